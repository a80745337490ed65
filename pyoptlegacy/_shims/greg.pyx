"""GREG's entries, fortran/greg/entry.f90."""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt
from libc.string cimport memcpy

from .bridge cimport Bridge, copy_of, doubles, numbers, user_routine, zeros
from .evaluator cimport Evaluator
from .function cimport Function

cnp.import_array()

ctypedef struct parameters:
    int nv, nin, neg, nevl, nt0, itet, iconj, idiag, itmax, kfil, klin, hand_basis
    double epsil, epsil0, epsil1, epsil2, pc

cdef extern void pyoptlegacy_greg_published(
    user_routine* user, parameters* parm, const double* x, const double* lower,
    const double* upper, int* level, int* counts, int* status,
) noexcept nogil
cdef extern void pyoptlegacy_greg_quasi_newton(
    user_routine* user, int n, int m, int p, const double* typical, const double* lower,
    const double* upper, double aim, double roundoff, double row_roundoff,
    double slope_error, double* x, double* conflict, int* status,
) noexcept nogil


def run_published(Bridge bridge, dict settings, start, lower, upper):
    """The exit level, the eleven counters and a status. The handler is told everything else."""
    cdef parameters parm = settings
    cdef int level, status
    cdef int[11] counts
    held = doubles(start, parm.nv), doubles(lower, parm.nv), doubles(upper, parm.nv)
    cdef double* x = numbers(held[0])
    cdef double* xi = numbers(held[1])
    cdef double* xs = numbers(held[2])
    with nogil:
        pyoptlegacy_greg_published(&bridge.user, &parm, x, xi, xs, &level, counts, &status)
    return level, counts, bridge.finish(status)


def run_quasi_newton(
    Evaluator evaluator, start, typical, row_lower, row_upper, lower, upper, double aim
):
    """x, a status and, if that is infeasible, each row's and bound's share in the conflict."""
    cdef int n = evaluator.n, p = evaluator.p, status
    cdef double roundoff = evaluator.objective.roundoff, row_roundoff = DBL_EPSILON
    cdef double slope_error = 100 * DBL_EPSILON
    cdef Function function
    for function in evaluator.nonlinear:
        row_roundoff = max(row_roundoff, function.roundoff)
        slope_error = max(
            slope_error, sqrt(function.roundoff) if function.jac is None else function.roundoff
        )
    given = doubles(start, n)
    held = (
        copy_of(numbers(given), n), zeros(p + n), doubles(typical, n),
        joined(row_lower, p, lower, n), joined(row_upper, p, upper, n),
    )
    cdef double* a[5]
    for k in range(5):
        a[k] = numbers(held[k])
    with nogil:
        pyoptlegacy_greg_quasi_newton(
            &evaluator.user, n, evaluator.m, p, a[2], a[3], a[4], aim, roundoff, row_roundoff,
            slope_error, a[0], a[1], &status,
        )
    return held[0], evaluator.finish(status), held[1]


cdef cnp.ndarray joined(rows, int p, bounds, int n):
    first, second, both = doubles(rows, p), doubles(bounds, n), zeros(p + n)
    memcpy(numbers(both), numbers(first), p * sizeof(double))
    memcpy(numbers(both) + p, numbers(second), n * sizeof(double))
    return both
