import numpy as np
from numpy.typing import NDArray

from .bridge import Bridge
from .evaluator import Evaluator

_Array = NDArray[np.float64]

def run_published(
    bridge: Bridge, settings: dict[str, float], start: _Array, lower: _Array, upper: _Array
) -> tuple[int, list[int], int]: ...
def run_quasi_newton(
    evaluator: Evaluator,
    start: _Array,
    typical: _Array,
    row_lower: _Array,
    row_upper: _Array,
    lower: _Array,
    upper: _Array,
    aim: float,
) -> tuple[_Array, int, _Array]: ...
