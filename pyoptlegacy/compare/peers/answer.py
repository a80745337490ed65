"""What a solver says."""

from typing import Any, NamedTuple


class Answer(NamedTuple):
    """Nothing here has been checked."""

    x: Any
    claimed: bool
    message: str
