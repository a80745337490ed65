"""The entries of fortran/optdyn: the published program, and the methods for general use."""

cimport numpy as cnp

from .bridge cimport Bridge, copy_of, doubles, numbers, user_routine, zeros
from .evaluator cimport Evaluator

cnp.import_array()

ctypedef struct deck:
    int n, jp, jq, maxitn, itrstp, q, qmax, printed_push
    double mu1, mu2, delta, e0, gamma, stpmax, alpha, beta, oldstp, scale, pushf

ctypedef struct c_curve:
    int number, points, is_objective
    double lower, upper, roundoff
    const double* mesh
    const int* levels

ctypedef struct c_settings:
    int n, m, p, curves, level
    double push_off, aim, roundoff

cdef extern void pyoptlegacy_optdyn_published(
    user_routine* user, deck* cards, const double* z, const double* pushg, const double* pushph,
    int* outcome, int* status,
) noexcept nogil
cdef extern void pyoptlegacy_interval_descent(
    user_routine* user, c_settings* settings, c_curve* curves, const double* typical,
    const double* lower, const double* upper, double* x, int* status,
) noexcept nogil
cdef extern void pyoptlegacy_interval_maxima(
    user_routine* user, c_curve* curve, int n, const double* x, double accuracy, double* maxima,
    int* count, int* status,
) noexcept nogil


def run_published(Bridge bridge, dict fields, z, pushg, pushph):
    """The reason for ending and a status. The bridge's handler is told every step."""
    cdef deck cards = {**fields, "n": len(z), "jp": len(pushg), "jq": len(pushph)}
    cdef int outcome, status
    held = doubles(z, cards.n), doubles(pushg, cards.jp), doubles(pushph, cards.jq)
    cdef double* given[3]
    for k in range(3):
        given[k] = numbers(held[k])
    with nogil:
        pyoptlegacy_optdyn_published(
            &bridge.user, &cards, given[0], given[1], given[2], &outcome, &status
        )
    return outcome, bridge.finish(status)


cdef int describe(object curve, c_curve* out) except -1:
    """The pointers are good for as long as the curve keeps its mesh."""
    cdef const double[::1] mesh = curve.mesh.points
    cdef const int[::1] levels = curve.mesh.levels
    out[0] = c_curve(
        curve.number, len(mesh), curve.is_objective, curve.lower, curve.upper, curve.roundoff,
        &mesh[0], &levels[0],
    )
    return 0


def descend(
    Evaluator evaluator, curves, start, typical, lower, upper, int level, double push_off,
    double aim,
):
    """The point reached and a status. The limits cover the rows and then the variables."""
    cdef int n = evaluator.n, p = evaluator.p, status, k
    cdef c_settings settings = c_settings(
        n, evaluator.m, p, len(curves), level, push_off, aim, evaluator.roundoff()
    )
    store = zeros(len(curves) * (sizeof(c_curve) // sizeof(double) + 1))
    cdef c_curve* described = <c_curve*>numbers(store)
    for k in range(settings.curves):
        describe(curves[k], described + k)
        settings.roundoff = max(settings.roundoff, described[k].roundoff)
    start = doubles(start, n)
    held = (
        doubles(typical, n), doubles(lower, p + n), doubles(upper, p + n),
        copy_of(numbers(start), n),
    )
    cdef double* a[4]
    for k in range(4):
        a[k] = numbers(held[k])
    with nogil:
        pyoptlegacy_interval_descent(
            &evaluator.user, &settings, described, a[0], a[1], a[2], a[3], &status
        )
    return held[3], evaluator.finish(status)


def maxima(Evaluator evaluator, curve, point, double accuracy):
    """A row (t, excess, side, t to the left, t to the right) for each maximum, and a status."""
    cdef c_curve described
    cdef int n = evaluator.n, count, status
    describe(curve, &described)
    point, table = doubles(point, n), zeros(5 * (described.points + 2))
    cdef double* x = numbers(point)
    cdef double* out = numbers(table)
    with nogil:
        pyoptlegacy_interval_maxima(
            &evaluator.user, &described, n, x, accuracy, out, &count, &status
        )
    return copy_of(out, 5 * count).reshape(count, 5), evaluator.finish(status)
