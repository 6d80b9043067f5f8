from libc.stdint cimport uint64_t

from ..fuzzy cimport quad
from ..memory cimport Arena
from ..meter cimport Meter
from .criteria cimport Rules, Tally
from .flowshop cimport Board, FlowKernel, Line


cdef class Scorer:
    cdef FlowKernel kernel
    cdef const Line* line
    cdef const Rules* rules
    cdef Meter meter
    cdef Arena arena
    cdef uint64_t chance
    cdef Py_ssize_t reach

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil
    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil
    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil


cdef Scorer scorer_for(FlowKernel kernel, Meter meter, uint64_t seed, object callback)
