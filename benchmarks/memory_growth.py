"""Memory in use over 100,000 solves, most of which fail. Exits with 1 if it grows. Needs glibc.

The allocators count what is in use exactly. Resident memory would add their fragmentation.
"""

import contextlib
import ctypes
import gc
import sys
import time
from functools import partial
from itertools import cycle, islice

import numpy as np
from scipy.optimize import LinearConstraint

from pyoptlegacy import legacy, minimax, minimize
from pyoptlegacy.methods.registry import NAMES

SOLVES = 100_000
ALLOWED = 50_000
"""Bytes, for the interpreter's caches. The smallest block, lost in one solve of 30, is more."""


def bowl(x):
    return np.cosh(x - 1).sum()


def slope(x):
    return np.sinh(x - 1)


def failing(x):
    if x[0] != 0:
        raise ZeroDivisionError
    return bowl(x)


def stop(x):
    raise StopIteration


def calls():
    cases = [
        {},
        {"jac": None},
        {"fun": failing},
        {"fun": lambda x: np.nan},
        {"jac": lambda x: [1, 2, 3]},
        {"callback": stop},
        {"options": {"maxfev": 3}},
        {"constraints": LinearConstraint([[1, 1], [-1, -1]], ub=[1, -2])},
    ]
    common = {"fun": bowl, "x0": [0, 0], "jac": slope, "bounds": [(-2, 2)] * 2}
    for method in NAMES:
        yield from (partial(minimize, method=method, **common | case) for case in cases)
    for fun in (bowl, failing):

        def fdf(x, fun=fun):
            return [fun(x)], [slope(x)]

        def funct(x, jd, fun=fun):
            return [fun(x)], [slope(x)]

        def error(x, t, fun=fun):
            return fun(x) + t * x[0]

        limit = lambda x: [x.sum() - 1], lambda x: [[1, 1]]
        cycles = {"nr": 1, "p0": 4, "factor": 4, "ik": 2, "jorder": 1, "eps": 1e-4}
        yield partial(minimax, error, [0, 0], over=(0, 1))
        yield partial(legacy.flopt3, funct, [0, 0], **cycles)
        yield partial(legacy.greg, fun, slope, *limit, [0, 0], [-2, -2], [2, 2], nin=1)
        yield partial(legacy.mmla1q, fdf, [0, 0], dx=1, eps=1e-6, maxf=50)
        yield partial(legacy.optdyn, [0, 0], fun, slope, maxitn=5)


def attempt(call):
    start = time.perf_counter()
    with contextlib.suppress(ZeroDivisionError, ValueError):
        call()
    return time.perf_counter() - start


class HeapCounts(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def in_use():
    """Bytes from malloc, in the heap or mapped, and at least 16 for each small Python object."""
    gc.collect()
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = HeapCounts
    _, _, _, _, mapped, _, _, heap, _, _ = mallinfo2().counts
    return heap + mapped + 16 * sys.getallocatedblocks()


def main():
    # Every case is in each round. The quick ones are repeated, or this would take an hour.
    one_round = [
        call for call in calls() for _ in range(20 if min(map(attempt, [call] * 3)) < 1e-3 else 1)
    ]
    for call in one_round * 5:
        attempt(call)
    before = in_use()
    for call in islice(cycle(one_round), SOLVES):
        attempt(call)
    growth = in_use() - before
    print(f"Growth over {SOLVES:,} solves: {growth / 1000:.0f} kB")
    sys.exit(growth > ALLOWED)


if __name__ == "__main__":
    main()
