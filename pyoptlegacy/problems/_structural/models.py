"""Three trusses from the literature, and stand-ins for the thesis's lost structures.

A stand-in keeps whatever the thesis still tells: its size, its numbering and, for the plates and
the bridge, its material. The rest is chosen here.
"""

import itertools
import math
from typing import Any

import numpy as np

Model = dict[str, Any]


def fan(bars: int) -> Model:
    """Bars from a row of supports to one node, which is numbered in the middle (equation 5.3.8)."""
    hub = (bars + 1) // 2
    nodes = [[x, 1.0] for x in np.linspace(-1, 1, bars).tolist()]
    nodes.insert(hub, [0.0, 0.0])
    others = [node for node in range(bars + 1) if node != hub]
    return {
        "kind": "truss",
        "nodes": nodes,
        "elements": [sorted((node, hub)) for node in others],
        "supports": [[node, axis] for node in others for axis in (0, 1)],
        "loads": [[[hub, 0, 15.0], [hub, 1, -15 * math.sqrt(3)]], [[hub, 0, -20.0]]],
        "youngs_modulus": 1e4,
        "density": 1.0,
        "stress_limits": [-15.0, 20.0],
        "size_limits": [0.01, 2.0],
        "initial_sizes": 1.5,
    }


def plate(side: int, clamped: bool = True) -> Model:
    """A grid of side * side nodes (equation 5.3.16), in tension and in shear.

    With statically determinate supports instead of a clamped edge, the stress is uniform.
    """
    at = np.arange(side * side).reshape(side, side)
    y, x = np.meshgrid(np.linspace(0, 8, side), np.linspace(0, 12, side), indexing="ij")
    triangles = []
    for node in at[:-1, :-1].ravel().tolist():
        triangles += [[node, node + 1, node + side], [node + 1, node + side, node + side + 1]]
    shares = np.r_[0.5, np.ones(side - 2), 0.5] / (side - 1)

    def along(edge: np.ndarray, axis: int, total: float) -> list[list[float]]:
        return [[node, axis, total * share] for node, share in zip(edge, shares, strict=True)]

    left, right, bottom, top = at[:, 0], at[:, -1], at[0], at[-1]
    held = itertools.product(left, (0, 1)) if clamped else [(0, 0), (0, 1), (left[-1], 0)]
    return {
        "kind": "plate",
        "nodes": np.column_stack((x.ravel(), y.ravel())),
        "elements": triangles,
        "supports": list(held),
        "loads": [
            along(right, 0, 48e3) + along(left, 0, -48e3),
            along(right, 1, 24e3)
            + along(left, 1, -24e3)
            + along(top, 0, 36e3)
            + along(bottom, 0, -36e3),
        ],
        "youngs_modulus": 1e7,
        "poisson_ratio": 0.3,
        "density": 2.0,
        "stress_limits": [-15e3, 15e3],
        "size_limits": [0.1, 1.0],
        "initial_sizes": (0.9 - 0.2 * x / 12 - 0.1 * y / 8).ravel(),
    }


def bridge() -> Model:
    """A Warren truss with two extra bars, under the loads of Table 6.2.6: kN and cm, y downward."""
    warren = [[node, node + gap] for node in range(10) for gap in (1, 2) if node + gap <= 10]
    dead = [[node, 1, force] for node, force in enumerate([10, 55, 15, 55, 15, 55, 15, 55, 10], 1)]
    live = [([], 0), ([2], -40), ([2, 4], -40), ([4, 6], 40), ([6, 8], 40)]
    return {
        "kind": "truss",
        "nodes": [[350.0 * node, -484.6 * (node % 2)] for node in range(11)],
        "elements": sorted([*warren, [2, 5], [5, 8]]),
        "supports": [[0, 0], [0, 1], [10, 1]],
        "loads": [
            dead + [load for node in axles for load in ([node, 0, braking], [node, 1, 200])]
            for axles, braking in live
        ],
        "youngs_modulus": 21000.0,
        "density": 7.698e-5,
        "stress_limits": [-16.0, 16.0],
        "size_limits": [10.0, 100.0],
        "initial_sizes": 95.0,
    }


def three_bar() -> Model:
    """Schmit's truss, with a load of 20 along either outer bar."""
    part = 20 / math.sqrt(2)
    loads = [[[2, 0, sign * part], [2, 1, -part]] for sign in (1, -1)]
    return fan(3) | {"loads": loads, "initial_sizes": 1.0}


def ten_bar(displacement_limit: float | None = None) -> Model:
    """The ten-bar cantilever, in pounds and inches."""
    return {
        "kind": "truss",
        "nodes": [[x, y] for x in (720.0, 360.0, 0.0) for y in (360.0, 0.0)],
        "elements": [
            [2, 4],
            [0, 2],
            [3, 5],
            [1, 3],
            [2, 3],
            [0, 1],
            [3, 4],
            [2, 5],
            [1, 2],
            [0, 3],
        ],
        "supports": [[4, 0], [4, 1], [5, 0], [5, 1]],
        "loads": [[[1, 1, -1e5], [3, 1, -1e5]]],
        "youngs_modulus": 1e7,
        "density": 0.1,
        "stress_limits": [-25e3, 25e3],
        "size_limits": [0.1, 40.0 if displacement_limit else 20.0],
        "displacement_limit": displacement_limit,
        "initial_sizes": 30.0 if displacement_limit else 10.0,
    }


MODELS = {
    **{f"truss-{bars}": fan(bars) for bars in (3, 7, 13, 21)},
    **{f"plate-{side * side}": plate(side) for side in (2, 3, 4, 5)},
    "bridge-21": bridge(),
    "plate-25-uniform": plate(5, clamped=False),
    "three-bar": three_bar(),
    "ten-bar-stress": ten_bar(),
    "ten-bar-displacement": ten_bar(2.0),
}
