"""The limits that govern a design, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from .analysis import Analysis

_NEAR = 0.999


class Limit(NamedTuple):
    """A response against its limit. Things are numbered as in the structure's source."""

    quantity: str
    place: str
    case: int
    value: float
    limit: float
    utilization: float

    def __str__(self) -> str:
        return (
            f"the {self.quantity} of {self.place} at {self.utilization:.2%} of its limit "
            f"in load case {self.case}"
        )


def governing_limits(analysis: Analysis) -> list[Limit]:
    """Return the responses within 0.1% of the highest utilization, the highest first."""
    structure = analysis._structure
    first, threshold = structure._first, max(_NEAR * analysis.utilization, 1e-300)
    element_name = "bar" if structure.kind == "truss" else "triangle"
    found = []
    for case, element in np.argwhere(analysis.stress_ratios >= threshold).tolist():
        stress = float(analysis.stresses[case, element])
        limit = structure.stress_limits[stress > 0]
        place = f"{element_name} {element + first}"
        found.append(Limit("stress", place, case + first, stress, limit, stress / limit))
    for case, node, axis in np.argwhere(analysis.displacement_ratios >= threshold).tolist():
        move = float(analysis.displacements[case, node, axis])
        limit = float(np.copysign(structure.displacement_limit or 0.0, move))
        quantity, place = f"{'xy'[axis]} displacement", f"node {node + first}"
        found.append(Limit(quantity, place, case + first, move, limit, move / limit))
    return sorted(found, key=lambda limit: -round(limit.utilization, 5))
