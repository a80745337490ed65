"""Semi-infinite problems with known answers.

Those named after Watson are from I.D. Coope and G.A. Watson, "A projected Lagrangian algorithm for
semi-infinite programming", Mathematical Programming 32 (1985). The other answers are exact, apart
from that of the PID controller.
"""

from typing import NamedTuple

import numpy as np
from numpy import cos, exp, pi, sin
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pyoptlegacy import Problem, SemiInfiniteConstraint
from pyoptlegacy.problems import get


class Case(NamedTuple):
    name: str
    problem: Problem
    optimum: float


def columns(*entries):
    return np.column_stack(np.broadcast_arrays(*entries))


def powers(t, n):
    return np.vander(t, n, increasing=True)


def linear(cost, x0, *constraints):
    cost = np.asarray(cost, dtype=float)
    return Problem(lambda x: cost @ x, x0, jac=lambda x: cost, constraints=constraints)


def nearest(target, x0, *constraints):
    return Problem(
        lambda x: (x - target) @ (x - target),
        x0,
        jac=lambda x: 2 * (x - target),
        constraints=constraints,
    )


def tangents(interval, turns=1):
    """x lies behind those tangents of the unit circle."""
    return SemiInfiniteConstraint(
        lambda x, t: x[0] * cos(turns * t) + x[1] * sin(turns * t) - 1,
        interval,
        jac=lambda x, t: columns(cos(turns * t), sin(turns * t)),
    )


def polynomial(target, interval, **limits):
    """Limits on the polynomial with coefficients x, less `target`."""
    return SemiInfiniteConstraint(
        lambda x, t: np.polyval(x[::-1], t) - target(t),
        interval,
        jac=lambda x, t: powers(t, x.size),
        **limits,
    )


def least_area_above(target, n):
    above = polynomial(target, (0, 1), lb=0, ub=np.inf)
    return linear(1 / np.arange(1, n + 1), np.zeros(n), above)


def equioscillation(n):
    """The least uniform error x[-1] of a polynomial of lower degree that approximates t^n."""

    def side(sign):
        return SemiInfiniteConstraint(
            lambda x, t: sign * (np.polyval(x[-2::-1], t) - t**n) - x[-1],
            (-1, 1),
            jac=lambda x, t: np.column_stack((sign * powers(t, n), -np.ones_like(t))),
        )

    return linear(np.eye(n + 1)[n], np.zeros(n + 1), side(1), side(-1))


def watson_2():
    constraint = SemiInfiniteConstraint(
        lambda x, t: (1 - (x[0] * t) ** 2) ** 2 - x[0] * t**2 - x[1] ** 2 + x[1],
        (0, 1),
        jac=lambda x, t: columns(-4 * x[0] * t**2 * (1 - (x[0] * t) ** 2) - t**2, 1 - 2 * x[1]),
    )
    return Problem(
        lambda x: x[0] ** 2 / 3 + x[1] ** 2 + x[0] / 2,
        [-1, -1],
        jac=lambda x: np.array([2 * x[0] / 3 + 0.5, 2 * x[1]]),
        constraints=constraint,
    )


def watson_3():
    constraint = SemiInfiniteConstraint(
        lambda x, t: x[0] + x[1] * exp(x[2] * t) + exp(2 * t) - 2 * sin(4 * t),
        (0, 1),
        jac=lambda x, t: columns(1.0, exp(x[2] * t), x[1] * t * exp(x[2] * t)),
    )
    return nearest(0, [1, 1, 1], constraint)


def watson_5():
    above = polynomial(lambda t: 1 / (1 + t * t), (0, 1), lb=0, ub=np.inf)
    return Problem(lambda x: exp(x).sum(), [1, 0.5, 0], jac=exp, constraints=above)


def watson_6():
    def residuals(x):
        u, v = x
        return np.array([u - 2 * v + 5 * v**2 - v**3 - 13, u - 14 * v + v**2 + v**3 - 29])

    def gradient(x):
        v = x[1]
        return 2 * residuals(x) @ [[1, -2 + 10 * v - 3 * v**2], [1, -14 + 2 * v + 3 * v**2]]

    constraint = SemiInfiniteConstraint(
        lambda x, t: x[0] ** 2 + 2 * x[1] * t**2 + exp(x[0] + x[1]) - exp(t),
        (0, 1),
        jac=lambda x, t: columns(2 * x[0] + exp(x.sum()), 2 * t**2 + exp(x.sum())),
    )
    return Problem(
        lambda x: (residuals(x) ** 2).sum(), [1, -1], (), gradient, constraints=constraint
    )


def gauss_rule(f, points):
    """The greatest area under f of a polynomial with twice as many terms, on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return weights @ f((nodes + 1) / 2) / 2


_FLAT = SemiInfiniteConstraint(
    lambda x, t: np.full_like(t, x @ x - 1), (0, 1), jac=lambda x, t: np.tile(2 * x, (t.size, 1))
)
_SPIKE = SemiInfiniteConstraint(
    lambda x, t: (x @ x) * (0.5 + 0.5 * exp(-(((t - 0.61803) / 0.002) ** 2))) - 1,
    (0, 1),
    jac=lambda x, t: np.outer(1 + exp(-(((t - 0.61803) / 0.002) ** 2)), x),
)
_WITHIN_ONE = polynomial(np.zeros_like, (-1, 1), lb=-1, ub=1)
_LEFT_OF = NonlinearConstraint(lambda x: x[0] ** 2, -np.inf, 0.36, jac=lambda x: [[2 * x[0], 0]])
_PID = get("optdyn-pid")

CASES = [
    Case("peak inside", linear([-3, -4], [0, 0], tangents((0, pi / 2))), -5),
    Case("peak at the left end", nearest([3, -1], [0, 0], tangents((0, 1))), 4),
    Case("peak at the right end", nearest([-1, 4], [0, 0], tangents((0, pi / 2))), 9),
    Case("20 equal peaks", nearest([2, 1], [0, 0], tangents((0, 2 * pi), 20)), (5**0.5 - 1) ** 2),
    Case("flat in t", linear([1, 2, 2], [2, 0, 1], _FLAT), -3),
    Case("flat at the answer", least_area_above(lambda t: 1 + 2 * t - t * t, 3), 5 / 3),
    Case("narrow peak", linear([3, 4], [0.1, 0.1], _SPIKE), -5),
    Case("equioscillation", equioscillation(7), 2.0**-6),
    Case(
        "two-sided", linear(-(1.25 ** np.arange(6)), np.zeros(6), _WITHIN_ONE), -(32 + 1 / 32) / 2
    ),
    Case(
        "three tangencies",
        least_area_above(lambda t: -exp(3 * t), 6),
        -gauss_rule(lambda t: exp(3 * t), 3),
    ),
    Case(
        "two intervals",
        linear([-1, -1], [3, 3], tangents((0, pi / 6)), tangents((pi / 3, 2))),
        2 - 2 * 3**0.5,
    ),
    Case("with an inequality", linear([-2, -1], [0.1, 0], tangents((0, pi)), _LEFT_OF), -2),
    Case(
        "with an equality",
        linear([-1, -1], [0, 0], tangents((0, pi)), LinearConstraint([[4, -3]], 0, 0)),
        -1.4,
    ),
    Case("Watson 2", watson_2(), (3 - 5**0.5) / 2 - 3 / 16),
    Case("Watson 3", watson_3(), 5.334687),
    Case("Watson 4", least_area_above(np.tan, 6), 0.616085),
    Case("Watson 5", watson_5(), 4.301184),
    Case("Watson 6", watson_6(), 97.158852),
    Case("PID controller", _PID.problem, _PID.fun),
]
