"""What timing an alternative needs, gathered in one place. Most need little."""

from cext.fuzzy.arithmetic cimport add, expected, quad, vertex
from cext.shops.shop cimport UNLISTED, Machine, MachineState, Shop
from fsim._native.runtime cimport Arena

cdef enum:
    NO_FAMILY = -2  # not even that of a machine which has none


cdef struct Step:
    quad length  # with its own setup
    double setup  # that one, expected
    const quad* changeovers  # its column of the machine's table
    int columns
    int column
    int machine
    int family
    int unlisted_family  # or NO_FAMILY
    bint is_simple  # it follows one arrival without a lag, and takes its changeover and then its length


cdef inline Step* new_steps(Arena arena, const Shop* shop) except NULL:
    cdef Step* steps = <Step*>arena.zeros(shop.alternatives, sizeof(Step))
    cdef int operation, alternative
    for operation in range(shop.operations):
        for alternative in range(shop.first_alternative[operation], shop.first_alternative[operation + 1]):
            fill_step(&steps[alternative], shop, operation, alternative)
    return steps


cdef inline void fill_step(Step* step, const Shop* shop, int operation, int alternative) noexcept:
    cdef const Machine* machine = &shop.machine[shop.machine_of[alternative]]
    cdef int job = shop.job_of[operation]
    cdef bint has_components = shop.first_component[job] < shop.first_component[job + 1]
    cdef bint assembles = has_components and operation == shop.first[job]
    cdef bint sets_up = machine.changes_over or vertex(shop.setups[alternative], 3) > 0
    step.length = add(shop.times[alternative], shop.setups[alternative])
    step.setup, step.machine = expected(shop.setups[alternative]), shop.machine_of[alternative]
    step.columns, step.column = machine.columns, shop.table_column[alternative]
    step.changeovers, step.family = machine.changeovers + step.column, shop.family_of[operation]
    step.unlisted_family = step.family if step.column == UNLISTED else NO_FAMILY
    step.is_simple = vertex(shop.times[alternative], 3) > 0 and not (
        assembles or machine.wears or shop.is_running[operation] or vertex(shop.lags[operation], 3) > 0
        or (sets_up and shop.policy.anticipatory)
    )


cdef inline const quad* changeover_to(const Step* step, const MachineState* state) noexcept nogil:
    """As in `take_on`, and without a branch."""
    cdef int row = state.table_row
    row += (step.columns - row) & -(step.unlisted_family == state.family)
    return step.changeovers + row * step.columns
