"""A printed figure beside today's value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

MATCHES, DIFFERS, NOT_REPRODUCIBLE = "matches", "differs", "not reproducible"


@dataclass(frozen=True, eq=False)
class Figure:
    """`printed` and `computed` are numbers, arrays of them, or text.

    `tolerance` is absolute and holds for each entry. A figure with a `reason` cannot be
    reproduced; today's value is still shown, if there is one.
    """

    system: str
    case: str
    quantity: str
    printed: Any
    computed: Any
    tolerance: Any = 0
    reason: str | None = None

    @property
    def verdict(self) -> str:
        if self.reason is not None:
            return NOT_REPRODUCIBLE
        if isinstance(self.printed, str):
            return MATCHES if self.printed == self.computed else DIFFERS
        if self.computed is None or np.shape(self.printed) != np.shape(self.computed):
            return DIFFERS
        error = np.abs(np.subtract(self.printed, self.computed, dtype=float))
        return MATCHES if np.all(error <= self.tolerance) else DIFFERS

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self) | {"verdict": self.verdict}
        return {name: value for name, value in fields.items() if name != "reason" or value}
