"""The nested meshes on which a function over an interval is scanned for its maxima."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .inputs import Array

DEFAULT_POINTS = 1001
COARSE, MEDIUM, GIVEN, CHECKED = 1, 2, 3, 4
"""The levels: two thinnings of the user's mesh, that mesh, and the certificate's."""

_COARSE_CELLS = 125
# An irrational split, so that no period of the function hides it on both meshes.
_SPLIT = (3 - math.sqrt(5)) / 2
# These show whether a maximum is at an end or just inside it.
_CROWDING = 8.0 ** np.arange(-4, 0)


class Mesh(NamedTuple):
    """The mesh of a level holds the `points` whose `levels` are no higher."""

    points: Array
    levels: NDArray[np.intc]

    def of_level(self, level: int) -> Array:
        return self.points if level == CHECKED else self.points[self.levels <= level]

    def spread(self, count: int) -> Array:
        """Up to `count` of the points, from end to end."""
        return np.unique(self.points[np.linspace(0, self.points.size - 1, count).astype(int)])


def mesh_for(interval: tuple[float, float], given: int | Array | None) -> Mesh:
    if given is None:
        return _default(*interval)
    return _nested(np.linspace(*interval, given) if isinstance(given, int) else given)


@lru_cache(maxsize=64)
def _default(start: float, end: float) -> Mesh:
    return _nested(np.linspace(start, end, DEFAULT_POINTS))


def _nested(given: Array) -> Mesh:
    halvings = max(((given.size - 1) // _COARSE_CELLS).bit_length() - 1, 0)
    levels = np.full(given.size, GIVEN)
    levels[:: 2 ** (halvings // 2)] = MEDIUM
    levels[:: 2**halvings] = levels[-1] = COARSE
    levels[[1, -2]] = COARSE
    cells = np.diff(given)
    crowded = np.append(given[0] + cells[0] * _CROWDING, given[-1] - cells[-1] * _CROWDING)
    points, first = np.unique(
        np.concatenate((given, crowded, given[:-1] + _SPLIT * cells)), return_index=True
    )
    levels = np.concatenate((levels, np.full(crowded.size, COARSE), np.full(cells.size, CHECKED)))
    return Mesh(points, levels[first].astype(np.intc))
