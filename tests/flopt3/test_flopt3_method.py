"""The method `flopt3`, beyond the contract that all methods keep."""

import numpy as np
import pytest
from constrained_minimax_problems import CONSTRAINED, curved_problem
from convex_problems import convex_problem
from minimax_problems import CLASSICS
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint

from pyoptlegacy import MinimaxProblem, Status, minimax, minimize, problems, solve

KNOWN = CLASSICS | CONSTRAINED
DISC = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)


def assert_optimal(result, best):
    assert result.success, result.message
    assert result.maxcv <= 1e-7
    assert result.fun == pytest.approx(best, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", KNOWN)
def test_known_problem(name):
    problem, best = KNOWN[name]
    assert_optimal(solve(problem, "flopt3"), best)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_published_problem(number):
    entry = problems.get(f"flopt3-example{number}")
    result = solve(entry.problem, "flopt3")
    assert_optimal(result, entry.fun)
    assert_allclose(result.x, entry.x, atol=1e-5)


@pytest.mark.parametrize("make", [convex_problem, curved_problem])
@pytest.mark.parametrize("derivatives", [True, False])
def test_generated_problems(make, derivatives):
    for seed in range(12):
        problem, best = make(seed, derivatives)
        assert_optimal(solve(problem, "flopt3"), best)


@pytest.mark.parametrize(("scale", "shift"), [(1e9, 0), (1e-9, 0), (1, -1.9522245), (1, 1e5)])
def test_neither_units_nor_a_constant_matter(scale, shift):
    problem = CLASSICS["CB2"].problem
    moved = MinimaxProblem(
        lambda x: scale * problem.fun(x) + shift, problem.x0, jac=lambda x: scale * problem.jac(x)
    )
    result = solve(moved, "flopt3")
    assert result.success
    assert_allclose(result.x, [1.1390377, 0.8995599], atol=1e-5)
    assert result.nfev < 40


@pytest.mark.parametrize("weight", [0.1, 1, 1000])
def test_any_first_weight_ends_feasible(weight):
    result = minimax(
        lambda x: x, [3, 1], (), "flopt3", constraints=DISC, options={"weight": weight}
    )
    assert_optimal(result, -np.sqrt(0.5))


def test_weight_is_raised_for_large_multipliers():
    # Two discs that barely overlap: the multipliers are over 100 times the objective's slope.
    apart = np.array([1.99999, 0])
    other = NonlinearConstraint(lambda x: (x - apart) @ (x - apart), -np.inf, 1)
    result = minimize(lambda x: x[1], [1, 2], method="flopt3", constraints=[DISC, other])
    assert_optimal(result, -np.sqrt(1 - apart[0] ** 2 / 4))


def test_function_without_weight_returns():
    def fun(x):
        return [x[0] ** 2 + 1, 3 - x[0], 1e7 * (x[0] - 0.9999) + 2.0001]

    assert_optimal(minimax(fun, [-5], method="flopt3"), 2.0001)


def test_extrapolation_saves_evaluations():
    def total(order):
        runs = [solve(p, "flopt3", options={"order": order}) for p, _ in CLASSICS.values()]
        assert all(run.success for run in runs)
        return sum(run.nfev for run in runs)

    assert total(3) < total(0)


def test_start_on_a_cliff():
    problem, best = CLASSICS["Polak 1"]
    assert_optimal(minimax(problem.fun, [500, 0.5], method="flopt3", jac=problem.jac), best)


def test_start_where_a_constraint_is_flat():
    problem, best = CONSTRAINED["cube of unit volume"]
    result = minimax(
        problem.fun, 1e-4 * problem.x0, (), "flopt3", problem.jac,
        bounds=problem.bounds, constraints=problem.constraints,
    )  # fmt: skip
    assert_optimal(result, best)


def test_start_in_a_narrow_valley_is_not_traded_for_a_worse_one():
    def fun(x):
        well = 0.3 * np.exp(-(((x[0] - 1) / 0.02) ** 2))
        return 0.1 * x[0] ** 2 - well + np.array([x[1], -x[1]])

    assert minimax(fun, [1.0, 0.0], method="flopt3").fun <= max(fun([1.0, 0.0]))


def test_infeasible_nonlinear_constraints():
    away = NonlinearConstraint(lambda x: (x - 3) @ (x - 3), -np.inf, 1)
    result = minimax(lambda x: x, [1, 2], method="flopt3", constraints=[DISC, away])
    assert (result.success, result.status) == (False, Status.INFEASIBLE)


def test_close_fit_is_accurate_relative_to_its_error():
    t = np.cos(np.linspace(0, np.pi, 901))
    basis = np.polynomial.chebyshev.chebvander(t, 8)
    target = basis.sum(axis=1) + 1e-7 * np.cos(9 * np.arccos(t))
    result = minimax(
        lambda x: basis @ x - target, np.zeros(9), (), "flopt3", lambda x: basis, absolute=True
    )
    assert result.success
    assert result.fun == pytest.approx(1e-7, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("name", "value"), [("factor", 1), ("p0", 0), ("order", -1), ("weight", 0)]
)
def test_bad_options(name, value):
    with pytest.raises(ValueError, match=f"{name} must"):
        solve(CLASSICS["CB2"].problem, "flopt3", options={name: value})
