"""The thesis's experiment: the effort that each method needs to reach 100.5% of the minimum."""

import time
from dataclasses import dataclass
from typing import Any

from ..model.status import Status
from .sizing import Sizing
from .structure import Structure

METHODS = ("map", "mfd", "newton1", "newton2", "fletcher-powell", "stewart", "powell")
NEAR_MINIMUM = 1.005
MAX_ANALYSES = 50_000
MAX_SECONDS = 30.0


@dataclass(frozen=True)
class Effort:
    """The work up to the first design within 100.5%, or all of it if there was none.

    As in the thesis, a design that breaks a limit counts at the weight of its feasible multiple.
    """

    method: str
    reached: bool
    outcome: str
    weight: float | None
    analyses: int
    derivatives: int
    seconds: float


def effort(structure: Structure, method: str, minimum: float, **options: Any) -> Effort:
    """Run one 1975 method, without the finish, until it is near the minimum or gives up."""
    sizing, target, began = Sizing(structure), NEAR_MINIMUM * minimum, time.process_time()

    def watch(_: object) -> None:
        near = sizing.progress and sizing.progress[-1].weight <= target
        if near or time.process_time() - began > MAX_SECONDS:
            raise StopIteration

    options |= {"finish": False, "maxfev": MAX_ANALYSES}
    status = sizing.run(method, options, None, watch).status
    for progress in sizing.progress:
        if progress.weight <= target:
            return Effort(method, True, "reached", *progress)
    outcomes = {Status.STOPPED: "out of time", Status.CONVERGED: "local minimum"}
    return Effort(
        method,
        False,
        outcomes.get(status, status.name.lower().replace("_", " ")),
        sizing.progress[-1].weight if sizing.progress else None,
        sizing.analyses,
        sizing.derivatives,
        time.process_time() - began,
    )
