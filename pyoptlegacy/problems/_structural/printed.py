"""The published weights, and the thesis's ranking of the methods beside today's."""

from collections.abc import Iterator, Mapping

from ...structural import Structure
from ...structural.comparison import Effort, effort
from ..catalogue import PublishedProblem
from ..figures import Figure
from .models import MODELS

SOURCE = (
    "E. A. Smith, A numerical comparison of commonly-used algorithms for structural optimisation, "
    "PhD thesis, Durham University, 1975. The three weights are those commonly quoted for "
    "Schmit's three-bar truss (1960) and for the ten-bar truss of Schmit and Miura (1976)."
)
_THREE_BAR = "L. A. Schmit, Structural design by systematic synthesis, ASCE, 1960"
_TEN_BAR = "L. A. Schmit and H. Miura, NASA CR-2552, 1976"

# Each weight with half a unit of its last printed digit.
_WEIGHTS = {
    "three-bar": (2.639, 5e-4, _THREE_BAR),
    "ten-bar-stress": (1593.2, 5e-2, _TEN_BAR),
    "ten-bar-displacement": (5060.85, 5e-3, _TEN_BAR),
}
_LOCAL = {"ten-bar-displacement": (5076.67,)}

# Table 7.2.10: analyses and derivative evaluations to 100.5% of the minimum weight.
_STAND_INS = [f"truss-{n}" for n in (3, 7, 13, 21)] + [f"plate-{n}" for n in (4, 9, 16, 25)]
_COUNTS: dict[str, list[tuple[int, int] | None]] = {
    "map": [(3, 2), (5, 4), (11, 10), (12, 11), (3, 2), (5, 4), (5, 4), (5, 4)],
    "mfd": [(11, 6), (32, 11), (138, 26), None, (7, 4), (13, 9), (22, 18), None],
    "newton1": [(51, 9), (133, 17), (157, 19), (172, 20), (63, 7), (70, 12), (93, 15), (91, 14)],
    "fletcher-powell": [
        (87, 14), (259, 42), (485, 84), (704, 116), (60, 12), (179, 30), (256, 49), (382, 74)
    ],
    "stewart": [(162, 0), None, None, None, (156, 0), (880, 0), (1690, 0), None],
    "powell": [(387, 0), None, None, None, (470, 0), (2679, 0), None, None],
}  # fmt: skip
_TABLE_8_1_1 = "map mfd fletcher-powell newton1 stewart powell"
_LOST = (
    "The thesis's structures are lost. Today's figures come from stand-ins of the same sizes, "
    "today's code and today's computer."
)


def _published(name: str) -> PublishedProblem:
    weight, tolerance, citation = _WEIGHTS[name]
    problem = Structure.from_dict(MODELS[name]).problem()
    problem.name = f"structural-{name}"
    return PublishedProblem(problem, weight, citation, None, tolerance, _LOCAL.get(name, ()))


PROBLEMS = [_published(name) for name in _WEIGHTS]


def figures() -> list[Figure]:
    return [*_weights(), *_comparison()]


def _weights() -> Iterator[Figure]:
    for name, (weight, tolerance, _) in _WEIGHTS.items():
        # Two methods, because the ten-bar truss with displacement limits has two local minima.
        structure = Structure.from_dict(MODELS[name])
        results = [structure.optimize(method) for method in (None, "map")]
        lightest = min((result.fun for result in results if result.success), default=None)
        yield Figure("structural", name, "weight", weight, lightest, tolerance)


def _comparison() -> Iterator[Figure]:
    counts, everywhere, printed_totals = [], [], dict.fromkeys(_COUNTS, 0.0)
    for column, name in enumerate(_STAND_INS):
        structure = Structure.from_dict(MODELS[name])
        minimum = structure.optimize().fun
        printed = {method: cell for method, row in _COUNTS.items() if (cell := row[column])}
        runs = {method: _as_in_1975(structure, method, minimum) for method in printed}
        for method, run in runs.items():
            today = (run.analyses, run.derivatives) if run.reached else run.outcome
            quantity = f"{method}: analyses, derivatives"
            case = f"stand-ins, {name}"
            counts.append(
                Figure("structural", case, quantity, printed[method], today, reason=_LOST)
            )
        # The rankings use the structures on which the thesis has a result for every method.
        if len(runs) == len(_COUNTS):
            everywhere.append(runs)
            for method, cell in printed.items():
                printed_totals[method] += cell[0]

    for quantity, field, then in [
        ("by analyses", "analyses", _ranking(printed_totals)),
        ("by time", "seconds", _TABLE_8_1_1),
    ]:
        totals = {
            method: sum(
                getattr(runs[method], field) if runs[method].reached else float("inf")
                for runs in everywhere
            )
            for method in _COUNTS
        }
        places = zip(then.split(), _ranking(totals).split(), strict=True)
        for place, methods in enumerate(places, 1):
            case = f"ranking on stand-ins, {quantity}"
            yield Figure("structural", case, f"place {place}", *methods, reason=_LOST)
    yield from counts


def _as_in_1975(structure: Structure, method: str, minimum: float) -> Effort:
    return effort(structure, method, minimum, **({"limits": "fixed"} if method == "map" else {}))


def _ranking(totals: Mapping[str, float]) -> str:
    return " ".join(sorted(totals, key=totals.__getitem__))
