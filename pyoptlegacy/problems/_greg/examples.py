"""The test problems of chapter 5, and the hand example of section 3.6."""

from functools import partial
from typing import Any

import numpy as np

from .model import Model


def _paraboloid(x: Any) -> Any:
    return 2 * x[0] - x[0] ** 2 / 2 + 3 * x[1] - x[1] ** 2 / 2


def _disc(x: Any) -> Any:
    """With the slack, if x has one, as the hand example does."""
    return np.array([x[0] ** 2 + x[1] ** 2 + x[2:].sum() - 1])


DISC = Model(_paraboloid, _disc, [0.5, 0.5], 0, 10, nin=1)
HAND = Model(_paraboloid, _disc, [0.5, 0.5, 0.5], 0, np.inf, nin=0, neg=1)


# Section 5.3: a life-support system. The weights are the listing's, not the text's.
def _reliability(x: Any) -> Any:
    both_fail = (1 - x[0]) * (1 - x[3])
    return 1 - x[2] * both_fail**2 - (1 - x[2]) * (1 - x[1] * (1 - both_fail)) ** 2


def _negative_weight(x: Any) -> Any:
    return -(x**0.6) @ [200, 200, 200, 300]


def _overweight(x: Any) -> Any:
    return np.array([-_negative_weight(x) - 800])


def _unreliable(x: Any) -> Any:
    return np.array([0.9 - _reliability(x)])


MOST_RELIABLE = Model(_reliability, _overweight, [0.6] * 4, 0.5, 1, nin=1)
LIGHTEST = Model(_negative_weight, _unreliable, [0.7] * 4, 0.5, 1, nin=1)


# Section 5.4: five stages in series, each of x components in parallel.
def _log_reliability(x: Any) -> Any:
    return np.log(1 - np.array([0.2, 0.15, 0.1, 0.35, 0.25]) ** x).sum()


def _resources(x: Any) -> Any:
    growth = np.exp(x / 4)
    return np.array(
        [
            x**2 @ [1, 2, 3, 4, 2] - 110,
            (x + growth) @ [7, 7, 5, 9, 4] - 175,
            (x * growth) @ [7, 8, 8, 6, 9] - 200,
        ]
    )


STAGES = Model(_log_reliability, _resources, [2.0] * 5, 1, 5, nin=3)

# Section 5.5: Colville's second problem, with two inequalities turned into equalities.
_A = np.array(
    [
        [-16, 2, 0, 1, 0],
        [0, -2, 0, 0.4, 2],
        [-3.5, 0, 2, 0, 0],
        [0, -2, 0, -4, -1],
        [0, -9, -2, 1, -2.8],
        [2, 0, -4, 0, 0],
        [-1, -1, -1, -1, -1],
        [-1, -2, -3, -2, -1],
        [1, 2, 3, 4, 5],
        [1, 1, 1, 1, 1],
    ]
)
_B = np.array([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1])
_C = np.array(
    [
        [30, -20, -10, 32, -10],
        [-20, 39, -6, -31, 32],
        [-10, -6, 10, -6, -10],
        [32, -31, -6, 39, -20],
        [-10, 32, -10, -20, 30],
    ]
)
_D = np.array([4, 8, 10, 6, 2])
_E = np.array([-15, -27, -36, -18, -12])


def _colville2(x: Any) -> Any:
    return _B @ x[5:15] - x[:5] @ _C @ x[:5] - 2 * _D @ x[:5] ** 3


def _colville2_rows(x: Any) -> Any:
    rows = x[5:15] @ _A - _E - 2 * x[:5] @ _C - 3 * _D * x[:5] ** 2
    rows[3:] += x[15:]
    return rows


# The start is lost from the scan. This one gives the five printed constraint values.
COLVILLE2 = Model(
    _colville2, _colville2_rows, [0, 0, 0, 0, 1, *[0] * 8, 5, 1, 0, 28], 0, 100, nin=3, neg=2
)

COLVILLE3_SHIFT = 30373.94
"""Added to Colville's third objective, because single precision stalled without it."""


def _colville3(b: Any, x: Any) -> Any:
    return -np.dot(b, [1, x[0], x[0] * x[4], x[2] ** 2]) - COLVILLE3_SHIFT


def _colville3_rows(k: Any, x: Any) -> Any:
    first = np.dot(k[0], [1, x[1] * x[4], x[0] * x[3], x[2] * x[4]])
    second = np.dot(k[1], [1, x[1] * x[4], x[0] * x[1], x[2] ** 2])
    third = np.dot(k[2], [1, x[2] * x[4], x[0] * x[2], x[2] * x[3]])
    return np.array([first - 92, -first, second - 110, 90 - second, third - 25, 20 - third])


def _colville3_with(b: list[float], *k: list[float]) -> Model:
    start, lower, upper = [78.62, 33.44, 31.07, 44.1, 35.22], [78, 33, 27, 27, 27], [102, *[45] * 4]
    return Model(partial(_colville3, b), partial(_colville3_rows, k), start, lower, upper, nin=6)


COLVILLE3_AS_RUN = _colville3_with(
    [-40792.14, 37.29324, 0.835689, 5.357855],
    [85.33441, 0.005686, 0.000626, -0.002205],
    [80.51249, 0.007132, 0.002996, 0.002181],
    [9.300961, 0.004703, 0.001255, 0.001908],
)
COLVILLE3_OF_THE_TEXT = _colville3_with(
    [-40792.141, 37.293239, 0.8356891, 5.3578547],
    [85.334407, 0.0056858, 0.0006262, -0.0022053],
    [80.51249, 0.0071317, 0.0029955, 0.0021813],
    [9.300961, 0.0047026, 0.0012547, 0.0019085],
)


# Section 5.6: the geometric programme of chapter 2.
def _negative_cost(x: Any) -> Any:
    return -(x @ [4, 10, 4] + 2 * np.sqrt(x[0] ** 2 + x[1] ** 2))


def _volume(x: Any) -> Any:
    return np.array([100 - x.prod()])


POSYNOMIAL = Model(_negative_cost, _volume, [10.0] * 3, 0, 100, nin=1)
