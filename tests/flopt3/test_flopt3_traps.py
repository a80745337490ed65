"""Each fault of the 1975 listing, and the checks of the call's arguments."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyoptlegacy import legacy
from pyoptlegacy.problems._flopt3.examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3


def run(errors, x, **changes):
    def funct(x, jd):
        with np.errstate(all="ignore"):
            er, ge = errors(x)
        return np.atleast_1d(er)[jd - 1], np.atleast_2d(ge)[jd - 1]

    settings = {"nr": 1, "p0": 8, "factor": 6, "ik": 1, "jorder": 3, "eps": 1e-9}
    return legacy.flopt3(funct, x, **(settings | changes))


def bowl(x):
    return 1 + (x - 1) @ (x - 1), 2 * (x - 1)


def test_last_cycle_predicts_no_further_row():
    result = EXAMPLE_1.run()
    assert_array_equal(result.x, result.cycles[-1].xe[0])
    assert [len(cycle.xe) for cycle in result.cycles] == [1, 2, 3, 4, 4]


def test_one_variable():
    two = run(lambda x: ([x[0] ** 2, 2 - x[0]], [[2 * x[0]], [-1]]), 3, nr=2, ik=6)
    assert_allclose(two.xb, [1], atol=1e-8)


def test_one_selected_function():
    assert_allclose(EXAMPLE_1.run(x=[0, 1], ik=2, select=2 * [[2]], eps=1e-9).xb, 2, atol=1e-6)


def test_order_zero_starts_each_cycle_at_the_last_minimiser():
    result = EXAMPLE_1.run(jorder=0)
    assert_array_equal([c.start for c in result.cycles[1:]], [c.x for c in result.cycles[:-1]])
    assert_array_equal(result.xb, result.x)


def test_dropped_function_that_becomes_active_is_flagged():
    report = io.StringIO()
    result = EXAMPLE_3.run(select=[None] + 3 * [[1, 4, 11]], file=report)
    assert result.u < 0.01
    assert result.em == EXAMPLE_3.errors(result.xb)[0].max() > 0.5
    assert 8 in result.overlooked
    assert "DROPPED FUNCTIONS EXCEED THE REST" in report.getvalue()


def test_automatic_selection_catches_a_returning_function():
    def errors(x):
        # The wall is far below zero at the first minimiser, and hides the minimum of the other two.
        return [x[0] ** 2 + 1, 3 - x[0], 100 * x[0] - 93], [[2 * x[0]], [-1], [100]]

    report = io.StringIO()
    result = run(errors, [0], nr=3, p0=2, ik=8, select="auto", file=report)
    assert "REPEATED WITH ALL" in report.getvalue()
    assert_allclose(result.xb, [96 / 101], atol=1e-7)
    assert result.overlooked == []


@pytest.mark.parametrize("height", [1e15, 1e16, 1e17, 1e30, 1e200])
def test_cancellation_in_the_cubic_fit_is_not_convergence(height):
    def walled(x):
        return (height, [1.0]) if x[0] > 1.5 else bowl(x)

    assert_allclose(run(walled, [-1], est=-100).x, [1], atol=1e-6)


def test_overflow_of_the_first_slope_has_its_own_exit():
    result = run(EXAMPLE_1.errors, [-200, 200], nr=3, ik=5)
    assert (result.iexit, result.x.tolist()) == ([4], [-200, 200])


def test_overflow_at_a_trial_point_shortens_the_step():
    values = []

    def errors(x):
        values.append(EXAMPLE_1.errors(x)[0].max())
        return EXAMPLE_1.errors(x)

    result = run(errors, [1000, 1000], nr=3, ik=6, max=500)
    assert np.inf in values
    assert result.em == pytest.approx(1.9522245, abs=1e-6)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_not_finite_at_the_start(bad):
    for errors in (lambda x: (bad, [1.0]), lambda x: (1.0, [bad])):
        result = run(errors, [2], ik=3, file=io.StringIO())
        assert (result.iexit, result.evaluations, result.xb.tolist()) == ([4], [1], [2])


def test_line_search_ends_on_nan_without_bound_and_with_zero_eps():
    assert run(lambda x: bowl(x) if x[0] == 3 else (np.nan, [1.0]), [3], eps=1e-6).iexit == [4]
    falling = run(lambda x: (-x[0], [-1.0]), [3])
    assert falling.iexit[0] in (4, 5)
    assert falling.evaluations[0] <= 701
    exact = EXAMPLE_1.run(eps=0)
    assert set(exact.iexit) == {2}
    assert exact.em == pytest.approx(1.9522245, abs=1e-6)


def test_max_allows_one_line_search_fewer():
    assert EXAMPLE_1.run(max=1, ik=1).evaluations == [1]
    assert EXAMPLE_1.run(max=2, ik=1).evaluations == [2]


@pytest.mark.parametrize("example", [EXAMPLE_1, EXAMPLE_2, EXAMPLE_3])
def test_output_belongs_to_the_minimiser(example):
    # At this EPS the cycles end on a rejected move.
    for cycle in example.run(eps=1e-13).cycles:
        er, ge = example.funct(cycle.x, cycle.jd)
        assert cycle.em == er.max()
        assert_array_equal(cycle.en, er / er.max())
        weights = (er / cycle.u) ** (np.sign(cycle.em) * cycle.p - 1)
        assert_allclose(cycle.g, weights @ ge, atol=1e-9)


def test_negative_error_under_a_positive_maximum_is_shown_afresh():
    def errors(x):
        return [bowl(x)[0], x[0] - 3], [bowl(x)[1], [1]]

    assert_allclose(run(errors, [9], nr=2).cycles[0].en, [1, -2], atol=1e-6)


def test_every_cycle_has_its_exit():
    assert EXAMPLE_1.run(max=7).iexit[::4] == [3, 1]
    report = io.StringIO()
    assert run(bowl, [1], file=report).iexit == [2]
    assert "THE GRADIENT IS ZERO" in report.getvalue()


def test_best_estimate_of_one_cycle_is_its_minimiser():
    assert_allclose(EXAMPLE_1.run(ik=1).xb, [1.200808998, 0.82623536692], rtol=1e-9)


def test_zero_maximum_leaves_the_callers_errors_alone():
    er = np.array([0.0, -1.0])
    result = legacy.flopt3(
        lambda x, jd: (er, np.ones((2, 1))), [0], nr=2, p0=2, factor=2, ik=1, jorder=0, eps=1, max=1
    )
    assert result.u == pytest.approx(-1e-7)
    assert_array_equal(er, [0, -1])


def test_more_than_100_functions():
    t = np.linspace(0, 1, 501)
    basis = np.vstack((np.vander(t, 2), -np.vander(t, 2)))
    target = np.append(t**2, -(t**2))
    result = run(lambda x: (basis @ x - target, basis), [0, 0], nr=1002, ik=8, select="auto")
    assert result.em == pytest.approx(1 / 8, rel=1e-5)


def test_barrier_sequence_runs_past_its_second_cycle():
    r = [1.0]

    def barrier(x):
        return (x[0] + 1) ** 2 - r[-1] * np.log(x[0] - 1), [2 * (x[0] + 1) - r[-1] / (x[0] - 1)]

    result = run(
        barrier, [3], p0=None, factor=4, ik=6, file=io.StringIO(),
        callback=lambda cycle: r.append(r[-1] / 4),
    )  # fmt: skip
    assert len(result.cycles) == 6
    assert result.x[0] - 1 > 1e-4
    assert_allclose(result.xb, [1], atol=1e-8)


def test_prediction_outside_the_domain_falls_back_to_the_last_minimiser():
    centres = [9.0, 0.5, 0.25]

    def errors(x):
        return x[0] - centres[0] * np.log(x[0]), [1 - centres[0] / x[0]]

    result = run(
        errors, [1], p0=None, factor=2, ik=3, callback=lambda cycle: cycle.ih < 3 and centres.pop(0)
    )
    assert_array_equal(result.cycles[2].start, result.cycles[1].x)
    assert_allclose(result.x, [0.25], atol=1e-6)


def test_gradient_check_passes_zero_components_and_fails_wrong_ones():
    def cubic(x):
        return 1 + x[0] ** 3 + x[0] ** 4 + x[1] ** 2, [3 * x[0] ** 2 + 4 * x[0] ** 3, 2 * x[1]]

    assert run(cubic, [0, 1], igk=True).u == pytest.approx(1)
    assert run(bowl, [1, 1], igk=True).u == 1
    with pytest.raises(ValueError, match="gradient check failed for variable 2"):
        run(lambda x: (bowl(x)[0], bowl(x)[1] * [1, 1.2]), [3, 2], igk=True)


def test_example_2_has_right_gradients_without_its_first_constraint():
    x, jd = np.array([0.3, -1, 2, 0.7]), np.array([2, 3])
    differences = [
        (EXAMPLE_2.funct(x + move, jd)[0] - EXAMPLE_2.funct(x - move, jd)[0]) / 2
        for move in np.eye(4)
    ]
    assert_allclose(EXAMPLE_2.funct(x, jd)[1].T, differences, atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factor": 1}, "factor must be greater than 1"),
        ({"max": 0}, "max must be at least 1"),
        ({"ik": 0}, "ik must be at least 1"),
        ({"jorder": -1}, "jorder must be at least 0"),
        ({"p0": 0}, "p0 must be positive"),
        ({"p0": None}, "nr must be 1 without the least pth objective"),
        ({"eps": -1}, "eps must not be negative"),
        ({"eps": [1, 1, 1]}, r"eps must have shape \(2,\)"),
        ({"x": [np.nan, 1]}, "x must be finite"),
        ({"x": np.zeros(5001)}, "number of variables must be at most 5000"),
        ({"select": 5 * [[1, 4]]}, r"select\[0\]: function number 4 is out of range"),
        ({"select": 5 * [[0, 1]]}, "function number 0 is out of range"),
        ({"select": 5 * [[1, 2, 1]]}, "function number 1 is repeated"),
        ({"select": 5 * [[]]}, "one or more function numbers"),
        ({"select": 5 * [[True]]}, "one or more function numbers"),
        ({"select": [1, 2]}, "must be a list of one or more"),
        ({"select": [[1, 2]]}, "a list for each of the ik = 5 cycles"),
        ({"select": lambda ih, er: [9]}, "answer for cycle 2: function number 9"),
        ({"select": "all"}, "did you mean 'auto'"),
        ({"funct": lambda x, jd: EXAMPLE_1.errors(x)}, r"er must have shape \(2,\)"),
        ({"funct": lambda x, jd: (jd, np.ones((2, 3)))}, r"ge must have shape \(3, 2\)"),
    ],
)
def test_bad_settings(changes, message):
    with pytest.raises(ValueError, match=message):
        EXAMPLE_1.run(**changes)


@pytest.mark.parametrize("name", ["funct", "select", "file", "callback"])
def test_bad_types(name):
    with pytest.raises(TypeError, match=f"{name} must be"):
        EXAMPLE_1.run(**{name: 3})
