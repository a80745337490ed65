"""The report's printed figures beside today's.

The print comes from 24-bit arithmetic. Where a tolerance exceeds half a unit in the last printed
place, it is the size of that arithmetic's effect.
"""

from collections.abc import Iterator
from functools import partial

from ...legacy._flopt3.call import Flopt3Result
from ...model.inputs import Array
from ..figures import Figure
from .examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3, Example, rosen_suzuki

_NOISE = "a gradient at a loosely converged point is rounding noise, in sign and size"


def figures() -> list[Figure]:
    return [*_example_1(), *_example_2(), *_example_3()]


def _normalised(run: Flopt3Result) -> Array:
    """The errors of the last selection at the best estimate."""
    return run.er[run.cycles[-1].jd - 1] / run.em


def _solved(example: Example) -> Flopt3Result:
    """For the figures that describe the true solution, not the printed run."""
    return example.run(eps=1e-12, ik=8, select=None)


def _example_1() -> Iterator[Figure]:
    figure = partial(Figure, "flopt3", "Example 1")
    run, solved = EXAMPLE_1.run(), _solved(EXAMPLE_1)
    last = run.cycles[-1]
    estimates = [[1.139030, 0.8995657], [1.139028, 0.8995667], [1.139028, 0.8995671]]
    yield figure("evaluations", 36, sum(run.evaluations))
    yield figure("last p", 1024, last.p)
    yield figure("last U", 1.953528, last.u, 5e-7)
    yield figure("last minimiser", [1.138949, 0.8995245], last.x, 2e-5)
    yield figure("its maximum", 1.952453, last.em, 3e-6)
    yield figure("its normalised errors", [0.9997273, 1.0], last.en, 2e-6)
    yield figure("its gradient", [-2.862335e-4, -3.285604e-4], last.g, reason=_NOISE)
    yield figure("estimates of orders 1 to 3", estimates, last.xe[1:], 2e-5)
    yield figure("best estimate, rounded", [1.13903, 0.89957], run.xb, 2e-5)
    yield figure("maximum at the best estimate", 1.952225, run.em, 5e-7)
    yield figure("normalised errors there", [0.9999992, 1.0], _normalised(run), 2e-6)
    yield figure("true solution", [1.13904, 0.89956], solved.xb, 5e-6)
    yield figure("errors at the true solution", [1.95222, 1.95222, 1.57408], solved.er, 5e-6)


def _example_2() -> Iterator[Figure]:
    figure = partial(Figure, "flopt3", "Example 2")
    run = EXAMPLE_2.run()
    values = rosen_suzuki(run.xb)[0]
    estimates = [
        [-6.592716e-6, 0.9999988, 1.999995, -0.9999882],
        [-4.500303e-6, 1.000001, 2.000002, -0.9999979],
        [-4.742049e-6, 1.000002, 2.000002, -0.9999989],
    ]
    yield figure("evaluations", 53, sum(run.evaluations), 3)
    yield figure("estimates of orders 1 to 3", estimates, run.cycles[-1].xe[1:], 1e-5)
    yield figure("best estimate, rounded", [0.0, 1.0, 2.0, -1.0], run.xb, 5e-6)
    yield figure("maximum at the best estimate", -43.99995, run.em, 3e-5)
    yield figure("normalised errors there", [1.0, 1.000001, 1.000001], _normalised(run), 5e-7)
    yield figure("objective there", -44.00001, values[0], 2e-5)
    yield figure("constraints there", [-5.722046e-6, 0.9999847, -9.536743e-7], values[1:], 1e-5)
    yield figure("true optimum", -44, _solved(EXAMPLE_2).em, 1e-8)


def _example_3() -> Iterator[Figure]:
    figure = partial(Figure, "flopt3", "Example 3")
    run = EXAMPLE_3.run()
    last = run.cycles[-1]
    analyses = [cycle.analyses for cycle in run.cycles]
    minimiser = [0.999948, 1.634748, 0.9999981, 3.162416, 0.9999595, 6.117451]
    gradient = [-2.497691e-3, -3.275858e-3, 1.044027e-3, 2.282112e-5, -2.468078e-3, 8.732353e-4]
    # The scan misreads one digit of U and of the fourth response, and adds a zero to x3 and x5 of
    # the estimate. The other printed figures and the format settle them.
    responses = [0.1973214, 0.1973128, 0.1972570, 0.1971949]
    estimate = [0.9999917, 1.634749, 1.000001, 3.162424, 1.000006, 6.117469]
    normalised = [1.0, 0.9999921, 0.9999802, 0.9999934]
    best_responses = [0.1972921, 0.1972905, 0.1972882, 0.1972908]
    yield figure("evaluations per cycle", [21, 17, 11, 9], run.evaluations, 4)
    yield figure("evaluations", 58, sum(run.evaluations), 3)
    yield figure("functions per cycle", [11, 6, 4, 4], [cycle.jd.size for cycle in run.cycles])
    yield figure("network analyses per cycle", [231, 102, 44, 36], analyses, 22)
    yield figure("network analyses", 413, sum(analyses), 11)
    yield figure("last p", 1728, last.p)
    yield figure("last U", 0.1974401, last.u, 5e-8)
    yield figure("last minimiser", minimiser, last.x, 3e-4)
    yield figure("its maximum", 0.1973214, last.em, 1e-6)
    yield figure("its normalised errors", [1.0, 0.9999564, 0.9996739, 0.999359], last.en, 2e-5)
    yield figure("its gradient", gradient, last.g, reason=_NOISE)
    yield figure("its responses", responses, last.en * last.em, 5e-6)
    yield figure("estimate of order 3", estimate, run.xb, 3e-4)
    yield figure("maximum at the best estimate", 0.1972921, run.em, 2e-6)
    yield figure("normalised errors there", normalised, _normalised(run), 2e-5)
    yield figure("responses there", best_responses, run.er[last.jd - 1], 5e-6)
    yield figure("optimum, rounded", 0.19729, run.em, 5e-6)
