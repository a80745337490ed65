"""The thesis's figures beside those of the original call and of `minimize`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...legacy._greg.call import Session
from ...legacy._greg.parameters import Parameters
from ...legacy._greg.records import Trial
from ...methods.facade import solve
from ..figures import Figure
from .cases import CASES, HAND, Case
from .examples import COLVILLE3_SHIFT

_UNPRINTED_SEARCH = "the thesis does not give GREG's line search"
_SLIP = "the thesis's own equation 8 gives another step"


def figures() -> list[Figure]:
    found: list[Figure] = []
    for case in CASES:
        found += _compare(case, _original(case), "")
        found += _compare(case, _facade(case), " (minimize)")
        if case.name == "river-feasible-start":
            first = _original(case)["first phi"]
            found.append(
                Figure("greg", case.name, "first phi", -2.9049, first, reason=_UNPRINTED_SEARCH)
            )
    return [*found, *_by_hand()]


def session(case: Case, hand_basis: int = 0, **changes: float) -> Session:
    sizes = {"nv": len(case.model.x), "nin": case.model.nin, "neg": case.model.neg}
    return Session(case.model.routines, Parameters.read(sizes | case.parm | changes), hand_basis)


def _original(case: Case) -> dict[str, Any]:
    solution = session(case).run(np.array(case.model.x, float), case.model.xi, case.model.xs)
    first = solution.iterations[0]
    return {
        "start phi": solution.start.phi,
        "start constraints": solution.start.vc,
        "variables": solution.start.ntv,
        "first YN": first.yn,
        "first DELTAFI": first.deltafi,
        "first ETA": first.eta,
        "first phi": first.phi,
        **_optimum(solution.phi, solution.x, solution.u),
    }


def _facade(case: Case) -> dict[str, Any]:
    result = solve(case.model.problem(case.name), "greg")
    # Both the objective and the sense of its multipliers are reversed.
    return _optimum(-result.fun, result.x, 0.0 - result.multipliers[0])


def _optimum(phi: float, x: Any, u: Any) -> dict[str, Any]:
    return {"phi": phi, "x": x, "u": u, "Colville's objective": -phi - COLVILLE3_SHIFT}


def _compare(case: Case, computed: dict[str, Any], route: str) -> Iterator[Figure]:
    for quantity, (printed, tolerance) in case.printed.items():
        if quantity not in computed:
            continue
        value = computed[quantity]
        if np.ndim(printed):
            legible = ~np.isnan(printed)
            printed, value = np.array(printed)[legible], value[legible]
        yield Figure("greg", case.name, quantity + route, printed, value, tolerance)


def _by_hand() -> Iterator[Figure]:
    """Section 3.6 works three steps on a slide rule, with x2 basic."""
    model, ends = HAND.model, []
    steps: list[list[Trial]] = []
    for count in (1, 2, 3):
        run = session(HAND, hand_basis=2, iconj=0, itmax=count, epsil0=1e-3)
        ends.append(run.run(np.array(model.x), model.xi, model.xs))
        steps.append(run.trials[sum(map(len, steps)) :])
    first, second, third = steps
    for quantity, printed, computed, tolerance in (
        ("step 1: reduced gradient", [-1, -2.5], first[0].v[::2], 1e-3),
        ("step 1: k", 3.5, first[0].h[1], 1e-3),
        ("step 1: theta", 0.547, first[0].theta, 1e-3),
        ("step 1: x", [0, 1, 0], ends[0].x, 1e-3),
        ("step 1: phi", 2.5, ends[0].phi, 1e-3),
        ("step 2: reduced gradient", [2, -1], second[0].v[::2], 3e-3),
        ("step 2: thetas", [1, 0.5, 0.25], [trial.theta for trial in second], 3e-3),
        ("step 2: x", [0.5, 0.866, 0], ends[1].x, 3e-3),
        ("step 2: phi", 3.1, ends[1].phi, 3e-3),
    ):
        yield Figure("greg", HAND.name, quantity, printed, computed, tolerance)
    yield Figure("greg", HAND.name, "step 3: theta", 0.193, third[0].theta, reason=_SLIP)
