"""What a cycle minimises: the report's FUNCT, and the LEASTP that it calls."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._shims.flopt3 import least_pth
from ...model import inputs
from ...model.inputs import Array

Numbers = NDArray[np.intp]
"""Function numbers, from 1."""


class Value(NamedTuple):
    """U and its gradient, with the largest selected error and each one divided by it."""

    u: float
    g: Array
    em: float
    en: Array


Objective = Callable[[Array, Numbers, float | None], tuple[float, Array, float, Array]]
"""A `Value` from x, the selection and p. Without the least pth objective, p is None."""


def leastp(er: Array, ge: Array, p: float) -> Value:
    """LEASTP, for the selected errors and their gradients, one to a row."""
    em = float(er.max())
    if not np.isfinite(er).all():
        return Value(np.nan, np.full(ge.shape[1], np.nan), em, np.full(er.size, np.nan))
    u, g, top = least_pth(p, er, ge)
    with np.errstate(over="ignore"):
        # The two maxima differ by the shift that LEASTP applies at zero.
        return Value(u, g, top, (er + (top - em)) / top)


class Funct:
    """The `Objective` of a Python routine ``funct(x, jd) -> (er, ge)``."""

    def __init__(self, funct: Callable[..., Any]) -> None:
        self.funct = inputs.function("funct", funct)

    def __call__(self, x: Array, jd: Numbers, p: float | None) -> Value:
        if p is None and jd.size > 1:
            raise ValueError(f"nr must be 1 without the least pth objective, got {jd.size}")
        er, ge = self.errors(x, jd)
        if p is None:
            return Value(float(er[0]), ge[0], float(er[0]), np.ones(1))
        return leastp(er, ge, p)

    def errors(self, x: Array, jd: Numbers) -> tuple[Array, Array]:
        """The routine's answer, checked."""
        answer = self.funct(x.copy(), jd.copy())
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise TypeError(f"funct must return the pair (er, ge), got {type(answer).__name__}")
        er = np.atleast_1d(inputs.real_array("funct's er", answer[0]))
        ge = inputs.real_array("funct's ge", answer[1])
        shape = (jd.size, x.size)
        if ge.ndim < 2 and 1 in shape and ge.size == jd.size * x.size:
            ge = ge.reshape(shape)
        for name, found, expected in (("er", er.shape, shape[:1]), ("ge", ge.shape, shape)):
            if found != expected:
                raise ValueError(
                    f"funct's {name} must have shape {expected} for the {jd.size} functions "
                    f"in jd, got shape {found}"
                )
        return er, ge
