"""The searches against enumeration of the cells, which shares no code with them."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

from pyoptlegacy import Status, separable


def random_problem(seed, most=3):
    """Grids, a table of values for each row and variable, and the limits of the constraints."""
    rng = np.random.default_rng(seed)
    count, height = rng.integers(1, most + 1), rng.integers(0, 3)
    whole = seed % 2  # small whole numbers make ties and degenerate points
    draw = (lambda n: rng.integers(-3, 4, n) * 1.0) if whole else (lambda n: rng.normal(size=n))
    grids = [np.cumsum(1 + np.abs(draw(rng.integers(2, 5)))) - 3 for _ in range(count)]
    tables = [[draw(grid.size) for grid in grids] for _ in range(height + 1)]
    limits = []
    for limit in draw(height):
        kinds = [(-np.inf, limit), (limit, np.inf), (limit, limit), (limit, limit + 1)]
        limits.append(kinds[rng.integers(4)])
    return grids, tables, limits


def arguments(grids, tables, limits):
    rows = [
        [partial(np.interp, xp=grid, fp=values) for grid, values in zip(grids, row, strict=True)]
        for row in tables
    ]
    return rows[0], grids, [(row, *pair) for row, pair in zip(rows[1:], limits, strict=True)]


def least_in_cell(grids, tables, limits, cell, near=None):
    base = np.array([sum(v[k] for v, k in zip(row, cell, strict=True)) for row in tables])
    slopes = np.array([[v[k + 1] - v[k] for v, k in zip(row, cell, strict=True)] for row in tables])
    bounds = np.array([[0.0, 1.0]] * len(cell))
    if near is not None:
        shares = [(x - g[k]) / (g[k + 1] - g[k]) for x, g, k in zip(near, grids, cell, strict=True)]
        bounds = np.clip(np.array(shares)[:, None] + [-1e-2, 1e-2], 0, 1)
    lower, upper = np.clip(np.reshape(limits, (-1, 2)).T, -1e12, 1e12) - base[1:]
    if (np.minimum(slopes[1:], 0).sum(1) > upper + 1e-9).any():
        return np.inf
    if (np.maximum(slopes[1:], 0).sum(1) < lower - 1e-9).any():
        return np.inf
    rows, sides = np.vstack([slopes[1:], -slopes[1:]]), np.append(upper, -lower)
    found = linprog(slopes[0], rows, sides, bounds=bounds)
    return base[0] + found.fun if found.success else np.inf


def enumerated(grids, tables, limits):
    cells = itertools.product(*(range(grid.size - 1) for grid in grids))
    return min(least_in_cell(grids, tables, limits, cell) for cell in cells)


def check_global(seed, most=3):
    problem = random_problem(seed, most)
    result, expected = separable.solve(*arguments(*problem), search="global"), enumerated(*problem)
    if np.isinf(expected):
        assert result.status == Status.INFEASIBLE
    else:
        assert result.success
        assert result.fun == pytest.approx(expected, abs=1e-8)
        assert result.true_fun == pytest.approx(expected, abs=1e-8)
        assert expected - 1e-4 <= result.bound <= result.fun + 1e-12
        assert result.maxcv <= 1e-8


def check_local(seed, start, most=3):
    problem = grids, _, _ = random_problem(seed, most)
    model = separable.tabulate(*arguments(*problem))
    result = model.solve(start=start)
    if not result.success:
        assert result.status == Status.INFEASIBLE
        assert np.isinf(enumerated(*problem))
        return
    for members in model.sets.values():
        special = result.x[members]
        assert np.minimum(special[1:], 1 - special[:-1]).max(initial=0) <= 1e-9
    assert result.maxcv <= 1e-8
    x = result.x[: len(grids)]
    touching = [
        np.flatnonzero((grid[:-1] - 1e-9 <= at) & (at <= grid[1:] + 1e-9))
        for grid, at in zip(grids, x, strict=True)
    ]
    nearby = min(least_in_cell(*problem, cell, x) for cell in itertools.product(*touching))
    assert result.fun == pytest.approx(nearby, abs=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_the_global_search_equals_enumeration(seed):
    check_global(seed)


@pytest.mark.parametrize("seed", range(100, 130))
@pytest.mark.parametrize("start", ["lower", "upper"])
def test_a_local_answer_obeys_the_rule_and_nothing_nearby_is_better(seed, start):
    check_local(seed, start)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1300))
def test_many_larger_models(seed):
    check_global(seed, most=5)
    check_local(seed, "lower", most=5)
    check_local(seed, "upper", most=5)


def check_units(seed, value_unit, x_unit):
    grids, tables, limits = random_problem(seed)
    plain = separable.solve(*arguments(grids, tables, limits), search="global")
    tables = [[values * value_unit for values in row] for row in tables]
    other = [grid * x_unit for grid in grids], tables, np.multiply(limits, value_unit)
    result = separable.solve(*arguments(*other), search="global")
    assert result.status == plain.status
    assert result.fun / value_unit == pytest.approx(plain.fun, abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("units", [(1e-10, 1e9), (1e10, 1e-9)])
def test_units_do_not_matter(seed, units):
    check_units(seed, *units)


def test_a_local_search_does_not_mistake_a_dead_end_for_infeasibility():
    # From 0 the constraint first gets worse, and holds only near 4.
    hump = partial(np.interp, xp=range(5), fp=[1, 2, 3, 2, -1])
    result = separable.solve([lambda x: x], [range(5)], [([hump], None, 0)])
    assert result.x == pytest.approx([3 + 2 / 3])


def extrapolating(objective, constraints, **keywords):
    model = separable.tabulate(objective, [range(3)] * len(objective), constraints, **keywords)
    upper = model.upper.copy()
    upper[[members[-1] for members in model.sets.values()]] = np.inf
    return replace(model, upper=upper)


def test_the_last_segment_extrapolates_in_a_global_search():
    costs = [partial(np.interp, xp=range(3), fp=fp) for fp in ([0, 9, 10], [0, 3, 5])]
    for demand, expected in ((4, [0, 4]), (50, [50, 0]), (1e7, [1e7, 0])):
        model = extrapolating(costs, [([lambda x: x] * 2, demand, None)])
        result = model.solve(search="global")
        assert result.success
        assert result.x[:2] == pytest.approx(expected)


def check_extrapolation(seed):
    """Without its last bounds a model equals one whose last segments are very long."""
    grids, tables, limits = random_problem(seed)
    model = separable.tabulate(*arguments(grids, tables, limits))
    upper = model.upper.copy()
    upper[[members[-1] for members in model.sets.values()]] = np.inf
    result = replace(model, upper=upper).solve(search="global")

    def stretched(reach):
        rows = [[np.append(v[:-1], v[-2] + reach * (v[-1] - v[-2])) for v in r] for r in tables]
        return enumerated(grids, rows, limits)

    if result.status == Status.UNBOUNDED:
        assert stretched(1e6) < stretched(1e5) - 1
    else:
        assert (result.fun if result.success else np.inf) == pytest.approx(stretched(1e5), abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_extrapolation_equals_enumeration(seed):
    check_extrapolation(seed)


def test_a_ray_beyond_a_kink_is_unbounded_only_if_it_can_be_reached():
    rise_then_fall = partial(np.interp, xp=range(3), fp=[0, 5, 4])
    model = extrapolating([rise_then_fall], [])
    assert model.solve(start="lower").fun == 0
    assert model.solve(start="upper").status == Status.UNBOUNDED
    assert model.solve(search="global", start="lower").status == Status.UNBOUNDED
    barred = extrapolating([rise_then_fall], [([lambda x: min(x, 1)], None, 0.5)])
    result = barred.solve(search="global")
    assert result.success
    assert result.fun == 0


def test_the_time_limit_ends_a_search_without_success():
    result = separable.solve(*arguments(*random_problem(0)), search="global", time_limit=1e-9)
    assert result.status == Status.MAX_ITERATIONS
    assert not result.success
