"""Scores populations of flow shop sequences, and gives the full schedule of one."""

from libc.stdint cimport int64_t
from libc.string cimport memset

from ..fuzzy cimport COMPONENTWISE, quad
from ..memory cimport Arena, View, copy_order
from .criteria cimport MAKESPAN, Criteria, Tally, count_completion, loss_of, open_tally


cdef class FlowKernel:
    """Immutable, so any number of threads may use one at once."""

    def __cinit__(
        self, Criteria criteria not None, int machines, times, rates, releases, lags, int ageing, options=None
    ):
        cdef Line* line = &self.line
        cdef Py_ssize_t index, jobs = criteria.rules.jobs
        if jobs < 1 or machines < 1:
            raise ValueError("a line needs a job and a machine")
        self.criteria, self.rules, self.arena = criteria, &criteria.rules, Arena()
        line.jobs, line.machines, line.ageing, line.maximum = jobs, machines, ageing, self.rules.maximum
        line.times = <quad*>self.arena.copy_doubles(times, 4 * jobs * machines)
        line.rates = self.arena.copy_doubles(rates, (jobs + 1) * machines)
        line.releases = <quad*>self.arena.copy_doubles(releases, 4 * jobs)
        line.lags = self.arena.copy_indices(lags, machines, jobs)
        if line.lags[machines - 1]:
            raise ValueError("the last machine has no buffer after it")
        line.depth = 1
        line.stretch_ends = self.arena.ints(machines)
        line.stretch_ends[machines - 1] = machines
        for index in range(machines - 2, -1, -1):
            line.depth = max(line.depth, line.lags[index])
            alike = line.lags[index] == line.lags[index + 1] and rates_agree(line, index, index + 1)
            line.stretch_ends[index] = line.stretch_ends[index + 1] if alike else index + 1
        self.once = self.arena.ints(jobs)
        for index in range(jobs):
            self.once[index] = 1

    def losses(self, population, out):
        """Write each row's loss to `out`. Return the first row that is not a permutation, or -1."""
        cdef View results = View(out, True), sequences = View(population)
        cdef Py_ssize_t jobs = self.line.jobs, count = results.size, row = 0
        cdef double* losses = results.doubles(count)
        cdef const int64_t* source = sequences.integers(count * jobs)
        cdef Arena arena = Arena()
        cdef int lane, lanes = LANES if count >= LANES else 1
        cdef Board board = new_board(arena, &self.line, 1, lanes)
        cdef int* orders = arena.ints((lanes + 1) * jobs)
        cdef int* seen = orders + lanes * jobs
        with nogil:
            while row < count:
                if count - row < LANES:
                    lanes, board.width = 1, self.line.machines
                for lane in range(lanes):
                    if not copy_order(
                        source + (row + lane) * jobs, orders + lane * jobs, jobs, self.once, seen, jobs
                    ):
                        with gil:
                            return row + lane
                if lanes == LANES:
                    score(&self.line, self.rules, board, orders, LANES, losses + row)
                else:
                    score(&self.line, self.rules, board, orders, 1, losses + row)
                row += lanes
        return -1

    def schedule(self, sequence, out):
        """Write each operation's times to `out`, job by job."""
        cdef const Line* line = &self.line
        cdef View results = View(out, True)
        cdef quad* log = <quad*>results.doubles(4 * LOGGED * line.jobs * line.machines)
        cdef Arena arena = Arena()
        cdef int* order = arena.copy_indices(sequence, line.jobs, line.jobs)
        cdef Board board = new_board(arena, line, 1, 1)
        cdef Py_ssize_t position
        with nogil:
            for position in range(line.jobs):
                place_as(
                    line, board, position, order + position, 1, row_at(board, position),
                    line.ageing, line.maximum, log, NULL,
                )
                log += LOGGED * line.machines


cdef bint rates_agree(const Line* line, Py_ssize_t machine, Py_ssize_t other) noexcept:
    cdef Py_ssize_t job
    for job in range(line.jobs):
        if line.rates[job * line.machines + machine] != line.rates[job * line.machines + other]:
            return False
    return True


cdef inline void score(
    const Line* line, const Rules* rules, Board board, const int* orders, int lanes, double* losses
) noexcept nogil:
    cdef Tally[LANES] tallies
    cdef int[LANES] jobs
    cdef const quad* completions
    cdef Py_ssize_t position
    cdef int lane
    # With this maximum the last job is also the last to complete in every vertex.
    cdef bint last_is_enough = rules.objective == MAKESPAN and rules.maximum == COMPONENTWISE
    cdef Py_ssize_t first_counted = line.jobs - 1 if last_is_enough else 0
    memset(row_at(board, -line.depth), 0, line.depth * board.width * sizeof(quad))
    for lane in range(lanes):
        open_tally(rules, &tallies[lane])
    for position in range(line.jobs):
        for lane in range(lanes):
            jobs[lane] = orders[lane * line.jobs + position]
        place_lanes(line, board, position, jobs, lanes, row_at(board, position))
        if position < first_counted:
            continue
        completions = row_at(board, position) + (line.machines - 1) * lanes
        for lane in range(lanes):
            count_completion(rules, &tallies[lane], jobs[lane], completions[lane])
    for lane in range(lanes):
        losses[lane] = loss_of(rules, &tallies[lane])
