"""A plan that also chooses cells, modes, delivery batches and hold-backs, and the state of its run."""

from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t

from cext.flowshop.line cimport DepartureMatrix
from cext.fuzzy.arithmetic cimport quad
from cext.shops.shop cimport MachineState
from cext.shops.tally cimport Rules, Tally


cdef struct Genes:
    # The parts of one array, as in fsim.flowshop.genes.
    int* order
    int* cell_of  # [job]
    int* closes  # [position]: whether a batch ends here
    int* mode_of  # [job][machine]
    double* not_before  # [job][machine], or NULL


cdef struct Track:
    # What a run has reached before each position, so that it can be taken up again there.
    DepartureMatrix matrix
    int* last_cells  # [position][machine]: who used it last, or -1; then two entries for the published rule
    int* batch_starts
    const Rules* rules  # what is tallied
    Tally* tallies  # of the batches that have left
    quad* completions
    double* moves
    double* charges
    bint counts_waiting
    double* setup_times
    double* last_setups  # on the last machine, where a plan may hold jobs back
    double* last_lengths
    MachineState* states  # [position][machine]
    int* seen


cdef inline void narrow(const int64_t* source, int* values, Py_ssize_t count) noexcept nogil:
    """A value that does not fit becomes one that no plan has."""
    cdef Py_ssize_t index
    cdef int64_t value
    for index in range(count):
        value = source[index]
        values[index] = <int>value if 0 <= value < INT_MAX else INT_MAX
