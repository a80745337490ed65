import pytest
from compare_cases import DEEP, SHALLOW, raises, says, two_wells
from scipy.optimize import minimize

from pyoptlegacy import problems
from pyoptlegacy.testing import assert_solves


def test_a_right_solver_passes():
    row = assert_solves(minimize, "mmlc-example1")
    assert row.fun == pytest.approx(-37 / 112)
    assert assert_solves("greg", problems.get("mmlc-example3")).nfev > 0


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (says([-2, -1]), r"not stationary(.|\n)*claimed success(.|\n)*-0.3303571.*Bandler"),
        (says([1, 1]), "infeasible"),
        (raises, "raises on mmlc-example1: failed .ArithmeticError: singular matrix"),
    ],
)
def test_a_wrong_solver_fails_with_the_facts(solver, words):
    with pytest.raises(AssertionError, match=words):
        assert_solves(solver, "mmlc-example1")


def test_another_local_minimum_passes_only_on_request():
    deep = assert_solves(says([DEEP, 1]), two_wells()).fun
    published = problems.PublishedProblem(two_wells(), deep, "a book")
    with pytest.raises(AssertionError, match="above the published optimum"):
        assert_solves(says([SHALLOW, 1]), published)
    assert assert_solves(says([SHALLOW, 1]), published, local=True).fun > deep
