"""Problems with nonlinear constraints, and their best known values.

Those named HS are from W. Hock and K. Schittkowski, Test Examples for Nonlinear Programming Codes,
Springer, 1981. The others have a solution in closed form, or built in.
"""

import numpy as np
from minimax_problems import Classic
from numpy import exp, log, sin, sqrt
from scipy.optimize import Bounds, NonlinearConstraint

from pyoptlegacy import MinimaxProblem

CONSTRAINED: dict[str, Classic] = {}


def pair(formulas):
    """A function of the separate variables as one of x, with its Jacobian by complex steps."""

    def fun(x):
        return np.atleast_1d(formulas(*x))

    return (
        fun,
        lambda x: np.array([fun(x + 1e-30j * axis).imag for axis in np.eye(len(x))]).T * 1e30,
    )


def add(name, best, x0, functions, at_least_zero=None, zero=None, bounds=None, absolute=False):
    constraints = [
        NonlinearConstraint(pair(formulas)[0], 0, upper, pair(formulas)[1])
        for formulas, upper in ((at_least_zero, np.inf), (zero, 0))
        if formulas
    ]
    fun, jac = pair(functions)
    problem = MinimaxProblem(
        fun, x0, jac=jac, bounds=bounds, constraints=constraints, absolute=absolute, name=name
    )
    CONSTRAINED[name] = Classic(problem, best)


# fmt: off
add("corner of a sphere", -1 / sqrt(3), [1, 0.2, -3], lambda a, b, c: [a, b, c],
    lambda a, b, c: 1 - a * a - b * b - c * c)
add("cube of unit volume", 1, [3, 0.5, 2], lambda a, b, c: [a, b, c],
    zero=lambda a, b, c: a * b * c - 1, bounds=Bounds(0, np.inf), absolute=True)
add("CB2 in a disc", 9 - 4 * sqrt(2), [2, 2],
    lambda a, b: [a**2 + b**4, (2 - a)**2 + (2 - b)**2, 2 * exp(b - a)],
    lambda a, b: 1 - a * a - b * b)
add("two towns and a lake", 5, [0.3, 0.5],
    lambda a, b: [(a - 1)**2 + b * b, (a + 1)**2 + b * b], lambda a, b: a * a + b * b - 4)
add("two towns and a road", 2, [2, -1],
    lambda a, b: [(a - 1)**2 + b * b, (a + 1)**2 + b * b], zero=lambda a, b: b - 1 - a * a)
add("HS6", 0, [-1.2, 1], lambda a, b: (1 - a)**2, zero=lambda a, b: 10 * (b - a * a))
add("HS7", -sqrt(3), [2, 2], lambda a, b: log(1 + a * a) - b,
    zero=lambda a, b: (1 + a * a)**2 + b * b - 4)
add("HS10", -1, [-10, 10], lambda a, b: a - b, lambda a, b: 1 - 3 * a * a + 2 * a * b - b * b)
add("HS14", 9 - 2.875 * sqrt(7), [2, 2], lambda a, b: (a - 2)**2 + (b - 1)**2,
    lambda a, b: 1 - a * a / 4 - b * b, lambda a, b: a - 2 * b + 1)
add("HS18", 5, [2, 2], lambda a, b: 0.01 * a * a + b * b,
    lambda a, b: [a * b - 25, a * a + b * b - 25], bounds=[(2, 50), (0, 50)])
add("HS19", -6961.81388, [20.1, 5.84], lambda a, b: (a - 10)**3 + (b - 20)**3,
    lambda a, b: [(a - 5)**2 + (b - 5)**2 - 100, 82.81 - (b - 5)**2 - (a - 6)**2],
    bounds=[(13, 100), (0, 100)])
add("HS29", -16 * sqrt(2), [1, 1, 1], lambda a, b, c: -a * b * c,
    lambda a, b, c: 48 - a * a - 2 * b * b - 4 * c * c)
add("HS34", -log(log(10)), [0, 1.05, 2.9], lambda a, b, c: -a,
    lambda a, b, c: [b - exp(a), c - exp(b)], bounds=[(0, 100), (0, 100), (0, 10)])
add("HS39", -1, [2, 2, 2, 2], lambda a, b, c, d: -a,
    zero=lambda a, b, c, d: [b - a**3 - c * c, a * a - b - d * d])
add("HS40", -0.25, [0.8] * 4, lambda a, b, c, d: -a * b * c * d,
    zero=lambda a, b, c, d: [a**3 + b * b - 1, a * a * d - c, d * d - b])
add("HS64", 6299.842428, [1, 1, 1],
    lambda a, b, c: 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c,
    lambda a, b, c: 1 - 4 / a - 32 / b - 120 / c, bounds=Bounds(1e-5, np.inf))
add("HS71", 17.0140173, [1, 5, 5, 1], lambda a, b, c, d: a * d * (a + b + c) + c,
    lambda a, b, c, d: a * b * c * d - 25, lambda a, b, c, d: a * a + b * b + c * c + d * d - 40,
    bounds=Bounds(1, 5))
add("HS77", 0.24150513, [2] * 5,
    lambda a, b, c, d, e: (a - 1)**2 + (a - b)**2 + (c - 1)**2 + (d - 1)**4 + (e - 1)**6,
    zero=lambda a, b, c, d, e: [a * a * d + sin(d - e) - sqrt(8), b + c**4 * d * d - 8 - sqrt(2)])
add("HS78", -2.91970041, [-2, 1.5, 2, -1, -1], lambda a, b, c, d, e: a * b * c * d * e,
    zero=lambda a, b, c, d, e: [a * a + b * b + c * c + d * d + e * e - 10, b * c - 5 * d * e,
                                a**3 + b**3 + 1])
add("HS106", 7049.2480, [5000, 5000, 5000, 200, 350, 150, 225, 425],
    lambda a, b, c, *rest: a + b + c,
    lambda a, b, c, d, e, f, g, h: [
        1 - 0.0025 * (d + f), 1 - 0.0025 * (e + g - d), 1 - 0.01 * (h - e),
        a * f - 833.33252 * d - 100 * a + 83333.333, b * g - 1250 * e - b * d + 1250 * d,
        c * h - 1250000 - c * e + 2500 * e],
    bounds=[(100, 10000), (1000, 10000), (1000, 10000)] + 5 * [(10, 1000)])
# fmt: on


def curved_problem(seed, derivatives=True):
    """A convex problem of 2 to 20 variables with quadratic constraints, and its least value.

    Multipliers range over four orders of magnitude and some are zero, the constraints' units over
    six, and most starts are infeasible.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 21))
    best, level, inward = rng.normal(size=n), rng.normal(), rng.normal(size=n)
    tight, loose, active, idle = rng.integers(1, n + 1, 4)

    normals = rng.normal(size=(tight + loose, n))
    normals *= -np.sign(normals @ inward)[:, None]
    bends = rng.uniform(0, 1, normals.shape)
    slack = np.append(np.zeros(tight), rng.uniform(0.05, 2, loose))
    unit = 10 ** rng.uniform(-3, 3, tight + loose)
    multipliers = 10 ** rng.uniform(-2, 2, tight) * (rng.random(tight) < 0.85)

    slopes = rng.normal(size=(active + idle, n))
    weights = rng.dirichlet(np.ones(active))
    slopes[:active] -= weights @ slopes[:active] + multipliers @ normals[:tight]
    squares = rng.uniform(0.05, 1, slopes.shape)
    offsets = level - np.append(np.zeros(active), rng.uniform(0.01, 3, idle))

    rows = NonlinearConstraint(
        lambda x: unit * (normals @ (x - best) + bends @ (x - best) ** 2 - slack),
        -np.inf,
        0,
        (lambda x: unit[:, None] * (normals + 2 * bends * (x - best)))
        if derivatives
        else "2-point",
    )
    problem = MinimaxProblem(
        lambda x: offsets + slopes @ (x - best) + squares @ (x - best) ** 2,
        best + 2 * rng.normal(size=n),
        jac=(lambda x: slopes + 2 * squares * (x - best)) if derivatives else None,
        constraints=rows,
    )
    return problem, level
