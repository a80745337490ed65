"""The method `optdyn`: feasible directions, after Bhatti, Polak and Pister (1979)."""

from typing import Any

from ..model import inputs
from ..model.interval_mesh import GIVEN
from .interval_descent import descend
from .method import INTERVAL, MINIMAX, NONLINEAR, Method, Option, Outcome, Run


def solve(run: Run) -> Outcome:
    return descend(run, GIVEN, run.options["push_off"])


def _share(name: str, given: Any) -> float:
    if inputs.positive(name, given) >= 0.5:
        raise ValueError(f"{name} must be less than 0.5, got {given}")
    return float(given)


METHOD = Method(
    "optdyn", solve, frozenset({MINIMAX, NONLINEAR, INTERVAL}), {"push_off": Option(0.1, _share)}
)
