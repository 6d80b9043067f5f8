"""The flow shop recurrence, which the oracle and every search run through `place`."""

from ..fuzzy cimport COMPONENTWISE, add, crisp, later, quad, scale, vertex, vertex_max, vertex_mul, waited
from ..memory cimport Arena
from .criteria cimport Criteria, Rules

# In the order of fsim.flowshop.model.AGEING.
cdef enum:
    NO_AGEING
    START_EXCEPT_FIRST
    START
    WAITING

# One plan alone is a chain of operations that each wait for the last. Six at once keep the processor busy.
cdef enum:
    LANES = 6

# The times of one operation, as in fsim.shops.schedule.
cdef enum:
    LOGGED = 5


cdef struct Line:
    quad* times  # [job][machine]
    double* rates  # [job][machine], then a row of zeros; 0 wherever an operation does not deteriorate
    quad* releases
    int* lags  # [machine]: slots + 1, the distance back to the job that frees a slot; 0 if unlimited
    int* stretch_ends  # [machine]: the next machine with another lag, or other rates
    Py_ssize_t jobs
    Py_ssize_t machines
    Py_ssize_t depth  # how many earlier jobs can hold up the next one
    int ageing
    int maximum


cdef struct Board:
    # Departures as [position][machine][lane], in a ring of rows. The rows before position 0 hold zeros.
    quad* cells
    Py_ssize_t width
    Py_ssize_t mask


cdef struct Work:
    # One job's row, on a line where it depends on the plan's modes and cells.
    quad* times
    double* rates
    quad* setups
    bint anticipatory


cdef class FlowKernel:
    cdef Line line
    cdef const Rules* rules
    cdef Criteria criteria
    cdef Arena arena
    cdef int* once


cdef inline Board new_board(Arena arena, const Line* line, Py_ssize_t positions, int lanes) except *:
    """A board that keeps the last `positions` rows, and the rows that they depend on."""
    cdef Py_ssize_t rows = 2
    while rows < positions + line.depth:
        rows *= 2
    cdef Py_ssize_t width = line.machines * lanes
    return Board(<quad*>arena.zeros(rows * width, sizeof(quad)), width, rows - 1)


cdef inline quad* row_at(Board board, Py_ssize_t position) noexcept nogil:
    return board.cells + (position & board.mask) * board.width


cdef inline const double* rates_of(const Line* line, Py_ssize_t position, int job) noexcept nogil:
    cdef bint exempt = position == 0 and line.ageing == START_EXCEPT_FIRST
    return line.rates + (line.jobs if exempt else job) * line.machines


cdef inline void place_as(
    const Line* line, Board board, Py_ssize_t position, const int* jobs, int lanes, quad* departures,
    int ageing, int maximum, quad* log, const Work* work,
) noexcept nogil:
    cdef Py_ssize_t machine = 0, machines = line.machines, lag, stretch_end
    cdef const quad* free = row_at(board, position - 1)
    cdef const quad* slots_freed
    cdef const quad* times[LANES]
    cdef const double* rates[LANES]
    cdef quad[LANES] clock
    cdef quad setup_start, start, finish, age
    cdef int lane

    for lane in range(lanes):
        times[lane] = line.times + jobs[lane] * machines
        rates[lane] = rates_of(line, position, jobs[lane])
        clock[lane] = line.releases[jobs[lane]]
    if work != NULL:
        times[0], rates[0] = work.times, work.rates

    while machine < machines:
        # Machines with equal buffers behind them look back to the same row, so they share a loop.
        lag = line.lags[machine]
        slots_freed = row_at(board, position - lag) + lanes
        stretch_end = line.stretch_ends[machine]
        for machine in range(machine, stretch_end):
            for lane in range(lanes):
                start = setup_start = later(clock[lane], free[machine * lanes + lane], maximum)
                if work != NULL and vertex(work.setups[machine], 3) > 0:
                    if work.anticipatory:
                        setup_start = free[machine]
                        start = later(clock[lane], add(setup_start, work.setups[machine]), maximum)
                    else:
                        start = add(setup_start, work.setups[machine])
                finish = add(start, times[lane][machine])
                if ageing != NO_AGEING:
                    age = waited(clock[lane], start) if ageing == WAITING else start
                    finish = add(finish, scale(age, rates[lane][machine]))
                clock[lane] = later(finish, slots_freed[machine * lanes + lane], maximum) if lag else finish
                departures[machine * lanes + lane] = clock[lane]
            if log != NULL:
                log[0], log[1], log[2], log[3] = setup_start, start, finish, clock[0]
                log[4] = crisp(0) if work == NULL else work.setups[machine]
                log += LOGGED
        machine = stretch_end


cdef struct Runners:
    # One job to a lane, on its way down the line.
    const quad* times[LANES]
    const double* rates[LANES]
    quad[LANES] finishes  # on the machine before


cdef inline void run_stretch(
    Runners* runners, int lanes, Py_ssize_t first, Py_ssize_t end, const quad* free, const quad* slots_freed,
    quad* departures, bint ages, bint blocks,
) noexcept nogil:
    """Run the machines from `first` to `end`, which have equal buffers and rates.

    A slot is freed no later than the machine behind it, so a start there needs only the job's finish.
    That keeps blocking off the chain of operations that wait for each other.
    """
    cdef Py_ssize_t machine, cell
    cdef quad start, finish
    cdef quad[LANES] rates
    cdef int lane
    for lane in range(lanes):
        rates[lane] = crisp(runners.rates[lane][first])
    for machine in range(first, end):
        for lane in range(lanes):
            cell = machine * lanes + lane
            start = vertex_max(runners.finishes[lane], free[cell])
            finish = add(start, runners.times[lane][machine])
            if ages:
                finish = add(finish, vertex_mul(start, rates[lane]))
            runners.finishes[lane] = finish
            departures[cell] = vertex_max(finish, slots_freed[cell]) if blocks else finish


cdef inline void place_plainly(
    const Line* line, Board board, Py_ssize_t position, const int* jobs, int lanes, quad* departures,
    bint ages,
) noexcept nogil:
    """`place_as` for the componentwise maximum, where no job ages by waiting."""
    cdef Py_ssize_t machine = 0, end, lag
    cdef const quad* free = row_at(board, position - 1)
    cdef const quad* slots_freed
    cdef Runners runners
    cdef int lane
    for lane in range(lanes):
        runners.times[lane] = line.times + jobs[lane] * line.machines
        runners.rates[lane] = rates_of(line, position, jobs[lane])
        runners.finishes[lane] = line.releases[jobs[lane]]
    while machine < line.machines:
        lag, end = line.lags[machine], line.stretch_ends[machine]
        if lag:
            slots_freed = row_at(board, position - lag) + lanes
            run_stretch(&runners, lanes, machine, end, free, slots_freed, departures, ages, True)
        else:
            run_stretch(&runners, lanes, machine, end, free, NULL, departures, ages, False)
        machine = end


cdef inline void place_lanes(
    const Line* line, Board board, Py_ssize_t position, const int* jobs, int lanes, quad* departures
) noexcept nogil:
    """Run one job per lane down the line. The two common kinds of line each get a loop of their own."""
    if line.maximum != COMPONENTWISE or line.ageing == WAITING:
        place_as(line, board, position, jobs, lanes, departures, line.ageing, line.maximum, NULL, NULL)
    elif line.ageing == NO_AGEING:
        place_plainly(line, board, position, jobs, lanes, departures, False)
    else:
        place_plainly(line, board, position, jobs, lanes, departures, True)


cdef inline quad place(const Line* line, Board board, Py_ssize_t position, int job) noexcept nogil:
    """Run `job` down the line after the jobs on the board, and return its completion."""
    cdef quad* departures = row_at(board, position)
    place_lanes(line, board, position, &job, 1, departures)
    return departures[line.machines - 1]
