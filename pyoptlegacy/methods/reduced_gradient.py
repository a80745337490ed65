"""The method `greg`: the generalised reduced gradient, with a quasi-Newton metric."""

import numpy as np

from .._shims.greg import run_quasi_newton
from ..model.inputs import Array
from ..model.status import Status
from .method import EQUALITY, MINIMAX, NONLINEAR, Method, Outcome, Run

_NAMED = 8


def solve(run: Run) -> Outcome:
    run.prepare(run.x0)
    x, status, shares = run_quasi_newton(
        run, run.x0, run.typical, run.row_lower, run.row_upper, run.lower, run.upper, run.aim
    )
    if status != Status.INFEASIBLE:
        return Outcome(x, status)
    names = _conflict(run, shares)
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    remark = f"In conflict: {', '.join(names[:_NAMED])}{rest}." if names else ""
    if any(function.jac is not None for function in run.nonlinear):
        remark += " A wrong derivative can look like this: try check_derivatives(problem)."
    return Outcome(x, status, remark.strip(), {"conflict": names})


def _conflict(run: Run, shares: Array) -> list[str]:
    """The constraints and bounds that hold the largest violation where it is."""
    rows, bounds = shares[: run.p], shares[run.p :]
    return run.row_names(np.flatnonzero(rows)) + [
        f"the {'lower' if bounds[j] > 0 else 'upper'} bound of x[{j}]"
        for j in np.flatnonzero(bounds)
    ]


METHOD = Method("greg", solve, frozenset({MINIMAX, NONLINEAR, EQUALITY}))
