"""The method `greg`: the generalised reduced gradient, with a quasi-Newton metric."""

import numpy as np

from .._shims.greg import run_quasi_newton
from ..model.inputs import Array
from ..model.status import Status
from .messages import listed
from .method import EQUALITY, MINIMAX, NONLINEAR, Method, Outcome, Run


def solve(run: Run) -> Outcome:
    run.prepare(run.x0)
    x, status, shares = run_quasi_newton(
        run, run.x0, run.typical, run.row_lower, run.row_upper, run.lower, run.upper, run.aim
    )
    if status != Status.INFEASIBLE:
        return Outcome(x, status)
    names = _conflict(run, shares)
    remark = f"In conflict: {listed(names)}." if names else ""
    return Outcome(x, status, remark, {"conflict": names})


def _conflict(run: Run, shares: Array) -> list[str]:
    """The constraints and bounds that hold the largest violation where it is."""
    rows, bounds = shares[: run.p], shares[run.p :]
    return run.row_names(np.flatnonzero(rows)) + [
        f"the {'lower' if bounds[j] > 0 else 'upper'} bound of x[{j}]"
        for j in np.flatnonzero(bounds)
    ]


METHOD = Method("greg", solve, frozenset({MINIMAX, NONLINEAR, EQUALITY}))
