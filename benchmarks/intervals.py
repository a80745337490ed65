"""`exchange` and `optdyn` beside SLSQP on 10,001 points, on semi-infinite problems.

Solved means a violation of at most 1e-6 on 200,001 points, and f within 1e-5 (relative above 1).
Values are those of the functions over an interval; the certificate's are included.
"""

import copy
import time
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import scipy.optimize
from interval_problems import CASES

from pyoptlegacy import Problem, SemiInfiniteConstraint, minimize
from pyoptlegacy.model.text import Table


class Trial(NamedTuple):
    solved: bool
    claimed: bool
    values: int
    gradients: int


def on_grid(constraint, points):
    t = np.linspace(*constraint.interval, points)
    return scipy.optimize.NonlinearConstraint(
        lambda x: constraint.fun(x, t), constraint.lb, constraint.ub, lambda x: constraint.jac(x, t)
    )


def slsqp_form(constraint):
    """A dictionary that evaluates each point once, where SciPy's own conversion would not."""
    if not isinstance(constraint, SemiInfiniteConstraint):
        return constraint
    grid, last = on_grid(constraint, 10_001), {}
    sides = [(s, limit) for s, limit in ((1, grid.lb), (-1, grid.ub)) if np.isfinite(limit)]

    def slacks(x):
        if (key := x.tobytes()) not in last:
            values = grid.fun(x)
            last.clear()
            last[key] = np.concatenate([s * (values - limit) for s, limit in sides])
        return last[key]

    def slopes(x):
        jacobian = grid.jac(x)
        return np.vstack([s * jacobian for s, _ in sides])

    return {"type": "ineq", "fun": slacks, "jac": slopes}


def run(method, problem, constraints):
    arguments = {"jac": problem.jac, "bounds": problem.bounds if problem._bounded else None}
    if method != "slsqp":
        return minimize(problem.fun, problem.x0, (), method, constraints=constraints, **arguments)
    return scipy.optimize.minimize(
        problem.fun,
        problem.x0,
        method="SLSQP",
        constraints=[slsqp_form(constraint) for constraint in constraints],
        options={"ftol": 1e-8, "maxiter": 500},
        **arguments,
    )


def violation(problem: Problem, x):
    worst = np.max([problem.bounds.lb - x, x - problem.bounds.ub])
    for given in problem.constraints:
        rows = on_grid(given, 200_001) if isinstance(given, SemiInfiniteConstraint) else given
        values = rows.A @ x if hasattr(rows, "A") else rows.fun(x)
        worst = max(worst, np.max(values - rows.ub), np.max(rows.lb - values))
    return worst


def attempt(method, case):
    """None if the method refuses the problem."""
    counts = {"fun": 0, "jac": 0}

    def counting(name, function):
        def call(x, t):
            counts[name] += t.size
            return function(x, t)

        return call

    constraints = [copy.copy(constraint) for constraint in case.problem.constraints]
    for given in constraints:
        if isinstance(given, SemiInfiniteConstraint):
            given.fun, given.jac = counting("fun", given.fun), counting("jac", given.jac)
    try:
        result = run(method, case.problem, constraints)
    except ValueError as error:
        if "cannot take" not in str(error):
            raise
        return None
    close = abs(result.fun - case.optimum) <= 1e-5 * max(1, abs(case.optimum))
    solved = bool(close and violation(case.problem, result.x) <= 1e-6)
    return Trial(solved, bool(result.success), counts["fun"], counts["jac"])


def seconds(method, case, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        run(method, case.problem, case.problem.constraints)
        times.append(time.process_time() - start)
    return min(times)


def main():
    methods = ("exchange", "optdyn", "slsqp")
    trials = {method: [attempt(method, case) for case in CASES] for method in methods}
    times = {
        method: [trial and seconds(method, case, 5) for case, trial in zip(CASES, row, strict=True)]
        for method, row in trials.items()
    }
    rows = []
    for k, case in enumerate(CASES):
        rows.append([case.name])
        for method in methods:
            trial = trials[method][k]
            rows[-1] += (
                [None] * 2 if trial is None else [trial.values, round(1e3 * times[method][k], 2)]
            )
        rows[-1].append(" ".join(m for m in methods if not (trials[m][k] and trials[m][k].solved)))
    header = [label for method in methods for label in (f"{method} values", "ms")]
    print(Table(["problem", *header, "not solved by"], rows), end="\n\n")

    summary = []
    for method in methods:
        ran = [trial for trial in trials[method] if trial]
        pairs = [pair for pair in zip(times["slsqp"], times[method], strict=True) if pair[1]]
        summary.append(
            [
                method,
                f"{sum(trial.solved for trial in ran)} of {len(CASES)}",
                sum(trial.claimed and not trial.solved for trial in ran),
                sum(trial.values for trial in ran),
                sum(trial.gradients for trial in ran),
                round(geometric_mean(peer / own for peer, own in pairs), 1),
                round(sum(peer for peer, _ in pairs) / sum(own for _, own in pairs), 1),
            ]
        )
    header = ["method", "solved", "false successes", "values", "gradients"]
    print(Table([*header, "speed over SLSQP, geometric mean", "in total"], summary))


if __name__ == "__main__":
    main()
