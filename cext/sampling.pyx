"""Runs one fixed plan on crisp times: drawn at random, or taken from the ends of α-cuts."""

from libc.stdint cimport uint32_t, uint64_t

from .chance cimport next_bits, uniform
from .fuzzy cimport lower_end, quad, upper_end, vertex
from .memory cimport Arena, View


cdef struct Step:
    # A row is where an operation's departure is kept. Row 0 holds the time 0, and then come the releases.
    int arrives_from
    int follows
    int needs_slot_of
    double rate


cdef struct Span:
    double low
    double high


cdef class NetworkKernel:
    """Operations that each wait only for earlier ones. Immutable, so threads may share one."""

    cdef Arena arena
    cdef Step* steps
    cdef quad* times
    cdef quad* setups
    cdef quad* releases
    cdef int* ends
    cdef Py_ssize_t jobs, operations, first_row
    cdef bint sets_up_ahead, ages_by_waiting

    def __cinit__(
        self, releases, times, setups, rates, waits, ends, bint sets_up_ahead, bint ages_by_waiting
    ):
        """`waits` has three rows to wait for with each operation, and `ends` a row for each job."""
        cdef Py_ssize_t index, jobs = len(releases), operations = len(times), rows = 1 + jobs + operations
        cdef Arena arena = Arena()
        self.arena, self.jobs, self.operations, self.first_row = arena, jobs, operations, 1 + jobs
        self.sets_up_ahead, self.ages_by_waiting = sets_up_ahead, ages_by_waiting
        self.releases = <quad*>arena.copy_doubles(releases, 4 * jobs)
        self.times = <quad*>arena.copy_doubles(times, 4 * operations)
        self.setups = <quad*>arena.copy_doubles(setups, 4 * operations)
        self.ends = arena.copy_indices(ends, jobs, rows)
        self.steps = <Step*>arena.zeros(operations, sizeof(Step))
        cdef const int* causes = arena.copy_indices(waits, 3 * operations, rows)
        cdef const double* rate = arena.copy_doubles(rates, operations)
        for index in range(operations):
            self.steps[index] = Step(causes[0], causes[1], causes[2], rate[index])
            causes += 3

    def sample(self, uint64_t state, Py_ssize_t count, out):
        """Write the end of each job in `count` random runs to `out`, and return the state to go on from."""
        cdef View results = View(out, True)
        cdef double* ends = results.doubles(count * self.jobs)
        cdef Arena arena = Arena()
        cdef double* rows = <double*>arena.zeros(self.first_row + self.operations, sizeof(double))
        cdef Py_ssize_t run, index
        cdef double setup, time, finish
        cdef Step step
        with nogil:
            for run in range(count):
                for index in range(self.jobs):
                    rows[1 + index] = draw(&state, &self.releases[index])
                for index in range(self.operations):
                    step = self.steps[index]
                    setup = draw(&state, &self.setups[index])
                    time = draw(&state, &self.times[index])
                    finish = finish_of(self, step, rows[step.arrives_from], rows[step.follows], setup, time)
                    rows[self.first_row + index] = max(finish, rows[step.needs_slot_of])
                for index in range(self.jobs):
                    ends[run * self.jobs + index] = rows[self.ends[index]]
        return state

    def cut(self, double alpha, out):
        """Write the earliest and the latest end of each job, if every time stays within its α-cut."""
        cdef View results = View(out, True)
        cdef Span* ends = <Span*>results.doubles(2 * self.jobs)
        cdef Arena arena = Arena()
        cdef Span* rows = <Span*>arena.zeros(self.first_row + self.operations, sizeof(Span))
        cdef Py_ssize_t index
        cdef Span finish, room
        cdef Step step
        for index in range(self.jobs):
            rows[1 + index] = span_of(self.releases[index], alpha)
        for index in range(self.operations):
            step = self.steps[index]
            finish = finish_span(
                self, step, rows[step.arrives_from], rows[step.follows],
                span_of(self.setups[index], alpha), span_of(self.times[index], alpha),
            )
            room = rows[step.needs_slot_of]
            rows[self.first_row + index] = Span(max(finish.low, room.low), max(finish.high, room.high))
        for index in range(self.jobs):
            ends[index] = rows[self.ends[index]]


cdef inline double finish_of(
    NetworkKernel network, Step step, double arrival, double free, double setup, double time
) noexcept nogil:
    cdef double start = max(arrival, free + setup) if network.sets_up_ahead else max(arrival, free) + setup
    return start + time + (start - arrival if network.ages_by_waiting else start) * step.rate


cdef inline Span finish_span(
    NetworkKernel network, Step step, Span arrival, Span free, Span setup, Span time
) noexcept nogil:
    """A finish rises with all its causes but one: a job that ages by waiting gains from arriving later.

    It does so until the machine is ready, so the extremes lie there or at an end of the arrival's span.
    """
    cdef double ready = free.low + setup.low if network.sets_up_ahead else free.low
    cdef double best_arrival = min(max(ready, arrival.low), arrival.high)
    return Span(
        finish_of(network, step, best_arrival, free.low, setup.low, time.low),
        max(
            finish_of(network, step, arrival.low, free.high, setup.high, time.high),
            finish_of(network, step, arrival.high, free.high, setup.high, time.high),
        ),
    )


cdef inline Span span_of(quad time, double alpha) noexcept nogil:
    if alpha == 1:  # the formula could miss the core by a rounding error
        return Span(vertex(time, 1), vertex(time, 2))
    return Span(lower_end(time, alpha), upper_end(time, alpha))


cdef inline double draw(uint64_t* state, const quad* time) noexcept nogil:
    """A value with the membership function as its density.

    The rising side, the core or the falling side is picked by its area. The larger of two uniform numbers
    has a rising density, and the smaller a falling one. Picking by index spares an unpredictable branch.
    """
    cdef const double* a = <const double*>time
    if a[0] == a[3]:
        return a[0]
    cdef double rise = (a[1] - a[0]) / 2, core = a[2] - a[1], fall = (a[3] - a[2]) / 2
    cdef double area = uniform(state) * (rise + core + fall)
    cdef int part = (area >= rise) + (area >= rise + core)
    cdef uint64_t bits = next_bits(state)
    cdef uint32_t first = <uint32_t>bits, second = bits >> 32
    cdef uint32_t[3] shares = [max(first, second), first, min(first, second)]
    return a[part] + (a[part + 1] - a[part]) * (shares[part] / 4294967296.0)
