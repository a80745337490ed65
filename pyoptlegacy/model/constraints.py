"""Constraints in every form that SciPy accepts, read as two-sided rows."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning

from . import inputs
from .bounds import read_limits
from .functions import Derivative, read_functions
from .inputs import Array
from .interval import SemiInfiniteConstraint

_KEYS = ("type", "fun", "jac", "args")
_ZERO, _INFINITY = np.zeros(1), np.full(1, np.inf)
_SINGLE = (Mapping, LinearConstraint, NonlinearConstraint, SemiInfiniteConstraint)
_constraint_type = inputs.choice("eq", "ineq")


class LinearRows(NamedTuple):
    """lower <= matrix @ x <= upper; `position` is the constraint's place in the user's list."""

    position: int
    lower: Array
    upper: Array
    matrix: Array


class NonlinearRows(NamedTuple):
    """lower <= fun(x, *args) <= upper. Limits of length 1 hold for every row."""

    position: int
    lower: Array
    upper: Array
    fun: Callable[..., Any]
    jac: Derivative
    args: tuple[Any, ...]


def name_of(position: int) -> str:
    return f"constraints[{position}]"


def as_tuple(constraints: Any) -> tuple[Any, ...]:
    if isinstance(constraints, tuple | list):
        return tuple(constraints)
    if constraints is None:
        return ()
    if isinstance(constraints, _SINGLE) or not isinstance(constraints, Iterable):
        return (constraints,)
    return tuple(constraints)


def read_constraint(position: int, given: Any, n: int) -> LinearRows | NonlinearRows:
    name = name_of(position)
    if isinstance(given, LinearConstraint):
        matrix = inputs.require_finite(f"{name}.A", inputs.real_array(f"{name}.A", given.A))
        if matrix.ndim != 2 or matrix.shape[1] != n:
            raise ValueError(f"{name}.A must have shape (rows, {n}), got shape {matrix.shape}")
        return LinearRows(position, *read_limits(name, given.lb, given.ub, len(matrix)), matrix)
    if isinstance(given, NonlinearConstraint):
        if given.keep_feasible is not False and np.any(given.keep_feasible):
            message = f"keep_feasible of {name} has no effect: trial points may violate it"
            warnings.warn(message, OptimizeWarning, stacklevel=4)
        lower, upper = read_limits(name, given.lb, given.ub)
        size = lower.size if lower.size > 1 else None
        return NonlinearRows(
            position, lower, upper, *read_functions(name, given.fun, given.jac, (), size)
        )
    if isinstance(given, Mapping):
        return _read_dictionary(position, given)
    raise TypeError(
        f"{name} must be a dictionary, LinearConstraint, NonlinearConstraint or "
        f"SemiInfiniteConstraint, got {type(given).__name__}"
    )


def _read_dictionary(position: int, given: Mapping[str, Any]) -> NonlinearRows:
    name = name_of(position)
    for key in given:
        if key not in _KEYS:
            raise inputs.unknown(f"key of {name}", key, _KEYS)
    for key in ("type", "fun"):
        if key not in given:
            raise ValueError(f"{name} has no {key!r}")
    upper = _ZERO if _constraint_type(f"type of {name}", given["type"]) == "eq" else _INFINITY
    args = given.get("args", ())
    # SciPy unpacks any sequence here, though only a tuple for the objective.
    args = tuple(args) if isinstance(args, list | np.ndarray) else args
    return NonlinearRows(
        position, _ZERO, upper, *read_functions(name, given["fun"], given.get("jac"), args)
    )
