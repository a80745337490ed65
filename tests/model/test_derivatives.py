"""Finite differences, and `check_derivatives`."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

from pyoptlegacy import MinimaxProblem, Problem, check_derivatives, minimize
from pyoptlegacy.model.evaluation import Evaluation


def differences(fun, x, central, bounds=None):
    evaluation = Evaluation(Problem(fun, x, bounds=bounds))
    evaluation.prepare(evaluation.x0)
    if central:
        evaluation.sharpen()
    return evaluation.jacobian(evaluation.x0)[0]


@pytest.mark.parametrize(("central", "accuracy"), [(False, 1e-6), (True, 1e-8)])
@pytest.mark.parametrize("bounds", [(-9, 9), (0.5, 9), (-9, 0.5), (0.5 - 1e-6, 0.5 + 2e-6)])
def test_differences_stay_within_the_bounds(central, accuracy, bounds):
    def fun(x):
        assert bounds[0] <= x[0] <= bounds[1]
        return np.exp(x[0])

    assert_allclose(differences(fun, [0.5], central, [bounds]), np.exp(0.5), rtol=accuracy)


@pytest.mark.parametrize("central", [False, True])
def test_the_other_side_serves_at_the_edge_of_the_domain(central):
    slope = differences(lambda x: x[0] ** 2 if x[0] <= 2 else np.nan, [2], central)
    assert_allclose(slope, 4, rtol=1e-6)


def test_a_tiny_start_may_be_a_zero_or_a_small_unit():
    slopes = differences(lambda x: np.exp(x[0]) + np.exp(1e9 * x[1]), [1e-9, 1e-9], False)
    assert_allclose(slopes, [1, 1e9 * np.e], rtol=1e-4)


def test_a_slope_lost_in_rounding_is_not_taken_for_zero():
    assert differences(lambda x: round((x[0] - 3) ** 2, 3), [1], True)[0] < -1


def test_workers_in_other_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = minimize(rosen, [0.9, 0.9], options={"workers": pool.map})
    assert result.success
    assert result.fun == minimize(rosen, [0.9, 0.9]).fun


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("x", [[-1.2, 1], [1, 1], [0, 0], [1e-12, 1e5]])
def test_right_derivatives_pass(scale, x):
    check = check_derivatives(
        Problem(lambda x: scale * rosen(x), x, jac=lambda x: scale * rosen_der(x))
    )
    assert (check.ok, check.checked) == (True, 2)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_each_wrong_entry_is_named(scale):
    problem = MinimaxProblem(
        lambda x: scale * np.array([x[0] * x[1], np.sin(x[1])]),
        [1, 2],
        jac=lambda x: scale * np.array([[x[1], x[0]], [0, 1.001 * np.cos(x[1])]]),
        constraints={"type": "eq", "fun": np.sum, "jac": lambda x: [np.nan, 1]},
    )
    check = check_derivatives(problem, [3, 1])
    assert [entry[:3] for entry in check.wrong] == [("fun", 1, 1), ("constraints[0]", 0, 0)]
    assert check.wrong[0].estimate == pytest.approx(scale * np.cos(1))
    assert not check.ok
    assert "2 of 6" in str(check)
