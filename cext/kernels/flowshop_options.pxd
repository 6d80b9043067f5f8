"""A line whose plan also chooses cells, modes and delivery batches."""

from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t

from ..fuzzy cimport quad
from ..memory cimport Arena
from .criteria cimport Tally
from .flowshop cimport Board, FlowKernel, Work

# In the order of fsim.flowshop.options.SETUP_RULES.
cdef enum:
    ATTACHED
    ANTICIPATORY
    PUBLISHED


cdef struct Genes:
    # The parts of one array, as in fsim.flowshop.genes.
    int* order
    int* cell_of  # [job]
    int* closes  # [position]: whether a batch ends here
    int* mode_of  # [job][machine]


cdef struct Track:
    # What a run has reached before each position, so that it can be taken up again there.
    Board board
    int* last_cells  # [position][machine]: who used it last, or -1; then two entries for the published rule
    int* batch_starts
    Tally* tallies  # of the batches that have left
    quad* completions
    double* moves
    double* charges
    bint counts_waiting
    Work work
    quad* log
    int* seen


# In an array of held genes: the plan chooses this one.
cdef enum:
    OPEN = -1


cdef class OptionKernel(FlowKernel):
    cdef quad* times  # [job][machine][mode]
    cdef double* mode_costs
    cdef int* mode_counts  # [job][machine]
    cdef double* rates  # [job][machine]
    cdef quad* setups  # [from][to][machine]
    cdef int* outside  # [cell][machine]: whether using it is a move
    cdef int* fixed_cells  # [job]; `cells` where the plan chooses
    cdef double* wip_costs
    cdef double batch_cost
    cdef int capacity
    cdef int cells
    cdef int modes
    cdef int rule
    cdef Py_ssize_t width

    cdef Track new_track(self, Arena arena) except *
    cdef int read_genome(self, object genome, int* values, int* seen) except -1
    cdef int* read_held(self, Arena arena, object held) except NULL
    cdef bint is_feasible(self, const int* values, int* seen) noexcept nogil
    cdef void advance(self, Track* track, Genes genes, Py_ssize_t position) noexcept nogil
    cdef void close_batch(self, Track* track, Genes genes, Py_ssize_t position) noexcept nogil
    cdef double run_from(self, Track* track, Genes genes, Py_ssize_t first) noexcept nogil


cdef inline Genes genes_in(const int* values, Py_ssize_t jobs) noexcept nogil:
    cdef int* start = <int*>values
    return Genes(start, start + jobs, start + 2 * jobs, start + 3 * jobs)


cdef inline void narrow(const int64_t* source, int* values, Py_ssize_t count) noexcept nogil:
    """A value that does not fit becomes one that no plan has."""
    cdef Py_ssize_t index
    cdef int64_t value
    for index in range(count):
        value = source[index]
        values[index] = <int>value if 0 <= value < INT_MAX else INT_MAX
