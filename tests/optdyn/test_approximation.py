"""`minimax(..., over=(a, b))`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from interval_problems import powers
from numpy.polynomial.chebyshev import chebval
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint

from pyoptlegacy import Status, minimax

both_methods = pytest.mark.parametrize("method", ["exchange", "optdyn"])


def power_error(x, t):
    return powers(t, x.size) @ x - t**x.size


def power_slopes(x, t):
    return powers(t, x.size)


@both_methods
@pytest.mark.parametrize("jac", [power_slopes, None])
@pytest.mark.parametrize("n", [1, 4, 10])
def test_chebyshev_alternation(method, jac, n):
    result = minimax(power_error, np.zeros(n), (), method, jac, absolute=True, over=(-1, 1))
    assert result.success
    assert result.fun == pytest.approx(2.0 ** (1 - n), rel=1e-8)
    assert_allclose(result.t[result.active], -np.cos(np.pi * np.arange(n + 1) / n), atol=1e-6)
    assert_allclose(result.residuals, power_error(result.x, result.t), atol=1e-15)
    assert result.certificate.weights.sum() == pytest.approx(1)


@both_methods
def test_rational_approximation_alternates(method):
    def error(x, t):
        return np.polyval(x[:3], t) / np.polyval([*x[3:], 1], t) - np.exp(t)

    result = minimax(error, [0, 0, 1, 0, 0], method=method, absolute=True, over=(-1, 1))
    assert result.success
    assert np.abs(np.diff(np.sign(result.residuals[result.active]))).tolist() == [2] * 5
    assert np.abs(error(result.x, np.linspace(-1, 1, 200_001))).max() == pytest.approx(result.fun)


def test_bernsteins_constant():
    """n times the error of the best polynomial for |t| tends to 0.28017."""
    result = minimax(lambda x, t: chebval(t, x) - abs(t), np.zeros(31), absolute=True, over=(-1, 1))
    assert result.success
    assert 30 * result.fun == pytest.approx(0.28, abs=1e-3)


@both_methods
def test_exact_fit(method):
    result = minimax(
        lambda x, t: x[0] + (x[1] - 2) * t - 1, [0, 0], (), method, absolute=True, over=(0, 3)
    )
    assert result.success
    assert_allclose(result.x, [1, 2], atol=1e-9)


@both_methods
def test_signed_maximum_with_args_and_constraints(method):
    def fun(x, t, pull):
        return (x[0] - 3) ** 2 + pull * x[0] * t - t**2, (2 * (x[0] - 3) + pull * t)[:, None]

    free = minimax(fun, [0], 2, method, True, over=(-4, 4))
    assert_allclose([*free.x, free.fun, *free.t[free.active]], [1.5, 4.5, 1.5], atol=1e-6)
    held = minimax(fun, [0], 2, method, True, over=(-4, 4), constraints=LinearConstraint([1], ub=1))
    assert_allclose([held.fun, *held.multipliers[0]], [5, -2], atol=1e-6)


@both_methods
@pytest.mark.parametrize("analytic", [True, False])
@pytest.mark.parametrize("maxfev", [1, 2, 3, 7, 12, 20, 40, 1000])
def test_counts_and_budget_are_honest(method, analytic, maxfev):
    calls = []

    def logged(function):
        return lambda x, t: calls.append(function) or function(x, t)

    jac = logged(power_slopes) if analytic else None
    result = minimax(
        logged(power_error),
        [0, 0, 0],
        (),
        method,
        jac,
        absolute=True,
        over=(0, 1),
        options={"maxfev": maxfev},
    )
    assert result.nfev == calls.count(power_error) <= maxfev
    assert not analytic or result.njev == calls.count(power_slopes)
    assert result.success if maxfev == 1000 else result.status in (0, Status.MAX_EVALUATIONS)
    truth = np.abs(power_error(result.x, np.linspace(0, 1, 10_001))).max()
    assert result.fun == pytest.approx(truth, rel=1e-3)
    assert result.fun <= 1


def test_mesh_for_a_range_of_decades():
    def error(x, w):
        return x[0] - np.exp(-(np.log(w / 0.01) ** 2) * 50)

    mesh = np.logspace(-3, 5, 400)
    assert minimax(error, [0], absolute=True, over=(1e-3, 1e5), mesh=mesh).fun == pytest.approx(0.5)
    with pytest.raises(ValueError, match="mesh needs an interval"):
        minimax(np.abs, [0], mesh=5)


def test_threads_and_workers_change_nothing():
    def fit(n, **options):
        return minimax(power_error, np.zeros(n), absolute=True, over=(0, 1), options=options).x

    with ThreadPoolExecutor(3) as pool:
        for n, x in zip((2, 3, 4), pool.map(fit, (2, 3, 4)), strict=True):
            assert_array_equal(x, fit(n, workers=pool.map))


def test_bad_input():
    with pytest.raises(ValueError, match="over is reversed"):
        minimax(power_error, [0], over=(1, 0))
    with pytest.raises(ValueError, match="fun must be vectorised over t"):
        minimax(lambda x, t: x[0], [0], over=(0, 1))
