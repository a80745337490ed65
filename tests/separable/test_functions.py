import math

import numpy as np
import pytest

from pyoptlegacy import Status, separable
from pyoptlegacy.problems._separable.examples import NONCONVEX_CONSTRAINT, NONCONVEX_OBJECTIVE

GAINS = [lambda x: 2 * x - x**2, lambda x: x - x**2]
USES = [lambda x: x**2, lambda x: 2 * x**2]
GRIDS = [[0, 0.25, 0.5, 0.75, 1], [0, 0.25, 0.5]]


def same(x):
    return x


def example_4(limit=1, **keywords):
    return separable.solve(GAINS, GRIDS, [(USES, None, limit)], maximize=True, **keywords)


def test_the_model_is_shown_beside_the_truth():
    result = example_4()
    assert result.success
    assert result.certificate.holds
    assert result.convex
    assert result.fun == result.bound == pytest.approx(113 / 96)
    assert result.true_fun == pytest.approx(GAINS[0](0.75) + GAINS[1](11 / 24))
    assert result.duals == pytest.approx([(example_4(1.01).fun - result.fun) / 0.01])


def test_refinement_reaches_the_smooth_optimum():
    result = example_4(refine=10)
    assert result.true_fun == pytest.approx(1.211248575161, abs=1e-11)
    assert result.x == pytest.approx([0.8515386997, 0.3707302543], abs=1e-6)
    assert result.convex


@pytest.mark.parametrize("search", ["local", "global"])
def test_refinement_closes_in_on_a_curved_equality(search):
    problem = [same, lambda x: 2 * x], [np.linspace(-2, 2, 9)] * 2, [([np.square] * 2, 1, 1)]
    assert separable.solve(*problem, search=search).maxcv > 0.05
    result = separable.solve(*problem, search=search, refine=6)
    assert result.maxcv < 1e-8
    assert result.true_fun == pytest.approx(-math.sqrt(5))


def test_refinement_that_reveals_infeasibility_says_so():
    rows = [([same], 0.5, 0.5), ([np.square], 0.4, None)]
    assert separable.solve([same], [[0, 1]], rows).success
    result = separable.solve([same], [[0, 1]], rows, refine=1)
    assert result.status == Status.INFEASIBLE
    assert result.maxcv == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("problem", "optima"),
    [(NONCONVEX_OBJECTIVE, (5.875, 6.5)), (NONCONVEX_CONSTRAINT, (33 / 7, 19 / 3))],
)
@pytest.mark.parametrize("start", ["lower", "upper", [0, 3], [3, 0]])
def test_a_non_convex_model_never_gives_the_value_of_the_plain_lp(problem, optima, start):
    arguments = problem[0], [range(4)] * 2, [problem[1]]
    local = separable.solve(*arguments, maximize=True, start=start)
    assert not local.convex
    assert local.bound == np.inf
    assert min(abs(local.fun - optimum) for optimum in optima) < 1e-12
    best = separable.solve(*arguments, maximize=True, start=start, search="global")
    assert best.fun == pytest.approx(optima[1])


@pytest.mark.parametrize(
    "term",
    [math.cosh, lambda x: max(x, -x) + 1, lambda x: 1 + x * np.mean(x), lambda x: [1 + x * x]],
)
def test_functions_that_do_not_act_on_arrays(term):
    result = separable.solve([term, lambda x: 2, None], [[-1, -0.5, 0, 2]] * 3)
    assert (result.x[0], result.fun, result.true_fun) == (0, 3, 3)


def test_rounding_does_not_pass_for_a_kink():
    grid = np.union1d(np.linspace(0, 1, 11), [0.3])
    result = separable.solve([lambda x: 1e6 + abs(x - 0.35)], [grid], refine=5)
    assert result.convex
    assert result.x == pytest.approx([0.35])


def test_values_of_very_different_sizes():
    wide = [np.linspace(0, 40, 81)]
    result = separable.solve([lambda x: np.exp(x) - 3 * x], wide, refine=6)
    assert result.x == pytest.approx([math.log(3)], abs=1e-3)
    result = separable.solve([same], wide, [([np.exp], None, 5)], maximize=True, refine=6)
    assert result.x == pytest.approx([math.log(5)])

    def wavy_well(r):
        return 4 * (r**-12 - r**-6) + 0.3 * np.sin(9 * r)

    grid = np.linspace(0.1, 4, 79)
    result = separable.solve([wavy_well], [grid], search="global", start="upper")
    assert result.fun == pytest.approx(wavy_well(grid).min(), abs=1e-12)


def test_a_model_large_enough_for_the_interior_point_method():
    centres = np.linspace(0.2, 0.8, 400)
    objective = [lambda x, centre=centre: (x - centre) ** 2 for centre in centres]
    grids = [np.linspace(0, 1, 41)] * 400
    result = separable.solve(objective, grids, [([same] * 400, 160, 160)])
    assert result.success
    assert result.x == pytest.approx(centres - 0.1, abs=0.025)
    assert (
        separable.solve(objective, grids, [([same] * 400, 401, None)]).status == Status.INFEASIBLE
    )


def test_an_exception_of_the_users_is_raised_with_its_place():
    with pytest.raises(ValueError, match=r"math domain|positive input") as caught:
        separable.solve([None, math.log], [[0, 1]] * 2)
    assert caught.value.__notes__ == ["in the term of x[1] in the objective at 0"]


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"objective": [np.log, None]}, ValueError, r"x\[0\] in the objective is -inf at .* 0"),
        ({"objective": [same]}, ValueError, "1 terms, but there are 2 grids"),
        ({"objective": same}, TypeError, "one function or None per variable"),
        ({"objective": [same, 3]}, TypeError, r"x\[1\] .* must be a function"),
        ({"objective": [same, lambda x: None]}, TypeError, "one real number"),
        ({"grids": [[0, 1], [1, 0]]}, ValueError, r"grids\[1\] .* strictly increasing"),
        ({"grids": [0, 1]}, ValueError, "at least two points"),
        ({"grids": [[0, 1], np.arange(3e6)]}, ValueError, "the limits are"),
        ({"constraints": (USES, 0, 1)}, TypeError, "constraints is a list of them"),
        ({"constraints": [(USES, 2, 1)]}, ValueError, "leave no value"),
        ({"constraints": [(USES, np.nan, 1)]}, ValueError, "leave no value"),
        ({"search": "globl"}, ValueError, "did you mean 'global'"),
        ({"refine": -1}, ValueError, "refine must be at least 0"),
        ({"start": [0]}, ValueError, "start must have shape"),
        ({"time_limit": 0}, ValueError, "time_limit must be positive"),
    ],
)
def test_bad_input(changes, error, words):
    with pytest.raises(error, match=words):
        separable.solve(**{"objective": GAINS, "grids": GRIDS, **changes})
