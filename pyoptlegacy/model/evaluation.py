"""The state of one solve or check: the only place from which a problem's functions are called."""

from collections.abc import Collection

import numpy as np

from .._shims.evaluator import Evaluator
from .._shims.function import Function
from .bounds import spread
from .constraints import name_of
from .differences import Differences, Workers
from .inputs import Array
from .problem import Problem

_NO_ROWS = np.zeros(0)


class Evaluation(Evaluator):
    """A problem as m objective values and p rows, with `row_lower <= rows <= row_upper`.

    Call `prepare` once before anything is evaluated. Until then the limits cover the linear rows
    alone. Functions over an interval are not among the rows.
    """

    def __init__(self, problem: Problem, workers: Workers | None = None) -> None:
        self.problem, self.workers = problem, workers
        self.lower, self.upper = problem._lower, problem._upper
        self.x0 = problem.x0
        if problem._bounded:
            self.x0 = np.minimum(np.maximum(self.x0, self.lower), self.upper)
        # A start below 1 is taken as the variable's scale; zero says nothing about it.
        self.typical = np.array([min(abs(value), 1.0) or 1.0 for value in self.x0.tolist()])
        n = self.x0.size
        objective = Function(problem.fun, problem.jac, problem.args, n, "fun", problem._size or -1)
        nonlinear = tuple(
            [
                Function(rows.fun, rows.jac, rows.args, n, name_of(rows.position))
                for rows in problem._nonlinear
            ]
        )
        for function in (objective, *nonlinear):
            if function.jac is None:
                function.differences = self.differences(widen=function is objective)
        if linear := problem._linear:
            matrix = _joined([rows.matrix for rows in linear])
            self.row_lower = _joined([rows.lower for rows in linear])
            self.row_upper = _joined([rows.upper for rows in linear])
        else:
            matrix, self.row_lower, self.row_upper = np.empty((0, n)), _NO_ROWS, _NO_ROWS
        super().__init__(objective, matrix, nonlinear, problem.absolute)

    def differences(self, widen: bool = False) -> Differences:
        return Differences(self.lower, self.upper, self.typical, self.workers, widen)

    def prepare(self, x: Array) -> None:
        """Learn m, p and the rows' limits from an evaluation at x, unless they are known."""
        if self.m >= 0:
            return
        self.measure(x, self.problem.over is None)
        if self.nonlinear:
            lower, upper = [self.row_lower], [self.row_upper]
            for rows, function in zip(self.problem._nonlinear, self.nonlinear, strict=True):
                lower.append(spread(function.name, rows.lower, function.size))
                upper.append(spread(function.name, rows.upper, function.size))
            self.row_lower, self.row_upper = np.concatenate(lower), np.concatenate(upper)

    def measure_noise(self, x: Array) -> None:
        for function in (self.objective, *self.nonlinear):
            if isinstance(function.differences, Differences) and function.size > 0:
                function.differences.measure_noise(function, x)

    def row_slices(self) -> dict[int, slice]:
        """The rows of each constraint, by its place in the user's list."""
        slices, start = {}, 0
        sizes = [len(rows.matrix) for rows in self.problem._linear]
        sizes += [function.size for function in self.nonlinear]
        for rows, size in zip(self.problem._linear + self.problem._nonlinear, sizes, strict=True):
            slices[rows.position] = slice(start, start + size)
            start += size
        return slices

    def row_names(self, rows: Collection[int]) -> list[str]:
        """What the user calls the rows with these numbers."""
        names = []
        for position, span in sorted(self.row_slices().items()):
            single = span.stop - span.start == 1
            names += [
                name_of(position) if single else f"{name_of(position)} row {row - span.start}"
                for row in rows
                if span.start <= row < span.stop
            ]
        return names

    def violations(self, rows: Array) -> Array:
        """How far each row lies outside its limits."""
        with np.errstate(invalid="ignore"):
            return np.maximum(np.maximum(self.row_lower - rows, rows - self.row_upper), 0.0)


class Differenced(Evaluation):
    """`whole`, prepared at x, with differences for every derivative. Calls count towards it."""

    def __init__(self, whole: Evaluation, x: Array) -> None:
        vars(self).update(vars(whole), workers=None)
        functions = []
        for given in (whole.objective, *whole.nonlinear):
            function = Function(given.probe, None, (), whole.n, given.name, given.size)
            function.roundoff = given.roundoff
            function.differences = self.differences(widen=given is whole.objective)
            functions.append(function)
        Evaluator.__init__(self, functions[0], whole.matrix, tuple(functions[1:]), whole.mirrored)
        self.measure(x)


def _joined(arrays: list[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
