"""Answers the requests of the Fortran core: calls of the user's routines, and its progress."""

import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ...model.inputs import Array
from .report import Report
from .result import ROUTINES, Progress, Step
from .settings import Settings

_FIRST_REQUEST = 100


class Routines(Protocol):
    """The six user routines. j, l and k count from 1."""

    def funcf(self, z: Array, at: Progress) -> float: ...
    def gradf(self, z: Array, at: Progress) -> Array: ...
    def funcg(self, z: Array, at: Progress) -> Array: ...
    def gradg(self, j: int, z: Array, at: Progress) -> Array: ...
    def funcph(self, z: Array, at: Progress) -> Array: ...
    def gradph(self, l: int, z: Array, k: int, at: Progress) -> Array: ...  # noqa: E741


class Session:
    def __init__(
        self, routines: Routines, z: Array, settings: Settings, report: Report | None
    ) -> None:
        self.routines, self.settings, self.report, self.n = routines, settings, report, z.size
        self.at = Progress(settings.iter, settings.q, settings.oldstp)
        self.iterates, self.history = [z], list[Step]()
        self.theta = self.cost_weight = np.nan
        self.epsilon = settings.e0
        self._measured: dict[tuple[str, bytes], float] = {}
        self._gradients: list[Array] = []
        self._clock, self._before = time.process_time(), dict(self.at.seconds)
        self._answers: tuple[Callable[[Array], Any], ...] = (
            *(self._funcf, self._gradf, self._funcg, self._gradg, self._funcph, self._gradph),
            *(self._iteration, self._peaks, self._direction, self._halved, self._step),
        )

    def __call__(self, request: int, data: Array, out: Array) -> None:
        index = request - _FIRST_REQUEST
        if index < len(ROUTINES):
            self.at.calls[ROUTINES[index]] += 1
            out[:] = np.ravel(self._answers[index](data))
        else:
            self._answers[index](data)

    def _funcf(self, data: Array) -> float:
        key = "f", data.tobytes()
        f = self._measured[key] = self.routines.funcf(data, self.at)
        return f

    def _gradf(self, data: Array) -> Array:
        return self._gradient("F", self.routines.gradf(data, self.at))

    def _funcg(self, data: Array) -> Array:
        z, self.at.psi = data[: self.n], float(data[self.n])
        key = "g", z.tobytes()
        g = self.routines.funcg(z, self.at)
        self._measured[key] = g.max()
        return g

    def _gradg(self, data: Array) -> Array:
        j = int(data[self.n])
        return self._gradient(f"G({j})", self.routines.gradg(j, data[: self.n], self.at))

    def _funcph(self, data: Array) -> Array:
        z, self.at.psi = data[: self.n], float(data[self.n])
        key = "phi", z.tobytes()
        phi = self.routines.funcph(z, self.at)
        self._measured[key] = phi.max()
        return phi

    def _gradph(self, data: Array) -> Array:
        function, point = map(int, data[self.n :])
        self.at.igrad += 1
        gradient = self.routines.gradph(function, data[: self.n], point, self.at)
        return self._gradient(f"PHI({function},{point})", gradient)

    def _gradient(self, name: str, gradient: Array) -> Array:
        self._gradients.append(np.array(gradient))
        if self.report:
            self.report.gradient(name, gradient)
        return gradient

    def _iteration(self, data: Array) -> None:
        at, settings = self.at, self.settings
        f, self.epsilon, at.q = float(data[0]), float(data[1]), int(data[2])
        if at.q > 0 and at.mesh.size != at.q:
            at.mesh, at.deltaw = settings.mesh(at.q), (settings.wc - settings.w0) / at.q
        self._measured = {("f", self.iterates[-1].tobytes()): f}
        if self.report:
            self.report.iteration(at.iter, f, self.epsilon, at.q)

    def _peaks(self, data: Array) -> None:
        self._charge("constraints")
        peaks = data[1:].reshape(-1, 3)
        self.at.peaks = [(int(function), int(point)) for function, point, _ in peaks]
        self.at.igrad, self._gradients = 0, []
        if self.report:
            self.report.active(data[0], self.at.peaks, peaks[:, 2])

    def _direction(self, data: Array) -> None:
        self._charge("direction")
        self.theta, h = float(data[0]), data[1 : self.n + 1]
        sizes, pushes, mu = data[self.n + 1 :].reshape(3, -1)
        self.cost_weight = mu[0] * abs(pushes[0])
        if self.report:
            self.report.direction(self.theta, h, sizes, pushes, mu, np.array(self._gradients))

    def _halved(self, data: Array) -> None:
        self.epsilon = float(data[0])
        if self.report:
            self.report.halved(self.epsilon)

    def _step(self, data: Array) -> None:
        self._charge("step")
        at, z = self.at, data[: self.n]
        at.oldstp, trials, at.icount = float(data[-3]), int(data[-2]), int(data[-1])
        self.iterates.append(z)
        rows = len(self._gradients)
        self.history.append(Step(self.epsilon, at.q, rows, self.theta, at.oldstp, trials))
        if self.report:
            spent = {part: total - self._before[part] for part, total in at.seconds.items()}
            self.report.step(trials, at.oldstp, z, spent)
        at.iter, self._before = at.iter + 1, dict(at.seconds)

    def _charge(self, part: str) -> None:
        before, self._clock = self._clock, time.process_time()
        self.at.seconds[part] += self._clock - before

    def final_values(self, jp: int, jq: int) -> tuple[float, float]:
        """f and psi at the last point. A run cut short after a step may not have asked for them."""
        z = self.iterates[-1]
        key, arguments = z.tobytes(), np.append(z, 0.0)
        if ("f", key) not in self._measured:
            self(_FIRST_REQUEST, z.copy(), np.empty(1))
        for name, index, size in (("g", 2, jp), ("phi", 4, jq * self.at.mesh.size)):
            if size and (name, key) not in self._measured:
                self(_FIRST_REQUEST + index, arguments.copy(), np.empty(size))
        worst = [self._measured.get((name, key), 0.0) for name in ("g", "phi")]
        return float(self._measured["f", key]), float(np.max([0.0, *worst]))
