"""The solver-blind check of a point. docs/certificate.md defines its measures."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._shims import optimality
from .._shims.bridge import Stop
from . import inputs
from .evaluation import Differenced, Evaluation
from .inputs import Array
from .problem import Problem, require_problem


@dataclass(eq=False, slots=True)
class Certificate:
    """Whether a point is feasible and meets the first-order conditions, to the tolerance `tol`.

    `violation` is the largest violation in the constraints' own units. `distance` is that scaled
    to a relative move of x, and `residual` the scaled error in the first-order conditions.

    `multipliers` has an array for each constraint: the change in the optimum for a unit rise of
    the row's active limit. `bound_multipliers` is the same for the bounds. `weights` gives each
    minimax function's share in the balance of gradients.

    `wrong_derivatives` is true if the functions' values contradicted the derivatives given. The
    verdict and the multipliers then come from differences.
    """

    tol: float
    violation: float
    distance: float
    residual: float
    multipliers: list[Array]
    bound_multipliers: Array
    weights: Array = field(repr=False)
    wrong_derivatives: bool = False

    @property
    def feasible(self) -> bool:
        return self.distance <= self.tol

    @property
    def stationary(self) -> bool:
        return self.residual <= self.tol

    @property
    def holds(self) -> bool:
        return self.distance <= self.tol and self.residual <= self.tol

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.holds:
            verdict = "holds"
        else:
            verdict = "not stationary" if self.feasible else "infeasible"
        if self.wrong_derivatives:
            verdict += " by differences, since a derivative is wrong"
        return f"{verdict} (violation {self.violation:.2g}, residual {self.residual:.2g})"


@dataclass(eq=False, slots=True)
class Inspection:
    """A certificate, with the values that were computed for it."""

    certificate: Certificate
    fun: float
    residuals: Array
    active: NDArray[np.intp]
    rows: Array
    status: int
    """Why the check was cut short, or -1."""
    extras: dict[str, object] | None = None
    """Further fields of the result."""


def certify(problem: Problem, x: ArrayLike, tol: float = 1e-6) -> Certificate:
    """Test feasibility and the first-order conditions at x, from the problem alone.

    The verdict does not depend on the scale of the objective or of a constraint. It does not
    prove a global minimum.
    """
    point = inputs.vector("x", x, require_problem(problem).x0.size)
    return inspect(Evaluation(problem), point, inputs.positive("tol", tol)).certificate


def inspect(evaluation: Evaluation, x: Array, tol: float) -> Inspection:
    if evaluation.problem._intervals or evaluation.problem.over:
        from .interval_certificate import inspect_over_intervals

        return inspect_over_intervals(evaluation, x, tol)
    return inspect_rows(evaluation, x, tol)


def inspect_rows(evaluation: Evaluation, x: Array, tol: float) -> Inspection:
    """The inspection of a problem without intervals."""
    evaluation.prepare(x)
    evaluation.sharpen()
    p, size = evaluation.p, evaluation.objective.size
    lower, upper = evaluation.lower, evaluation.upper
    if p:
        lower = np.concatenate((evaluation.row_lower, lower))
        upper = np.concatenate((evaluation.row_upper, upper))
    # Where the start is zero, a modest size is the cautious guess.
    typical = np.array([min(abs(value), 1.0) or 0.1 for value in evaluation.problem.x0.tolist()])
    status, wrong, violation, distance, residual, fun, active, f, rows, weights, multipliers = (
        optimality.check(evaluation, x, typical, lower, upper, tol)
    )
    if evaluation.mirrored:
        f, weights = f[:size], weights[:size] + weights[size:]
    by_constraint = []
    if evaluation.problem.constraints:
        by_constraint = [multipliers[span] for _, span in sorted(evaluation.row_slices().items())]
    certificate = Certificate(
        tol, violation, distance, residual, by_constraint, multipliers[p:], weights, wrong
    )
    if wrong:
        try:
            again = inspect_rows(Differenced(evaluation, x), x, tol)
        except Stop as stop:
            status = stop.status
        else:
            again.certificate.wrong_derivatives = True
            return again
    return Inspection(certificate, fun, f, active, rows[:p], status)
