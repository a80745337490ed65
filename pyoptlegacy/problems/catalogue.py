"""The published problems by name."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..model import inputs
from ..model.problem import Problem, require_problem
from .systems import SYSTEMS, module_of


@dataclass(frozen=True, eq=False)
class PublishedProblem:
    """A problem to minimise, its optimum `fun` to within `tolerance`, and `x` if that is unique.

    `local_minima` are worse values at which the literature knows good methods to end.
    """

    problem: Problem
    fun: float
    citation: str
    x: ArrayLike | None = None
    tolerance: float = 1e-6
    local_minima: tuple[float, ...] = ()

    @property
    def name(self) -> str:
        return str(self.problem.name)


def names() -> list[str]:
    """Each name starts with its system's, as in "mmlc-example1"."""
    return [entry.name for system in SYSTEMS for entry in module_of(system).PROBLEMS]


def get(name: str) -> PublishedProblem:
    system = str(name).lower().partition("-")[0]
    for entry in module_of(system).PROBLEMS if system in SYSTEMS else ():
        if entry.name == name.lower():
            return entry
    raise inputs.unknown("problem", name, names())


def look_up(given: object) -> tuple[Problem, PublishedProblem | None]:
    """The problem itself and its published entry, from either of them or from the entry's name."""
    if isinstance(given, str):
        given = get(given)
    if isinstance(given, PublishedProblem):
        return given.problem, given
    return require_problem(given), None
