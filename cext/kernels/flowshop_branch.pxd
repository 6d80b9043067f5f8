from ..fuzzy cimport add, excess, expected, quad, trapezoid, vertex, vertex_max
from ..memory cimport Arena
from ..meter cimport Meter
from .criteria cimport AGREEMENT_MEAN, FLOW_TIME, TARDINESS, Rules, Tally, Terms, count_agreement, needs
from .flowshop cimport Board, FlowKernel, Line


cdef class BranchAndBound:
    cdef FlowKernel kernel
    cdef const Rules* rules
    cdef Line hopeful  # a line on which a job is never later than it can be at any later position
    cdef Meter meter
    cdef Arena arena
    cdef Board board
    cdef Tally* tallies
    cdef int* order
    cdef int* tried
    cdef Py_ssize_t held  # so many jobs at the front of the first guess never move
    cdef quad* work_left
    cdef quad* first_start
    cdef quad* least_tail

    cdef double levelled(self, double loss) noexcept nogil
    cdef double bound(self, Py_ssize_t depth) noexcept nogil
    cdef void load_machines(self, Py_ssize_t depth, int job) noexcept nogil


cdef inline void count_at_best(const Rules* rules, Tally* tally, int job, quad earliest) noexcept nogil:
    """Count what a job costs at the least, if it completes no sooner than `earliest`."""
    cdef const Terms* terms = &rules.terms[job]
    cdef double tardiness
    tally.makespan = vertex_max(tally.makespan, earliest)
    if needs(rules, FLOW_TIME):
        tally.flow_time += expected(earliest) - terms.release
    if terms.dated and needs(rules, TARDINESS):
        tardiness = vertex(terms.costs, 0) * excess(earliest, terms.due)
        tally.date_costs = add(tally.date_costs, trapezoid(tardiness, 0, 0, 0))
    if terms.dated and needs(rules, AGREEMENT_MEAN) and vertex(earliest, 0) > vertex(terms.window, 3):
        count_agreement(tally, 0, 0)
