"""Three ways to score the neighbours of a sequence, from the most general to the fastest."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..chance cimport below
from ..fuzzy cimport COMPONENTWISE, TRAN_DUCKSTEIN, add, crisp, expected, quad, vertex_max
from ..memory cimport Arena, move_entry
from ..meter cimport Meter
from .criteria cimport (
    EARLINESS_TARDINESS,
    MAKESPAN,
    Tally,
    count_completion,
    loss_of,
    needs,
    open_tally,
    tardiness_of,
)
from .flowshop cimport NO_AGEING, WAITING, Board, FlowKernel, new_board, place, place_as, row_at


cdef Scorer scorer_for(FlowKernel kernel, Meter meter, uint64_t seed, object callback):
    if callback is not None:
        return CallbackScorer(kernel, meter, seed, callback)
    if kernel.rules.objective == MAKESPAN and kernel.line.maximum == COMPONENTWISE:
        if kernel.line.ageing == NO_AGEING:
            return HeadTailScorer(kernel, meter, seed)
    return PrefixScorer(kernel, meter, seed)


cdef class Scorer:
    def __cinit__(self, FlowKernel kernel not None, Meter meter not None, uint64_t seed, callback=None):
        self.kernel, self.line, self.rules = kernel, &kernel.line, kernel.rules
        self.meter, self.chance, self.arena = meter, seed, Arena()

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        """Name the sequence whose neighbours come next."""

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, double cutoff
    ) except? -2 nogil:
        """The loss of a sequence that starts with `shared` jobs of the anchor.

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
            found = self.score(order, length, position, loss)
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
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, double cutoff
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
    cdef double* floors  # [k]: the least that the jobs from position k on will add
    cdef bint can_cut_off
    cdef bint has_floors

    def __cinit__(self, *arguments):
        cdef Py_ssize_t jobs = self.line.jobs
        self.anchored = self.arena.ints(jobs)
        self.heads = new_board(self.arena, self.line, jobs, 1)
        self.trial = new_board(self.arena, self.line, 1, 1)
        self.tallies = <Tally*>self.arena.zeros(jobs + 1, sizeof(Tally))
        self.floors = <double*>self.arena.zeros(jobs + 2, sizeof(double))
        open_tally(self.rules, &self.tallies[0])
        # Under this ranking a later time can have a lower expected value.
        self.can_cut_off = not (self.line.maximum == TRAN_DUCKSTEIN and needs(self.rules, MAKESPAN))
        # On these lines one more job can only delay the jobs behind it.
        self.has_floors = (
            self.line.maximum == COMPONENTWISE
            and self.line.ageing != WAITING
            and MAKESPAN < self.rules.objective <= EARLINESS_TARDINESS
        )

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
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, double cutoff
    ) except? -2 nogil:
        cdef Tally tally = self.tallies[shared]
        cdef Py_ssize_t position
        cdef int job
        self.meter.evaluations += 1
        self.resume(shared)
        for position in range(shared, length):
            job = order[position]
            count_completion(self.rules, &tally, job, place(self.line, self.trial, position, job))
            if self.can_cut_off and loss_of(self.rules, &tally) + self.floors[position + 1] > cutoff:
                return INFINITY
        return loss_of(self.rules, &tally)

    cdef double insert(self, int* order, Py_ssize_t length, Py_ssize_t origin, double loss) except? -2 nogil:
        cdef Py_ssize_t position
        cdef const Tally* whole = &self.tallies[length - 1]
        if not self.has_floors:
            return Scorer.insert(self, order, length, origin, loss)
        self.anchor(order, length - 1)
        for position in range(length - 1):
            self.floors[position + 1] = rising_cost(whole) - rising_cost(&self.tallies[position])
        loss = Scorer.insert(self, order, length, origin, loss)
        for position in range(length):
            self.floors[position] = 0
        return loss


cdef inline double rising_cost(const Tally* tally) noexcept nogil:
    """The part of a summed objective that a delay cannot lower. The term that is not tallied is 0."""
    return tally.flow_time + tardiness_of(tally)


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
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, double cutoff
    ) except? -2 nogil:
        cdef Py_ssize_t position, behind = min(self.common_suffix(order, length), length - shared)
        cdef Py_ssize_t last = length - behind - 1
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
