"""Splits each separable set into convex pieces, within which the entry rule holds by itself.

Take two neighbouring special variables, the second on a segment `ratio` times as long. Their kink
is convex if, per unit of length, the second is no better than the first in the objective and in
every one-sided row, and the same in every two-sided row. Moving weight from the second to the
first then harms nothing, so a linear programme may range freely over a run of convex kinks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from .program import Indices, Mask, Program, Vector

_ROUNDING = 1e-11  # slopes that agree this closely are equal
AT_BOUND = 1e-9


@dataclass(frozen=True)
class Pieces:
    """The special variables of all sets, in order, and the pieces that they fall into."""

    columns: Indices  # the column of each special variable
    owner: Indices  # its set
    ratio: Vector  # its length over that of the one before
    opens: Mask  # whether it is the first of a piece

    @classmethod
    def find(cls, program: Program, sets: Sequence[range]) -> Self:
        columns = np.array([column for members in sets for column in members], dtype=np.intp)
        owner = np.repeat(np.arange(len(sets)), [len(members) for members in sets]).astype(np.intp)
        ratio, convex = _kinks(program, columns, owner)
        return cls(columns, owner, ratio, ~convex | (np.diff(owner, prepend=-1) > 0))

    @property
    def piece(self) -> Indices:
        """The piece of each special variable, numbered through all sets."""
        return np.cumsum(self.opens) - 1

    @property
    def firsts(self) -> Indices:
        """Where each set begins among the special variables."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @property
    def lasts(self) -> Indices:
        return np.flatnonzero(np.diff(self.owner, append=-1))

    @property
    def kinks(self) -> Indices:
        """The special variables that follow a kink which is not convex."""
        return np.flatnonzero(self.opens & (np.diff(self.owner, prepend=-1) == 0))

    def tightened(self, program: Program) -> Program:
        """The program with the bounds that the rule implies.

        Members before one that must be positive are full, and those after one that cannot be
        full are empty.
        """
        lower, upper = program.lower.copy(), program.upper.copy()
        order = np.arange(self.columns.size)
        entered = np.where(lower[self.columns] > 0, order, -1)
        blocked = np.where(upper[self.columns] < 1, order, order.size)
        full = self.columns[order < np.maximum.reduceat(entered, self.firsts)[self.owner]]
        empty = self.columns[order > np.minimum.reduceat(blocked, self.firsts)[self.owner]]
        lower[full], upper[empty] = 1.0, 0.0
        return program.within(lower, upper)

    def confined(self, program: Program, first: Indices, last: Indices | None = None) -> Program:
        """The program with each set held to one piece, or to the pieces from `first` to `last`."""
        lower, upper, piece = program.lower.copy(), program.upper.copy(), self.piece
        lower[self.columns[piece < first[self.owner]]] = 1.0
        upper[self.columns[piece > (first if last is None else last)[self.owner]]] = 0.0
        return program.within(lower, upper)

    def holding(self, program: Program, x: Vector) -> Indices:
        """For each set, a piece that the bounds allow and in which x lies."""

        def reached(values: Vector) -> Indices:
            full = np.add.reduceat(np.minimum(values[self.columns], 1.0), self.firsts)
            beyond = np.maximum(np.ceil(full).astype(np.intp) - 1, 0)
            return self.piece[self.firsts + beyond]

        return np.clip(reached(x), reached(program.lower), reached(program.upper))

    def out_of_order(self, x: Vector) -> Vector:
        """By how much each special variable breaks the rule against the one before it."""
        values = x[self.columns]
        breach = np.minimum(values, 1.0 - np.roll(values, 1))
        breach[self.firsts] = 0.0
        return breach

    def filled_in_order(self, x: Vector) -> Vector:
        """x with the weight in each piece moved to its earliest members."""
        x, starts = x.copy(), np.append(np.flatnonzero(self.opens), self.opens.size)
        for piece in np.unique(self.piece[(self.out_of_order(x) > 0) & ~self.opens]):
            members = slice(starts[piece], starts[piece + 1])
            columns = self.columns[members]
            logs = np.cumsum(np.log(self.ratio[members]))
            lengths = np.exp(np.maximum(logs - logs.max(), -600.0))
            # The last member may extrapolate, so only the others are cut off at 1.
            share = (lengths @ x[columns] - (np.cumsum(lengths) - lengths)) / lengths
            ceiling = np.append(np.ones(columns.size - 1), max(1.0, x[columns[-1]]))
            x[columns] = np.clip(share, 0.0, ceiling)
        return x


def _kinks(program: Program, columns: Indices, owner: Indices) -> tuple[Vector, Mask]:
    """Each special variable's length over that of the one before, and if their kink is convex."""
    count = columns.size
    if count < 2:
        return np.ones(count), np.zeros(count, dtype=bool)
    capped = np.append(np.isfinite(program.row_upper), True)
    floored = np.append(np.isfinite(program.row_lower), False)
    rows = sparse.vstack(
        [program.matrix[:, columns], sparse.csc_array(program.cost[None, columns])]
    )
    # Less is better in every row of `entries`. Free rows drop out.
    entries = sparse.csc_array(sparse.diags_array(np.where(capped, 1.0, -1.0 * floored)) @ rows)

    # One complex matrix lines up the entries on either side of every kink.
    pairs = (entries[:, :-1] + 1j * entries[:, 1:]).tocoo()
    row, kink, before, after = pairs.row, pairs.col + 1, pairs.data.real, pairs.data.imag
    inside = owner[kink] == owner[kink - 1]
    row, kink, before, after = row[inside], kink[inside], before[inside], after[inside]
    two_sided = (capped & floored)[row]

    # A two-sided row, such as the grid row, fixes the ratio. Otherwise the others bracket it.
    least, most = np.zeros(count), np.full(count, np.inf)
    with np.errstate(all="ignore"):
        np.maximum.at(least, kink[before < 0], (after / before)[before < 0])
        np.minimum.at(most, kink[before > 0], (after / before)[before > 0])
        squares = np.bincount(kink, two_sided * before**2, count)
        fitted = np.bincount(kink, two_sided * before * after, count) / squares
    ratio = np.where(squares > 0, fitted, np.clip(1.0, least, most))
    usable = (ratio > 1e-12) & (ratio < 1e12)
    ratio[~usable] = 1.0

    excess = ratio[kink] * before - after
    harmful = np.where(two_sided, np.abs(excess), excess) > _ROUNDING * np.abs(after)
    return ratio, usable & (np.bincount(kink, harmful, count) == 0)
