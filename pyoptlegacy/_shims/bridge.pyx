"""The way from Fortran back to Python. Exceptions go round the solver, not through it.

A shim passes `&bridge.user` to its Fortran entry, without the GIL, and then calls `finish`.
"""

cimport numpy as cnp
from libc.string cimport memcpy

cnp.import_array()


class Stop(BaseException):
    """Ends a run with a status. It is no Exception, so that no handler of errors swallows it."""

    def __init__(self, status):
        super().__init__(status)
        self.status = status


cdef class Bridge:
    """Passes each request of a solver to `handler(request, data, out)`.

    Both arrays are the handler's to keep. What it writes into `out` is the answer.
    """

    def __cinit__(self):
        self.user.address = callback
        self.user.context = <void*>self

    def __init__(self, handler=None):
        self.handler = handler

    cdef int answer_alone(
        self, int request, int n_in, const double* data, int n_out, double* out
    ) noexcept nogil:
        return NEEDS_PYTHON

    cdef int answer(
        self, int request, int n_in, const double* data, int n_out, double* out
    ) except -2:
        if self.handler is not None:
            reply = copy_of(out, n_out)
            self.handler(request, copy_of(data, n_in), reply)
            memcpy(out, numbers(reply), n_out * sizeof(double))
        return RUNNING

    cdef int finish(self, int status) except -2:
        """Raise what a callback raised; otherwise hand the status on."""
        if self.failed:
            error, self.error, self.failed = self.error, None, False
            try:
                raise error
            finally:
                error = None
        if status == OUT_OF_MEMORY:
            raise MemoryError("the solver could not allocate its work arrays")
        return status


cdef int callback(
    void* context, int request, int n_in, const double* data, int n_out, double* out
) noexcept nogil:
    if (<Bridge>context).failed:
        return STOPPED
    cdef int status = (<Bridge>context).answer_alone(request, n_in, data, n_out, out)
    if status != NEEDS_PYTHON:
        return status
    with gil:
        try:
            return (<Bridge>context).answer(request, n_in, data, n_out, out)
        except Stop as stop:
            return stop.status
        except BaseException as error:
            (<Bridge>context).error = error
            (<Bridge>context).failed = True
            return STOPPED


cdef cnp.ndarray copy_of(const double* data, Py_ssize_t size):
    cdef cnp.npy_intp length = size
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(1, &length, cnp.NPY_DOUBLE, 0)
    memcpy(numbers(array), data, size * sizeof(double))
    return array


cdef cnp.ndarray zeros(Py_ssize_t size):
    cdef cnp.npy_intp length = size
    return cnp.PyArray_ZEROS(1, &length, cnp.NPY_DOUBLE, 0)


cdef cnp.ndarray doubles(object given, Py_ssize_t size):
    """`given` as contiguous doubles, copied only if need be, and safe to read `size` of."""
    cdef cnp.ndarray array = cnp.PyArray_FROM_OTF(given, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)
    if cnp.PyArray_SIZE(array) != size:
        raise ValueError(f"expected {size} numbers, got {cnp.PyArray_SIZE(array)}")
    return array
