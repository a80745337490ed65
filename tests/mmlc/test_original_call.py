"""`legacy.mmla1q`: its paths, its exit codes and its repairs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from pyoptlegacy.legacy import mmla1q
from pyoptlegacy.problems._mmlc.examples import EXAMPLES, beale, three_functions
from pyoptlegacy.problems._mmlc.printed import measure

EXAMPLE_1 = {"x": [-2, -1], "b": [-2.5], "c": [[-3, -1]], "dx": 0.2, "eps": 1e-6, "maxf": 50}


def example_1(fdf=three_functions, **changes):
    return mmla1q(fdf, **EXAMPLE_1 | changes)


def recording(points, stop_at=None):
    def fdf(x):
        points.append(x)
        if len(points) == stop_at:
            raise StopIteration
        return three_functions(x)

    return fdf


def least_maximum(points):
    return min(max(three_functions(x)[0]) for x in points)


@pytest.mark.parametrize(
    ("number", "dx", "keqs", "stages"),
    [(1, 0.1, 2, "0112211122"), (3, 0.125, 2, "0111112222"), (4, 0.125, 2, "0111111222")],
)
def test_switches_between_the_stages(number, dx, keqs, stages):
    assert "".join(map(str, measure(number, EXAMPLES[number].x0, dx, keqs)["stages"])) == stages


def test_negative_curvature_stays_in_the_hessian():
    # A damped update leaves this path at the fifth point.
    points = measure(2, [2, 0], 0.2, 2)["x at each evaluation"][:, 0]
    assert_allclose(points[[4, 6, 8]], [0.575735931288, 1.22679921622, -0.187414346153], atol=1e-10)


def test_counts_are_the_calls_and_inputs_stay():
    points, start = [], np.array([-2.0, -1.0])
    solution = example_1(recording(points), x=start)
    assert (solution.maxf, solution.keqs, solution.ifall) == (len(points), 1, 1)
    assert_array_equal(start, [-2, -1])


@pytest.mark.parametrize("maxf", range(1, 9))
def test_maxf_is_kept_and_the_best_point_returned(maxf):
    points = []
    solution = example_1(recording(points), maxf=maxf)
    assert (solution.ifall, solution.maxf, len(points)) == (3, maxf, maxf)
    assert solution.f.max() == least_maximum(points)


@pytest.mark.parametrize("stop_at", [1, 2, 5, 8])
def test_user_stop(stop_at):
    points = []
    solution = example_1(recording(points, stop_at))
    assert (solution.ifall, solution.maxf, len(points)) == (4, stop_at, stop_at)
    if stop_at > 1:
        assert solution.f.max() == least_maximum(points[:-1])


def test_empty_region():
    solution = example_1(b=[-1, -1], c=[[1, 0], [-1, 0]])
    assert (solution.ifall, solution.maxf) == (-2, 0)


def test_dependent_equalities():
    solution = example_1(b=[2.5, 5], c=[[3, 1], [6, 2]], leq=2)
    assert_allclose(solution.x, [-25 / 28, 5 / 28], atol=1e-6)
    assert example_1(b=[2.5, 6], c=[[3, 1], [6, 2]], leq=2).ifall == -2


def test_a_short_blocked_step_is_no_convergence():
    squares, waves = np.array([0.75, 0.5, 0.25]), np.array([2, 3, 1])

    def fdf(x):
        return [squares @ x**2 + waves @ np.sin(2 * x) + 1], [
            2 * squares * x + 2 * waves * np.cos(2 * x)
        ]

    rows = {"b": [-1, 5], "c": [[1, -1, -2], [-2, -1, 2]]}
    solution = mmla1q(fdf, [-4, 1, -1], **rows, dx=0.5, eps=1e-6, maxf=200)
    assert solution.f[0] == pytest.approx(-4.189, abs=1e-3)


def test_feasibility_phase_agrees_with_an_lp():
    rng = np.random.default_rng(1)
    cases = [(np.array([[2, -2, 0], [-2, 1, -2], [1, -2, -2]]), np.array([0, -1, -3]), [3, 1, 4])]
    cases += [[rng.integers(-3, 4, shape) for shape in ((6, 3), 6, 3)] for _ in range(150)]
    for c, b, x in cases:
        solution = mmla1q(beale, x, b=b, c=c, dx=1, eps=1e-6, maxf=1)
        if linprog(np.zeros(3), -c, b, bounds=(None, None)).status == 2:
            assert solution.ifall == -2
        else:
            assert (c @ solution.x + b).min() > -1e-10


def test_values_that_are_not_finite():
    assert example_1(lambda x: ([np.nan], [[0, 0]])).ifall == 5
    walled = example_1(
        lambda x: three_functions(x) if x[0] < -1.5 else ([np.nan] * 3, np.ones((3, 2)))
    )
    assert walled.ifall > 2
    assert walled.f.max() < 6


def test_warns_of_a_first_step_within_the_accuracy():
    with pytest.warns(UserWarning, match="first step"):
        example_1(dx=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dx": 0}, "dx must be positive"),
        ({"eps": -1}, "eps must not be negative"),
        ({"maxf": 0}, "maxf must be at least 1"),
        ({"leq": 2}, "leq must be at most 1"),
        ({"keqs": 1.5}, "keqs must be a whole number"),
        ({"c": [[1, 2, 3]]}, r"c must have shape \(1, 2\), got shape \(1, 3\)"),
        ({"x": [np.nan, 0]}, r"x\[0\] is nan"),
        ({"fdf": lambda x: 1.0}, "fdf must return a pair"),
        ({"fdf": lambda x: ([1, 2, 3], np.ones((2, 3)))}, r"shape \(3, 2\), got shape \(2, 3\)"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        example_1(**changes)
