"""The certificate of a problem with functions over an interval.

Each function is scanned on a mesh that no method works on by default, and its maxima are refined.
The function at those values of t then stands in for it in the ordinary certificate.
"""

import copy
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._shims import optdyn
from .._shims.bridge import Stop
from .._shims.evaluator import Evaluator
from .._shims.function import Function
from .certificate import Certificate, Inspection, inspect_rows
from .constraints import NonlinearRows
from .evaluation import Evaluation
from .inputs import Array
from .interval_curves import Curve, Curves
from .interval_mesh import COARSE, GIVEN
from .status import Status

_RUNNING = -1
_NONE = np.zeros(0)


class _Points(NamedTuple):
    """Values of t. The first `maxima` are refined maxima; `parents` leads each point to its own."""

    t: Array
    maxima: int
    parents: NDArray[np.intp]


class _Sampled(Evaluation):
    """The finite problem. It shares the ordinary functions of `whole`, and so their counts."""

    def __init__(
        self, whole: Evaluation, objective: Function, extra: list[tuple[NonlinearRows, Function]]
    ) -> None:
        self.problem = copy.copy(whole.problem)
        self.problem.over = None
        self.problem._nonlinear = whole.problem._nonlinear + [rows for rows, _ in extra]
        self.lower, self.upper, self.typical = whole.lower, whole.upper, whole.typical
        linear = len(whole.matrix)
        self.row_lower, self.row_upper = whole.row_lower[:linear], whole.row_upper[:linear]
        nonlinear = (*whole.nonlinear, *(function for _, function in extra))
        Evaluator.__init__(self, objective, whole.matrix, nonlinear, whole.mirrored)


def inspect_over_intervals(evaluation: Evaluation, x: Array, tol: float) -> Inspection:
    curves = Curves.of(evaluation)
    curves.sharpen()
    worst = [np.nan] * len(curves)
    try:
        evaluation.prepare(x)
        tables: list[Array] = []
        # The objective comes last, since only its evaluations can run out.
        for curve in reversed(curves):
            tables.insert(0, _highest(find_maxima(evaluation, curve, x, tol), 2000 + 4 * x.size))
            worst[curve.number] = float(tables[0][:, 1].max())
            curve.measure_noise(x)
        samples = [_Points(table[:, 0], len(table), np.arange(len(table))) for table in tables]
        inspection = _inspect_samples(evaluation, curves, samples, x, tol)
        if inspection.certificate.feasible and not inspection.certificate.stationary:
            samples = [_surround(*pair, x.size) for pair in zip(curves, tables, strict=True)]
            wider = _inspect_samples(evaluation, curves, samples, x, tol)
            if not wider.certificate.residual > inspection.certificate.residual:
                inspection = wider
        certificate = inspection.certificate
        certificate.violation = max(
            [certificate.violation, *worst[bool(evaluation.problem.over) :]]
        )
    except Stop as stop:
        inspection = _cut_short(evaluation, curves, worst, x, tol, stop.status)
    if evaluation.problem.over and inspection.extras is not None:
        inspection.extras["njev"] = curves[0].jacobian_calls
    return inspection


def find_maxima(evaluation: Evaluation, curve: Curve, x: Array, tol: float) -> Array:
    """A row (t, excess, side, t to the left, t to the right) for each local maximum."""
    # This first call shows the function's precision, which the scan needs. It is not repeated.
    curve.values(x, curve.mesh.points)
    table, status = optdyn.maxima(evaluation, curve, x, max(0.03 * tol, 1e-9))
    if status != _RUNNING:
        raise Stop(status)
    return table


def _highest(table: Array, most: int) -> Array:
    """Rounding errors give a level function as many maxima as the mesh has room for."""
    return table if len(table) <= most else table[np.argsort(-table[:, 1])[:most]]


def _surround(curve: Curve, table: Array, n: int) -> _Points:
    """The maxima alone may not show a minimum. Their neighbours allow for their moving with x,
    and a coarse mesh stands for any stretch where the function is level."""
    count, coarse = len(table), curve.mesh.of_level(COARSE if n <= 30 else GIVEN)
    t = np.concatenate((table[:, 0], table[:, 3], table[:, 4], coarse))
    parents = np.arange(t.size)
    parents[: 3 * count] %= count
    cells = np.searchsorted(coarse, table[:, 0])
    for beside in (np.maximum(cells - 1, 0), np.minimum(cells, coarse.size - 1)):
        close = np.abs(coarse[beside] - table[:, 0]) <= 1e-3 * (coarse[-1] - coarse[0])
        parents[3 * count + beside[close]] = parents[:count][close]
    return _Points(t, count, parents)


def _inspect_samples(
    evaluation: Evaluation, curves: Curves, samples: list[_Points], x: Array, tol: float
) -> Inspection:
    objective, extra, windows = evaluation.objective, [], {}
    with ExitStack() as stack:
        for curve, points in zip(curves, samples, strict=True):
            function = stack.enter_context(curve.counting(points.t))
            if curve.position is None:
                objective = function
                continue
            rows, reach = _as_rows(curve, function, x, evaluation.typical)
            extra.append((rows, function))
            windows[curve.number] = curve.excess(function.values(x)) >= -tol * reach
        sampled = _Sampled(evaluation, objective, extra)
        inspection = inspect_rows(sampled, x, tol)

    certificate = inspection.certificate
    found = dict(zip(sorted(sampled.row_slices()), certificate.multipliers, strict=True))
    places = range(len(evaluation.problem.constraints))
    certificate.multipliers = [found.get(position, _NONE) for position in places]
    active_t = [_NONE for _ in places]
    inspection.extras = {"active_t": active_t}
    for curve, points in zip(curves, samples, strict=True):
        if curve.position is None:
            inspection.extras["t"] = _reduce_objective(inspection, points)
            continue
        chosen, multipliers = _gather(points, found[curve.position], windows[curve.number])
        active_t[curve.position] = points.t[chosen]
        certificate.multipliers[curve.position] = multipliers
    inspection.rows = inspection.rows[: evaluation.p]
    return inspection


def _as_rows(
    curve: Curve, function: Function, x: Array, typical: Array
) -> tuple[NonlinearRows, Array]:
    """The limits of a constraint's rows, and how far each row moves with the variables."""
    slopes = np.abs(function.jacobian(x))
    reach = (slopes * np.maximum(np.abs(x), typical)).max(axis=1)
    # Where the gradient vanishes, as it may at an end, a rounding error would be infinitely far
    # from feasible. A low quantile keeps the curve's large values from excusing its small ones.
    terms = slopes @ np.abs(x)
    k = terms.size // 4
    usual = float(np.partition(terms, k)[k])
    noise = 64 * curve.roundoff * usual
    slack = np.where(reach < min(1e7 * noise, 1e-2 * usual), noise, 0.0)
    assert curve.position is not None
    limits = curve.lower - slack, curve.upper + slack
    return NonlinearRows(curve.position, *limits, function.fun, function.jac, ()), reach


def _gather(
    points: _Points, multipliers: Array, wanted: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], Array]:
    """The wanted maxima and the points that bear a multiplier, in order of t, with their totals."""
    totals = np.bincount(points.parents, multipliers, points.t.size).astype(float)
    kept = totals != 0
    kept[: points.maxima] |= wanted[: points.maxima]
    chosen = np.flatnonzero(kept)
    chosen = chosen[np.argsort(points.t[chosen])]
    return chosen, totals[chosen]


def _reduce_objective(inspection: Inspection, points: _Points) -> Array:
    """Keep the residuals at the maxima alone, and return their values of t."""
    certificate = inspection.certificate
    wanted = np.ones(points.maxima, dtype=bool)
    chosen, certificate.weights = _gather(points, certificate.weights, wanted)
    is_active = np.zeros(points.t.size, dtype=bool)
    is_active[inspection.active] = True
    inspection.active = np.flatnonzero(is_active[chosen] | (certificate.weights > 0))
    inspection.residuals = inspection.residuals[chosen]
    return points.t[chosen]


def _cut_short(
    evaluation: Evaluation, curves: Curves, worst: list[float], x: Array, tol: float, status: int
) -> Inspection:
    """What is known when a value was not finite or the evaluations ran out. It does not hold."""
    rows = evaluation.constraints(x) if evaluation.p > 0 else _NONE
    excesses = [worst[curve.number] for curve in curves if not curve.is_objective]
    beyond = np.maximum(evaluation.lower - x, x - evaluation.upper)
    ordinary = evaluation.violations(rows) if rows.size else _NONE
    violation = float(np.nan_to_num(np.max([0, *excesses, *beyond, *ordinary]), nan=np.inf))
    fun, t, residuals = np.nan, _NONE, _NONE
    if evaluation.problem.over:
        for t, residuals in sorted(curves[0].last_values(x), key=lambda pair: pair[0].size):  # noqa: B007
            fun = float(np.fmax(fun, curves[0].excess(residuals).max()))
        fun = float(np.fmax(fun, worst[0]))
    elif status != Status.MAX_EVALUATIONS:
        residuals = evaluation.values(x)
        fun = float(residuals.max())
    nothing = [_NONE for _ in evaluation.problem.constraints]
    distance = np.inf if violation else 0.0
    certificate = Certificate(tol, violation, distance, np.inf, nothing, np.zeros(x.size), _NONE)
    extras: dict[str, object] = {"active_t": list(nothing)}
    if evaluation.problem.over:
        extras["t"] = t
    return Inspection(certificate, fun, residuals, np.zeros(0, np.intp), rows, status, extras)
