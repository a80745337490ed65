"""`certify` and `check_derivatives` over an interval."""

import numpy as np
import pytest
from interval_problems import CASES, linear, tangents

from pyoptlegacy import (
    MinimaxProblem,
    SemiInfiniteConstraint,
    certify,
    check_derivatives,
    legacy,
    solve,
)
from pyoptlegacy.problems import get
from pyoptlegacy.problems._optdyn.examples import PID

ARC = tangents((0, np.pi / 2))


def test_published_end_point_is_infeasible_between_its_mesh_points():
    certificate = certify(get("optdyn-pid").problem, legacy.optdyn(**PID).z)
    assert not certificate.feasible
    assert certificate.violation == pytest.approx(2.07e-4, abs=1e-6)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_verdicts_do_not_depend_on_scale(scale):
    limit = SemiInfiniteConstraint(lambda x, t: scale * ARC.fun(x, t), ARC.interval)
    problem, best = linear([-3, -4], [1, 1], limit), np.array([0.6, 0.8])
    assert certify(problem, best).holds
    outside = certify(problem, 1.0001 * best)
    assert not outside.feasible
    assert outside.violation == pytest.approx(1e-4 * scale)
    for x in (0.9999 * best, [0.61, np.sqrt(1 - 0.61**2)]):
        certificate = certify(problem, x)
        assert (certificate.feasible, certificate.stationary) == (True, False)


@pytest.mark.parametrize("end", [0, 1])
def test_ends_belong_to_the_interval(end):
    limit = SemiInfiniteConstraint(lambda x, t: x - 1 + (t == end), (0, 1))
    assert certify(linear([-1], [1], limit), [1]).violation == 1


def test_period_of_the_given_mesh_hides_nothing():
    limit = SemiInfiniteConstraint(lambda x, t: x - np.cos(20 * np.pi * t), (0, 1), mesh=11)
    assert certify(linear([-1], [1], limit), [1]).violation == pytest.approx(2)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_answer_holds_and_points_nearby_do_not(case):
    x = solve(case.problem).x
    assert certify(case.problem, x).holds
    for move in np.random.default_rng(0).normal(size=(3, x.size)):
        assert not certify(case.problem, x + 1e-2 * move * np.maximum(abs(x), 0.1)).holds


def test_minimax_over_an_interval():
    line = MinimaxProblem(lambda x, t: x[0] + x[1] * t - t**2, [1, 1], absolute=True, over=(0, 1))
    assert certify(line, [-0.125, 1]).holds
    assert not certify(line, [-0.1249, 1]).holds


def test_derivatives_are_checked_along_the_interval():
    def wrong(x, t):
        return ARC.jac(x, t) + np.outer(t == t.max(), [0, 1])

    assert check_derivatives(linear([1, 1], [1, 1], ARC)).ok
    for problem, source in (
        (
            linear([1, 1], [1, 1], SemiInfiniteConstraint(ARC.fun, (0, 2), jac=wrong)),
            "constraints[0]",
        ),
        (MinimaxProblem(ARC.fun, [1, 1], jac=wrong, over=(0, 2)), "fun"),
    ):
        (entry,) = check_derivatives(problem).wrong
        assert (entry.source, entry.variable) == (f"{source} at t = 2", 1)
