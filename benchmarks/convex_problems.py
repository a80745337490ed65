"""Seeded convex minimax problems, each built around a known optimum."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from pyoptlegacy import MinimaxProblem


def convex_problem(seed, derivatives=True):
    """A problem of 2 to 40 variables, and its least value.

    The gradients of the active functions and constraints are made to balance at the optimum. Some
    multipliers are zero, up to twice as many rows as variables are active, and in two problems of
    three the variables' units differ by up to 1e4.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 41))
    best, level = (
        rng.normal(size=n) * (rng.random(n) < 0.9),
        rng.normal() * 10 ** rng.uniform(-1, 1),
    )
    unit = 10 ** rng.uniform(-2, 2, n) if seed % 3 else np.ones(n)

    def multipliers(count):
        return rng.uniform(0.1, 1, count) * (rng.random(count) < 0.8)

    equalities, tight, loose = rng.integers(0, [n // 3 + 1, n // 2 + 2, n]) * (seed % 4 > 0)
    rows = rng.normal(size=(equalities + tight + loose, n))
    # Every inequality has room along `inward`, which keeps the equalities.
    inward = rng.normal(size=n)
    rows[:equalities] -= np.outer(rows[:equalities] @ inward, inward) / (inward @ inward)
    rows[equalities:] *= np.sign(rows[equalities:] @ inward)[:, None]
    pull = np.concatenate((rng.normal(size=equalities), multipliers(tight), np.zeros(loose))) @ rows
    lower = rows @ best - np.append(np.zeros(equalities + tight), rng.uniform(0.1, 2, loose))
    upper = np.where(np.arange(len(rows)) < equalities, lower, np.inf)
    resting = (rng.random(n) < 0.2) & (seed % 2 == 0)
    pull += resting * np.sign(inward) * multipliers(n)
    reach = np.where(rng.random(n) < 0.5, rng.uniform(1, 9, n), np.inf)
    least = best - np.where(resting & (inward > 0), 0, reach)
    most = best + np.where(resting & (inward < 0), 0, reach)

    active, idle = rng.integers(1, [2 * n + 1, 2 * n])
    weights = np.append(1, multipliers(active - 1))
    slopes = rng.normal(size=(active + idle, n))
    slopes[:active] += pull - weights @ slopes[:active] / weights.sum()
    offsets = level - np.append(np.zeros(active), rng.uniform(0.01, 3, idle))
    squares = rng.uniform(0.05, 1, slopes.shape) * (rng.random((len(slopes), 1)) < 0.8)
    squares[0] = rng.uniform(0.05, 1, n)
    ridges = rng.normal(size=slopes.shape) / np.sqrt(n)

    def fun(x):
        d = x / unit - best
        return offsets + slopes @ d + squares @ (d * d) + np.hypot(1, ridges @ d) - 1

    def jac(x):
        d = x / unit - best
        along = ridges @ d
        return (slopes + 2 * squares * d + (along / np.hypot(1, along))[:, None] * ridges) / unit

    start = (best + rng.normal(size=n) * 2) * unit * (seed % 7 > 0)
    problem = MinimaxProblem(
        fun,
        start,
        jac=jac if derivatives else None,
        bounds=Bounds(least * unit, most * unit),
        constraints=[LinearConstraint(rows / unit, lower, upper)] if len(rows) else (),
    )
    return problem, level


def is_right(x, problem, level, accuracy):
    """Judged from the point alone."""
    violation = max((-np.min(rows.residual(x)) for rows in problem.constraints), default=0)
    error = abs(problem.fun(x).max() - level)
    return violation <= 1e-6 and error <= accuracy * max(1, abs(level))
