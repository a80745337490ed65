"""The method `exchange`: quadratic steps on a few values of t, which are exchanged at each step."""

from ..model.interval_mesh import COARSE, MEDIUM
from .interval_descent import descend
from .method import EQUALITY, INTERVAL, MINIMAX, NONLINEAR, Method, Outcome, Run


def solve(run: Run) -> Outcome:
    # A fit with n terms has about n maxima, and each needs several points.
    return descend(run, COARSE if run.n <= 20 else MEDIUM, push_off=0.0)


METHOD = Method("exchange", solve, frozenset({MINIMAX, NONLINEAR, EQUALITY, INTERVAL}))
