"""Problems with known minima, and solvers that are wrong on purpose."""

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult

from pyoptlegacy import MinimaxProblem, Problem, SemiInfiniteConstraint

# The roots of the derivative of (u^2 - 1)^2 + u / 2.
DEEP, _, SHALLOW = np.sort(np.roots([4, 0, -4, 0.5]).real)


def two_wells(objective=1.0, constraint=1.0, offset=0.0):
    """Minima at (DEEP, 1) and (SHALLOW, 1), both on the constraint v >= 1."""
    return Problem(
        lambda x: objective * ((x[0] ** 2 - 1) ** 2 + x[0] / 2 + x[1] ** 2) + offset,
        [-2.0, 2.0],
        jac=lambda x: objective * np.array([4 * x[0] * (x[0] ** 2 - 1) + 0.5, 2 * x[1]]),
        constraints=NonlinearConstraint(lambda x: constraint * (x[1] ** 3 - 1), 0, np.inf),
        name="two wells",
    )


def line_fit(**more):
    """The best line to t^2 on [0, 1] is t - 1/8, with error 1/8."""
    return MinimaxProblem(
        lambda x, t: t**2 - x[0] - x[1] * t, [0, 0], absolute=True, over=(0, 1), **more
    )


def inside_the_circle():
    """Every tangent of the unit circle is a constraint. The minimum is -5 at (0.6, 0.8)."""
    tangents = SemiInfiniteConstraint(
        lambda x, t: x[0] * np.cos(t) + x[1] * np.sin(t), (0, np.pi / 2), ub=1
    )
    return Problem(lambda x: -3 * x[0] - 4 * x[1], [0, 0], constraints=tangents)


def says(x, success=True):
    """A solver that returns x, with a value and a count that are lies."""
    return lambda fun, x0, **_: OptimizeResult(x=x, fun=-1e9, nfev=1, success=success)


def raises(fun, x0, **_):
    raise ArithmeticError("singular matrix")
