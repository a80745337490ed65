"""A problem, checked once and independent of any solver."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from . import inputs
from .bounds import read_bounds
from .constraints import LinearRows, NonlinearRows, as_tuple, read_constraint
from .functions import read_functions
from .inputs import Array
from .interval import SemiInfiniteConstraint, read_interval, read_mesh

MAX_VARIABLES = 10_000
"""The methods hold dense n by n matrices, 800 MB each at this size."""


@lru_cache(maxsize=16)
def _no_bounds(n: int) -> tuple[Array, Array]:
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    lower.flags.writeable = upper.flags.writeable = False
    return lower, upper


class Problem:
    """Minimise the number `fun(x, *args)`. The arguments are those of `minimize`."""

    absolute = False
    over: tuple[float, float] | None = None
    mesh: int | Array | None = None
    _size: int | None = 1

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: ArrayLike,
        args: Any = (),
        jac: Any = None,
        *,
        bounds: Any = None,
        constraints: Any = (),
        name: str | None = None,
    ) -> None:
        self.fun, self.jac, self.args = read_functions("fun", fun, jac, args, self._size)
        self.x0 = inputs.vector("x0", x0)
        self.name = name
        n = self.x0.size
        if n > MAX_VARIABLES:
            raise ValueError(f"x0 has {n} variables, and the limit is {MAX_VARIABLES}")
        self._bounded = bounds is not None
        self._lower, self._upper = read_bounds(bounds, n) if self._bounded else _no_bounds(n)
        self.constraints = as_tuple(constraints)
        self._linear: list[LinearRows] = []
        self._nonlinear: list[NonlinearRows] = []
        self._intervals: dict[int, SemiInfiniteConstraint] = {}
        for position, given in enumerate(self.constraints):
            if isinstance(given, SemiInfiniteConstraint):
                self._intervals[position] = given
            elif isinstance(rows := read_constraint(position, given, n), LinearRows):
                self._linear.append(rows)
            else:
                self._nonlinear.append(rows)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self._lower.copy(), self._upper.copy())

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        sizes = f"{self.x0.size} variables, {len(self.constraints)} constraints"
        return f"<{type(self).__name__}{name}: {sizes}>"


class MinimaxProblem(Problem):
    """Minimise the largest entry of `fun(x, *args)`. The arguments are those of `minimax`."""

    _size = None

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: ArrayLike,
        args: Any = (),
        jac: Any = None,
        *,
        bounds: Any = None,
        constraints: Any = (),
        absolute: bool = False,
        over: tuple[float, float] | None = None,
        mesh: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(fun, x0, args, jac, bounds=bounds, constraints=constraints, name=name)
        if absolute is not False:
            self.absolute = inputs.flag("absolute", absolute)
        if over is not None:
            self.over = read_interval("over", over)
            self.mesh = read_mesh(mesh, self.over)
        elif mesh is not None:
            raise ValueError("mesh needs an interval: give over=(a, b) too")


def require_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem or a MinimaxProblem, got {type(problem).__name__}"
        )
    return problem
