"""A problem in GREG's own form, for the original call and for the facade."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from ...model.inputs import Array
from ...model.problem import Problem

_TINY_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise `phix` subject to `cphi` <= 0 in the first `nin` rows and = 0 in the rest.

    Both functions must take complex points: a complex step gives their derivatives exactly.
    """

    phix: Callable[[Any], Any]
    cphi: Callable[[Any], Any]
    x: Sequence[float]
    xi: Any
    xs: Any
    nin: int
    neg: int = 0

    def gradfi(self, x: Array) -> Array:
        return _derivatives(self.phix, x)

    def jacob(self, x: Array) -> Array:
        return _derivatives(self.cphi, x)

    @property
    def routines(self) -> tuple[Callable[[Any], Any], ...]:
        return self.phix, self.gradfi, self.cphi, self.jacob

    def cost(self, x: Array) -> float:
        return -self.phix(x)

    def cost_gradient(self, x: Array) -> Array:
        return -self.gradfi(x)

    def problem(self, name: str) -> Problem:
        lower = np.repeat([-np.inf, 0.0], [self.nin, self.neg])
        return Problem(
            self.cost,
            self.x,
            jac=self.cost_gradient,
            bounds=Bounds(self.xi, self.xs),
            constraints=NonlinearConstraint(self.cphi, lower, 0.0, jac=self.jacob),
            name=name,
        )


def _derivatives(function: Callable[[Any], Any], x: Array) -> Array:
    points = x + 1j * _TINY_STEP * np.eye(len(x))
    return np.array([function(point) for point in points]).imag.T / _TINY_STEP
