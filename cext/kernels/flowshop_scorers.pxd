from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..chance cimport below
from ..fuzzy cimport quad
from ..memory cimport Arena
from ..meter cimport Meter
from .criteria cimport Rules, Tally
from .flowshop cimport Board, FlowKernel, Line, row_at


cdef class Scorer:
    cdef FlowKernel kernel
    cdef const Line* line
    cdef const Rules* rules
    cdef Meter meter
    cdef Arena arena
    cdef uint64_t chance
    cdef Py_ssize_t reach
    cdef Py_ssize_t held  # so many jobs at the front never move

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil
    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil
    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil


cdef class CallbackScorer(Scorer):
    cdef object callback
    cdef bint whole


cdef class PrefixScorer(Scorer):
    cdef int* anchored
    cdef Py_ssize_t anchored_length
    cdef Board heads
    cdef Board trial
    cdef Tally* tallies  # [k]: of the anchor's first k jobs
    cdef bint can_cut_off


cdef inline void resume(PrefixScorer scorer, Py_ssize_t shared) noexcept nogil:
    """Set the trial board to where the anchor stands after `shared` jobs."""
    cdef Py_ssize_t position, size = scorer.trial.width * sizeof(quad)
    for position in range(shared - scorer.line.depth, shared):
        memcpy(row_at(scorer.trial, position), row_at(scorer.heads, position), size)


cdef inline bint wins(double loss, double best, int* ties, uint64_t* chance) noexcept nogil:
    if not loss <= best:
        return False
    ties[0] = 1 if loss < best else ties[0] + 1
    return ties[0] == 1 or below(chance, ties[0]) == 0


cdef inline Py_ssize_t common_prefix(const int* a, const int* b, Py_ssize_t limit) noexcept nogil:
    cdef Py_ssize_t count = 0
    while count < limit and a[count] == b[count]:
        count += 1
    return count
