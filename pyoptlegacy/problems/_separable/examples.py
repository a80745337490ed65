"""The thesis's examples as functions, and two small ones of our own that need the entry rule."""

import math

import numpy as np
from scipy.optimize import NonlinearConstraint

from ...model.problem import Problem
from ..catalogue import PublishedProblem

SOURCE = (
    "J. L. Williams, Optimization of Industrial Systems with the Separable Programming and the "
    "Generalized Reduced Gradient Methods, M.S. thesis, Kansas State University, 1972"
)

# Example 8 as (coefficients, exponents): the objective and the constraints.
EXAMPLE_8 = (
    ([4, 10, 4, 2], np.eye(4)),
    [([1, 1], [[2, 0, 0, -2], [0, 2, 0, -2]]), ([100], [[-1, -1, -1, 0]])],
)

# The objective and the constraint of two maximisations over the grid 0, 1, 2, 3.
NONCONVEX_OBJECTIVE = (
    [lambda x: x**2, lambda x: 3 * x - x**2 / 4],
    ([lambda x: x, lambda x: x], None, 2.5),
)
NONCONVEX_CONSTRAINT = (
    [lambda x: 2 * x, lambda x: 3 * x],
    ([lambda x: 7 * x - x**2, lambda x: 10 * x - x**2], None, 13),
)

# For each stage: the chance that a unit fails, and its factor in each of the three constraints.
_STAGES = ((0.2, 1, 7, 7), (0.15, 2, 7, 8), (0.1, 3, 5, 8), (0.35, 4, 9, 6), (0.25, 2, 4, 9))


def example_4(row: int, variable: int, x: float) -> float:
    """FUNC of figure 2.12."""
    return ((2 * x - x**2, x - x**2), (x**2, 2 * x**2))[row - 1][variable - 1]


def reliability(row: int, variable: int, x: float) -> float:
    """FUNC of appendix 2."""
    failure, p, c, w = _STAGES[variable - 1]
    growth = math.exp(x / 4)
    return (math.log(1 - failure**x), p * x**2, c * (x + growth), w * x * growth)[row - 1]


PROBLEMS = [
    PublishedProblem(
        Problem(
            lambda x: -example_4(1, 1, x[0]) - example_4(1, 2, x[1]),
            [0.0, 0.0],
            bounds=[(0, 1), (0, 0.5)],
            constraints=NonlinearConstraint(lambda x: x[0] ** 2 + 2 * x[1] ** 2, -np.inf, 1),
            name="separable-example4",
        ),
        fun=-1.211248575,
        x=[0.8515387, 0.3707303],
        citation=f"{SOURCE}, example 4, negated and without its grids",
    ),
    PublishedProblem(
        Problem(
            lambda x: np.dot(EXAMPLE_8[0][0], x),
            [5.0, 5.0, 5.0, 10.0],
            bounds=[(0.1, None)] * 4,
            constraints=NonlinearConstraint(
                lambda x: [(x[0] ** 2 + x[1] ** 2) / x[3] ** 2, 100 / np.prod(x[:3])], -np.inf, 1
            ),
            name="separable-example8",
        ),
        fun=87.98776357,
        citation=f"{SOURCE}, example 8, the primal programme",
        tolerance=1e-5,
    ),
]
