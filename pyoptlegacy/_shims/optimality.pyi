import numpy as np
from numpy.typing import NDArray

from .evaluator import Evaluator

_Array = NDArray[np.float64]

def check(
    evaluator: Evaluator,
    point: _Array,
    typical_sizes: _Array,
    lower_limits: _Array,
    upper_limits: _Array,
    tol: float,
) -> tuple[
    int, bool, float, float, float, float, NDArray[np.intp], _Array, _Array, _Array, _Array
]: ...
