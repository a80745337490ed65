"""Jacobians by finite differences that never leave the bounds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._shims.function import Function
from .inputs import Array

Workers = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class _Call:
    """A function with its arguments, which can go to another process."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: Array) -> Any:
        try:
            return self.fun(x, *self.args)
        except StopIteration as stop:
            # A map would take it for the end of the points.
            return stop


class Differences:
    """The differences of one function: forward at first, of second order once sharpened.

    A step is proportional to the larger of |x| and the variable's `typical` size.
    """

    def __init__(
        self, lower: Array, upper: Array, typical: Array, workers: Workers | None, widen: bool
    ) -> None:
        self.lower, self.upper, self.workers, self.widen = lower, upper, workers, widen
        self.typical = typical.copy()
        self.central = False
        self.noise = 0.0
        self._calibrated = False

    def sharpen(self) -> bool:
        changed, self.central = not self.central, True
        return changed

    def measure_noise(self, function: Function, x: Array) -> None:
        """Lengthen the steps if the function is noisy, after More and Wild (2011).

        The fourth differences of close values hold nothing but noise. They are taken a little
        way from x, where a kink would pass for noise too.
        """
        sizes = np.maximum(np.abs(x), self.typical) * np.sqrt(np.linspace(1, 2, x.size))
        below, above = x - self.lower, self.upper - x
        way = np.where(above >= below, 1, -1) * np.minimum(1e-3 * sizes, np.maximum(below, above))
        points = np.clip(x + np.outer(1 - 1e-3 * np.arange(8), way), self.lower, self.upper)
        values = np.array([function.probe(point) for point in points])
        if np.isfinite(values).all() and values.any():
            fourth = np.diff(values / np.abs(values).max(), 4, axis=0)
            # A fourth difference has 70 times the variance of one value.
            self.noise = min(float(np.sqrt((fourth**2).mean(axis=0).max() / 70)), 1e-5)
            function.forget()

    def __call__(self, function: Function, x: Array, f: Array) -> Array:
        if not np.isfinite(f).all():
            return np.full((f.size, x.size), np.nan)
        slopes = np.zeros((x.size, f.size))
        columns = np.flatnonzero(self.lower < self.upper)
        if not self._calibrated and f.size:
            self._calibrate(function, x, f, columns)
        sizes = np.maximum(np.abs(x), self.typical)
        relative = max(function.roundoff, self.noise) ** (1 / 3 if self.central else 1 / 2)
        slopes[columns] = self.estimate(function, x, f, columns, relative * sizes)
        # A slope of exactly zero may only have been rounded away, and would pass for a minimum.
        while self.central and self.widen and relative < 1e-2:
            columns = columns[~slopes[columns].any(axis=1)]
            if not columns.size:
                break
            relative *= 30
            slopes[columns] = self._rounded_away(function, x, f, columns, relative * sizes)
        return slopes.T

    def estimate(self, function: Function, x: Array, f: Array, columns: Any, steps: Array) -> Array:
        """A row of slopes for each variable in `columns`."""
        below, above = (x - self.lower)[columns], (self.upper - x)[columns]
        steps = steps[columns]
        side = np.where((above >= 2 * steps) | (above >= below), 1.0, -1.0)
        room = np.where(side > 0, above, below)
        if self.central:
            fits = np.minimum(below, above) >= steps
            first = side * np.where(fits, steps, np.minimum(steps, room / 2))
            offsets = [first, np.where(fits, -first, 2 * first)]
        else:
            offsets = [side * np.minimum(steps, room)]
        slopes = self._slopes(function, x, f, columns, offsets)
        # At the edge of the function's domain, one side may still serve.
        for direction in (-1.0, 1.0):
            failed = ~np.isfinite(slopes).all(axis=1)
            if not failed.any():
                break
            first = direction * offsets[0][failed]
            retry = [first, 2 * first][: len(offsets)]
            slopes[failed] = self._slopes(function, x, f, columns[failed], retry)
        return slopes

    def _slopes(
        self, function: Function, x: Array, f: Array, columns: Any, offsets: list[Array]
    ) -> Array:
        moves = [self._move(function, x, f, columns, offset) for offset in offsets]
        with np.errstate(all="ignore"):
            a, change = moves[0]
            if len(moves) == 1:
                return change / a
            b, other = moves[1]
            parabola = (change / a * b - other / b * a) / (b - a)
            # Bounds only a rounding error apart leave room for one point.
            return np.where((a == 0) | (a == b), other / b, parabola)

    def _rounded_away(
        self, function: Function, x: Array, f: Array, columns: Any, steps: Array
    ) -> Array:
        """Slopes over long steps, where these find a lower value; zero elsewhere."""
        slopes = np.zeros((columns.size, f.size))
        for sign in (1.0, -1.0):
            move, change = self._move(function, x, f, columns, sign * steps[columns])
            np.divide(change, move, out=slopes, where=(change < 0) & np.isfinite(change))
        return slopes

    def _move(
        self, function: Function, x: Array, f: Array, columns: Any, offsets: Array
    ) -> tuple[Array, Array]:
        """Move each variable in turn: the moves really made, and the changes in the values."""
        targets = np.clip(x[columns] + offsets, self.lower[columns], self.upper[columns])
        values = np.empty((columns.size, f.size))
        points = (_with_entry(x, j, target) for j, target in zip(columns, targets, strict=True))
        if self.workers is None:
            for row, point in enumerate(points):
                values[row] = function.probe(point)
        else:
            function.spend(columns.size)
            answers = self.workers(_Call(function.fun, function.args), list(points))
            for row, given in zip(values, answers, strict=True):
                if isinstance(given, StopIteration):
                    raise given
                row[:] = function.checked(given).ravel()
        return (targets - x[columns])[:, None], values - f

    def _calibrate(self, function: Function, x: Array, f: Array, columns: Any) -> None:
        """A tiny start may stand for zero. Widen its size until the function responds to it."""
        sizes = np.maximum(np.abs(x), self.typical)
        columns = columns[sizes[columns] < 1e-2]
        while columns.size:
            upwards = self.upper[columns] - x[columns] >= x[columns] - self.lower[columns]
            offsets = np.where(upwards, 0.1, -0.1) * sizes[columns]
            _, change = self._move(function, x, f, columns, offsets)
            columns = columns[np.abs(change).max(axis=1) <= 1e-4 * np.abs(f).max()]
            sizes[columns] = np.clip(30 * sizes[columns], 1e-20, 1.0)
            self.typical[columns] = sizes[columns]
            columns = columns[sizes[columns] < 1e-1]
        self._calibrated = True


def _with_entry(x: Array, index: int, value: float) -> Array:
    point = x.copy()
    point[index] = value
    return point
