"""The calls that solve a problem."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..model.problem import MinimaxProblem, Problem, require_problem
from ..model.result import Result
from .driver import drive
from .registry import choose


def solve(
    problem: Problem,
    method: str | None = None,
    *,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Solve a `Problem` or a `MinimaxProblem`. The other arguments are those of `minimize`."""
    return drive(problem, choose(require_problem(problem), method), tol, callback, options)


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    *,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise the number `fun(x, *args)`, with the arguments of `scipy.optimize.minimize`.

    Parameters
    ----------
    fun, x0, args
        The objective, the start, and further arguments of `fun` and `jac`.
    method
        "greg", "mmlc", "exchange", "flopt3", "optdyn", "map", "mfd" or "sumt". None chooses.
    jac
        The gradient; True if `fun` returns (value, gradient); None for finite differences.
    bounds
        Pairs (lower, upper) with None for no limit, or a `scipy.optimize.Bounds`.
    constraints
        Dictionaries, `LinearConstraint`, `NonlinearConstraint` or `SemiInfiniteConstraint`.
    tol
        The relative accuracy wanted, 1e-6 by default.
    callback
        `callback(x)` or `callback(intermediate_result)`, after each iteration. It may raise
        StopIteration to end the run.
    options
        `maxiter`, `maxfev`, `disp`, `history`, `workers`, and the method's own.

    Returns
    -------
    Result
        `success` is true only if the certificate holds at `x`.
    """
    problem = Problem(fun, x0, args, jac, bounds=bounds, constraints=constraints)
    return drive(problem, choose(problem, method), tol, callback, options)


def minimax(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    *,
    bounds: Any = None,
    constraints: Any = (),
    absolute: bool = False,
    over: tuple[float, float] | None = None,
    mesh: ArrayLike | None = None,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise the largest entry of the vector `fun(x, *args)`.

    Parameters
    ----------
    jac
        The Jacobian, of shape (functions, variables); True if `fun` returns both.
    absolute
        Minimise the largest magnitude instead.
    over
        An interval (a, b). The function is then `fun(x, t, *args)` for an array t, and its
        maximum over the whole interval is minimised.
    mesh
        With `over`: where to look for maxima, as in `SemiInfiniteConstraint`.

    The other arguments are those of `minimize`.

    Returns
    -------
    Result
        Also with `residuals`, the values of `fun`, and `active`, the indices of the largest.
        With `over`, the residuals are those at the local maxima `t`.
    """
    problem = MinimaxProblem(
        fun,
        x0,
        args,
        jac,
        bounds=bounds,
        constraints=constraints,
        absolute=absolute,
        over=over,
        mesh=mesh,
    )
    return drive(problem, choose(problem, method), tol, callback, options)
