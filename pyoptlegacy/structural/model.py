"""The dictionary form of a structure, which is also its JSON form: every key checked."""

import difflib
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from . import limits
from .elements import Array, Indices
from .errors import EntryError

_REQUIRED = (
    "kind",
    "nodes",
    "elements",
    "supports",
    "loads",
    "youngs_modulus",
    "density",
    "stress_limits",
    "size_limits",
)
_KEYS = (*_REQUIRED, "poisson_ratio", "displacement_limit", "initial_sizes")


@dataclass(frozen=True)
class Model:
    """A model whose every entry is of the right shape and within range."""

    kind: str
    nodes: Array
    elements: Indices
    fixed: np.ndarray
    loads: Array
    youngs_modulus: float
    poisson_ratio: float
    density: float
    stress_limits: tuple[float, float]
    size_limits: tuple[float, float]
    displacement_limit: float | None
    initial_sizes: Array


def check_model(model: Mapping[str, Any]) -> Model:
    """Return the model as arrays, or raise a ValueError that names the faulty entry."""
    _check_keys(model)
    kind = model["kind"].strip().lower() if isinstance(model["kind"], str) else None
    if kind not in ("truss", "plate"):
        raise ValueError(f"kind must be 'truss' or 'plate', not {reprlib.repr(model['kind'])}")
    nodes = _table(model["nodes"], "nodes", ("x", "y"), limits.MAX_NODES)
    corners = ("node",) * (2 if kind == "truss" else 3)
    table = _table(model["elements"], "elements", corners, limits.MAX_ELEMENTS)
    if len(nodes) == 0 or len(table) == 0:
        raise ValueError("a structure needs nodes and elements")
    elements = _node_numbers(table, "elements", len(nodes))

    fixed = np.zeros(nodes.shape, dtype=bool)
    supports = _table(model["supports"], "supports", ("node", "axis"), 2 * limits.MAX_NODES)
    fixed[_freedoms(supports, "supports", len(nodes))] = True

    low, high = _row(model["stress_limits"], "stress_limits", ("lowest", "highest"))
    if not low < 0 < high:
        raise EntryError(
            f"stress_limits must be a negative limit and a positive one, not {low:g} and {high:g}",
            "stress_limits",
        )
    smallest, largest = _row(model["size_limits"], "size_limits", ("smallest", "largest"))
    if not 0 < smallest <= largest:
        raise EntryError(
            f"size_limits must have 0 < smallest <= largest, not {smallest:g} and {largest:g}",
            "size_limits",
        )
    reach = model.get("displacement_limit")
    start = model.get("initial_sizes")
    count = len(elements if kind == "truss" else nodes)
    return Model(
        kind=kind,
        nodes=nodes,
        elements=elements,
        fixed=fixed,
        loads=_loads(model["loads"], len(nodes), len(elements)),
        youngs_modulus=_positive(model["youngs_modulus"], "youngs_modulus"),
        poisson_ratio=_poisson_ratio(model.get("poisson_ratio"), kind),
        density=_positive(model["density"], "density"),
        stress_limits=(low, high),
        size_limits=(smallest, largest),
        displacement_limit=None if reach is None else _positive(reach, "displacement_limit"),
        initial_sizes=check_sizes(
            largest if start is None else start, "initial_sizes", kind, count
        ),
    )


def check_sizes(sizes: Any, name: str, kind: str, count: int) -> Array:
    """Return a fresh array of `count` positive sizes. One number stands for all."""
    if isinstance(sizes, Real):
        return np.full(count, _positive(sizes, name))
    if not (isinstance(sizes, np.ndarray) and sizes.ndim == 1 and sizes.dtype.kind in "fiu"):
        entries = _entries(sizes, name, limits.MAX_ELEMENTS)
        sizes = [_number(size, f"{name}[{k}]") for k, size in enumerate(entries)]
    sizes = np.array(sizes, dtype=float)
    if len(sizes) != count:
        unit = "an area for each bar" if kind == "truss" else "a thickness for each node"
        raise ValueError(f"{name} must hold {unit}: {count} numbers, not {len(sizes)}")
    for k in np.flatnonzero(
        ~((sizes >= 1 / limits.MAX_MAGNITUDE) & (sizes <= limits.MAX_MAGNITUDE))
    ):
        _positive(sizes[k], f"{name}[{k}]")
    return sizes


def _check_keys(model: Mapping[str, Any]) -> None:
    if not isinstance(model, Mapping):
        raise TypeError(f"a model must be a dictionary, not {type(model).__name__}")
    for key in model:
        if key not in _KEYS:
            near = difflib.get_close_matches(str(key)[:40].lower(), _KEYS, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(_KEYS)}"
            raise ValueError(f"unknown key {reprlib.repr(key)}; {hint}")
    if missing := [key for key in _REQUIRED if key not in model]:
        raise ValueError(f"the model lacks {', '.join(missing)}")


def _loads(cases: Any, nodes: int, elements: int) -> Array:
    cases = _entries(cases, "loads", limits.MAX_LOAD_CASES)
    if not cases:
        raise ValueError("loads must hold at least one load case")
    if len(cases) * (elements + 2 * nodes) > limits.MAX_RESPONSES:
        raise ValueError(
            f"{len(cases):,} load cases give {len(cases) * (elements + 2 * nodes):,} stresses and "
            f"displacements; the limit is {limits.MAX_RESPONSES:,}"
        )
    loads = np.zeros((len(cases), nodes, 2))
    for case, entries in enumerate(cases):
        name = f"loads[{case}]"
        table = _table(entries, name, ("node", "axis", "force"), 2 * limits.MAX_NODES)
        np.add.at(loads[case], _freedoms(table, name, nodes), table[:, 2])
    return loads


def _poisson_ratio(value: Any, kind: str) -> float:
    if value is None:
        if kind == "plate":
            raise ValueError("a plate needs a poisson_ratio")
        return 0.0
    ratio = _number(value, "poisson_ratio")
    if not -1 < ratio <= 0.5:
        raise EntryError(
            f"poisson_ratio must be above -1 and at most 0.5, not {ratio:g}", "poisson_ratio"
        )
    return ratio


def _freedoms(table: Array, name: str, nodes: int) -> tuple[Indices, Indices]:
    for k in np.flatnonzero((table[:, 1] != 0) & (table[:, 1] != 1)):
        raise ValueError(f"{name}[{k}] has axis {table[k, 1]:g}; use 0 for x and 1 for y")
    return _node_numbers(table[:, :1], name, nodes)[:, 0], table[:, 1].astype(np.intp)


def _node_numbers(table: Array, name: str, nodes: int) -> Indices:
    for k, column in np.argwhere((table < 0) | (table >= nodes) | (table % 1 != 0)):
        raise ValueError(
            f"{name}[{k}] names the unknown node {table[k, column]:g}; "
            f"the nodes are numbered 0 to {nodes - 1}"
        )
    return table.astype(np.intp)


def _table(rows: Any, name: str, columns: tuple[str, ...], limit: int) -> Array:
    checked = [
        _row(row, f"{name}[{k}]", columns) for k, row in enumerate(_entries(rows, name, limit))
    ]
    return np.array(checked, dtype=float).reshape(-1, len(columns))


def _row(row: Any, name: str, columns: tuple[str, ...]) -> list[float]:
    entries = _as_list(row)
    if entries is None or len(entries) != len(columns):
        raise ValueError(f"{name} must be [{', '.join(columns)}], not {reprlib.repr(row)}")
    return [_number(entry, name) for entry in entries]


def _entries(value: Any, name: str, limit: int) -> Sequence[Any]:
    entries = _as_list(value)
    if entries is None:
        raise ValueError(f"{name} must be a list, not {reprlib.repr(value)}")
    if len(entries) > limit:
        raise ValueError(f"{name} has {len(entries):,} entries; the limit is {limit:,}")
    return entries


def _as_list(value: Any) -> Sequence[Any] | None:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    return value if isinstance(value, list | tuple | range) else None


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name}: {reprlib.repr(value)} is not a number")
    magnitude: Any = abs(value)
    if not magnitude <= limits.MAX_MAGNITUDE:
        raise EntryError(
            f"{name} must be finite and at most {limits.MAX_MAGNITUDE:g} in size", name
        )
    return float(value) if magnitude >= 1 / limits.MAX_MAGNITUDE else 0.0


def _positive(value: Any, name: str) -> float:
    number = _number(value, name)
    if number <= 0:
        raise EntryError(f"{name} must be positive, not {number:g}", name)
    return number
