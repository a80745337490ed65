import sys

import numpy as np
import pytest
from compare_cases import DEEP, inside_the_circle, line_fit, raises, says, two_wells

from pyoptlegacy import MinimaxProblem, Problem, SemiInfiniteConstraint, crosscheck, plot, solve

matplotlib = pytest.importorskip("matplotlib")


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().add_subplot()


def line(ax, label):
    (found,) = [line for line in ax.lines if line.get_label().startswith(label)]
    return found.get_xydata()


def test_error_curve_over_an_interval(ax):
    assert plot.error_curve(line_fit(), solve(line_fit()), ax) is ax
    expected = np.array([[0, 1 / 8], [0.5, -1 / 8], [1, 1 / 8]])
    assert line(ax, "active") == pytest.approx(expected, abs=1e-4)
    t, error = ax.lines[0].get_data()
    assert error == pytest.approx(t**2 - t + 1 / 8, abs=1e-6)


@pytest.mark.parametrize(("t", "active"), [(None, [0, 2]), ([30, 20, 10], [30, 10])])
def test_error_curve_of_a_finite_set(ax, t, active):
    problem = MinimaxProblem(lambda x: [x[0], -5, 2 - x[0]], [0])
    plot.error_curve(problem, [1], ax, t=t)
    assert line(ax, "active").tolist() == [[place, 1] for place in active]
    assert line(ax, "maximum")[0, 1] == 1


def test_constraint_where_it_is_active(ax):
    assert plot.constraint(inside_the_circle(), [0.6, 0.8], ax) is ax
    assert line(ax, "active") == pytest.approx(np.array([[np.arctan2(4, 3), 1]]), abs=1e-4)
    assert line(ax, "limit")[0, 1] == 1


def test_constraint_where_it_is_violated(ax):
    plot.constraint(inside_the_circle(), [1, 1], ax)
    assert line(ax, "violated by up to 0.41")[0] == pytest.approx([np.pi / 4, 2**0.5], abs=1e-4)


@pytest.mark.parametrize("side", [1, -1])
def test_a_pole_does_not_flatten_a_constraint(ax, side):
    limits = {"ub": 0} if side > 0 else {"lb": 0, "ub": np.inf}
    pole = SemiInfiniteConstraint(lambda x, t: side * (x[0] - 1 / t), (1e-6, 1), **limits)
    plot.constraint(Problem(lambda x: -x[0], [0], constraints=pole), [1.5], ax)
    low, high = sorted(side * np.array(ax.get_ylim()))
    assert -50 < low < 0.5 < high


def test_convergence_of_results(ax):
    result = solve(two_wells(), "greg", options={"history": True})
    assert plot.convergence(result, ax, optimum=0) is ax
    states = [*result.history, result]
    assert line(ax, "greg").tolist() == [[state.nfev, abs(state.fun)] for state in states]


def test_convergence_of_a_comparison_keeps_labels_as_text(ax):
    comparison = crosscheck(two_wells(), {"_$\\oops$": "greg", "broken": raises})
    plot.convergence(comparison, ax).figure.draw_without_rendering()
    assert len(ax.get_legend().get_texts()) == 1
    counts, gaps = ax.lines[0].get_data()
    assert counts[-1] == comparison.best.nfev
    assert np.all(np.diff(gaps) <= 0)
    assert 0 < gaps[-1] < 1e-12 < gaps[0]


def test_performance_profile(ax):
    costs = {"a": [1, 4, None, np.nan], "b": [2, 1, 3, np.inf]}
    assert plot.performance_profile(costs, ax) is ax
    assert line(ax, "a").tolist() == [[1, 0.25], [4, 0.5], [6, 0.5]]
    assert line(ax, "b").tolist() == [[1, 0.5], [2, 0.75], [6, 0.75]]


def test_performance_profile_gives_no_credit_for_a_false_claim(ax):
    comparison = crosscheck(two_wells(), {"right": says([DEEP, 1]), "liar": says([0, 5])})
    plot.performance_profile([comparison], ax)
    assert (line(ax, "right")[-1, 1], line(ax, "liar")[-1, 1]) == (1, 0)


def test_new_axes_are_made_when_none_are_given():
    matplotlib.use("Agg")
    from matplotlib import pyplot

    ax = plot.performance_profile({"a": [1]})
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plot.convergence(solve(two_wells())), "history"),
        (lambda: plot.convergence(crosscheck(two_wells(), [raises])), "no values"),
        (lambda: plot.error_curve(two_wells(), [0, 0]), "MinimaxProblem"),
        (lambda: plot.error_curve(line_fit(), [0]), "shape"),
        (lambda: plot.error_curve(line_fit(), [0, 0], "left"), "ax must be"),
        (lambda: plot.constraint(two_wells(), [0, 0]), "no SemiInfiniteConstraint"),
        (lambda: plot.constraint(inside_the_circle(), [0, 0], index=1), r"one of \[0\]"),
        (lambda: plot.performance_profile({"a": [1], "b": [1, 2]}), "one cost per problem"),
        (lambda: plot.performance_profile({"a": [0]}), "positive"),
        (lambda: plot.performance_profile([1]), "list of comparisons"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pyoptlegacy\[plot\]"):
        plot.performance_profile({"a": [1]})
