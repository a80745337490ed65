"""What a run tells about itself: its start, its iterations and its solution."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.inputs import Array

_LEVELS = {
    0: "the iteration limit ITMAX was reached, or a user routine stopped the run",
    1: "converged: the projected reduced gradient fell by the factor EPSIL2",
    2: "converged: no variable can gain EPSIL1 / NV",
    3: "converged: the problem is declared convex and less than EPSIL1 can be gained",
    4: "stalled: the direction points downhill",
    6: "stalled with only slacks in the basis",
    7: "stalled: the constraints could not be restored",
    8: "stalled: PHI no longer changes",
}


class Start(NamedTuple):
    ntv: int
    """The number of variables, with slacks and artificials."""
    phi: float
    x: Array
    vc: Array


class Iteration(NamedTuple):
    """A line of the report. PHI includes the penalty; YN, DELTAFI and ETA precede the step."""

    phi: float
    yn: float
    deltafi: float
    eta: float
    it: int
    place: int
    """1 for a gradient direction, and then the place in its cycle of conjugate ones."""
    lc: int
    no: int
    degenerate: int
    """The changes of basis that were needed before any step was possible."""
    ncdb: int
    ncn: int
    nitn: int


class Trial(NamedTuple):
    """A step length, with the natural variables' direction and reduced gradient."""

    theta: float
    h: Array
    v: Array


class Point(NamedTuple):
    phi: float
    x: Array
    v: Array
    vc: Array
    u: Array


class Counts(NamedTuple):
    """The eleven counters of the report's last section."""

    cphi: int
    phix: int
    gradfi: int
    inversions: int
    basis_searches: int
    basis_changes: int
    jacob: int
    plain_searches: int
    bisections: int
    reentries: int
    newton_steps: int


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of GREG.

    `u` holds the multipliers, not negative for inequalities, `v` the reduced gradient
    `gradfi - u @ jacob`, and `vc` the constraints' values. Exit levels 1 to 3 mean convergence,
    0 the iteration limit, and 4, 6, 7 and 8 a stall. `feasible` is false if a constraint is
    violated by more than EPSIL0.
    """

    x: Array
    phi: float
    u: Array
    v: Array
    level: int
    vc: Array
    it: int
    feasible: bool
    counts: Counts = field(repr=False)
    start: Start = field(repr=False)
    iterations: list[Iteration] = field(repr=False)

    @property
    def message(self) -> str:
        return _LEVELS[self.level] + ("" if self.feasible else "; the constraints are not met")
