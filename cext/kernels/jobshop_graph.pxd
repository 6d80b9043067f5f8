from libc.stdint cimport uint64_t

from ..fuzzy cimport quad
from ..memory cimport Arena
from .criteria cimport Rules
from .jobshop cimport JobKernel, Routes


cdef struct Shift:
    # Two operations of one machine. Forward, `early` goes behind `late`; else `late` goes before `early`.
    int early
    int late
    bint forward


cdef class Graph:
    cdef JobKernel kernel
    cdef const Routes* routes
    cdef const Rules* rules
    cdef Arena arena
    cdef uint64_t chance
    cdef Py_ssize_t held  # so many operations at the front of `order` never move
    cdef bint blind
    # Past the operations come `none`, whose times are 0, and for each job a node that ends at its release.
    cdef int none
    cdef int* job_before
    cdef int* job_after
    cdef int* machine_before
    cdef int* machine_after
    cdef int* order  # the operations, each after all that precede it
    cdef int* place  # [operation]: where it stands in `order`
    cdef int* sequence  # `order` as jobs, once `write_sequence` has run
    cdef quad* finishes
    cdef quad* tails  # the longest path from an operation's start to the end
    cdef int* path
    cdef int* carried
    cdef int* marks

    cdef int load(self, object sequence) except -1
    cdef void link(self) noexcept nogil
    cdef const int* write_sequence(self) noexcept nogil
    cdef void update_finishes(self, Py_ssize_t first) noexcept nogil
    cdef void update_tails(self, Py_ssize_t last) noexcept nogil
    cdef double loss(self) noexcept nogil
    cdef bint shift(self, Shift move) noexcept nogil
    cdef Py_ssize_t trace_back(self, int job, int case) noexcept nogil
    cdef int last_job(self, int case) noexcept nogil
    cdef Py_ssize_t troubled_pairs(self, Shift* moves) noexcept nogil


cdef inline quad completion_of(Graph graph, int job) noexcept nogil:
    return graph.finishes[graph.routes.first[job + 1] - 1]
