from libc.stdint cimport int64_t

from ..memory cimport Arena
from .lotsizing cimport LotKernel, Lots, Plant


cdef struct Kink:
    # Where the slope of a cost rises, and by how much.
    double place
    double weight


cdef struct Offer:
    # Demand that is still open, and what a unit of it is worth.
    double worth
    int64_t units
    Py_ssize_t cell


cdef class Planner:
    cdef LotKernel kernel
    cdef const Plant* plant
    cdef Arena arena
    cdef Kink* kinks
    cdef Offer* offers
    cdef double* idle  # [position]: the idle time up to a lot
    cdef double* work  # [position]: the work before a lot
    cdef int* cells  # [position]

    cdef bint sell(self, Lots lots, Py_ssize_t product) noexcept nogil
    cdef double place(self, Lots lots, Py_ssize_t period) noexcept nogil
    cdef void refine(self, Lots lots, Py_ssize_t period) noexcept nogil
    cdef bint settle(self, Lots lots) noexcept nogil
    cdef void approach(self, Lots lots, const int64_t* wanted) noexcept nogil
