"""The linear programs of the three methods, solved by HiGHS."""

import numpy as np
from scipy.optimize import linprog

from ...model.inputs import Array

_FIRST_ROWS = 100
# Presolve finds nothing to remove from these small dense programs, and takes most of the time.
_OPTIONS = {
    "presolve": False,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def solve_lp(
    cost: Array, matrix: Array, limits: Array, lower: Array, upper: Array
) -> tuple[Array, Array] | None:
    """Minimise cost @ v with matrix @ v <= limits and v within finite bounds.

    Returns v and the rows' multipliers, or None if there is no solution. The program is scaled
    here, so that HiGHS's absolute tolerances still serve when the steps have become tiny.
    """
    unit = np.maximum(np.abs(lower), np.abs(upper))
    unit[unit == 0] = 1.0
    lower, upper, cost, matrix = lower / unit, upper / unit, cost * unit, matrix * unit
    norms = np.abs(matrix).max(axis=1)
    if np.any((norms == 0) & (limits < 0)) or not np.isfinite(norms.sum() + cost.sum()):
        return None
    norms[norms == 0] = 1.0
    matrix, limits = matrix / norms[:, None], limits / norms
    price = np.abs(cost).max() or 1.0

    # Most rows never bind. Begin with the tightest, and add those that the answer breaks.
    waiting = np.maximum(matrix * lower, matrix * upper).sum(axis=1) > limits
    used = np.zeros(len(limits), dtype=bool)
    excess = np.where(waiting, -limits, -np.inf)
    while True:
        worst = np.argsort(-excess)[: max(_FIRST_ROWS, 2 * np.count_nonzero(used))]
        used[worst[np.isfinite(excess[worst])]] = True
        answer = linprog(
            cost / price,
            matrix[used],
            limits[used],
            bounds=np.column_stack((lower, upper)),
            method="highs-ds",
            options=_OPTIONS,  # type: ignore[call-overload]
        )
        if answer.status != 0:
            return None
        excess = np.where(waiting & ~used, matrix @ answer.x - limits, -np.inf)
        if not np.any(excess > 1e-9):
            break
    multipliers = np.zeros(len(limits))
    multipliers[used] = -answer.ineqlin.marginals * price / norms[used]
    return answer.x * unit, multipliers


def limit_factors(step: Array, previous: Array, limits: Array) -> Array:
    """How to change each move limit after a step.

    A variable that turns back has passed its best value, and one that presses on needs room.
    """
    pressing = (step * previous > 0) & (np.abs(step) > 0.99 * limits)
    return np.where(step * previous < 0, 0.5, np.where(pressing, 2.0, 1.0))
