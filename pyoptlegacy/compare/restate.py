"""A problem restated for solvers that know neither intervals nor minimax."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from ..model.evaluation import Evaluation
from ..model.inputs import Array
from ..model.interval import SemiInfiniteConstraint
from ..model.problem import MinimaxProblem, Problem

GRID = 1001


def has_intervals(problem: Problem) -> bool:
    return bool(problem._intervals or problem.over)


def on_grid(problem: Problem, points: int = GRID) -> Problem:
    """The problem with equally spaced points in place of each interval."""
    if not has_intervals(problem):
        return problem
    constraints = [
        _constraint_on_grid(given, points) if isinstance(given, SemiInfiniteConstraint) else given
        for given in problem.constraints
    ]
    gridded = copy.copy(problem)
    fun, jac = problem.fun, problem.jac
    if problem.over:
        t = np.linspace(*problem.over, points)
        fun, jac, gridded.over = _at(fun, t), _at(jac, t), None
    bounds = problem.bounds if problem._bounded else None
    Problem.__init__(
        gridded,
        fun,
        problem.x0,
        problem.args,
        jac,
        bounds=bounds,
        constraints=constraints,
        name=problem.name,
    )
    return gridded


def _constraint_on_grid(given: SemiInfiniteConstraint, points: int) -> NonlinearConstraint:
    t = np.linspace(*given.interval, points)
    return NonlinearConstraint(
        _at(given.fun, t), given.lb, given.ub, _at(given.jac, t) or "2-point"
    )


def _at(function: Any, t: Array) -> Any:
    return (lambda x, *args: function(x, t.copy(), *args)) if callable(function) else function


class Rows(NamedTuple):
    """lower <= fun(z) <= upper, all equalities or all inequalities."""

    fun: Callable[[Array], Array]
    jac: Callable[[Array], Array] | None
    lower: Array
    upper: Array
    matrix: Array | None = None
    """Of rows that are linear."""
    as_dictionary: bool = False

    @property
    def equality(self) -> bool:
        return bool(self.lower[0] == self.upper[0])

    def for_scipy(self) -> Any:
        if self.matrix is not None:
            return LinearConstraint(self.matrix, self.lower, self.upper)
        if self.as_dictionary:
            derivative = {} if self.jac is None else {"jac": self.jac}
            return {"type": "eq" if self.equality else "ineq", "fun": self.fun, **derivative}
        return NonlinearConstraint(self.fun, self.lower, self.upper, self.jac or "2-point")


class Smooth:
    """A problem without intervals as a plain one in z.

    z is x, or for a minimax problem (x, level): minimise the level, with no function above it.
    With `differences`, central ones stand in for missing derivatives; else these stay None.
    """

    def __init__(self, problem: Problem, differences: bool) -> None:
        self._evaluation = evaluation = Evaluation(problem)
        self._differences = differences
        self._n = problem.x0.size
        self.epigraph = isinstance(problem, MinimaxProblem)
        self.z0 = evaluation.x0.copy()
        self.lower, self.upper = problem._lower.copy(), problem._upper.copy()
        evaluation.prepare(self.z0)
        evaluation.sharpen()
        self.rows = self._constraints()
        self.jac: Callable[[Array], Array] | None = None
        if self.epigraph:
            self.z0 = np.append(self.z0, evaluation.values(self.z0).max())
            self.lower, self.upper = np.append(self.lower, -np.inf), np.append(self.upper, np.inf)
            self.rows.append(self._below_level())
            evaluation.objective.forget()
            self.jac = lambda z: np.append(np.zeros(self._n), 1.0)
        elif self._has_slopes(evaluation.objective):
            self.jac = lambda z: evaluation.jacobian(z)[0]

    def fun(self, z: Array) -> float:
        if self.epigraph:
            return float(z[-1])
        # A solver that asks twice is charged twice, as it would be without us.
        self._evaluation.objective.forget()
        return float(self._evaluation.values(z)[0])

    def keywords(self) -> dict[str, Any]:
        """The arguments of `scipy.optimize.minimize` besides `fun` and `x0`."""
        bounded = np.isfinite(self.lower).any() or np.isfinite(self.upper).any()
        return {
            "jac": self.jac,
            "bounds": Bounds(self.lower.copy(), self.upper.copy()) if bounded else None,
            "constraints": [rows.for_scipy() for rows in self.rows],
        }

    def _has_slopes(self, function: Any) -> bool:
        return self._differences or function.jac is not None

    def _padded(self, slopes: Array, entry: float = 0.0) -> Array:
        return np.column_stack((slopes, np.full(len(slopes), entry))) if self.epigraph else slopes

    def _constraints(self) -> list[Rows]:
        evaluation, problem = self._evaluation, self._evaluation.problem
        sources: dict[int, Any] = {rows.position: rows.matrix for rows in problem._linear}
        for rows, function in zip(problem._nonlinear, evaluation.nonlinear, strict=True):
            sources[rows.position] = function
        found = []
        for position, span in sorted(evaluation.row_slices().items()):
            lower, upper = evaluation.row_lower[span], evaluation.row_upper[span]
            limited = np.isfinite(lower) | np.isfinite(upper)
            dictionary = isinstance(problem.constraints[position], Mapping)
            for chosen in (lower == upper, (lower < upper) & limited):
                if chosen.any():
                    part = self._part(sources[position], chosen, lower[chosen], upper[chosen])
                    found.append(part._replace(as_dictionary=dictionary))
        return found

    def _part(self, source: Any, chosen: Any, lower: Array, upper: Array) -> Rows:
        if isinstance(source, np.ndarray):
            matrix = self._padded(source[chosen])
            return Rows(lambda z: matrix @ z, lambda z: matrix, lower, upper, matrix)

        def jac(z: Array) -> Array:
            return self._padded(source.jacobian(z[: self._n])[chosen])

        def fun(z: Array) -> Array:
            return source.values(z[: self._n])[chosen]

        return Rows(fun, jac if self._has_slopes(source) else None, lower, upper)

    def _below_level(self) -> Rows:
        evaluation = self._evaluation

        def jac(z: Array) -> Array:
            return self._padded(-evaluation.jacobian(z[:-1]), 1.0)

        return Rows(
            lambda z: z[-1] - evaluation.values(z[:-1]),
            jac if self._has_slopes(evaluation.objective) else None,
            np.zeros(evaluation.m),
            np.full(evaluation.m, np.inf),
        )
