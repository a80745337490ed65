"""Compiled user routines."""

import ctypes
import signal
import sys

import numpy as np
import pytest
from minimax_problems import CLASSICS
from numpy.testing import assert_allclose
from scipy import LowLevelCallable
from scipy.optimize import NonlinearConstraint
from to_c import compile_routines, compiled_twin

from pyoptlegacy import Compiled, Status, minimax, minimize, solve

SOURCE = """
#include <signal.h>
#include <unistd.h>
#define ROUTINE(name) int name(int n, const double *x, int m, double *out, void *data)
ROUTINE(bowl) { *out = cosh(x[0] - (data ? *(double *)data : 2)) + cosh(x[1]); return x[0] > 9; }
ROUTINE(slope) { out[0] = sinh(x[0] - 2); out[1] = sinh(x[1]); return 0; }
ROUTINE(disc) { *out = x[0] * x[0] + x[1] * x[1]; return 0; }
ROUTINE(slow) { raise(SIGINT); usleep(600000); ++*(double *)data; return bowl(n, x, m, out, 0); }
"""


@pytest.fixture(scope="module")
def routines():
    names = ("bowl", "slope", "disc", "slow")
    return dict(zip(names, compile_routines(SOURCE, *names), strict=True))


def with_data(routine, number):
    return LowLevelCallable(routine, ctypes.cast(ctypes.pointer(number), ctypes.c_void_p))


def test_same_run_as_in_python():
    problem = CLASSICS["Bard"].problem
    expected, result = solve(problem), solve(compiled_twin(problem))
    assert (result.nfev, result.njev) == (expected.nfev, expected.njev)
    assert result.fun == pytest.approx(expected.fun, rel=1e-12)


def test_bare_routines_data_and_constraints(routines):
    assert_allclose(
        minimize(with_data(routines["bowl"], ctypes.c_double(5)), [0, 1]).x, [5, 0], atol=1e-5
    )
    disc = NonlinearConstraint(Compiled(routines["disc"]), 0, 1)
    result = minimize(routines["bowl"], [0, 1], jac=routines["slope"], constraints=disc)
    assert_allclose(result.x, [1, 0], atol=1e-5)


def test_undefined_point_and_budget(routines):
    fun, jac = routines["bowl"], routines["slope"]
    assert minimize(fun, [10, 0], jac=jac).status is Status.NON_FINITE
    result = minimize(fun, [-5, 3], jac=jac, options={"maxfev": 4})
    assert result.status is Status.MAX_EVALUATIONS
    assert result.nfev <= 4


@pytest.mark.skipif(sys.platform == "win32", reason="the routine uses POSIX calls")
def test_ctrl_c_is_seen_without_a_python_callback(routines):
    calls = ctypes.c_double()

    def after_the_start(*_):
        if calls.value > 1:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, after_the_start)
    try:
        with pytest.raises(KeyboardInterrupt):
            minimize(with_data(routines["slow"], calls), [-5, 3], jac=routines["slope"])
    finally:
        signal.signal(signal.SIGINT, previous)
    assert calls.value <= 4


def test_misuse_is_refused(routines):
    with pytest.raises(TypeError, match=r"Compiled\(routine, size\)"):
        minimax(routines["bowl"], [0, 0])
    with pytest.raises(TypeError, match="must declare"):
        minimize(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(np.sin), [0])
    with pytest.raises(ValueError, match="takes no args"):
        minimize(routines["bowl"], [0, 0], args=1)
