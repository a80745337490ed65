"""A user's function and its derivatives, in every form that SciPy accepts."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from . import inputs
from .compiled import compiled_pair, is_compiled

Derivative = Callable[..., Any] | bool | None
"""A callable, True if the function returns its derivatives too, or None for differences."""

_SCHEMES = ("2-point", "3-point", "cs")


def read_functions(
    name: str, fun: Any, jac: Any, args: Any, size: int | None = None
) -> tuple[Callable[..., Any], Derivative, tuple[Any, ...]]:
    """`fun`, `jac` and `args` in working form. `size` is the number of values, if it is known."""
    if not isinstance(args, tuple):
        args = (args,)
    if type(fun) is FunctionType and (jac is None or type(jac) is FunctionType):
        return fun, jac, args
    if isinstance(jac, bool | np.bool_):
        jac = True if jac else None
    elif isinstance(jac, str) and jac in _SCHEMES:
        jac = None
    if is_compiled(fun) or is_compiled(jac):
        if args:
            raise ValueError(f"a compiled {name} takes no args: use its data pointer")
        fun, jac = compiled_pair(name, fun, jac, size)
    if not (jac is None or jac is True or callable(jac)):
        raise TypeError(f"the jac of {name} must be callable, True or None, got {jac!r}")
    return inputs.function(name, fun), jac, args
