"""Constraints that hold over a whole interval."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import inputs
from .bounds import read_limits


def read_interval(name: str, given: Any) -> tuple[float, float]:
    start, end = inputs.vector(name, given, 2).tolist()
    if not start < end:
        raise ValueError(f"{name} is reversed or empty: ({start}, {end}) needs start < end")
    return start, end


class SemiInfiniteConstraint:
    """`lb <= fun(x, t) <= ub` for every t in `interval`.

    t is a 1-D array. `fun` returns shape (len(t),) and `jac(x, t)` shape (len(t), n).
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        interval: tuple[float, float],
        lb: float = -np.inf,
        ub: float = 0.0,
        jac: Callable[..., Any] | None = None,
        *,
        mesh: int | None = None,
    ) -> None:
        self.fun = inputs.function("fun", fun)
        self.interval = read_interval("interval", interval)
        lower, upper = read_limits("SemiInfiniteConstraint", lb, ub, 1)
        self.lb, self.ub = float(lower[0]), float(upper[0])
        self.jac = None if jac is None else inputs.function("jac", jac)
        self.mesh = None if mesh is None else inputs.integer("mesh", mesh, 2)
