"""The entry rule as a mixed-integer programme: one binary for each kink that is not convex."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .pieces import Pieces
from .program import Indices, Mask, Program, Vector


@dataclass(frozen=True)
class Linked:
    """A program followed by its binaries. A binary is 1 if its set lies beyond its kink."""

    program: Program
    integer: Mask
    owner: Indices  # the set of each binary
    lowest: Indices  # each set's piece when all its binaries are 0

    def chosen(self, x: Vector) -> Indices:
        """The piece that a solution picks for each set."""
        crossed = x[self.integer.size - self.owner.size : self.integer.size] > 0.5
        return self.lowest + np.bincount(self.owner[crossed], minlength=self.lowest.size)


def linked(program: Program, pieces: Pieces) -> Linked:
    """The program with the rule enforced, except on members that have no upper bound."""
    kinks = pieces.kinks
    passed = program.lower[pieces.columns[kinks - 1]] >= 1
    lowest = pieces.piece[pieces.firsts] + np.bincount(
        pieces.owner[kinks[passed]], minlength=pieces.firsts.size
    )
    kinks = kinks[~passed & (program.upper[pieces.columns[kinks]] > 0)]
    width = program.cost.size
    binary = np.full(pieces.opens.sum() + 1, -1)  # the binary on entering each piece
    binary[pieces.piece[kinks]] = width + np.arange(kinks.size)
    entry, leave = binary[pieces.piece], binary[pieces.piece + 1]

    program = with_binaries(program, kinks.size)
    ceiling = program.upper[pieces.columns]
    capped = (entry >= 0) & np.isfinite(ceiling)
    program = tied(program, pieces.columns[capped], entry[capped], ceiling[capped], 1.0)
    program = tied(program, pieces.columns[leave >= 0], leave[leave >= 0], 1.0, -1.0)
    return Linked(program, np.arange(program.cost.size) >= width, pieces.owner[kinks], lowest)


def with_binaries(program: Program, count: int) -> Program:
    return program.with_columns(sparse.csc_array((program.row_lower.size, count)), 0.0, 1.0)


def tied(
    program: Program, columns: Indices, binaries: Indices, factor: Vector | float, sign: float
) -> Program:
    """The program with the rows sign * (column - factor * binary) <= 0."""
    count = columns.size
    values = sign * np.append(np.ones(count), -np.ones(count) * factor)
    places = (np.tile(np.arange(count), 2), np.append(columns, binaries))
    entries = sparse.csc_array((values, places), shape=(count, program.cost.size))
    return program.with_rows(entries, 0.0)
