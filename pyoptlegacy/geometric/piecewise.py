"""The dual as a separable programme, as in section 2.7 of Williams's thesis.

With each constraint's total weight as a variable of its own, the logarithm of the dual function
is a sum of terms w log(c / w) and total log(total), under linear rows.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import xlogy

from .. import separable
from ..model.inputs import Array
from .programme import Pair, Programme

MAX_TERMS = 500
_SMALLEST, _LARGEST = 2.0**-24, 2.0**12  # the weights that the grids resolve


def solve_dual(programme: Programme, refine: int) -> Pair:
    """Restricted entry on grids that double, narrowed `refine` times."""
    terms, variables = programme.exponents.shape
    sizes = np.bincount(programme.owner)
    # A monomial's weight is its total, and the two logarithms cancel.
    summed = np.flatnonzero(sizes[1:] > 1) + 1
    curved = (programme.owner == 0) | (sizes > 1)[programme.owner]
    objective: list[Callable[[Array], Array]] = [
        partial(_gain, log_c, float(is_curved))
        for log_c, is_curved in zip(programme.log_coefficients, curved, strict=True)
    ]
    objective += [partial(_gain, 0.0, -1.0)] * summed.size
    grids = [_grid(_SMALLEST, 1.0 if owner == 0 else _LARGEST) for owner in programme.owner]
    # On the first segments the weights must be able to leave zero in equal shares.
    grids += [_grid(_SMALLEST * size, _LARGEST) for size in sizes[summed]]

    members = programme.owner == np.append(0, summed)[:, None]
    totals = -np.eye(summed.size + 1)[:, 1:]
    matrix = np.block(
        [[programme.exponents.T, np.zeros((variables, summed.size))], [members, totals]]
    )
    limits = (np.arange(len(matrix)) == variables).tolist()
    rows = [
        ([partial(np.multiply, entry) if entry else None for entry in row], limit, limit)
        for row, limit in zip(matrix, limits, strict=True)
    ]
    found = separable.solve(objective, grids, rows, maximize=True, refine=refine, start="upper")
    if not np.isfinite(found.x).all():
        return Pair(np.zeros(variables), np.zeros(terms), found.nit)
    return Pair(-found.duals[:variables], found.x[:terms], found.nit)


def _gain(log_coefficient: float, entropy: float, weight: Array) -> Array:
    return weight * log_coefficient - entropy * xlogy(weight, weight)


def _grid(first: float, last: float) -> Array:
    doublings = np.ceil(np.log2(last / first))
    return np.append(0.0, first * 2.0 ** np.arange(doublings + 1))
