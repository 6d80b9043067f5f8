"""Four ways to score the neighbours of a sequence, from the most general to the fastest."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ..chance cimport below
from ..fuzzy cimport COMPONENTWISE, TRAN_DUCKSTEIN, add, crisp, excess_slopes, expected, quad, scale, vertex, vertex_max, vertex_mul, vertex_sub, where_equal
from ..memory cimport Arena, move_entry
from ..meter cimport Meter, improves
from .criteria cimport (
    FLOW_TIME,
    MAKESPAN,
    TARDINESS,
    Tally,
    Terms,
    count_completion,
    loss_of,
    needs,
    open_tally,
)
from .flowshop cimport NO_AGEING, WAITING, Board, FlowKernel, Line, new_board, place, place_as, place_lanes, rates_of, row_at


cdef Scorer scorer_for(FlowKernel kernel, Meter meter, uint64_t seed, object callback):
    if callback is not None:
        return CallbackScorer(kernel, meter, seed, callback)
    if kernel.line.maximum != COMPONENTWISE or kernel.line.ageing == WAITING or kernel.rules.goal_count:
        return PrefixScorer(kernel, meter, seed)
    if kernel.rules.objective == MAKESPAN and kernel.line.ageing == NO_AGEING:
        return HeadTailScorer(kernel, meter, seed)
    return SlopeScorer(kernel, meter, seed)


cdef class Scorer:
    def __cinit__(self, FlowKernel kernel not None, Meter meter not None, uint64_t seed, callback=None):
        self.kernel, self.line, self.rules = kernel, &kernel.line, kernel.rules
        self.meter, self.chance, self.arena = meter, seed, Arena()

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        """Name the sequence whose neighbours come next."""

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        """The loss of a sequence that starts with `shared` jobs of the anchor, and ends with `behind` of them.

        Once the loss is sure to be above `cutoff`, any value above it may be returned.
        """
        with gil:
            raise NotImplementedError

    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil:
        """Move the last job to its best position, and return the loss. Ties are drawn by lot.

        `loss` is what the job gives at `origin`, or infinity for a job that has no place yet.
        A job that has one moves at most `reach` positions.
        """
        cdef Py_ssize_t position, at = length - 1, best = origin
        cdef Py_ssize_t reach = self.reach if loss < INFINITY else length
        cdef int ties = 1
        cdef double found
        self.anchor(order, length - 1)
        for position in range(min(length - 1, origin + reach), max(0, origin - reach) - 1, -1):
            if position == origin and loss < INFINITY:
                continue
            if self.meter.stopped and loss < INFINITY:
                break
            move_entry(order, at, position)
            at = position
            found = self.score(order, length, position, length - 1 - position, loss)
            if wins(found, loss, &ties, &self.chance):
                best, loss = position, found
        move_entry(order, at, best)
        return loss


cdef inline bint wins(double loss, double best, int* ties, uint64_t* chance) noexcept nogil:
    if not loss <= best:
        return False
    ties[0] = 1 if loss < best else ties[0] + 1
    return ties[0] == 1 or below(chance, ties[0]) == 0


@cython.final
cdef class CallbackScorer(Scorer):
    """Asks Python, and so the SimPy engine, for every loss."""

    cdef object callback

    def __cinit__(self, kernel, meter, seed, callback):
        self.callback = callback

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        self.meter.evaluations += 1
        with gil:
            return self.callback([job for job in order[:length]])


cdef class PrefixScorer(Scorer):
    """For any line and objective: resumes after the shared jobs, and gives up as soon as it is behind."""

    cdef int* anchored
    cdef Py_ssize_t anchored_length
    cdef Board heads
    cdef Board trial
    cdef Tally* tallies  # [k]: of the anchor's first k jobs
    cdef bint can_cut_off

    def __cinit__(self, *arguments):
        cdef Py_ssize_t jobs = self.line.jobs
        self.anchored = self.arena.ints(jobs)
        self.heads = new_board(self.arena, self.line, jobs, 1)
        self.trial = new_board(self.arena, self.line, 1, 1)
        self.tallies = <Tally*>self.arena.zeros(jobs + 1, sizeof(Tally))
        open_tally(self.rules, &self.tallies[0])
        # Under this ranking a later time can have a lower expected value.
        self.can_cut_off = not (self.line.maximum == TRAN_DUCKSTEIN and needs(self.rules, MAKESPAN))

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t position, known = common_prefix(order, self.anchored, min(length, self.anchored_length))
        cdef Tally tally = self.tallies[known]
        cdef int job
        for position in range(known, length):
            job = self.anchored[position] = order[position]
            count_completion(self.rules, &tally, job, place(self.line, self.heads, position, job))
            self.tallies[position + 1] = tally
        self.anchored_length = length

    cdef inline void resume(self, Py_ssize_t shared) noexcept nogil:
        cdef Py_ssize_t position
        for position in range(shared - self.line.depth, shared):
            memcpy(row_at(self.trial, position), row_at(self.heads, position), self.trial.width * sizeof(quad))

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        cdef Tally tally = self.tallies[shared]
        cdef Py_ssize_t position
        cdef int job
        self.meter.evaluations += 1
        self.resume(shared)
        for position in range(shared, length):
            job = order[position]
            count_completion(self.rules, &tally, job, place(self.line, self.trial, position, job))
            if self.can_cut_off and loss_of(self.rules, &tally) > cutoff:
                return INFINITY
        return loss_of(self.rules, &tally)


cdef inline Py_ssize_t common_prefix(const int* a, const int* b, Py_ssize_t limit) noexcept nogil:
    cdef Py_ssize_t count = 0
    while count < limit and a[count] == b[count]:
        count += 1
    return count


@cython.final
cdef class HeadTailScorer(PrefixScorer):
    """For makespan: Taillard's acceleration, vertex by vertex, with buffers and releases.

    A tail is the longest path from an event to the end. It does not depend on the jobs in front,
    so tails are kept by distance from the end: row 0 is the last job's.
    """

    cdef int* tailed
    cdef Py_ssize_t tailed_length
    cdef Board from_start
    cdef Board from_departure
    cdef quad* from_releases  # [k]: the longest path from a release of one of the last k jobs

    def __cinit__(self, *arguments):
        self.tailed = self.arena.ints(self.line.jobs)
        self.from_start = new_board(self.arena, self.line, self.line.jobs, 1)
        self.from_departure = new_board(self.arena, self.line, self.line.jobs, 1)
        self.from_releases = <quad*>self.arena.zeros(self.line.jobs + 1, sizeof(quad))

    cdef inline Py_ssize_t common_suffix(self, const int* order, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t count = 0, limit = min(length, self.tailed_length)
        while count < limit and order[length - 1 - count] == self.tailed[count]:
            count += 1
        return count

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t row, machine, machines = self.line.machines
        cdef const int* lags = self.line.lags
        cdef Board from_departure = self.from_departure
        cdef const quad* times
        cdef const quad* behind
        cdef quad* starts
        cdef quad* departures
        cdef quad tail
        cdef int job
        PrefixScorer.anchor(self, order, length)
        for row in range(self.common_suffix(order, length), length):
            job = self.tailed[row] = order[length - 1 - row]
            times, behind = self.line.times + job * machines, row_at(self.from_start, row - 1)
            starts, departures = row_at(self.from_start, row), row_at(from_departure, row)
            tail = crisp(0)
            for machine in range(machines - 1, -1, -1):
                tail = vertex_max(tail, behind[machine])
                if machine and lags[machine - 1]:
                    tail = vertex_max(tail, row_at(from_departure, row - lags[machine - 1])[machine - 1])
                departures[machine] = tail
                tail = starts[machine] = add(tail, times[machine])
            self.from_releases[row + 1] = vertex_max(self.from_releases[row], add(self.line.releases[job], tail))
        self.tailed_length = length

    cdef inline double join(
        self, Board board, const quad* departures, Py_ssize_t position, Py_ssize_t behind
    ) noexcept nogil:
        """The makespan when the anchor's last `behind` jobs follow the job that has these departures."""
        cdef const quad* starts = row_at(self.from_start, behind - 1)
        cdef const int* lags = self.line.lags
        cdef Py_ssize_t machine, back
        cdef quad makespan = self.from_releases[behind], slot_freed
        for machine in range(self.line.machines):
            makespan = vertex_max(makespan, add(departures[machine], starts[machine]))
            for back in range(lags[machine]):
                slot_freed = row_at(board, position - back)[machine + 1] if back else departures[machine + 1]
                makespan = vertex_max(
                    makespan,
                    add(slot_freed, row_at(self.from_departure, behind - lags[machine] + back)[machine]),
                )
        return expected(makespan)

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        cdef Py_ssize_t position, last = length - behind - 1
        self.meter.evaluations += 1
        self.resume(shared)
        for position in range(shared, last + 1):
            place(self.line, self.trial, position, order[position])
        return self.join(self.trial, row_at(self.trial, last), last, behind)

    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil:
        cdef Py_ssize_t position, best = origin
        cdef int ties = 0, job = order[length - 1]
        cdef double found
        cdef quad* departures = self.trial.cells
        self.anchor(order, length - 1)
        self.meter.evaluations += length
        loss = INFINITY
        for position in range(length):
            place_as(self.line, self.heads, position, &job, 1, departures, NO_AGEING, COMPONENTWISE, NULL)
            found = self.join(self.heads, departures, position, length - 1 - position)
            if wins(found, loss, &ties, &self.chance):
                best, loss = position, found
        move_entry(order, length - 1, best)
        return loss


@cython.final
cdef class SlopeScorer(PrefixScorer):
    """Bounds a neighbour's loss without running the jobs behind the change.

    Completions are maxima of sums, so makespan, flow time and tardiness are convex in the departures
    in front of them, and lie above their tangent at the anchor. One backward pass along the anchor's
    critical paths gives the tangent's slopes. Earliness is left out, as it can only add.
    """

    cdef Board by_free  # [position][machine]: the slope by the time at which the machine was freed
    cdef Board by_slot  # the same by the time at which the slot behind it was freed
    cdef double* bounds

    def __cinit__(self, *arguments):
        self.by_free = new_board(self.arena, self.line, self.line.jobs + 1, 1)
        self.by_slot = new_board(self.arena, self.line, self.line.jobs + 1, 1)
        self.bounds = <double*>self.arena.zeros(self.line.jobs, sizeof(double))

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t position
        if length == self.anchored_length and common_prefix(order, self.anchored, length) == length:
            return
        PrefixScorer.anchor(self, order, length)
        memset(row_at(self.by_free, length), 0, self.line.machines * sizeof(quad))
        memset(row_at(self.by_slot, length), 0, self.line.depth * self.line.machines * sizeof(quad))
        for position in range(length - 1, -1, -1):
            self.pass_back(position)

    cdef inline void pass_back(self, Py_ssize_t position) noexcept nogil:
        """Hand the slope of each of a job's departures on to the event that decided it."""
        cdef const Line* line = self.line
        cdef int job = self.anchored[position]
        cdef const int* lags = line.lags
        cdef const quad* departures = row_at(self.heads, position)
        cdef const quad* free = row_at(self.heads, position - 1)
        cdef const quad* from_behind = row_at(self.by_free, position + 1)
        cdef quad* by_free = row_at(self.by_free, position)
        cdef quad* by_slot = row_at(self.by_slot, position)
        cdef Board heads = self.heads, slot_slopes = self.by_slot
        cdef const double* rates = rates_of(line, position, job)
        cdef quad slope = self.own_slope(position, departures[line.machines - 1]), arrival, passed
        cdef Py_ssize_t machine
        for machine in range(line.machines - 1, -1, -1):
            slope = add(slope, from_behind[machine])
            if machine and lags[machine - 1]:
                slope = add(slope, row_at(slot_slopes, position + lags[machine - 1])[machine - 1])
            if lags[machine]:
                passed = where_equal(departures[machine], row_at(heads, position - lags[machine])[machine + 1], slope)
                by_slot[machine], slope = passed, vertex_sub(slope, passed)
            slope = scale(slope, 1 + rates[machine])
            arrival = departures[machine - 1] if machine else line.releases[job]
            passed = where_equal(free[machine], vertex_max(arrival, free[machine]), slope)
            by_free[machine], slope = passed, vertex_sub(slope, passed)

    cdef inline quad own_slope(self, Py_ssize_t position, quad completion) noexcept nogil:
        cdef const Terms* terms = &self.rules.terms[self.anchored[position]]
        if self.rules.objective == MAKESPAN:
            return crisp(0.25 if position == self.anchored_length - 1 else 0)
        if self.rules.objective == FLOW_TIME:
            return crisp(0.25)
        cdef double late = vertex(terms.costs, 0) * terms.dated
        cdef double early = vertex(terms.costs, 1) * terms.dated if self.rules.objective != TARDINESS else 0
        return vertex_sub(scale(excess_slopes(completion, terms.due), late + early), crisp(0.25 * early))

    cdef inline double bound(
        self, const Tally* tally, Board board, const quad* departures, Py_ssize_t position, Py_ssize_t behind
    ) noexcept nogil:
        """The least loss when the anchor's last `behind` jobs follow the job that has these departures."""
        cdef Py_ssize_t machine, back, next = self.anchored_length - behind
        cdef const int* lags = self.line.lags
        cdef const quad* anchored = row_at(self.heads, next - 1)
        cdef const quad* by_free = row_at(self.by_free, next)
        cdef const Tally* whole = &self.tallies[self.anchored_length]
        cdef quad change = crisp(0), slot_freed, delay
        for machine in range(self.line.machines):
            change = add(change, vertex_mul(by_free[machine], vertex_sub(departures[machine], anchored[machine])))
            for back in range(lags[machine]):
                slot_freed = row_at(board, position - back)[machine + 1] if back else departures[machine + 1]
                delay = vertex_sub(slot_freed, row_at(self.heads, next - 1 - back)[machine + 1])
                change = add(change, vertex_mul(row_at(self.by_slot, next - 1 - back + lags[machine])[machine], delay))
        if not behind:
            return loss_of(self.rules, tally)
        if self.rules.objective == MAKESPAN:
            return expected(whole.makespan) + 4 * expected(change)
        return loss_of(self.rules, tally) + loss_of(self.rules, whole) - loss_of(self.rules, &self.tallies[next]) + 4 * expected(change)

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        cdef Tally tally = self.tallies[shared]
        cdef Py_ssize_t position, left, next_check = behind
        cdef int job
        self.meter.evaluations += 1
        self.resume(shared)
        for position in range(shared, length):
            job, left = order[position], length - 1 - position
            count_completion(self.rules, &tally, job, place(self.line, self.trial, position, job))
            if left == next_check:
                if improves(cutoff, self.bound(&tally, self.trial, row_at(self.trial, position), position, left)):
                    return INFINITY
                # The bound tightens in the first few jobs, and hardly after them.
                next_check -= 1 + (behind - left) // 2
        return loss_of(self.rules, &tally)

    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil:
        """Bound every position, then run those that could win, the most promising first."""
        cdef Py_ssize_t position, at = length - 1, best = origin
        cdef int ties = 1, job = order[length - 1]
        cdef double* bounds = self.bounds
        cdef quad* departures = self.trial.cells
        cdef Tally tally
        cdef double found
        self.anchor(order, length - 1)
        self.meter.evaluations += length
        for position in range(length):
            tally = self.tallies[position]
            place_lanes(self.line, self.heads, position, &job, 1, departures)
            count_completion(self.rules, &tally, job, departures[self.line.machines - 1])
            bounds[position] = self.bound(&tally, self.heads, departures, position, length - 1 - position)
        if loss < INFINITY:
            bounds[origin] = INFINITY
        while True:
            position = lowest(bounds, length)
            if not bounds[position] <= loss or bounds[position] == INFINITY:
                break
            bounds[position] = INFINITY
            move_entry(order, at, position)
            at = position
            found = self.score(order, length, position, length - 1 - position, loss)
            if wins(found, loss, &ties, &self.chance):
                best, loss = position, found
        move_entry(order, at, best)
        return loss


cdef inline Py_ssize_t lowest(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t index, best = 0
    cdef double least = INFINITY
    for index in range(count):
        if values[index] < least:
            best, least = index, values[index]
    return best
