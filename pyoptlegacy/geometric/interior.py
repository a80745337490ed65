"""A primal-dual interior-point method on the dual programme.

The dual maximises sum(w log(c total / w)), where `total` is the sum of the weights of a term's
posynomial, over the weights w >= 0 that meet linear rows. With multipliers u for those rows and
z for w >= 0, its optimum satisfies

    log(w / total) - z = log(c) + B u,    B' w = (0, ..., 0, -1),    w z = 0,

where B holds the exponents, and a last column of -1 on the objective's terms. So u is the
logarithm of the primal point and of its objective. The primal point needs no recovery from the
weights, which is what fails when a constraint is inactive and its weights vanish.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..model.inputs import Array
from .programme import Pair, Programme

_MAX_ITERATIONS = 300
_GOAL = 1e-13
_Newton = Callable[[Array], tuple[Array, Array, Array]]


def solve_dual(programme: Programme) -> Pair:
    """The best pair found. The dual must have a feasible point with all weights positive."""
    basis, to_logs = _column_space(programme.exponents)
    rows = np.column_stack([basis, -1.0 * (programme.owner == 0)])
    target = np.append(np.zeros(basis.shape[1]), -1.0)

    def slack(w: Array, u: Array) -> Array:
        """What z must be to meet the first condition."""
        shares = w / programme.totals(w)[programme.owner]
        return np.log(shares) - programme.log_coefficients - rows @ u

    # A start that does not depend on the units of the variables or of the objective.
    w = np.full(programme.owner.size, 1.0 / np.count_nonzero(programme.owner == 0))
    u = linalg.lstsq(rows, slack(w, np.zeros(target.size)))[0]
    z = slack(w, u)
    z = z + max(1.0, -1.5 * z.min())

    best, least, since = (u, w), np.inf, 0
    iteration = 0
    with np.errstate(all="ignore"):
        for iteration in range(1, _MAX_ITERATIONS + 1):  # noqa: B007
            stationarity = slack(w, u) - z
            newton = _factorised(programme, rows, w, z, stationarity, target - rows.T @ w)
            if newton is None:
                break
            dw, du, dz = _direction(newton, w, z, float(np.abs(stationarity) @ w))
            step = min(1.0, 0.99 * _reach(z, dz), 0.9 * _reach(w, dw))
            w, u, z = w + step * dw, u + step * du, z + step * dz
            # The logarithm is not linear. Where z can take up the difference, let it.
            wanted = slack(w, u)
            z = np.where((wanted > 0.5 * z) & (wanted < 2 * z), wanted, z)
            error = _error(programme, to_logs @ u[:-1], w)
            if not (np.isfinite(error) and w.max() < 1e15):
                break
            since = 0 if error < 0.9 * least else since + 1
            if error < least:
                best, least = (u, w), error
            if least <= _GOAL or (least <= 1e-9 and since >= 3):
                break
    return Pair(to_logs @ best[0][:-1], best[1], iteration)


def _error(programme: Programme, logs: Array, w: Array) -> float:
    """The certificate's errors, and the misfit of the weights, which is of first order in x."""
    shares = np.exp(programme.log_terms(logs) - programme.log_values(logs)[programme.owner])
    misfit = w - programme.totals(w)[programme.owner] * shares
    return float(np.abs(np.append(misfit, programme.errors(logs, w))).max())


def _column_space(exponents: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns, and the map from its coordinates to logarithms.

    Variables that occur only in fixed combinations leave the matrix short of rank.
    """
    norms = np.linalg.norm(exponents, axis=0)
    norms[norms == 0] = 1.0
    left, values, right = linalg.svd(exponents / norms, full_matrices=False)
    kept = values > 1e-12 * values[0]
    return left[:, kept], right[kept].T / values[kept] / norms[:, None]


def _factorised(
    programme: Programme, rows: Array, w: Array, z: Array, stationarity: Array, balance: Array
) -> _Newton | None:
    """Newton's step as a function of the wanted change in w z, or None if rounding forbids it."""
    # Each posynomial's block of the Hessian is diagonal less rank one, and so is easily inverted.
    diagonal = w / (1 + z)
    pivots = programme.totals(diagonal * z)

    def inverse_times(v: Array) -> Array:
        return diagonal * (v + (programme.totals(diagonal * v) / pivots)[programme.owner])

    roots = np.sqrt(diagonal)[:, None] * rows
    sums = programme.totals(diagonal[:, None] * rows) / np.sqrt(pivots)[:, None]
    normal = roots.T @ roots + sums.T @ sums
    if not np.isfinite(normal).all():
        return None
    try:
        triangle = linalg.cholesky(normal)
    except linalg.LinAlgError:
        triangle = np.asarray(linalg.qr(np.vstack([sums, roots]), mode="raw")[1], dtype=float)

    def newton(change: Array) -> tuple[Array, Array, Array]:
        dw, du = inverse_times(change / w - stationarity), np.zeros(balance.size)
        for _ in range(3):  # iterative refinement, since the pivots go to zero
            correction = linalg.cho_solve(
                (triangle, False), balance - rows.T @ dw, check_finite=False
            )
            dw, du = dw + inverse_times(rows @ correction), du + correction
        return dw, du, (change - z * dw) / w

    return newton


def _direction(newton: _Newton, w: Array, z: Array, residual: float) -> tuple[Array, Array, Array]:
    """Mehrotra's predictor and corrector. The gap may not close faster than the residual."""
    gap = float(w @ z)
    dw, _, dz = newton(-w * z)
    step = min(1.0, _reach(w, dw), _reach(z, dz))
    centring = float(np.clip(((w + step * dw) @ (z + step * dz) / np.float64(gap)) ** 3, 0.05, 1.0))
    aim = max(centring * gap, min(gap, 0.1 * residual)) / w.size
    return newton(aim - w * z - step**2 * dw * dz)


def _reach(values: Array, changes: Array) -> float:
    """The step at which the first of some positive values reaches zero."""
    fastest = (-changes / values).max()
    return float(1 / fastest) if fastest > 0 else np.inf
