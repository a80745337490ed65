"""The eleven cases: each model with its parameters and its printed figures."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..catalogue import PublishedProblem
from . import examples, river
from .model import Model

SOURCE = (
    "J. L. Williams, Optimization of Industrial Systems with the Separable Programming and the "
    "Generalized Reduced Gradient Methods, M.S. thesis, Kansas State University, 1972"
)


@dataclass(frozen=True, eq=False)
class Case:
    """`printed` maps a quantity to its figure and tolerance. NaN marks an illegible entry.

    The runs of 1972 were in single precision and stopped up to 1e-2 short in x. A tolerance is
    the gap between a printed figure and the exact optimum, rounded up.
    """

    name: str
    section: str
    model: Model
    parm: dict[str, float]
    optimum: float
    """The largest PHI, to ten digits."""
    printed: dict[str, tuple[Any, float]] = field(default_factory=dict)


_USUAL = {"epsil0": 1e-5}
_ON_THE_CIRCLE = np.sqrt(13) - 0.5
_RIVER_U = ([0, 0.11103845, *[0] * 7, 0.03495252, 0, 0], 4e-3)

# fmt: off
HAND = Case("3.6-hand-example", "3.6", examples.HAND,
            {"epsil0": 1e-7, "epsil1": 1e-7, "epsil2": 1e-7}, _ON_THE_CIRCLE,
            {"x": ([0.5547, 0.83205, 0], 1e-6)})
CASES = (
    Case("5.2", "5.2", examples.DISC,
         {"iconj": 0, "itmax": 20, "isolsr": 20, "epsil0": 1e-7, "epsil1": 1e-5, "epsil2": 1e-5,
          "pc": 1.0}, _ON_THE_CIRCLE, {
        "start phi": (2.25, 1e-12),
        "start constraints": ([-0.5], 1e-12),
        "variables": (3, 0),
        "first YN": (2.9, 0.05),
        "first DELTAFI": (38, 0.5),
        "first ETA": (24, 0.5),
        "first phi": (2.7646484, 1e-6),
        "phi": (3.1055507659912, 1e-6),
        "x": ([0.5545919, 0.8321228], 2e-4),
    }),
    Case("5.3-first", "5.3", examples.MOST_RELIABLE,
         {"epsil0": 1e-6, "epsil1": 1e-6, "epsil2": 1e-6, "pc": 1.0}, 1.0, {
        "start phi": (0.88623362779617, 1e-6),
        "variables": (5, 0),
        "first YN": (0.47, 0.005),
        "first DELTAFI": (0.36, 0.005),
        "first ETA": (0.13, 0.005),
        "phi": (1.0, 1e-6),
        "u": ([0.0], 1e-6),
    }),
    Case("5.3-second", "5.3", examples.LIGHTEST, _USUAL, -641.8235623, {
        "start phi": (-726.60961914063, 5e-4),
        "phi": (-641.8232, 5e-4),
        "x": ([0.5, 0.8389202, 0.5, 0.5], 1e-6),
        "u": ([462.89282226563], 1e-3),
    }),
    Case("5.4", "5.4", examples.STAGES, _USUAL, -0.07959926031, {
        "start phi": (-0.2688461, 1e-6),
        "start constraints": ([-62, -58.240936279297, -74.69717], 5e-5),
        "variables": (8, 0),
        "first YN": (0.19, 0.005),
        "first DELTAFI": (1.1, 0.05),
        "first ETA": (0.44, 0.005),
        "first phi": (-0.12854999303818, 1e-6),
        "phi": (-0.079599499702454, 1e-6),
        "x": ([2.677995, 2.352543, 2.070096, 3.530631, 2.792024], 3e-3),
        "u": ([0, 0, 0.00096090566], 5e-6),
    }),
    Case("colville2-modified", "5.5", examples.COLVILLE2,
         {"epsil0": 1e-4, "epsil1": 1e-4, "epsil2": 1e-4}, -32.34867897, {
        "start constraints": ([41, -26, 72, 79, 0], 1e-12),
        "variables": (23, 0),
        "phi": (-32.34867, 2e-5),
        "x": ([0.299456, 0.3332918, 0.4006066, 0.4287636, 0.2243463, 0, 0, 5.175596, 0, 3.061506,
               11.83264, 0, 0, 0.1027765, 0, 0, 0], 1e-2),
        "u": ([0.2994463, 0.3332569, 0.4006143, 0.4287565, 0.2243761], 1e-3),
    }),
    Case("colville3-as-run", "5.5", examples.COLVILLE3_AS_RUN, _USUAL | {"isolsr": 10},
         292.0271406, {
        "start phi": (0.01171875, 5e-3),
        "start constraints": ([-0.21136474609375, -91.788635, -11.105728, -8.894272, -4.872711,
                               -0.12728881835938], 5e-5),
        "variables": (11, 0),
        "first YN": (350, 5),
        "first DELTAFI": (1900, 50),
        "first ETA": (1400, 50),
        "first phi": (118.17578125, 0.03),
        "phi": (292.01171875, 0.02),
        "x": ([78, 33, 29.993896484375, 45, 36.776123046875], 3e-4),
        "u": ([403.18652, 0, 0, 0, 0, 809.37573], 5e-3),
    }),
    Case("colville3-text-coefficients", "5.5", examples.COLVILLE3_OF_THE_TEXT,
         _USUAL | {"isolsr": 10}, 291.5986718, {
        "Colville's objective": (-30665.5, 0.05),
    }),
    Case("5.6", "5.6", examples.POSYNOMIAL, _USUAL | {"pc": 1.0}, -87.98776357, {
        "start phi": (-208.28427124023, 1e-5),
        "start constraints": ([-900], 1e-12),
        "variables": (4, 0),
        "first YN": (13, 0.5),
        "first DELTAFI": (210, 5),
        "first phi": (-132.7776, 2e-4),
        "phi": (-87.987747192383, 3e-5),
        "x": ([5.087201, 2.68147, 7.33074], 4e-3),
        "u": ([0.293154], 2e-4),
    }),
    Case("river-infeasible-start", "6.5", river.UNTREATED, {"nc0": 20}, -1.604679691, {
        "start phi": (0.0, 5e-5),
        "start constraints": ([-10, 2.2750282, -10, -2.2613983, -12.300003, -0.024978638, np.nan,
                               -3.6490631, -2.01266, 7.1467209, 3.0198317, 2.2101259], 1e-4),
        "variables": (24, 0),
        "phi": (-1.6048212, 2e-4),
        "x": ([0, 18.541931, 0, 0, 66.895966, 0, 0, 0], 1e-2),
        "u": _RIVER_U,
    }),
    Case("river-feasible-start", "6.5", river.FULLY_TREATED, {"nc0": 20}, -1.604679691, {
        "start phi": (-8.1915740966797, 5e-5),
        "start constraints": ([*[-10] * 4, *[-12.300003] * 4, -3.6301508, -3.42348, -3.1967325,
                               -3.2800188], 1e-4),
        "variables": (20, 0),
        "first YN": (0.98, 0.005),
        "first DELTAFI": (98, 0.5),
        "first ETA": (98, 0.5),
        "phi": (-1.6048078536987, 2e-4),
        "x": ([0, 18.541931, 0, 0, 66.891937, 0, 0, 0], 1e-2),
        "u": _RIVER_U,
    }),
    HAND,
)
# fmt: on

PROBLEMS = tuple(
    PublishedProblem(
        case.model.problem(f"greg-{case.name}"), -case.optimum, f"{SOURCE}, section {case.section}"
    )
    for case in CASES
)
