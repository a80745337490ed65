"""Chapter 6: heat and organic waste in four reaches of the Chattahoochee below Atlanta.

x[:4] is the percentage of each reach's heat load that is removed, and x[4:] that of its organic
load. The data are those of Dysart and Hines, as table 6.1 and the listing in appendix 5 give them.
"""

from typing import Any, NamedTuple

import numpy as np

from .model import Model


class Reach(NamedTuple):
    heat: float  # BTU an hour
    waste: float  # pounds of oxygen demand a day
    flow: float  # cubic feet a second
    cooling: float  # a day
    days: float
    least_oxygen: float  # mg/l


REACHES = (
    Reach(0.0, 1.1e5, 820, 1.24, 0.05, 3),
    Reach(2.4e9, 0.0, 870, 1.29, 1.87, 3),
    Reach(0.0, 0.0, 885, 1.10, 0.17, 4),
    Reach(1.6e9, 0.0, 920, 1.34, 2.40, 4),
)
_AMBIENT, _GREATEST_RISE, _WARMEST = 80.7, 10, 93
_DEGREES, _MILLIGRAMS = 4.4496986486087e-6, 0.18540410957874
_TREATMENT_LEVELS = np.array([0, 20, 30, 40, 70, 90, 95, 100])
_TREATMENT_COSTS = np.array([0, 0.8, 1.1, 1.2, 1.3, 1.6, 1.9, 6.8])
_TREATMENT_SLOPES = np.diff(_TREATMENT_COSTS) / np.diff(_TREATMENT_LEVELS)


def _negative_cost(x: Any) -> Any:
    """Millions of dollars, for two sets of cooling towers and a treatment plant."""
    piece = np.searchsorted(_TREATMENT_LEVELS[1:-1], x[4].real, side="right")
    plant = _TREATMENT_COSTS[piece] + _TREATMENT_SLOPES[piece] * (x[4] - _TREATMENT_LEVELS[piece])
    return -plant - (1 - np.exp(-0.023 * x[[1, 3]])) @ [0.817, 0.575] / 0.9


def _saturation(fahrenheit: Any) -> Any:
    celsius = (fahrenheit - 32) / 1.8
    return 14.652 + celsius * (-0.41022 + celsius * (7.991e-3 - 7.7774e-5 * celsius))


def _downstream(reach: Reach, head: tuple[Any, Any, Any], t: Any) -> tuple[Any, Any, Any]:
    """Temperature, oxygen demand and oxygen after t days, from the first two and the deficit."""
    temperature = _AMBIENT + (head[0] - _AMBIENT) * np.exp(-reach.cooling * t)
    warmth = (temperature - 32) / 1.8 - 20
    decay, aeration = 1.047**warmth, 0.9 * 1.024**warmth
    left, unaired = np.exp(-decay * t), np.exp(-aeration * t)
    deficit = decay * head[1] / (aeration - decay) * (left - unaired) + head[2] * unaired
    return temperature, head[1] * left, _saturation(temperature) - deficit


def _time_of_least_oxygen(reach: Reach, head: tuple[Any, Any, Any]) -> float:
    first, last = 0.0, reach.days
    for _ in range(4):
        times = np.linspace(first, last, 129)
        k = int(_downstream(reach, head, times)[2].real.argmin())
        first, last = times[max(k - 1, 0)], times[min(k + 1, 128)]
    return times[k]


def _standards(x: Any) -> Any:
    rows = np.zeros((3, len(REACHES)), x.dtype)
    temperature, demand, oxygen = _AMBIENT, 2.0, 6.7
    for i, reach in enumerate(REACHES):
        rise = _DEGREES * reach.heat / reach.flow * (1 - x[i] / 100)
        temperature += rise
        demand += _MILLIGRAMS * reach.waste / reach.flow * (1 - x[4 + i] / 100)
        deficit = _saturation(temperature) - oxygen
        head = (temperature, demand, deficit * (deficit.real > 0))
        least = _downstream(reach, head, _time_of_least_oxygen(reach, head))[2]
        rows[:, i] = rise - _GREATEST_RISE, temperature - _WARMEST, reach.least_oxygen - least
        temperature, demand, oxygen = _downstream(reach, head, reach.days)
    return rows.ravel()


UNTREATED = Model(_negative_cost, _standards, [0.0] * 8, 0, 100, nin=12)
FULLY_TREATED = Model(_negative_cost, _standards, [0, 100, 0, 100, 100, 0, 0, 0], 0, 100, nin=12)
