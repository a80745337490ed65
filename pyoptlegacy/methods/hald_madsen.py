"""The method `mmlc`: minimax under linear constraints, after Hald and Madsen (1981)."""

import numpy as np
from scipy.optimize import linprog

from .._shims.mmlc import Region
from ..model import inputs
from ..model.inputs import Array
from ..model.status import Status
from .method import EQUALITY, MINIMAX, Method, Option, Outcome, Run

_NO_LIMIT = 2**31 - 2


def solve(run: Run) -> Outcome:
    region = Region.between(run.matrix, run.row_lower, run.row_upper, run.lower, run.upper)
    x = run.x0
    if run.problem._linear:
        x, status = region.enter(x, run.typical)
        if status != Status.CONVERGED:
            x, status = region.enter(closest := _least_violating(run), run.typical)
            if status != Status.CONVERGED:
                return Outcome(closest, Status.INFEASIBLE)
    run.prepare(x)
    radius = run.options["radius"]
    if run.options["subproblem"] == "quadratic":
        return Outcome(*region.run_quadratic(run, x, run.typical, radius or 1.0, run.aim))
    dx = (radius or 0.1) * (float(np.linalg.norm(x)) or 1.0)
    # Rejected steps are no iterations, so they need a limit of their own.
    maxf = min(10 * run.maxiter + 100, _NO_LIMIT)
    x, *_, status = region.run_published(run, run.m, x, dx, run.aim, maxf, run.options["keqs"])
    return Outcome(x, max(status, Status.CONVERGED))


def _least_violating(run: Run) -> Array:
    """The point within the bounds whose largest violation of a row is least."""
    limits = np.concatenate((run.row_upper, -run.row_lower))
    finite = np.isfinite(limits)
    rows = np.vstack((run.matrix, -run.matrix))[finite]
    answer = linprog(
        np.append(np.zeros(run.n), 1.0),
        np.column_stack((rows, -np.ones(len(rows)))),
        limits[finite],
        bounds=[*zip(run.lower, run.upper, strict=True), (0.0, None)],
    )
    return run.x0 if answer.x is None else np.clip(answer.x[:-1], run.lower, run.upper)


METHOD = Method(
    "mmlc",
    solve,
    frozenset({MINIMAX, EQUALITY}),
    {
        "subproblem": Option("quadratic", inputs.choice("quadratic", "path")),
        "radius": Option(None, inputs.positive),
        "keqs": Option(3, inputs.count),
    },
)
