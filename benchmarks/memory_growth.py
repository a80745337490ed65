"""Resident memory over 100,000 solves, most of which fail. Exits with 1 if it grows."""

import contextlib
import gc
import resource
import sys
import time
from functools import partial
from itertools import cycle, islice

import numpy as np
from scipy.optimize import LinearConstraint

from pyoptlegacy import legacy, minimize
from pyoptlegacy.methods.registry import NAMES

SOLVES = 100_000
ALLOWED = 500_000
"""Bytes. The smallest block of 16, lost in one solve of three, would come to more."""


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

        yield partial(legacy.mmla1q, fdf, [0, 0], dx=1, eps=1e-6, maxf=50)
        yield partial(legacy.optdyn, [0, 0], fun, slope, maxitn=5)


def attempt(call):
    start = time.perf_counter()
    with contextlib.suppress(ZeroDivisionError, ValueError):
        call()
    return time.perf_counter() - start


def resident():
    gc.collect()
    with open("/proc/self/statm") as pages:
        return int(pages.read().split()[1]) * resource.getpagesize()


def main():
    # Every case is in each round. The quick ones are repeated, or this would take an hour.
    one_round = [
        call for call in calls() for _ in range(20 if min(map(attempt, [call] * 3)) < 1e-3 else 1)
    ]
    for call in one_round * 5:
        attempt(call)
    before = resident()
    for call in islice(cycle(one_round), SOLVES):
        attempt(call)
    growth = resident() - before
    print(f"Growth over {SOLVES:,} solves: {growth / 1000:.0f} kB")
    sys.exit(growth > ALLOWED)


if __name__ == "__main__":
    main()
