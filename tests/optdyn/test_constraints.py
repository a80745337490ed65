"""`SemiInfiniteConstraint` with the methods `exchange` and `optdyn`."""

import math

import numpy as np
import pytest
import scipy.optimize
from interval_problems import CASES, linear, nearest, tangents
from intervals import violation
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

from pyoptlegacy import Problem, SemiInfiniteConstraint, Status, methods, minimize, solve
from pyoptlegacy.problems import get

both_methods = pytest.mark.parametrize("method", ["exchange", "optdyn"])
ARC = tangents((0, np.pi / 2))


def under(fun, interval=(0, 1), **more):
    """The greatest x for which x fun(t) <= 1."""
    return linear(
        [-1], [0.1], SemiInfiniteConstraint(lambda x, t: x * fun(t) - 1, interval, **more)
    )


def spike(t):
    return 0.5 + np.maximum(0, 1 - ((t - 0.40025) / 5e-5) ** 2)


@both_methods
def test_active_t_and_multipliers_follow_the_list_of_constraints(method):
    idle = SemiInfiniteConstraint(lambda x, t: x[0] * t - 9, (0, 1))
    result = solve(linear([-3, -4], [0, 0], idle, LinearConstraint([1, 0], ub=5), ARC), method)
    assert result.success
    assert [t.size for t in result.active_t] == [0, 0, 1]
    assert_allclose(result.active_t[2], [math.atan2(4, 3)], atol=1e-6)
    assert_allclose(np.concatenate(result.multipliers), [0, -5], atol=1e-5)


@both_methods
def test_both_sides_are_active(method):
    band = SemiInfiniteConstraint(lambda x, t: x[0] + x[1] * np.sin(t), (0, 2 * np.pi), 1, 3)
    result = solve(linear([0, -1], [0, 0], band), method)
    assert_allclose(result.x, [2, 1], atol=1e-7)
    assert_allclose(result.active_t[0], [np.pi / 2, 3 * np.pi / 2], atol=1e-6)
    assert_allclose(result.multipliers[0], [-0.5, 0.5], atol=1e-6)


def test_every_equal_peak_is_active():
    result = solve(under(lambda t: np.sin(2 * np.pi * t), (0, 60)))
    assert_allclose(result.active_t[0], np.arange(60) + 0.25, atol=1e-6)


@both_methods
@pytest.mark.parametrize(
    ("shape", "top", "place"),
    [
        (lambda t: 2 - np.abs(t - 0.33371), 2, 0.33371),
        (lambda t: np.where(t < 0.43217, 1 + t, t / 2), 1.43217, 0.43217),
        (lambda t: 2 - 1e4 * (t - 2e-4) ** 2, 2, 2e-4),
        (lambda t: 2 - (t - 0.7001) ** 2 - np.exp(35 - 200 * t), 2, 0.7001),
        (lambda t: 1 + np.exp(-(((t - 0.5043) / 5e-4) ** 2)), 2, 0.5043),
    ],
    ids=["kink", "jump", "just inside an end", "beside a pole", "between the coarse points"],
)
def test_awkward_maxima(method, shape, top, place):
    result = solve(under(shape), method)
    assert result.success
    assert result.x[0] == pytest.approx(1 / top, rel=1e-8)
    assert_allclose(result.active_t[0], [place], atol=1e-6)


@both_methods
def test_mesh_decides_whether_a_spike_is_seen(method):
    assert solve(under(spike), method).x[0] == pytest.approx(2)
    for mesh in (20_001, [0.4002, 0.40026, 0.4003, 0.9]):
        assert solve(under(spike, mesh=mesh), method).x[0] == pytest.approx(1 / 1.5)


@both_methods
def test_resonance_that_slides_with_x(method):
    gain = SemiInfiniteConstraint(
        lambda x, w: 1 / np.abs(x[0] ** 2 - w**2 + 2j * x[0] * x[1] * w), (0, 4), ub=50
    )
    result = minimize(
        lambda x: (x[0] - 1.2) ** 2 + 3 * x[1],
        [2.2, 0.3],
        method=method,
        bounds=[(0.1, 3), (1e-3, 1)],
        constraints=gain,
    )
    assert result.success
    assert result.nit < 60
    assert 2 * result.x[0] ** 2 * result.x[1] * math.sqrt(1 - result.x[1] ** 2) == pytest.approx(
        0.02
    )


@both_methods
@pytest.mark.parametrize(("cost", "scale"), [(1e6, 1e-6), (1e-6, 1e6)])
def test_scale_does_not_matter(method, cost, scale):
    scaled = SemiInfiniteConstraint(lambda x, t: scale * ARC.fun(x, t), ARC.interval)
    result = solve(linear([-3 * cost, -4 * cost], [5, 5], scaled), method)
    assert result.success
    assert_allclose(result.x, [0.6, 0.8], atol=1e-6)


@pytest.mark.parametrize("name", ["flat in t", "three tangencies", "Watson 3", "PID controller"])
def test_optdyn_stays_feasible_and_descends(name):
    problem = next(case.problem for case in CASES if case.name == name)
    states = solve(problem, "optdyn", options={"history": True}).history
    feasible = [violation(problem, state.x) <= 1e-13 for state in states]
    assert feasible == sorted(feasible)
    assert sum(feasible) >= 3
    costs = [state.fun for state, inside in zip(states, feasible, strict=True) if inside]
    assert (np.diff(costs) <= 1e-13).all()


@both_methods
def test_published_problems(method):
    for entry in map(get, ("optdyn-rosen-suzuki", "optdyn-pid", "optdyn-frame-stand-in")):
        result = solve(entry.problem, method)
        assert result.success
        assert result.fun == pytest.approx(entry.fun, abs=entry.tolerance)
    assert_allclose(np.concatenate(result.active_t), [2.4295, 1.9252, 2.9419], atol=1e-4)


def test_through_scipy_with_a_function_that_returns_both():
    both = SemiInfiniteConstraint(lambda x, t: (ARC.fun(x, t), ARC.jac(x, t)), (0, 2), jac=True)
    result = scipy.optimize.minimize(
        lambda x: -x.sum(), [0, 0], method=methods.exchange, constraints=both
    )
    assert_allclose(result.x, [0.5**0.5] * 2, atol=1e-6)


@both_methods
def test_function_stays_within_its_domain_and_may_overwrite_its_arguments(method):
    def fun(x, t):
        assert t.ndim == 1
        assert ((t >= 0) & (t <= 1)).all()
        assert (x >= 0).all()
        values = x[0] * np.sqrt(t) + x[1] * np.sqrt(1 - t) - 1
        x[:] = t[:] = np.nan
        return values

    limit = SemiInfiniteConstraint(fun, (0, 1))
    result = minimize(
        lambda x: -x @ [3, 4], [0, 0], (), method, bounds=[(0, 9)] * 2, constraints=limit
    )
    assert_allclose(result.x, [0.6, 0.8], atol=1e-6)


@both_methods
def test_infeasible_problem(method):
    result = solve(
        nearest(0, [3], SemiInfiniteConstraint(lambda x, t: t - x, (0, 3), -1, 1)), method
    )
    assert result.status is Status.INFEASIBLE
    assert result.maxcv == pytest.approx(0.5)
    assert "constraints[0] is violated by 0.5 at t = " in result.message


@both_methods
def test_unbounded_problem(method):
    assert solve(linear([1, 0], [0, 0], ARC), method).status is Status.UNBOUNDED


@both_methods
def test_bounded_only_between_the_coarse_points(method):
    result = solve(under(lambda t: np.maximum(0, 1 - ((t - 0.404) / 2e-3) ** 2)), method)
    assert result.success
    assert result.x[0] == pytest.approx(1)


@both_methods
def test_value_that_is_not_finite_is_located(method):
    result = solve(under(lambda t: np.where(t == 0, np.nan, t)), method)
    assert result.status is Status.NON_FINITE
    assert "constraints[0] is nan at t = 0." in result.message
    assert not result.certificate.feasible


@both_methods
@pytest.mark.parametrize("error", [ValueError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing_call", [1, 4])
def test_exception_comes_through(method, error, failing_call):
    calls = []

    def fun(x, t):
        calls.append(t)
        if len(calls) == failing_call:
            raise error
        return ARC.fun(x, t)

    with pytest.raises(type(error)) as caught:
        solve(linear([-1, -1], [0, 0], SemiInfiniteConstraint(fun, (0, 1))), method)
    assert caught.value is error


@pytest.mark.parametrize(
    "fun",
    [
        lambda x, t: x[0] * math.sin(t),
        lambda x, t: x[0] if t < 0.5 else x[1],
        lambda x, t: x @ [1, t],
        lambda x, t: np.max(x[0] * t),
        lambda x, t: np.array([x[0] * t, x[1] * t]),
    ],
)
def test_function_that_is_not_vectorised(fun):
    with pytest.raises(ValueError, match=r"constraints\[0\] must be vectorised over t"):
        solve(linear([1, 1], [0, 0], SemiInfiniteConstraint(fun, (0, 1))))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"interval": (1, 0)}, "interval is reversed"),
        ({"interval": (0, np.inf)}, "interval must be finite"),
        ({"interval": (0, np.nan)}, "interval must be finite"),
        ({"interval": (0, 1, 2)}, "must be a pair"),
        ({"lb": 1}, "lb|lower"),
        ({"mesh": 1}, "mesh must be at least 2"),
        ({"mesh": 10**9}, "mesh must be at most"),
        ({"mesh": [0, 2]}, "outside the interval"),
        ({"jac": lambda x, t: ARC.jac(x, t).T}, r"jac of constraints\[0\] must return shape"),
    ],
)
def test_bad_input(arguments, message):
    arguments = {"fun": ARC.fun, "interval": (0, 1)} | arguments
    with pytest.raises(ValueError, match=message):
        solve(linear([1, 1], [0, 0], SemiInfiniteConstraint(**arguments)))


def test_refusals_name_a_method_that_serves():
    with pytest.raises(ValueError, match=r"cannot take functions over an interval.*'exchange'"):
        solve(linear([1, 1], [0, 0], ARC), "greg")
    level = SemiInfiniteConstraint(lambda x, t: x[0] - 1 + x[1] * t, (0, 1), 0, 0)
    for equality in (LinearConstraint(np.eye(2), [1, 0], [1, 0]), level):
        problem = Problem(np.sum, [0, 0], constraints=[ARC, equality])
        with pytest.raises(ValueError, match=r"cannot take equality.*'exchange'"):
            solve(problem, "optdyn")
        assert_allclose(solve(problem).x, [1, 0], atol=1e-8)


@both_methods
def test_constraint_that_leaves_no_interior(method):
    pinch = SemiInfiniteConstraint(lambda x, t: (x[0] - x[1]) * (t - 0.5), (0, 1))
    result = solve(nearest([2, 1], [0, 0], pinch), method)
    assert result.success
    assert_allclose(result.x, [1.5, 1.5], atol=1e-6)
