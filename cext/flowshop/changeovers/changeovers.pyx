"""Annealing for a short makespan on a line with changeovers, by moving blocks of jobs."""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from cext.flowshop.changeovers.rows cimport LANES, Line, changeover, joined, run_back, run_job
from cext.search.chance cimport below, uniform
from cext.search.sequences cimport rotate
from fsim._native.runtime cimport Arena
from fsim._native.search cimport Meter, next_iteration


cdef extern from "cext/flowshop/changeovers/longest.h" nogil:
    int longest_sum(const int** rows, Py_ssize_t first, Py_ssize_t end)
    void prefetch(const int* row)


cdef enum:
    NOISE_DRAWS = 1024
    LOOKAHEAD = 3  # places

LONGEST_MAKESPAN = 2**30
ROW_MULTIPLE = LANES


cdef struct Scan:
    # A block, and the best place for it so far.
    Py_ssize_t first
    Py_ssize_t end
    Py_ssize_t place  # the position of the job that it would follow
    int makespan
    double score  # the makespan less its noise
    double temperature
    const double* noise  # [place]


@cython.final
cdef class BlockAnnealer:
    """One search, for one thread. No sequence may take longer than LONGEST_MAKESPAN.

    A scan takes a block out and lowers its makespan at each place, the present one included, by Gumbel
    noise. Taking the lowest draws a place by Boltzmann's weights. Positions count from 1, between two
    jobs that take no time and stand for the start and the end.
    """

    cdef Meter meter
    cdef Arena arena
    cdef Line line
    cdef Py_ssize_t jobs, held, cursor
    cdef int* heads  # [position]: a row
    cdef int* tails
    cdef Py_ssize_t heads_end, tails_first  # heads before the one and tails from the other are up to date
    cdef int* passed  # the heads or the tails of the last job that the block has passed
    cdef int* trial
    cdef int* span  # how long the block occupies each machine
    cdef double* totals  # [family after][family before]: the changeovers on all machines
    cdef double* noise
    cdef double* lengths  # exponential, with a mean of 1
    cdef uint64_t chance
    cdef int* order
    cdef int* best_order
    cdef readonly int makespan, best_makespan

    def __cinit__(self, line, Py_ssize_t held, Meter meter not None, uint64_t seed):
        """`line` is a fsim.flowshop.changeovers.line.ChangeoverLine. The first `held` jobs stay in place."""
        cdef Arena arena = Arena()
        cdef Py_ssize_t index, entries, layers, stride, families = len(line.changeovers)
        entries, layers, stride = line.times.shape
        cdef Py_ssize_t width = layers * stride, machines = line.machines
        if not (0 <= held < entries - 2 and 0 < machines < stride and stride % LANES == 0):
            raise ValueError("this is no line with a job to move")
        self.meter, self.chance, self.arena, self.jobs, self.held = meter, seed, arena, entries - 2, held
        self.line = Line(
            machines, stride, width, families, arena.copy_indices(line.family_of, entries, families),
            arena.copy_indices(line.changeovers, families * families * width, LONGEST_MAKESPAN),
            arena.copy_indices(line.occupancies, entries * width, LONGEST_MAKESPAN),
            arena.copy_indices(line.times, entries * width, LONGEST_MAKESPAN), line.anticipatory,
        )
        self.heads, self.tails = arena.ints(entries * width), arena.ints(entries * width)
        self.passed, self.trial, self.span = arena.ints(width), arena.ints(width), arena.ints(width)
        self.order, self.best_order = arena.ints(entries), arena.ints(entries)
        self.noise = <double*>arena.zeros(NOISE_DRAWS + entries, sizeof(double))
        for index in range(NOISE_DRAWS + entries):
            self.noise[index] = -log(-log(max(uniform(&self.chance), 1e-9)))
        self.lengths = <double*>arena.zeros(NOISE_DRAWS, sizeof(double))
        for index in range(NOISE_DRAWS):
            self.lengths[index] = -log(1 - uniform(&self.chance))
        self.totals = arena.copy_doubles(line.total_changeovers, families * families)
        for index in range(entries):
            self.order[index] = index
        self.begin()

    @property
    def best(self):
        """The best sequence since the start."""
        return [job - 1 for job in self.best_order[1:self.jobs + 1]]

    def start_from(self, sequence):
        cdef Arena scratch = Arena()
        cdef const int* jobs = scratch.copy_permutation(sequence, self.jobs)
        cdef Py_ssize_t index
        for index in range(self.jobs):
            self.order[index + 1] = jobs[index] + 1
        self.begin()

    def walk(self, Py_ssize_t scans, double temperature, Py_ssize_t reach, double length, int draws):
        """Each scan is an iteration. Blocks have about `length` jobs, and one of up to `draws` ends."""
        cdef Scan scan
        scan.temperature, reach = temperature, max(1, min(reach, self.jobs))
        with nogil:
            while scans > 0 and next_iteration(self.meter):
                scans -= 1
                self.draw_block(&scan, length, draws)
                self.try_places(&scan, reach)
                if scan.place != scan.first - 1:
                    self.move_block(&scan)

    cdef void begin(self) noexcept nogil:
        self.heads_end, self.tails_first, self.cursor = 1, self.jobs + 1, self.jobs
        self.refresh(1, 0)
        self.makespan = joined(&self.line, self.heads, self.tails)
        self.keep_best()

    cdef inline void keep_best(self) noexcept nogil:
        self.best_makespan = self.makespan
        memcpy(self.best_order, self.order, (self.jobs + 2) * sizeof(int))

    cdef inline void draw_block(self, Scan* scan, double length, int draws) noexcept nogil:
        """Blocks are taken from front to back, so that few heads and tails are out of date.

        Of the ends that are drawn, it takes the one whose neighbours save the most changeover by meeting.
        """
        self.cursor = self.cursor + 1 if self.cursor < self.jobs else self.held + 1
        cdef Py_ssize_t other, first = self.cursor, end = self.draw_end(first, length)
        cdef int _
        for _ in range(below(&self.chance, draws)):
            other = self.draw_end(first, length)
            if self.saving(first, other) > self.saving(first, end):
                end = other
        scan.first, scan.end, scan.place, scan.makespan = first, end, first - 1, self.makespan
        scan.noise = self.noise + below(&self.chance, NOISE_DRAWS)
        scan.score = self.makespan - scan.temperature * scan.noise[scan.place]

    cdef Py_ssize_t draw_end(self, Py_ssize_t first, double length) noexcept nogil:
        """Half the blocks that begin a run of one family also end with one."""
        cdef Py_ssize_t more = <Py_ssize_t>(self.lengths[below(&self.chance, NOISE_DRAWS)] * length)
        cdef Py_ssize_t end = first + 1 + max(more, 0) % (self.jobs + 1 - first)
        if not self.are_alike(first - 1, first) and below(&self.chance, 2):
            while end <= self.jobs and self.are_alike(end - 1, end):
                end += 1
        return end

    cdef inline bint are_alike(self, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
        return self.line.family_of[self.order[one]] == self.line.family_of[self.order[other]]

    cdef inline double saving(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef const int* family_of = self.line.family_of
        cdef const double* totals = self.totals + family_of[self.order[end]] * self.line.families
        return totals[family_of[self.order[end - 1]]] - totals[family_of[self.order[first - 1]]]

    cdef inline void try_places(self, Scan* scan, Py_ssize_t reach) noexcept nogil:
        cdef Line line = self.line
        cdef const int* order = self.order
        cdef Py_ssize_t place, cell, width = line.width, first = scan.first, end = scan.end
        cdef Py_ssize_t lowest = max(first - 1 - reach, self.held), highest = min(end - 1 + reach, self.jobs)
        cdef const int* row
        cdef const int* setups
        cdef int* span = self.span
        cdef int neighbour
        self.refresh(first, end)
        memcpy(span, line.occupancies + order[first] * width, width * sizeof(int))
        for place in range(first + 1, end):
            setups = changeover(&line, order[place - 1], order[place])
            row = line.occupancies + order[place] * width
            for cell in range(width):
                span[cell] += setups[cell] + row[cell]

        row, neighbour = self.heads + (first - 1) * width, order[first - 1]
        for place in range(end, highest + 1):
            self.look_ahead(&line, scan, min(place + LOOKAHEAD, highest))
            run_job(&line, neighbour, order[place], row, self.passed)
            row, neighbour = self.passed, order[place]
            self.consider(&line, scan, place, row, self.tails + (place + 1) * width)
        row, neighbour = self.tails + end * width, order[end]
        for place in range(first - 2, lowest - 1, -1):
            self.look_ahead(&line, scan, max(place - LOOKAHEAD, lowest))
            run_back(&line, order[place + 1], neighbour, row, self.passed)
            row, neighbour = self.passed, order[place + 1]
            self.consider(&line, scan, place, self.heads + place * width, row)
        self.meter.evaluations += highest - lowest - (end - first)

    cdef inline void look_ahead(self, const Line* line, const Scan* scan, Py_ssize_t place) noexcept nogil:
        """A table of changeovers is too large for the nearest cache."""
        prefetch(changeover(line, self.order[place], self.order[scan.first]))
        prefetch(changeover(line, self.order[scan.end - 1], self.order[place + 1]))

    cdef inline void consider(
        self, const Line* line, Scan* scan, Py_ssize_t place, const int* heads, const int* tails
    ) noexcept nogil:
        """Most places fall to a bound, which counts only the paths that pass the block on one machine."""
        cdef const int* order = self.order
        cdef int before = order[place], after = order[place + 1], makespan = 0
        cdef const int* parts[6]
        parts[:] = [
            heads, changeover(line, before, order[scan.first]), self.span,
            changeover(line, order[scan.end - 1], after), line.occupancies + after * line.width, tails,
        ]
        cdef double noise = scan.temperature * scan.noise[place]
        cdef Py_ssize_t position, first = 0
        while first < line.width:
            makespan += longest_sum(parts, first, first + line.stride)
            first += line.stride
        if makespan - noise >= scan.score:
            return
        for position in range(scan.first, scan.end):
            run_job(line, before, order[position], heads, self.trial)
            heads, before = self.trial, order[position]
        run_job(line, before, after, heads, self.trial)
        makespan = joined(line, self.trial, tails)
        if makespan - noise < scan.score:
            scan.place, scan.makespan, scan.score = place, makespan, makespan - noise

    cdef inline void move_block(self, const Scan* scan) noexcept nogil:
        cdef Py_ssize_t first = min(scan.first, scan.place + 1), end = max(scan.end, scan.place + 1)
        rotate(self.order, first, scan.end if first == scan.first else scan.first, end)
        self.heads_end, self.tails_first = min(self.heads_end, first), max(self.tails_first, end)
        self.makespan = scan.makespan
        if self.makespan < self.best_makespan:
            self.keep_best()

    cdef void refresh(self, Py_ssize_t heads_end, Py_ssize_t tails_first) noexcept nogil:
        cdef Line line = self.line
        cdef const int* order = self.order
        cdef Py_ssize_t position
        cdef int* row
        for position in range(self.heads_end, heads_end):
            row = self.heads + position * line.width
            run_job(&line, order[position - 1], order[position], row - line.width, row)
        for position in range(self.tails_first - 1, tails_first - 1, -1):
            row = self.tails + position * line.width
            run_back(&line, order[position], order[position + 1], row + line.width, row)
        self.heads_end, self.tails_first = max(self.heads_end, heads_end), min(self.tails_first, tails_first)
