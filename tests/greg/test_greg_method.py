"""The method `greg` on the kinds of problem that trouble nonlinear solvers."""

import numpy as np
import pytest
from nonlinear_problems import CHEAP, chain, hs71, rosenbrock_in_a_ball
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog, lsq_linear

from pyoptlegacy import Status, minimax, minimize

HS71_X, HS71_FUN = [1, 4.7429996, 3.8211500, 1.3794083], 17.0140173
CIRCLE = NonlinearConstraint(lambda x: x @ x, 1, 1)


def solved(fun, x0, **arguments):
    result = minimize(fun, x0, **arguments)
    assert (result.success, result.method) == (True, "greg"), result.message
    assert result.maxcv <= 1e-7
    return result


def at_least_zero(fun):
    return {"type": "ineq", "fun": fun}


@pytest.mark.parametrize("name", [name for name in CHEAP if CHEAP[name]["x0"].size <= 50])
def test_benchmark_problems_agree_with_and_without_derivatives(name):
    given = CHEAP[name]
    assert solved(**given | {"jac": None}).fun == pytest.approx(solved(**given).fun, abs=1e-7)


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1e3, 1e6])
@pytest.mark.parametrize("part", ["objective", "constraints", "variables"])
def test_units_do_not_matter(part, scale):
    given = hs71()
    f, c = (scale if part == name else 1 for name in ("objective", "constraints"))
    units = np.array([scale, 1, 1 / scale, 1] if part == "variables" else [1] * 4)
    result = minimize(
        lambda z: f * given["fun"](z / units),
        given["x0"] * units,
        bounds=np.outer(units, [1, 5]),
        constraints=[
            row | {"fun": lambda z, row=row: c * row["fun"](z / units), "jac": None}
            for row in given["constraints"]
        ],
    )
    assert result.success
    assert_allclose(result.x / units, HS71_X, atol=1e-5)
    assert result.nit <= 12


def test_multipliers_are_the_worth_of_each_limit():
    def optimum(product=25.0, squares=40.0, floor=1.0):
        rows = [
            NonlinearConstraint(np.prod, product, np.inf),
            NonlinearConstraint(lambda x: x @ x, squares, squares),
        ]
        return solved(**hs71() | {"constraints": rows, "bounds": [(floor, 5)] * 4}, tol=1e-10)

    base, step = optimum(), 1e-4
    assert base.fun == pytest.approx(HS71_FUN)
    moved = [optimum(25 + step), optimum(squares=40 + step), optimum(floor=1 + step)]
    worth = [*np.concatenate(base.multipliers), base.bound_multipliers[0]]
    assert_allclose([(result.fun - base.fun) / step for result in moved], worth, rtol=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_degenerate_linear_programmes_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    rows, corner = rng.integers(-2, 3, (3 * n, n)), rng.integers(0, 2, n)
    limits, cost = rows @ corner + rng.integers(0, 2, 3 * n), rng.integers(-3, 4, n)
    given = {"bounds": [(0, 3)] * n, "constraints": LinearConstraint(rows, ub=limits)}
    result = solved(lambda x: cost @ x, rng.uniform(0, 3, n), **given)
    assert result.fun == pytest.approx(linprog(cost, rows, limits, bounds=(0, 3)).fun, abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "twin",
    [
        NonlinearConstraint(lambda x: np.exp(x @ x), np.e, np.e),
        NonlinearConstraint(lambda x: np.linalg.norm(x) / 3, 1 / 3, 1 / 3),
        NonlinearConstraint(lambda x: np.log(x @ x), -np.inf, 0),
    ],
    ids=["exponential", "norm", "inequality"],
)
def test_redundant_constraints_by_differences(twin, seed):
    start = np.random.default_rng(seed).uniform(-1, 1, 3)
    result = solved(lambda x: x @ [1, 2, 2], start, constraints=[CIRCLE, twin])
    assert_allclose(result.x, np.divide([1, 2, 2], -3), atol=1e-5)


def test_start_where_the_constraint_is_flat():
    result = solved(lambda x: x[0] + x[1], [0, 0], constraints=CIRCLE)
    assert result.fun == pytest.approx(-np.sqrt(2))


def test_start_at_a_saddle():
    result = solved(lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [1, 0])
    assert_allclose(abs(result.x), [0, 1], atol=1e-5)


def test_start_on_a_plane_of_symmetry():
    simplex = {"bounds": [(0, 1)] * 3, "constraints": LinearConstraint(np.ones(3), 1, 1)}
    assert solved(lambda x: -x @ x, [0.2] * 3, **simplex).fun == pytest.approx(-1)


def test_variables_of_very_different_sizes_from_a_start_that_hides_them():
    result = solved(lambda x: (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x.prod() - 2) ** 2, [1, 1])
    assert_allclose(result.x, [1e6, 2e-6], rtol=1e-5)


def test_variables_without_effect_stay_where_they_are():
    result = solved(lambda x: (x[0] - 1) ** 2, [3, 0, 7], bounds=[(0, 9)] * 3)
    assert result.x[1:].tolist() == [0, 7]


def test_start_with_an_infinite_gradient():
    def gradient(x):
        return [-0.5 / root if root else -np.inf for root in np.sqrt(x)]

    budget = LinearConstraint([[1, 2]], ub=6)
    given = {"jac": gradient, "bounds": [(0, None)] * 2, "constraints": budget}
    assert_allclose(solved(lambda x: -np.sqrt(x).sum(), [0, 0], **given).x, [4, 1], atol=1e-5)


def test_functions_undefined_beyond_an_unstated_limit():
    def logs(x):
        return np.log(x).sum() if x.min() > 0 else np.nan

    result = solved(lambda x: x @ [1, 4], [30, 0.01], constraints=at_least_zero(logs))
    assert_allclose(result.x, [2, 0.5], atol=1e-5)


def test_objective_undefined_at_an_infeasible_start():
    def fun(x):
        return x[0] - np.log(x[0] - 1) if x[0] > 1 else np.nan

    result = solved(fun, [0.0], constraints=at_least_zero(lambda x: x[0] ** 3 + x[0] - 30))
    assert result.x == pytest.approx([3])


def test_feasible_region_far_from_the_start():
    ball = at_least_zero(lambda x: 1 - (x - 1e4) @ (x - 1e4))
    assert solved(np.sum, [0, 0], constraints=ball).fun == pytest.approx(2e4 - np.sqrt(2))


def test_system_of_equations_without_an_objective():
    rows = NonlinearConstraint(lambda x: [x @ x, x.prod()], [25, 12], [25, 12])
    assert sorted(solved(lambda x: 0, [2, 1], constraints=rows).x) == pytest.approx([3, 4])


def test_thousands_of_constraints():
    angles = np.linspace(0, 2 * np.pi, 4001)
    posts = np.column_stack((np.cos(angles), np.sin(angles)))
    reach = at_least_zero(lambda x: 4 - np.square(x - posts).sum(axis=1))
    assert solved(lambda x: -x[0], [3, 3], constraints=reach).fun == pytest.approx(-1)


def test_single_precision_functions():
    given = hs71()
    result = minimize(**given | {"fun": lambda x: np.float32(given["fun"](x)), "jac": None})
    assert result.fun == pytest.approx(HS71_FUN, rel=1e-5)
    assert result.maxcv <= 1e-7


def test_infeasible_problem_names_the_conflict():
    rows = [
        at_least_zero(lambda x: 1 - x @ x),
        at_least_zero(lambda x: 5 - x[1]),
        at_least_zero(lambda x: 1 - (x - [3, 0]) @ (x - [3, 0])),
    ]
    result = minimize(np.sum, [0.3, 2], constraints=rows)
    assert (result.status, result.success) == (Status.INFEASIBLE, False)
    assert_allclose([*result.x, result.maxcv], [1.5, 0, 1.25], atol=1e-4)
    assert result.conflict == ["constraints[0]", "constraints[2]"]
    assert "In conflict: constraints[0], constraints[2]." in result.message


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_conflict_with_a_bound(scale):
    row = at_least_zero(lambda x: scale * (x[0] ** 3 - 27))
    result = minimize(np.sum, [1, 1], bounds=[(0, 2)] * 2, constraints=row)
    assert (result.status, result.x[0]) == (Status.INFEASIBLE, 2)
    assert result.conflict == ["constraints[0]", "the upper bound of x[0]"]


def test_a_narrow_conflict_is_still_a_conflict():
    rows = LinearConstraint([[1, 1], [1, 1]], [2.0001, -np.inf], [np.inf, 2])
    result = minimize(lambda x: x @ x, [0, 0], constraints=rows)
    assert (result.status, result.maxcv) == (Status.INFEASIBLE, pytest.approx(5e-5))


def test_a_wrong_constraint_jacobian_gets_a_hint():
    row = at_least_zero(lambda x: 1 - x @ x) | {"jac": lambda x: 2 * x}
    assert "check_derivatives" in minimize(np.sum, [2, 2], constraints=row).message


def test_a_pole_on_a_bound_is_unbounded():
    result = minimize(lambda x: np.log(x[0]) if x[0] else -np.inf, [1], bounds=[(0, 2)])
    assert result.status is Status.UNBOUNDED


def test_equality_without_a_root():
    result = minimize(np.sum, [1, 2], constraints=NonlinearConstraint(lambda x: x @ x, -1, -1))
    assert result.status is Status.INFEASIBLE
    assert result.maxcv == pytest.approx(1)


@pytest.mark.parametrize(
    ("fun", "constraints"),
    [
        (lambda x: -x[0], ()),
        (lambda x: -x @ x, ()),
        (lambda x: x[1] ** 2 - x[0], ()),
        (lambda x: -np.log(abs(x[0])), ()),
        (lambda x: -x[0] - x[1], LinearConstraint([[1, -1]], 0, 1)),
        (lambda x: -x[0], at_least_zero(lambda x: x[1] - x[0] ** 2)),
        (lambda x: -x[0], NonlinearConstraint(np.prod, 1, 1)),
    ],
)
def test_unbounded_problems_say_so(fun, constraints):
    result = minimize(fun, [1, 1], constraints=constraints)
    assert (result.status, result.success) == (Status.UNBOUNDED, False)
    assert "unbounded" in result.message


@pytest.mark.parametrize("limit", [{"maxiter": 6}, {"maxfev": 10}])
def test_a_run_cut_short_returns_a_feasible_improvement(limit):
    given = chain(8)
    given["x0"] = solved(**given | {"fun": lambda x: x[0], "jac": None}).x
    result = minimize(**given, options=limit)
    assert not result.success
    assert result.maxcv <= 1e-7
    assert result.fun < given["fun"](given["x0"]) - 1e-3


def test_iterates_stay_near_the_constraints():
    result = solved(**rosenbrock_in_a_ball(6), options={"history": True})
    assert max(state.maxcv for state in result.history) <= 0.05


def test_minimax_with_a_nonlinear_constraint():
    """The point of the unit circle whose greatest distance from three others is least."""
    sites = np.array([[3, 1], [3, -1], [2, 0]])
    result = minimax(lambda x: np.square(x - sites).sum(axis=1), [-0.5, 2], constraints=CIRCLE)
    assert (result.success, result.method) == (True, "greg")
    assert_allclose([*result.x, result.fun], [1, 0, 5], atol=1e-6)
    assert result.active.tolist() == [0, 1]


def test_hundreds_of_bounds_become_active_at_once():
    rng = np.random.default_rng(0)
    matrix, target = rng.normal(size=(400, 300)), rng.normal(size=400)
    result = minimize(
        lambda x: np.sum((matrix @ x - target) ** 2),
        np.full(300, 0.01),
        jac=lambda x: 2 * (matrix @ x - target) @ matrix,
        bounds=[(0, 0.02)] * 300,
    )
    assert result.success
    assert_allclose(result.x, lsq_linear(matrix, target, (0, 0.02), "bvls").x, atol=1e-7)
