"""The method `flopt3`: least pth minimisation with extrapolation, after Bandler and Chu (1975)."""

from typing import Any

import numpy as np

from .._shims.flopt3 import run_general
from ..model import inputs
from .method import EQUALITY, MINIMAX, NONLINEAR, Method, Option, Outcome, Run


def solve(run: Run) -> Outcome:
    run.prepare(run.x0)
    options = run.options
    x, status = run_general(
        run,
        run.x0,
        np.concatenate((run.row_lower, run.lower)),
        np.concatenate((run.row_upper, run.upper)),
        run.typical,
        # A low p would smooth a restart away from the point that is to be refined.
        options["p0"] * 100**run.restarts,
        options["factor"],
        options["order"],
        options["weight"],
        0.01 * run.aim,
    )
    return Outcome(x, status)


def _between(least: float, most: float, default: float) -> Option:
    def check(name: str, given: Any) -> float:
        if not least <= inputs.number(name, given) <= most:
            raise ValueError(f"{name} must lie between {least:g} and {most:g}, got {given}")
        return float(given)

    return Option(default, check)


METHOD = Method(
    "flopt3",
    solve,
    frozenset({MINIMAX, NONLINEAR, EQUALITY}),
    {
        "p0": _between(1, 1e8, 8.0),
        "factor": _between(1.1, 1e4, 6.0),
        "order": Option(3, lambda name, given: inputs.integer(name, given, 0, 10)),
        "weight": _between(1e-6, 1e12, 10.0),
    },
)
