"""`minimax` by its default method for linear constraints."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from minimax_problems import CLASSICS
from minimax_reliability import tally
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, linprog

from pyoptlegacy import Status, check_derivatives, minimax, solve


@pytest.mark.parametrize("name", CLASSICS)
@pytest.mark.parametrize("subproblem", ["quadratic", "path"])
def test_classic_problem(name, subproblem):
    problem, best = CLASSICS[name]
    result = solve(problem, options={"subproblem": subproblem})
    assert check_derivatives(problem).ok
    assert result.success, result.message
    assert result.fun == pytest.approx(best, rel=1e-6, abs=1e-10)


def test_convex_problems():
    assert tally(solve, range(200), True, 1e-6) == (200, 200, 0)
    assert tally(solve, range(200, 260), False, 1e-5) == (60, 60, 0)


def test_chebyshev_polynomial_on_a_fine_grid():
    t = np.cos(np.linspace(0, np.pi, 6001))
    basis = np.vander(t, 6)
    result = minimax(lambda x: t**6 - basis @ x, np.zeros(6), jac=lambda x: -basis, absolute=True)
    assert result.success
    assert result.fun == pytest.approx(2**-5, rel=1e-9)
    assert set(range(0, 6001, 1000)) <= set(result.active)
    assert_allclose(abs(result.residuals[result.active]), 2**-5, rtol=1e-5)


@pytest.mark.parametrize(("target", "terms"), [(np.exp, 8), (np.sqrt, 12)])
def test_only_the_peaks_of_a_close_fit_are_active(target, terms):
    t = np.linspace(0, 1, 401)
    basis = np.vander(t, terms)
    result = minimax(
        lambda x: basis @ x - target(t), np.zeros(terms), jac=lambda x: basis, absolute=True
    )
    signs = np.sign(result.residuals[result.active])
    assert np.abs(np.diff(signs)).tolist() == [2] * terms


def test_infeasible_constraints_are_named():
    rows = LinearConstraint([[1, 0], [0, 1], [1, 1]], [2, -9, -np.inf], [np.inf, 9, 1])
    result = minimax(lambda x: x, [0, 0], bounds=[(None, None), (0, 1)], constraints=rows)
    assert result.status is Status.INFEASIBLE
    assert_array_equal(result.x, [1.5, 0])
    assert result.message.endswith("constraints[0] row 0, constraints[0] row 2.")


def small_integers(*shape):
    return arrays(float, shape, elements=st.integers(-3, 3))


@given(small_integers(5, 4), small_integers(4, 4), small_integers(3))
def test_degenerate_linear_problems_agree_with_an_lp(functions, rows, x0):
    slopes, offsets, a, b = functions[:, :3], functions[:, 3], rows[:, :3], rows[:, 3]
    result = minimax(
        lambda x: slopes @ x + offsets,
        x0,
        jac=lambda x: slopes,
        bounds=[(-5, 5)] * 3,
        constraints=LinearConstraint(a, ub=b),
    )
    matrix = np.block([[slopes, -np.ones((5, 1))], [a, np.zeros((4, 1))]])
    peer = linprog([0, 0, 0, 1], matrix, [*-offsets, *b], bounds=[(-5, 5)] * 3 + [(None, None)])
    assert result.status is (Status.CONVERGED if peer.success else Status.INFEASIBLE)
    if peer.success:
        assert result.fun == pytest.approx(peer.fun, abs=1e-7)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_fine_grid_in_any_order_gives_chebyshev_s_error(shuffled):
    t = np.cos(np.linspace(0, np.pi, 24_001))
    if shuffled:
        np.random.default_rng(0).shuffle(t)
    basis = np.vander(t, 6)
    result = minimax(lambda c: basis @ c - t**6, np.zeros(6), jac=lambda c: basis, absolute=True)
    assert result.success
    assert result.fun == pytest.approx(2**-5, rel=1e-10)
