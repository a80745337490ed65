"""The way into the Fortran iteration that the methods `exchange` and `optdyn` share."""

from contextlib import suppress

import numpy as np

from .._shims import optdyn
from .._shims.bridge import Stop
from ..model.inputs import Array
from ..model.interval_certificate import find_maxima
from ..model.interval_curves import Curves
from ..model.status import Status
from .method import Outcome, Run


def descend(run: Run, level: int, push_off: float) -> Outcome:
    """Start on the meshes of `level`. With a positive `push_off`, stay feasible."""
    curves = Curves.of(run)
    run.prepare(run.x0)
    for curve in curves:
        # This shows the function's precision, and serves as the first scan.
        curve.values(run.x0, curve.mesh.of_level(level))
    lower = np.concatenate((run.row_lower, run.lower))
    upper = np.concatenate((run.row_upper, run.upper))
    x, status = optdyn.descend(
        run, curves, run.x0, run.typical, lower, upper, level, push_off, run.aim
    )
    if status == Status.NON_FINITE:
        return Outcome(x, status, _not_finite(curves, x))
    if status == Status.INFEASIBLE:
        return Outcome(x, status, _violated(run, curves, x))
    return Outcome(x, status)


def _not_finite(curves: Curves, x: Array) -> str:
    for curve in curves:
        for t, values in curve.last_values(x):
            for k in np.flatnonzero(~np.isfinite(values))[:1]:
                return f"{curve.name} is {values[k]} at t = {t[k]:.6g}."
    return ""


def _violated(run: Run, curves: Curves, x: Array) -> str:
    sentences = []
    for curve in curves:
        if curve.is_objective:
            continue
        with suppress(Stop):
            maxima = find_maxima(run, curve, x, run.tol)
            t, excess = maxima[maxima[:, 1].argmax(), :2]
            if excess > 0:
                sentences.append(f"{curve.name} is violated by {excess:.3g} at t = {t:.6g}.")
    return " ".join(sentences)
