"""The figures printed in chapter 2 and appendices 2 and 3, and the runs that give today's.

The thesis prints a dual activity as minus the derivative of the objective.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ... import geometric, separable
from ...model.inputs import Array
from ...model.result import Result
from ...separable.report import position
from ..figures import Figure
from . import decks, examples, tables

_Figure = Callable[..., Figure]
_PIVOTS = (
    "MPS/360's pricing and phase 1 were never described. The thesis itself solves one programme "
    "in 5 iterations and again in 6."
)


def figures() -> Iterator[Figure]:
    def case(name: str) -> _Figure:
        return partial(Figure, "separable", name)

    yield from _example_2(case("example 2"))
    exponential = separable.tabulate([np.exp], [[0, 1, 2]])
    yield case("example 3")("f(0)", 1, exponential.constant, 5e-5)
    yield case("example 3")("changes of f", [1.7183, 4.6708], exponential.cost[1:], 5e-5)
    yield from _example_5(case("example 5 (no answer is printed)"))

    terms = [[partial(examples.example_4, row, i) for i in (1, 2)] for row in (1, 2)]
    grids = [[0, 0.25, 0.5, 0.75, 1], [0, 0.25, 0.5]]
    tabulated = separable.tabulate(terms[0], grids, [(terms[1], None, 1)], maximize=True)
    yield from _example_4(case("examples 4 and 6"), tabulated, iterations=5)
    punched = separable.generate(decks.input_cards(decks.EXAMPLE_7_GRIDS, 2), examples.example_4)
    same = sum(
        ours == theirs for ours, theirs in zip(punched, tables.EXAMPLE_7_CARDS, strict=False)
    )
    yield case("example 7")("cards punched, and of them as printed", [22, 22], [len(punched), same])
    yield from _example_4(case("example 7"), decks.models(decks.example_7())[0], iterations=6)

    runs = (("primal, lower", None), ("primal, upper", 28), ("dual, upper", 31))
    for (run, iterations), model in zip(runs, decks.models(decks.reliability()), strict=True):
        yield from _reliability(case(f"reliability ({run})"), model, iterations)
    yield from _example_8(case("example 8"))
    yield from _constructed(
        case("non-convex objective (ours, by enumeration)"),
        examples.NONCONVEX_OBJECTIVE,
        relaxed=9.375,
        optima=[(5.875, 0, 2.5), (6.5, 2.5, 0)],
    )
    yield from _constructed(
        case("non-convex constraint (ours, by enumeration)"),
        examples.NONCONVEX_CONSTRAINT,
        relaxed=55 / 7,
        optima=[(33 / 7, 0, 11 / 7), (19 / 3, 3, 1 / 9)],
    )


def _example_2(figure: _Figure) -> Iterator[Figure]:
    model = separable.tabulate([lambda x: x**3], [[0, 0.5, 1, 2]])
    yield figure("steps", [0.5, 0.5, 1], -model.matrix.toarray()[0, 1:], 1e-12)
    yield figure("changes of f", [0.125, 0.875, 7], model.cost[1:], 1e-12)
    table = [
        (1, [1, 1, 0], 1),
        (0.75, [1, 0.5, 0], 0.5625),
        (1.5, [1, 1, 0.5], 4.5),
        (4, [1, 1, 3], 22),
    ]
    for x, special, value in table:
        lower, upper = np.array([[x, 0, 0, 0], [x, 1, 1, np.inf]])
        result = replace(model, lower=lower, upper=upper).solve()
        yield figure(f"special variables at {x}", special, result.x[1:], 1e-12)
        yield figure(f"approximation at {x}", value, result.fun, 1e-12)


def _example_5(figure: _Figure) -> Iterator[Figure]:
    result = decks.models(decks.EXAMPLE_5)[0].solve(maximize=True)
    yield figure("objective", 5, result.fun, 1e-9)
    yield figure("x", [1.5, 0.5], result.x, 1e-9)
    yield figure("dual activities", [-1], -result.duals, 1e-9)


def _example_4(figure: _Figure, model: separable.Model, iterations: int) -> Iterator[Figure]:
    result, entries = model.solve(), model.matrix.toarray()[:, 2:]
    for quantity, printed, computed in (
        ("objective", 1.17708, result.fun),
        ("x", [0.75, 0.45833], result.x[:2]),
        ("special variables", [1, 1, 1, 0, 1, 0.83333], result.x[2:]),
        ("row activity", 1, result.activities[0]),
        ("dual activities", [-0.16667, 0, 0], -result.duals),
        ("input costs", [0.4375, 0.3125, 0.1875, 0.0625, 0.1875, 0.0625], model.cost[2:]),
        ("row entries", [0.0625, 0.1875, 0.3125, 0.4375, 0.125, 0.375], entries[0]),
        ("grid entries", [-0.25] * 6, entries[1:].sum(axis=0)),
        (
            "reduced costs",
            [0.42708, 0.28125, 0.13542, -0.01042, 0.16667, 0],
            result.reduced_costs[2:],
        ),
    ):
        yield figure(quantity, printed, computed, 5e-6)
    yield figure("AT", "UL UL UL LL UL BS", " ".join(position(d, 0, 1) for d in result.x[2:]))
    yield figure("iterations", iterations, result.nit, reason=_PIVOTS)


def _reliability(
    figure: _Figure, model: separable.Model, iterations: int | None
) -> Iterator[Figure]:
    result = model.solve()
    activities = result.activities[:3]
    yield figure("objective", 1.12976, result.fun, 2e-5)
    yield figure("x", [2.7, 2.32929, 2.1, 3.5, 2.8], result.x[:5], 3e-5)
    yield figure("P1016", 0.29288, result.x[model.columns.index("P1016")], 3e-4)
    yield figure("row activities", [84.05514, 79.6936, 151.218], activities, 1e-4)
    yield figure("slacks", [13.94486, 22.2984, 0], model.row_upper[:3] - activities, 1e-4)
    yield figure("dual activities", [0, 0, -0.00098], -result.duals[:3], 1e-5)
    costs = _legible(tables.RELIABILITY_INPUT_COSTS, model.cost[5:])
    yield figure("input costs", *costs, 1.1e-5)
    reduced = _legible(tables.RELIABILITY_REDUCED_COSTS, result.reduced_costs[5:])
    yield figure("reduced costs", *reduced, 1e-5)
    if iterations:
        yield figure("iterations", iterations, result.nit, reason=_PIVOTS)


def _example_8(figure: _Figure) -> Iterator[Figure]:
    """The deck as generated, from the upper bounds. The printed answer is a local optimum."""
    model = decks.models(decks.example_8())[0]
    result = model.solve()

    def of(values: Array, *numbers: int) -> Array:
        return values[[model.columns.index(f"P{number}") for number in numbers]]

    weights = [0.23117, 0.305, 0.33333, 0.1305, 0.05108, 0.01417, 0.33333, 0.06525, 0.33333]
    yield figure("objective", 4.47719, result.fun, 1e-5)
    yield figure("V", 87.98708, np.exp(result.fun), 87.98708 * 1e-5)
    yield figure("weights", weights, result.x[:9], 5e-6)
    basic = of(result.x, 1008, 1054, 1098, 1115, 1138, 1159, 1180)
    thirds = [0.33333, 0.66667, 0.16667, 0.33333, 0.66667, 0.5, 0.66667]
    yield figure("basic special variables", thirds, basic, 1e-5)
    yield figure("dual activities", *_legible(tables.EXAMPLE_8_DUALS, -result.duals), 4e-4)
    reduced = [25.209, 470.70332, -1.7944, -0.43207]
    computed = of(result.reduced_costs, 1022, 1127, 1148, 1169)
    yield figure("reduced costs", reduced, computed, 1e-4 * np.abs(reduced))
    primal = result.x[:4] * np.exp(result.fun) / examples.EXAMPLE_8[0][0]
    yield figure("primal x", [5.085, 2.684, 7.332, 5.741], primal, 5e-4)
    yield figure("primal objective", 87.99, geometric.solve(*examples.EXAMPLE_8).fun, 5e-3)
    yield figure("iterations", 125, result.nit, reason=_PIVOTS)


def _constructed(
    figure: _Figure, problem: Any, relaxed: float, optima: list[tuple[float, float, float]]
) -> Iterator[Figure]:
    """`optima` holds the value and point of both local optima, the global one last."""
    objective, constraint = problem
    model = separable.tabulate(objective, [range(4)] * 2, [constraint], maximize=True)

    def answer(result: Result) -> list[float]:
        return [result.fun, *result.x[:2]]

    yield figure("objective without the rule", relaxed, replace(model, sets={}).solve().fun, 1e-9)
    for start in ("lower", "upper"):
        local = answer(model.solve(start=start))
        nearest = optima[int(np.abs(np.array(optima)[:, 0] - local[0]).argmin())]
        yield figure(f"local objective and x, from {start}", nearest, local, 1e-9)
    yield figure("global objective and x", optima[-1], answer(model.solve(search="global")), 1e-9)


def _legible(printed: Sequence[float | None], computed: Array) -> tuple[list[float], Array]:
    known = [value is not None for value in printed]
    return [value for value in printed if value is not None], computed[known]
