"""The constrained methods of `scipy.optimize.minimize`, and any callable like it."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from scipy.optimize import minimize

from ..restate import Smooth
from .answer import Answer

OPTIONS: dict[str, dict[str, Any]] = {
    # The tolerance is absolute. Any tighter, and SLSQP circles the minimum of a large objective.
    "slsqp": {"ftol": 1e-10, "maxiter": 500},
    # The test on gtol ignores the barrier parameter, and so stops short of an active limit.
    "trust-constr": {"gtol": 0.0, "xtol": 1e-10, "barrier_tol": 1e-10, "maxiter": 1000},
    "cobyqa": {"final_tr_radius": 1e-7},
    "cobyla": {"tol": 1e-9, "catol": 1e-9, "maxiter": 5000},
}
WITHOUT_DERIVATIVES = ("cobyqa", "cobyla")
_MANY_ROWS = 100


def solve(method: str, smooth: Smooth) -> Answer:
    keywords, options = smooth.keywords(), dict(OPTIONS[method])
    if method in WITHOUT_DERIVATIVES:
        del keywords["jac"]
    if method == "cobyqa":
        options["maxfev"] = 100 * (smooth.z0.size + 1)
    if method == "trust-constr":
        # Each inequality gets a slack variable, which dense factors pay for with a cube.
        options["sparse_jacobian"] = sum(rows.lower.size for rows in smooth.rows) > _MANY_ROWS
    call: Callable[..., Any] = minimize
    return _read(call(smooth.fun, smooth.z0.copy(), method=method, options=options, **keywords))


def solve_with(solver: Callable[..., Any], smooth: Smooth) -> Answer:
    """Call a user's solver. It may do without `jac`, but not without a constraint."""
    keywords = {"args": (), **smooth.keywords()}
    try:
        parameters = inspect.signature(solver).parameters
    except (TypeError, ValueError):
        return _read(solver(smooth.fun, smooth.z0.copy(), **keywords))
    takes_any = any(entry.kind is entry.VAR_KEYWORD for entry in parameters.values())
    if "args" not in parameters:
        del keywords["args"]
    for name in ("jac", "bounds", "constraints"):
        if name not in parameters and not takes_any and keywords.pop(name) and name != "jac":
            raise TypeError(f"the solver has no argument {name!r}, which this problem needs")
    return _read(solver(smooth.fun, smooth.z0.copy(), **keywords))


def _read(given: Any) -> Answer:
    """A result with `x`, or a bare point. An answer given without a caveat is a claim."""

    def field(name: str, default: Any) -> Any:
        if isinstance(given, Mapping):
            return given.get(name, default)
        return getattr(given, name, default)

    if given is None or (isinstance(given, Mapping) and "x" not in given):
        raise TypeError("the solver must return a result with x, or a point")
    return Answer(field("x", given), bool(field("success", True)), str(field("message", "")))
