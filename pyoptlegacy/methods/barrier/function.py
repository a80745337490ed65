"""The barrier function f + weight * sum(1 / slack), which is infinite outside the interior."""

from dataclasses import dataclass

import numpy as np

from ...model.inputs import Array
from ..inequalities.program import Point
from .line_search import minimize_along

_TOLERANCE = 1e-3


@dataclass
class Barrier:
    weight: float
    #: The most parabolas that a search may fit.
    fits: int
    #: The least and the most iterations that its minimisation takes.
    iterations: range
    done: int = 0

    def __call__(self, point: Point) -> float:
        return point.f + self.weight * np.sum(1 / point.slack) if point.interior else np.inf

    def gradient(self, point: Point) -> Array:
        return point.lagrangian_gradient(self.weight / point.slack**2)

    def hessian(self, point: Point) -> Array:
        walls = point.gram(2 * self.weight / point.slack**3)
        return walls + point.lagrangian_hessian(self.weight / point.slack**2)

    def search(
        self, point: Point, direction: Array, slope: float | None = None, first: float = 1.0
    ) -> tuple[Point, float]:
        """Return the minimum along a line, and its step. Without a slope, both ways are tried."""
        if not 0 < (length := point.distance(direction)) < np.inf:
            return point, 0.0
        points = {0.0: point}

        def along(step: float) -> float:
            points[step] = point.program.at(point.z + step * direction)
            return self(points[step])

        walls = (-point.room(-direction) if slope is None else 0.0), point.room(direction)
        step = minimize_along(
            along, self(point), slope, min(first, 2 / length), walls, 1e-10 / length, self.fits
        )
        return points[step], step

    def ends_at(self, before: Point, after: Point) -> bool:
        """Accept an iterate. True if it changed little, or was the last that is allowed."""
        after.program.accept(after)
        self.done += 1
        gain, term = self(before) - self(after), self(after) - after.f
        settled = (
            gain <= _TOLERANCE * (10 * term or abs(after.f))
            and before.distance(after.z - before.z) <= _TOLERANCE
        )
        return self.done >= (self.iterations.start if settled else self.iterations.stop)


def first_weight(point: Point) -> float:
    """The weight that makes the gradient shortest, or else a barrier of 2.5% of f's range."""
    if not len(point.slack):
        return 1.0
    push = point.combine(1 / point.slack**2)
    modest = 0.025 * (point.slope or 1.0) / np.sum(1 / point.slack)
    weight = point.gradient @ push / (push @ push)
    # A start close to a limit gives a weight so small that the search would hug that limit.
    return float(np.clip(weight, modest, 1e3 * modest)) if np.isfinite(weight) else modest
