from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Handler = Callable[[int, NDArray[np.float64], NDArray[np.float64]], object]

class Stop(BaseException):
    status: int
    def __init__(self, status: int) -> None: ...

class Bridge:
    handler: Handler | None
    def __init__(self, handler: Handler | None = None) -> None: ...
