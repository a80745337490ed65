"""Why a run ended."""

from enum import IntEnum


class Status(IntEnum):
    """Why a run ended. Only `CONVERGED` is a success."""

    CONVERGED = 0
    MAX_ITERATIONS = 1
    MAX_EVALUATIONS = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    STALLED = 5
    NON_FINITE = 6
    STOPPED = 7
