"""The certificate's kernel, fortran/common/optimality.f90."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, fabs

from .bridge cimport doubles, numbers, user_routine, zeros
from .evaluator cimport Evaluator

cnp.import_array()

cdef extern void pyoptlegacy_check_optimality(
    user_routine* user, int n, int m, int columns, int p, const double* x,
    const double* typical, const double* lower, const double* upper, double tol, double roundoff,
    double* f, double* rows, double* weights, double* multipliers, double* measures,
    int* suspect, int* status,
) noexcept nogil


def check(Evaluator evaluator, point, typical_sizes, lower_limits, upper_limits, double tol):
    """The status, whether a derivative is wrong, three measures, the largest value, the active
    set, and the objective values, rows, weights and multipliers."""
    cdef int n = evaluator.n, m = evaluator.m, p = evaluator.p, status, j
    cdef int suspect = evaluator.has_derivatives()
    cdef double roundoff = evaluator.roundoff()
    cdef double[3] measures = [INFINITY, INFINITY, INFINITY]
    held = (
        doubles(point, n), doubles(typical_sizes, n), doubles(lower_limits, p + n),
        doubles(upper_limits, p + n), zeros(m), zeros(p + n), zeros(m), zeros(p + n),
    )
    cdef double* a[8]
    for j in range(8):
        a[j] = numbers(held[j])
    for j in range(m):
        a[4][j] = NAN
    with nogil:
        pyoptlegacy_check_optimality(
            &evaluator.user, n, m, evaluator.objective.size, p, a[0], a[1], a[2], a[3], tol,
            roundoff, a[4], a[5], a[6], a[7], measures, &suspect, &status,
        )
    evaluator.finish(status)
    top, active = top_and_active(evaluator, a[0], a[1], a[4], a[6], tol)
    return status, suspect != 0, measures[0], measures[1], measures[2], top, active, *held[4:]


cdef tuple top_and_active(
    Evaluator evaluator, const double* x, const double* typical, const double* f,
    const double* weights, double tol,
):
    """The largest value, and the functions that are level with it or bear a weight."""
    cdef Py_ssize_t i, j, leader = 0, size = evaluator.objective.size, n = evaluator.n
    cdef double slope = 0, spread = 0, unevenness = 0, lowest
    cdef cnp.npy_intp count = 0
    for i in range(evaluator.m):
        if f[i] > f[leader] or f[i] != f[i]:
            leader = i
    for i in range(evaluator.m):
        spread = max(spread, f[leader] - f[i])
        if weights[i] > tol:
            unevenness = max(unevenness, f[leader] - f[i])
    cdef const double* gradient = evaluator.objective.slope.out + leader % size * n
    for j in range(n):
        slope = max(slope, fabs(gradient[j]) * max(fabs(x[j]), typical[j]))
    # Level means within a move of relative size tol. In a close fit that takes in every
    # function, so the evenness of the peaks caps it.
    lowest = f[leader] - min(
        tol * max(min(slope, fabs(f[leader])), 0.1 * slope),
        max(tol * fabs(f[leader]), 10 * tol * spread, 10 * unevenness)
        + 16 * evaluator.roundoff() * slope,
    )
    cdef Py_ssize_t mirror = evaluator.m - size
    cdef cnp.npy_intp room = size
    cdef cnp.ndarray active = cnp.PyArray_EMPTY(1, &room, cnp.NPY_INTP, 0)
    for i in range(size):
        if max(f[i], f[i + mirror]) >= lowest or weights[i] + weights[i + mirror] > tol:
            (<cnp.npy_intp*>cnp.PyArray_DATA(active))[count] = i
            count += 1
    return f[leader], active[:count]
