from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bridge import Bridge
from .evaluator import Evaluator

_Array = NDArray[np.float64]

def run_published(
    bridge: Bridge, fields: dict[str, Any], z: _Array, pushg: _Array, pushph: _Array
) -> tuple[int, int]: ...
def descend(
    evaluator: Evaluator,
    curves: Sequence[Any],
    start: _Array,
    typical: _Array,
    lower: _Array,
    upper: _Array,
    level: int,
    push_off: float,
    aim: float,
) -> tuple[_Array, int]: ...
def maxima(
    evaluator: Evaluator, curve: Any, point: _Array, accuracy: float
) -> tuple[_Array, int]: ...
