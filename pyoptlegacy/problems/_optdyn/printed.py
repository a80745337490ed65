"""The report's three tables beside today's runs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...legacy._optdyn.call import optdyn
from ..figures import Figure
from .examples import FRAME, FRAME_OPTIMUM, PID, ROSEN_SUZUKI, quadratics, squared_error

_figure = partial(Figure, "optdyn")

# Each row is z and then f, by iteration. Table 1's minus signs are restored from its values of f.
_TABLE_1 = {
    5: [0.4474, 0.4474, 1.774, -0.6264, -39.026],
    20: [0.0649, 0.7572, 2.028, -0.8862, -43.313],
    40: [0.0069, 0.9262, 2.018, -0.9754, -43.912],
}
_TABLE_2 = {
    0: [1.0, 1.0, 1.0, 3.1307],
    5: [21.0564, 20.6782, 27.2632, 0.1951],
    10: [16.7827, 38.3781, 34.4224, 0.1755],
    15: [17.1995, 41.5172, 34.4064, 0.1748],
    20: [17.1011, 43.6862, 34.5343, 0.1747],
    25: [16.9038, 44.7145, 34.6861, 0.1746],
    30: [16.7268, 44.9996, 34.8023, 0.1746],
    35: [16.7404, 45.2958, 34.8037, 0.1746],
}
_UNKNOWN_SETTINGS = "the settings stated for Table 1 give a similar path, not the printed one"
_NO_MODEL = "the report does not give Table 3's frame, isolator or ground motion"


def figures() -> list[Figure]:
    return [*_table_1(), *_table_2(), *_table_3()]


def _table_1() -> Iterator[Figure]:
    case, run = "Table 1 (Rosen-Suzuki)", optdyn(**ROSEN_SUZUKI)
    rows = {k: np.append(z, quadratics(z)[0]) for k, z in enumerate(run.iterates)}
    yield _figure(case, "solution z", [0, 1, 2, -1], run.z, 2e-3)
    yield _figure(case, "solution f", -44, run.f, 2e-4)
    yield _figure(case, "f at iteration 70", -43.99, rows[70][-1] if 70 in rows else None, 0.015)
    for k, printed in _TABLE_1.items():
        yield _figure(case, f"iterate {k}: z, f", printed, rows.get(k), reason=_UNKNOWN_SETTINGS)


def _table_2() -> Iterator[Figure]:
    rows = {k: np.append(z, squared_error(z)) for k, z in enumerate(optdyn(**PID).iterates)}
    for k, printed in _TABLE_2.items():
        # Row 20 was rounded twice, from 34.53425, so half a unit in the last place is too little.
        yield _figure("Table 2 (PID)", f"iterate {k}: z, f", printed, rows.get(k), 6e-5)


def _table_3() -> Iterator[Figure]:
    case = "Table 3 (isolation)"
    yield _figure(case, "iterations", 41, None, reason=_NO_MODEL)
    yield _figure(case, "solution z", [4.2773, 1.7529, 0.005768, 9.1509], None, reason=_NO_MODEL)
    case, run = "Stand-in frame (not from the report)", optdyn(**FRAME)
    yield _figure(case, "SLSQP's z", FRAME_OPTIMUM, run.z, 2e-4)
    yield _figure(case, "SLSQP's f", FRAME_OPTIMUM[2], run.f, 2e-4)
