"""Linear and mixed-integer programmes, solved by HiGHS through SciPy."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from ..model import inputs
from ..model.status import Status
from .interruptible import Interruptible
from .program import Mask, Outcome, Program, Vector, extremes, middle, unit_scale

FEASIBILITY = 1e-9
_LARGEST_COST = 1e15  # HiGHS takes 1e20 for infinity
_STATUS = {0: Status.CONVERGED, 1: Status.MAX_ITERATIONS, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
_TIGHT: dict[str, Any] = {
    "primal_feasibility_tolerance": FEASIBILITY,
    "dual_feasibility_tolerance": 1e-9,
}
# Presolve is slow on the delta form's similar columns, and cannot
# tell infeasible from unbounded.
_BARE: dict[str, Any] = {"presolve": False}
_SIMPLEX = [("highs-ds", _BARE | _TIGHT), ("highs-ds", _BARE), ("highs", {})]
# The dual simplex method's ratio test takes time quadratic in the number of bounded columns.
_INTERIOR, _MANY_COLUMNS = [("highs-ipm", _BARE | _TIGHT)], 15_000


class Highs:
    """Solves the subproblems of one search, counts the work and watches the clock."""

    def __init__(self, time_limit: float | None = None) -> None:
        seconds = np.inf if time_limit is None else inputs.positive("time_limit", time_limit)
        self.deadline = time.monotonic() + seconds
        self.iterations = 0
        self.subproblems = 0
        self._call = Interruptible()

    def extend(self, seconds: float) -> None:
        """Once the time is up, allow a little more."""
        if time.monotonic() >= self.deadline:
            self.deadline = time.monotonic() + seconds

    def linear(self, program: Program) -> Outcome:
        """The optimum of a linear programme. Only its free columns go to HiGHS."""
        if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
            return Outcome(Status.INFEASIBLE)
        free = np.flatnonzero(program.lower < program.upper)
        x = np.where(program.lower < program.upper, 0.0, program.lower)
        if not free.size:
            if program.violation(x).max(initial=0.0) > FEASIBILITY:
                return Outcome(Status.INFEASIBLE)
            return Outcome(Status.CONVERGED, x, np.zeros(program.row_lower.size))

        matrix, used = program.matrix[:, free], program.matrix @ x
        columns = unit_scale(middle(*extremes(matrix)))
        matrix.data *= np.repeat(columns, np.diff(matrix.indptr))
        cost = program.cost[free] * columns
        part = Program(
            cost,
            matrix,
            program.row_lower - used,
            program.row_upper - used,
            program.lower[free] / columns,
            program.upper[free] / columns,
        )
        sizes = np.abs(cost[cost != 0]) if cost.any() else np.ones(1)
        weight = float(unit_scale(middle(sizes.min(), sizes.max())))
        best, usual = None, program.typical_cost * free.size
        for _ in range(3):
            found = self._without_slacks(replace(part, cost=cost * weight))
            if found.x is None or found.duals is None:
                return best or found
            x = x.copy()
            x[free] = np.clip(found.x * columns, program.lower[free], program.upper[free])
            duals = found.duals / weight
            best = Outcome(Status.CONVERGED, x, duals)
            # Costs far below the largest can hide under the tolerance: magnify them and repeat.
            if program.gap(x, duals) <= 1e-10 * min(program.magnitude(x, duals), usual):
                break
            if (weight := weight * 2**16) * sizes.max() > _LARGEST_COST:
                break
        return best or found

    def mixed(self, program: Program, integer: Mask, magnitude: float) -> Outcome:
        """The optimum with some columns whole. `magnitude` is the expected size of its cost."""
        largest = np.abs(program.cost).max()
        # SciPy gives no access to the absolute gap of 1e-6, so the costs are scaled instead.
        weight = 1e2 / max(min(magnitude or np.inf, program.typical_cost), 1e-13 * largest)
        for presolve in (True, False):
            if time.monotonic() >= self.deadline:
                return Outcome(Status.MAX_ITERATIONS)
            found = self._call(
                milp,
                self.deadline,
                c=program.cost * weight,
                integrality=integer.astype(np.uint8),
                bounds=Bounds(program.lower, program.upper),
                constraints=LinearConstraint(
                    _narrow(program.matrix), program.row_lower, program.row_upper
                ),
                options={"mip_rel_gap": 0.0, "presolve": presolve},
            )
            self.subproblems += 1
            if found.status in (0, 1):  # any other verdict of the presolved model is checked
                break
        bound = found.get("mip_dual_bound")
        return Outcome(_status(found), found.x, bound=-np.inf if bound is None else bound / weight)

    def _without_slacks(self, program: Program) -> Outcome:
        """Solve with each costless column that sits alone in an equality turned into its slack.

        A variable in its grid row is one. Left in, each costs a pivot over all the columns.
        """
        matrix = program.matrix
        alone = np.flatnonzero((np.diff(matrix.indptr) == 1) & (program.cost == 0))
        equality = program.row_lower == program.row_upper
        alone = alone[equality[matrix.indices[matrix.indptr[alone]]]]
        rows, chosen = np.unique(matrix.indices[matrix.indptr[alone]], return_index=True)
        slacks = alone[chosen]
        if slacks.size in (0, program.cost.size):
            return self._linprog(program)
        entries = matrix.data[matrix.indptr[slacks]]
        reach = entries * np.array([program.lower[slacks], program.upper[slacks]])
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[rows] -= reach.max(axis=0)
        upper[rows] -= reach.min(axis=0)
        kept = np.delete(np.arange(program.cost.size), slacks)
        bounds = program.lower[kept], program.upper[kept]
        found = self._linprog(Program(program.cost[kept], matrix[:, kept], lower, upper, *bounds))
        if found.x is None:
            return found
        x = np.zeros(program.cost.size)
        x[kept] = found.x
        x[slacks] = (program.row_lower - matrix @ x)[rows] / entries
        return replace(found, x=x)

    def _linprog(self, program: Program) -> Outcome:
        lower, upper, rows = program.row_lower, program.row_upper, program.matrix.tocsr()
        equal = np.flatnonzero(lower == upper)
        capped = np.flatnonzero((lower < upper) & np.isfinite(upper))
        floored = np.flatnonzero((lower < upper) & np.isfinite(lower))
        for method, options in _INTERIOR * (program.cost.size > _MANY_COLUMNS) + _SIMPLEX:
            if time.monotonic() >= self.deadline:
                return Outcome(Status.MAX_ITERATIONS)
            found = self._call(
                linprog,
                self.deadline,
                c=program.cost,
                A_ub=sparse.vstack([rows[capped], -rows[floored]]),
                b_ub=np.append(upper[capped], -lower[floored]),
                A_eq=rows[equal],
                b_eq=upper[equal],
                bounds=np.column_stack([program.lower, program.upper]),
                method=method,
                options=options,
            )
            self.subproblems += 1
            self.iterations += found.nit or 0
            if (status := _status(found)) != Status.STALLED:
                break
        if status != Status.CONVERGED:
            return Outcome(status)
        duals: Vector = np.zeros(lower.size)
        duals[equal] = found.eqlin.marginals
        duals[capped] = found.ineqlin.marginals[: capped.size]
        duals[floored] -= found.ineqlin.marginals[capped.size :]
        return Outcome(Status.CONVERGED, found.x, duals)


def _status(found: Any) -> Status:
    # SciPy gives a model that HiGHS rejects the code of an infeasible one.
    rejected = "Model error" in found.message
    return Status.STALLED if rejected else _STATUS.get(found.status, Status.STALLED)


def _narrow(matrix: sparse.csc_array) -> sparse.csc_array:
    """The matrix with 32-bit indices, the only kind that `milp` takes in SciPy 1.14."""
    parts = (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    return sparse.csc_array(parts, shape=matrix.shape)
