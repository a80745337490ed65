"""What every original call promises, on one problem: the least of a bowl in a half plane."""

import io
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from pyoptlegacy import legacy

START, BEST = [0.2, 0.3], [1.5, 0.5]


def bowl(x):
    return np.cosh(x[0] - 2) + np.cosh(x[1] - 1)


def slope(x):
    return np.sinh(np.subtract(x, [2, 1]))


def mmlc(fun=bowl, jac=slope, x=START, tol=1e-7, matrix=np.array, file=None):
    def fdf(x):
        return [fun(x.copy())], matrix([jac(x)])

    given = {"b": [2], "c": [[-1, -1]], "dx": 0.5, "eps": tol, "maxf": 200}
    return legacy.mmlc1a(fdf, x, file=file or io.StringIO(), **given).x


def flopt3(fun=bowl, jac=slope, x=START, tol=1e-7, matrix=np.array, file=None):
    def funct(x, jd):
        excess, f, g = 10 * (x.sum() - 2), fun(x.copy()), np.asarray(jac(x))
        return np.array([f, f + excess])[jd - 1], matrix(np.array([g, g + 10])[jd - 1])

    return legacy.flopt3(funct, x, nr=2, p0=16, factor=4, ik=6, jorder=3, eps=tol, file=file).xb


def greg(fun=bowl, jac=slope, x=START, tol=1e-7, matrix=np.array, file=None):
    objective = lambda x: -fun(x), lambda x: np.negative(jac(x))
    limit = lambda x: [x.sum() - 2], lambda x: matrix([[1.0, 1.0]])
    given = {"nin": 1, "epsil1": tol, "epsil2": tol, "file": file}
    return legacy.greg(*objective, *limit, x, [-3, -3], [3, 3], **given).x


def optdyn(fun=bowl, jac=slope, x=START, tol=1e-7, matrix=np.array, file=None):
    limit = lambda x: [x.sum() - 2], lambda j, x: matrix([[1.0, 1.0]])
    return legacy.optdyn(x, fun, jac, *limit, mu1=tol, mu2=tol, file=file).z


pytestmark = pytest.mark.parametrize("call", [mmlc, flopt3, greg, optdyn])


def assert_near(x):
    assert_allclose(x, BEST, atol=5e-3)


def test_array_likes(call):
    frozen = np.array([0, 9, 0, 9])[::2]
    frozen.flags.writeable = False
    for x in (frozen, (1, 0), np.float32(START), pandas.Series(START, index=[5, 3])):
        assert_near(call(x=x, jac=lambda x: tuple(slope(x))))


@pytest.mark.parametrize("matrix", [pandas.DataFrame, scipy.sparse.csr_array, np.asfortranarray])
def test_matrix_likes(call, matrix):
    assert_array_equal(call(matrix=matrix), call())


def test_single_precision(call):
    assert_near(call(lambda x: bowl(np.float32(x)), lambda x: np.float32(slope(x))))


def test_zero_tolerance_ends(call):
    if call is optdyn:
        with pytest.raises(ValueError, match="mu1 must be positive"):
            call(tol=0)
    assert_near(call(tol=1e-300 if call is optdyn else 0))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_not_finite_ends_at_the_best_finite_point(call, bad):
    x = call(lambda x: bad if x[0] > 1 else bowl(x))
    assert x[0] <= 1
    assert bowl(x) < bowl(START)


@pytest.mark.parametrize("broken", [{"fun": lambda x: np.nan}, {"jac": lambda x: [np.inf, 0]}])
def test_not_finite_at_the_start(call, broken):
    if call is greg:
        # None of its exit levels could say this.
        with pytest.raises(ValueError, match="not finite at the starting point"):
            call(**broken)
    else:
        assert_array_equal(call(**broken), START)


def test_a_reversed_gradient_leads_nowhere(call):
    # OPTDYN forces ten steps of 1e-10 before it gives up.
    assert_allclose(call(jac=lambda x: -slope(x)), START, atol=1e-7)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_exception_comes_through(call, error):
    calls, raised = [], error()

    def failing(x):
        calls.append(x)
        if len(calls) == 3:
            raise raised
        return bowl(x)

    with pytest.raises(error) as caught:
        call(failing)
    assert caught.value is raised
    assert len(calls) == 3


def test_ctrl_c(call):
    with pytest.raises(KeyboardInterrupt):
        call(lambda x: signal.raise_signal(signal.SIGINT))


def test_wrong_shape(call):
    with pytest.raises(ValueError, match="shape"):
        call(jac=lambda x: [1, 2, 3])


def test_routines_may_overwrite_x(call):
    def spoiling(x):
        value = slope(x)
        x[:] = np.nan
        return value

    assert_array_equal(call(jac=spoiling), call())


def test_threads(call):
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(lambda _: call(), range(4))), [call()] * 4)


def test_the_report_goes_through_python_alone(call, capfd):
    call(file=(report := io.StringIO()))
    assert len(report.getvalue().splitlines()) > 10
    assert capfd.readouterr() == ("", "")
