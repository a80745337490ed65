"""Constraints that hold over a whole interval."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import inputs
from .bounds import read_limits
from .functions import read_functions
from .inputs import Array

MAX_MESH = 2_000_001
"""A solve on this many points takes about 500 MB."""


def read_interval(name: str, given: Any) -> tuple[float, float]:
    ends = inputs.real_array(name, given)
    if ends.shape != (2,):
        raise ValueError(f"{name} must be a pair (start, end), got shape {ends.shape}")
    start, end = ends.tolist()
    if not math.isfinite(end - start):
        raise ValueError(
            f"{name} must be finite, got ({start}, {end}); "
            "map an infinite range on to a finite one by a change of variable"
        )
    if not start < end:
        raise ValueError(f"{name} is reversed or empty: ({start}, {end}) needs start < end")
    return start, end


def read_mesh(given: Any, interval: tuple[float, float]) -> int | Array | None:
    """A number of evenly spaced points, or the points themselves, sorted and with both ends."""
    if given is None:
        return None
    if np.ndim(given) == 0:
        return inputs.integer("mesh", given, 2, MAX_MESH)
    points, (start, end) = inputs.vector("mesh", given), interval
    if points.size > MAX_MESH:
        raise ValueError(f"mesh has {points.size} points, and the limit is {MAX_MESH}")
    # logspace and its like may miss an end by a rounding error.
    slack = 1e-12 * max(abs(start), abs(end))
    if points.min() < start - slack or points.max() > end + slack:
        raise ValueError(
            f"mesh runs from {points.min()} to {points.max()}, outside the interval {interval}"
        )
    inner = points[(points > start + 1e-12 * abs(start)) & (points < end - 1e-12 * abs(end))]
    return np.union1d(inner, interval)


class SemiInfiniteConstraint:
    """`lb <= fun(x, t) <= ub` for every t in `interval`.

    Parameters
    ----------
    fun
        `fun(x, t)` takes a 1-D array t and returns shape (len(t),).
    interval
        The finite pair (start, end). Both ends belong to it.
    lb, ub
        Numbers, of which one may be infinite.
    jac
        `jac(x, t)` returns shape (len(t), n). True if `fun` returns both; None for differences.
    mesh
        Where to look for maxima before refining them: a number of evenly spaced points, 1001 by
        default, or the points themselves. A spike narrower than the mesh can be missed.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        interval: tuple[float, float],
        lb: float = -np.inf,
        ub: float = 0.0,
        jac: Callable[..., Any] | bool | None = None,
        *,
        mesh: ArrayLike | None = None,
    ) -> None:
        self.fun, self.jac, _ = read_functions("fun", inputs.function("fun", fun), jac, ())
        self.interval = read_interval("interval", interval)
        lower, upper = read_limits("SemiInfiniteConstraint", lb, ub, 1)
        self.lb, self.ub = float(lower[0]), float(upper[0])
        self.mesh = read_mesh(mesh, self.interval)

    def __repr__(self) -> str:
        return f"<SemiInfiniteConstraint: {self.lb} <= fun <= {self.ub} on {self.interval}>"
