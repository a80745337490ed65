"""What goes into MMLC's entries and what comes out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import inputs
from ...model.inputs import Array
from ...model.problem import MAX_VARIABLES

EMPTY_REGION, USER_STOP, CYCLING = -2, 4, 6


@dataclass
class Arguments:
    x: Array
    b: Array
    c: Array
    leq: int
    dx: float
    eps: float
    maxf: int
    keqs: int

    @classmethod
    def read(
        cls, x: Any, b: Any, c: Any, leq: Any, dx: Any, eps: Any, maxf: Any, keqs: Any
    ) -> "Arguments":
        """Raises where the report returns IFALL = -1."""
        start = inputs.vector("x", x)
        n = inputs.integer("the length of x", start.size, 1, MAX_VARIABLES)
        offsets = inputs.vector("b", b, np.size(inputs.real_array("b", b)))
        rows = inputs.require_finite("c", inputs.real_array("c", c))
        shape = (offsets.size, n)
        if rows.shape != shape and not (rows.ndim == 1 and rows.size == n * offsets.size <= n):
            raise ValueError(f"c must have shape {shape}, got shape {rows.shape}")
        return cls(
            start,
            offsets,
            rows.reshape(shape),
            inputs.integer("leq", leq, 0, min(shape)),
            inputs.positive("dx", dx),
            inputs.non_negative("eps", eps),
            inputs.integer("maxf", maxf, 1, 2**31 - 2),
            inputs.integer("keqs", keqs, 0, 2**31 - 1),
        )

    def workspace(self, m: int) -> int:
        """The least IW of the report, for m functions."""
        n = self.x.size
        return 2 * m * n + 5 * n * n + 4 * m + 8 * n + 4 * self.b.size + 3


@dataclass(eq=False)
class Solution:
    """`dx` is the last radius and `eps` the last step's length. `maxf` counts the evaluations
    and `keqs` the shifts to stage 2. `ifall` 0, 1 and 2 are all normal ends."""

    x: Array
    f: Array
    dx: float
    eps: float
    maxf: int
    keqs: int
    ifall: int
