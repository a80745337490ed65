"""The state of a run of OPTDYN, and its outcome."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...model.inputs import Array

ROUTINES = ("FUNCF", "GRADF", "FUNCG", "GRADG", "FUNCPH", "GRADPH")


class Exit(StrEnum):
    """Why a run ended, in the order of fortran/optdyn/published/state.f90."""

    OPTIMAL = "optimal"
    ITERATION_LIMIT = "iteration limit"
    TRIAL_LIMIT = "trial limit"
    TINY_STEPS = "tiny steps"
    INFEASIBLE = "infeasible"
    NO_DIRECTION = "no direction"
    NON_FINITE = "not finite"


MESSAGES = {
    Exit.OPTIMAL: "The point is optimal on the mesh.",
    Exit.ITERATION_LIMIT: "The optimum was not reached within MAXITN iterations.",
    Exit.TRIAL_LIMIT: "The search for a step length needed more than ITRSTP trials.",
    Exit.TINY_STEPS: "The step length stayed at its least for ten iterations.",
    Exit.INFEASIBLE: "No direction lowers the violation: the problem seems infeasible.",
    Exit.NO_DIRECTION: "The direction-finding problem has no positive push-off factor.",
    Exit.NON_FINITE: "A user routine returned NaN or infinity at z, or at the next iterate.",
}
NO_INTERIOR = (
    "The cost has no weight in the last direction, so the constraints may leave no interior "
    "and the point may be far from a minimum."
)


class Step(NamedTuple):
    """The figures of one iteration."""

    epsilon: float
    q: int
    rows: int
    theta: float
    length: float
    trials: int


@dataclass
class Progress:
    """What the original's arguments and COMMON blocks would show to a user routine."""

    iter: int
    q: int
    oldstp: float
    deltaw: float = 0.0
    mesh: Array = field(default_factory=lambda: np.zeros(0))
    psi: float = 0.0
    """The value that PSI arrives with: in the step search, the bound to be met."""
    icount: int = 0
    igrad: int = 0
    peaks: list[tuple[int, int]] = field(default_factory=list)
    """The function and the mesh point of each active maximum, both from 1."""
    calls: dict[str, int] = field(default_factory=lambda: dict.fromkeys(ROUTINES, 0))
    seconds: dict[str, float] = field(
        default_factory=lambda: {"constraints": 0.0, "direction": 0.0, "step": 0.0}
    )


@dataclass(eq=False)
class OptdynResult:
    """`psi` is the largest violation on the last mesh, which had `q` points."""

    z: Array
    f: float
    psi: float
    status: Exit
    message: str
    q: int
    epsilon: float
    calls: dict[str, int]
    iterates: Array = field(repr=False)
    """Row k is z after k steps."""
    history: list[Step] = field(repr=False)

    @property
    def steps(self) -> int:
        return len(self.history)
