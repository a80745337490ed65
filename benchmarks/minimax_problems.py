"""Classic nonlinear minimax problems with their Jacobians and best known values."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

from pyoptlegacy import MinimaxProblem


class Classic(NamedTuple):
    problem: MinimaxProblem
    best: float


CLASSICS: dict[str, Classic] = {}


def classic(name, pair, x0, best, **more):
    fun, jac = pair
    CLASSICS[name] = Classic(MinimaxProblem(fun, x0, jac=jac, name=name, **more), best)


def charalambous_bandler(p, q):
    def fun(x):
        u, v = x
        return np.array([u**p + v**q, (2 - u) ** 2 + (2 - v) ** 2, 2 * np.exp(v - u)])

    def jac(x):
        u, v = x
        e = 2 * np.exp(v - u)
        return np.array([[p * u ** (p - 1), q * v ** (q - 1)], [2 * u - 4, 2 * v - 4], [-e, e]])

    return fun, jac


def quadratics(squares, linear, constant):
    squares, linear, constant = (np.array(part, float) for part in (squares, linear, constant))
    return lambda x: squares @ (x * x) + linear @ x + constant, lambda x: 2 * squares * x + linear


def with_penalties(rows):
    """An objective, then it plus ten times each constraint."""
    rows = np.array(rows)
    rows[1:] = rows[0] + 10 * rows[1:]
    return rows


def madsen():
    def fun(x):
        u, v = x
        return np.array([u * u + v * v + u * v, np.sin(u), np.cos(v)])

    def jac(x):
        u, v = x
        return np.array([[2 * u + v, u + 2 * v], [np.cos(u), 0], [0, -np.sin(v)]])

    return fun, jac


def madsen_schjaer_jacobsen():
    fun, jac = madsen()
    signs, shift = np.array([1, 1, -1.0]), np.array([1, 0, 0.0])
    return lambda x: signs * fun(x) - shift, lambda x: signs[:, None] * jac(x)


def rosenbrock():
    return (
        lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]),
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
    )


def wong1():
    def fun(x):
        a, b, c, d, e, f, g = x
        objective = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
        objective += 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g
        return with_penalties(
            [
                objective,
                2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
                7 * a + 3 * b + 10 * c * c + d - e - 282,
                23 * a + b * b + 6 * f * f - 8 * g - 196,
                4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
            ]
        )

    def jac(x):
        a, b, c, d, e, f, g = x
        first = [2 * a - 20, 10 * b - 120, 4 * c**3, 6 * d - 66, 60 * e**5]
        return with_penalties(
            [
                [*first, 14 * f - 4 * g - 10, 4 * g**3 - 4 * f - 8],
                [4 * a, 12 * b**3, 1, 8 * d, 5, 0, 0],
                [7, 3, 20 * c, 1, -1, 0, 0],
                [23, 2 * b, 0, 0, 0, 12 * f, -8],
                [8 * a - 3 * b, 2 * b - 3 * a, 4 * c, 0, 0, 5, -11],
            ]
        )

    return fun, jac


def bard():
    u = np.arange(1.0, 16)
    v = 16 - u
    w = np.minimum(u, v)
    y = np.array([14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439]) / 100

    def jac(x):
        ratio = u / (x[1] * v + x[2] * w) ** 2
        return np.column_stack((-np.ones(15), ratio * v, ratio * w))

    return lambda x: y - x[0] - u / (x[1] * v + x[2] * w), jac


def kowalik_osborne():
    u = np.array([4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625])
    y = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4

    def jac(x):
        top, bottom = u * (u + x[1]), u * (u + x[2]) + x[3]
        fall = x[0] * top / bottom**2
        return np.column_stack((-top / bottom, -x[0] * u / bottom, fall * u, fall))

    return lambda x: y - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3]), jac


def davidon2():
    t = 0.2 * np.arange(1, 21)
    growth, sine, cosine = np.exp(t), np.sin(t), np.cos(t)

    def jac(x):
        a, b = x[0] + x[1] * t - growth, x[2] + x[3] * sine - cosine
        return 2 * np.column_stack((a, a * t, b, b * sine))

    return lambda x: (x[0] + x[1] * t - growth) ** 2 + (x[2] + x[3] * sine - cosine) ** 2, jac


def rational_exponential():
    t = np.linspace(-1, 1, 21)
    powers, target = np.vander(t, 4, increasing=True), np.exp(t)

    def jac(x):
        bottom = (1 + powers[:, 1:] @ x[2:])[:, None]
        top = (x[0] + x[1] * t)[:, None]
        return np.hstack((powers[:, :2] / bottom, -powers[:, 1:] * (top / bottom**2)))

    return lambda x: (x[0] + x[1] * t) / (1 + powers[:, 1:] @ x[2:]) - target, jac


def hettich():
    t = np.linspace(0.25, 1, 5)

    def jac(x):
        inner = 2 * (x[0] * t * t + x[1] * t + x[2])
        return np.column_stack((inner * t * t, inner * t, inner, -np.ones(5)))

    return lambda x: (x[0] * t * t + x[1] * t + x[2]) ** 2 - x[3] + np.sqrt(t), jac


def el_attar():
    t = np.arange(51) / 10
    y = 0.5 * np.exp(-t) - np.exp(-2 * t) + 0.5 * np.exp(-3 * t)
    y += 1.5 * np.exp(-1.5 * t) * np.sin(7 * t) + np.exp(-2.5 * t) * np.sin(5 * t)

    def fun(x):
        return x[0] * np.exp(-x[1] * t) * np.cos(x[2] * t + x[3]) + x[4] * np.exp(-x[5] * t) - y

    def jac(x):
        decay, tail, angle = np.exp(-x[1] * t), np.exp(-x[5] * t), x[2] * t + x[3]
        c, s = decay * np.cos(angle), -x[0] * decay * np.sin(angle)
        return np.column_stack((c, -x[0] * t * c, t * s, s, tail, -x[4] * t * tail))

    return fun, jac


def polak1():
    def fun(x):
        return np.exp(x[0] ** 2 / 1000 + (x[1] + np.array([-1, 1])) ** 2)

    return fun, lambda x: fun(x)[:, None] * [[x[0] / 500, 2 * x[1] + k] for k in (-2, 2)]


classic("CB2", charalambous_bandler(2, 4), [2, 2], 1.9522245)
classic("CB3", charalambous_bandler(4, 2), [2, 2], 2)
classic("DEM", quadratics([[0, 0], [0, 0], [1, 1]], [[5, 1], [-5, 1], [0, 4]], 0), [1, 1], -3)
classic(
    "QL", quadratics(np.ones((3, 2)), [[0, 0], [-40, -10], [-10, -20]], [0, 40, 60]), [-1, 5], 7.2
)
classic("LQ", quadratics([[0, 0], [1, 1]], -np.ones((2, 2)), [0, -1]), [-0.5, -0.5], -(2**0.5))
classic(
    "Rosen-Suzuki",
    quadratics(
        with_penalties([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]]),
        with_penalties([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]]),
        with_penalties([0, -8, -10, -5]),
    ),
    [0, 0, 0, 0],
    -44,
)
classic("Madsen", madsen(), [3, 1], 0.6164324, absolute=True)
classic("Rosenbrock", rosenbrock(), [-1.2, 1], 0, absolute=True)
classic("Wong 1", wong1(), [1, 2, 0, 4, 0, 1, 1], 680.6300574)
classic("Bard", bard(), [1, 1, 1], 0.050816327, absolute=True)
classic(
    "Kowalik-Osborne", kowalik_osborne(), [0.25, 0.39, 0.415, 0.39], 0.0080843684, absolute=True
)
classic("Davidon 2", davidon2(), [25, 5, -5, -1], 115.70644)
classic("Exp", rational_exponential(), [0.5, 0, 0, 0, 0], 0.00012237125, absolute=True)
classic("Hettich", hettich(), [1, 1, 1, 1], 0.0024593569, absolute=True)
classic("El-Attar", el_attar(), [2, 2, 7, 0, -2, 1], 0.034904927, absolute=True)
classic("Polak 1", polak1(), [50, 0.05], np.e)
for name, x0, best, row, least in (
    ("MAD1", [1, 2], -0.38965952, [1, 1], 0.5),
    ("MAD2", [-2, -1], -37 / 112, [-3, -1], 2.5),
):
    classic(name, madsen_schjaer_jacobsen(), x0, best, constraints=LinearConstraint([row], least))
