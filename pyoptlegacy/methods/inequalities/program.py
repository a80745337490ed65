"""A run seen as: minimise f(z) subject to slack(z) >= 0, in scaled variables.

Fixed variables are left out. Every finite limit of a row, and then every finite bound, has a slack.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._shims.bridge import Stop
from ...model import inputs
from ...model.inputs import Array
from ...model.status import Status
from ..method import Run

#: A scaled violation that no longer matters.
NEGLIGIBLE = 1e-9
_INFINITE = 1e20


class Program:
    """The problem of `run`, scaled at x. It remembers its best iterate."""

    def __init__(self, run: Run, x: Array, errors: Any) -> None:
        self.run, self._errors, self._template = run, errors, x
        self.free = np.flatnonzero(run.lower < run.upper)
        self.n = len(self.free)
        self._columns = self.free if self.n < len(x) else slice(None)
        self._far = _INFINITE * max(np.abs(run.problem.x0).max(), 1.0)
        self._choose_scales(x)
        self.lower = run.lower[self.free] / self.size
        self.upper = run.upper[self.free] / self.size

        lower = np.concatenate((run.row_lower / self.row_scale, self.lower))
        upper = np.concatenate((run.row_upper / self.row_scale, self.upper))
        limits = np.column_stack((lower, upper))
        #: For each slack: its row or (after the rows) variable, and +1 for a lower limit or -1.
        self.owner, side = np.nonzero(np.abs(limits) < _INFINITE)
        self.sign = 1.0 - 2.0 * side
        self.limit = limits[self.owner, side]
        self.is_row = self.owner < run.p
        self.is_curved = self.is_row & (self.owner >= len(run.matrix))
        self.start = self.best = Point(self, x[self.free] / self.size)

    def _choose_scales(self, x: Array) -> None:
        run = self.run
        values = np.concatenate((self.call(run.values, x), self.call(run.constraints, x)))
        slopes = np.vstack((self.call(run.jacobian, x), self.call(run.constraint_jacobian, x)))
        slopes = np.nan_to_num(np.abs(slopes, out=slopes), copy=False, posinf=0.0)
        # A small start may be a zero or be in small units: see how far it can move unnoticed.
        magnitudes = np.abs(values) + slopes @ np.abs(x)
        rate = np.fmax.reduce(slopes / magnitudes[:, None], axis=0, initial=1.0)
        floor = np.maximum(run.typical, 1 / rate)
        natural, width = np.maximum(np.abs(x), floor), run.upper - run.lower
        size = np.where(np.isfinite(width), np.minimum(width, 10 * natural), natural)
        # Powers of two scale without rounding, so a point on a bound stays on it.
        self.size = np.exp2(np.round(np.log2(size[self.free])))
        signed = (run.lower > 0) | (run.upper < 0)
        self._floor = np.where(signed, 0.0, np.minimum(floor, width))[self.free] / self.size

        rows = values[1:]
        nearest = np.minimum(np.abs(rows - run.row_lower), np.abs(run.row_upper - rows))
        scale = np.fmin(nearest + slopes[1:] @ size, (run.row_upper - run.row_lower) / 2)
        self.row_scale = np.where((scale > 0) & np.isfinite(scale), scale, 1.0)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run the user's code under the user's handling of floating-point errors."""
        with np.errstate(**self._errors):
            return function(*arguments)

    def at(self, z: Array) -> Point:
        return Point(self, np.fmin(np.fmax(z, self.lower), self.upper))

    def unscaled(self, z: Array) -> Array:
        x = self._template.copy()
        x[self.free] = z * self.size
        return x

    def by_owner(self, per_slack: Array) -> Array:
        """Add up the entries of the two slacks of each row and each variable."""
        return np.bincount(self.owner, per_slack, self.run.p + self.n).astype(float)

    def accept(self, point: Point) -> None:
        """End an iteration at `point`."""
        if _rank(point) < _rank(self.best):
            self.best = point
        violation = np.max(self.run.violations(point.rows), initial=0.0)
        self.call(self.run.iterate, point.x, point.f, violation)
        if np.abs(point.x).max() > self._far and point is self.best and point.feasible:
            raise Stop(Status.UNBOUNDED)


def _rank(point: Point) -> tuple[float, float]:
    return (0.0 if point.feasible else point.violation), point.f


_Value = TypeVar("_Value")


class _Lazy(Generic[_Value]):
    """A `cached_property` without Python 3.11's lock, which would make threads take turns."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self.compute = compute

    def __get__(self, instance: object, owner: object = None) -> _Value:
        value = vars(instance)[self.compute.__name__] = self.compute(instance)
        return value


class Point:
    """A point of a program, whose functions are evaluated when they are first needed.

    A value that is not finite makes the point infinitely bad. Such a derivative ends the run.
    """

    def __init__(self, program: Program, z: Array) -> None:
        self.program, self.z, self.x = program, z, program.unscaled(z)

    @_Lazy
    def f(self) -> float:
        value = self.program.call(self.program.run.values, self.x)[0]
        return value if np.isfinite(value) else np.inf

    @_Lazy
    def rows(self) -> Array:
        return self.program.call(self.program.run.constraints, self.x)

    @_Lazy
    def slack(self) -> Array:
        program = self.program
        values = np.concatenate((self.rows / program.row_scale, self.z))
        slack = program.sign * (values[program.owner] - program.limit)
        return np.where(np.isfinite(slack), slack, -np.inf)

    @_Lazy
    def violation(self) -> float:
        return -np.min(self.slack, initial=0.0)

    @property
    def feasible(self) -> bool:
        return self.violation <= NEGLIGIBLE

    @property
    def interior(self) -> bool:
        return bool(np.all(self.slack > 0))

    @_Lazy
    def reach(self) -> Array:
        """The magnitude against which a change in each variable is judged."""
        return np.maximum(np.abs(self.z), self.program._floor)

    def distance(self, step: Array) -> float:
        """The largest relative change that a step makes."""
        return np.max(np.abs(step) / self.reach)

    @_Lazy
    def gradient(self) -> Array:
        return self._derivatives(self.program.run.jacobian)[0]

    @_Lazy
    def slope(self) -> float:
        """The change in f when every variable changes by its own magnitude."""
        return np.dot(np.abs(self.gradient), self.reach)

    @_Lazy
    def jacobian(self) -> Array:
        """The derivatives of the scaled rows."""
        matrix = self._derivatives(self.program.run.constraint_jacobian)
        matrix /= self.program.row_scale[:, None]
        return matrix

    def _derivatives(self, function: Callable[[Array], Array]) -> Array:
        matrix = self.program.call(function, self.x)[:, self.program._columns]
        matrix *= self.program.size
        if not np.isfinite(matrix).all():
            raise Stop(Status.NON_FINITE if self is self.program.start else Status.STALLED)
        return matrix

    def rates(self, step: Array) -> Array:
        """The first-order change of every slack."""
        return self.program.sign * np.concatenate((self.jacobian @ step, step))[self.program.owner]

    def combine(self, weights: Array) -> Array:
        """The gradient of a weighted sum of the slacks."""
        on_rows, on_variables = self._split(self.program.sign * weights)
        return on_rows @ self.jacobian + on_variables

    def normals(self, chosen: NDArray[Any]) -> Array:
        """The gradients of some of the rows' slacks."""
        return self.program.sign[chosen, None] * self.jacobian[self.program.owner[chosen]]

    def gram(self, weights: Array) -> Array:
        """The weighted sum of the outer products of the slacks' gradients."""
        on_rows, on_variables = self._split(weights)
        scaled = self.jacobian * np.sqrt(on_rows)[:, None]
        matrix = scaled.T @ scaled
        matrix.flat[:: len(matrix) + 1] += on_variables
        return matrix

    def lagrangian_gradient(self, multipliers: Array) -> Array:
        return self.gradient - self.combine(multipliers)

    def lagrangian_hessian(self, multipliers: Array) -> Array:
        """The second derivatives of f - multipliers @ slack: the user's, or by differences."""
        program, run = self.program, self.program.run
        if (given := run.options.get("hessian")) is None:
            return self._differenced_hessian(multipliers)
        weights = -self._split(program.sign * multipliers)[0] / program.row_scale
        matrix = program.call(given, self.x.copy(), weights[len(run.matrix) :])
        matrix = inputs.real_array("the result of hessian", matrix)
        if matrix.shape != (run.n, run.n):
            raise ValueError(f"hessian must return shape {(run.n, run.n)}, got {matrix.shape}")
        matrix = matrix[program._columns][:, program._columns] * program.size
        matrix *= program.size[:, None]
        return matrix

    def _differenced_hessian(self, multipliers: Array) -> Array:
        program, here = self.program, self.lagrangian_gradient(multipliers)
        above, below = program.upper - self.z, self.z - program.lower
        length = program.run.roundoff() ** (1 / 3) * self.reach
        steps = np.where(above >= below, np.minimum(length, above), -np.minimum(length, below))
        changes = [
            program.at(self.z + step).lagrangian_gradient(multipliers) - here
            for step in np.diag(steps)
        ]
        matrix = np.array(changes) / steps[:, None]
        return (matrix + matrix.T) / 2

    def room(self, step: Array) -> float:
        """The largest multiple of a step that keeps within the bounds."""
        gaps = np.where(step > 0, self.program.upper, self.program.lower) - self.z
        return np.min(gaps[step != 0] / step[step != 0], initial=np.inf)

    def _split(self, per_slack: Array) -> tuple[Array, Array]:
        sums, rows = self.program.by_owner(per_slack), self.program.run.p
        return sums[:rows], sums[rows:]
