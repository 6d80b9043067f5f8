"""The setups between a line's cells, as in fsim.flowshop.setups."""

from cext.fuzzy.arithmetic cimport crisp, quad


cdef struct CellSetups:
    const quad* times  # [from][to][machine]
    int cells
    int machines
    bint is_published


cdef inline quad change_cell(
    const CellSetups* setups, int* last_cells, Py_ssize_t machine, int cell, bint goes_on, int lowest_needed
) noexcept nogil:
    """The setup for a cell's first job on a machine.

    `last_cells` has the cell that used each machine last, or -1. Two more entries serve the published rule:
    the cell before this one, and the lowest machine used so far.
    """
    cdef Py_ssize_t machines = setups.machines
    cdef int cell_before = last_cells[machines]
    cdef int before = cell if last_cells[machine] < 0 else last_cells[machine]
    if setups.is_published and cell_before >= 0 and (machine or (goes_on and last_cells[0] >= 0)):
        before = cell_before
    last_cells[machine], last_cells[machines + 1] = cell, min(last_cells[machines + 1], machine)
    if setups.is_published and cell_before < 0 and lowest_needed <= machine:
        return crisp(0)
    return setups.times[(before * setups.cells + cell) * machines + machine]
