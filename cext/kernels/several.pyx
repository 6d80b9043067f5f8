"""Runs each plan of a population once, and tallies several objectives from its completions."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..fuzzy cimport quad
from ..memory cimport Arena, View, copy_order
from .criteria cimport Criteria, Rules, Tally, count_completion, count_delivery, loss_of, open_tally
from .flowshop cimport LANES, Board, FlowKernel, Line, new_board, place_lanes, row_at
from .flowshop_options cimport Genes, OptionKernel, Track, genes_in, narrow
from .jobshop cimport Floor, JobKernel, Routes, new_floor, run


def losses(kernel, criteria, population, out):
    """Write to `out` a row for each plan, with a loss for each of the criteria of the kernel's scenario.

    Return the first row that is no plan, or -1.
    """
    cdef Table table = Table(tuple(criteria), population, out)
    if isinstance(kernel, OptionKernel):
        return table.of_line_with_options(kernel)
    return table.of_line(kernel) if isinstance(kernel, FlowKernel) else table.of_job_shop(kernel)


@cython.final
cdef class Table:
    cdef tuple criteria
    cdef Arena arena
    cdef View genomes, results
    cdef const Rules** rules
    cdef double* losses
    cdef Py_ssize_t rows, columns

    def __cinit__(self, tuple criteria not None, population, out):
        cdef Py_ssize_t column
        if not criteria or not all([isinstance(each, Criteria) for each in criteria]):
            raise ValueError("expected the criteria of at least one objective")
        self.criteria, self.arena = criteria, Arena()
        self.genomes, self.results = View(population), View(out, True)
        self.rows, self.columns = self.results.size // len(criteria), len(criteria)
        self.losses = self.results.doubles(self.rows * self.columns)
        self.rules = <const Rules**>self.arena.zeros(self.columns, sizeof(void*))
        for column in range(self.columns):
            self.rules[column] = &(<Criteria>criteria[column]).rules

    cdef const int64_t* source(self, Py_ssize_t jobs, Py_ssize_t width) except NULL:
        cdef Py_ssize_t column
        for column in range(self.columns):
            if self.rules[column].jobs != jobs:
                raise ValueError("the criteria are those of another scenario")
        return self.genomes.integers(self.rows * width)

    cdef inline void fill(
        self, Py_ssize_t row, Py_ssize_t jobs, const int* order, const quad* completions
    ) noexcept nogil:
        """`completions` go by job, and are added up in `order`."""
        cdef Py_ssize_t column, position
        cdef Tally tally
        for column in range(self.columns):
            open_tally(self.rules[column], &tally)
            for position in range(jobs):
                count_completion(self.rules[column], &tally, order[position], completions[order[position]])
            self.losses[row * self.columns + column] = loss_of(self.rules[column], &tally)

    cdef Py_ssize_t of_line(self, FlowKernel kernel) except -2:
        cdef const Line* line = &kernel.line
        cdef Py_ssize_t first = 0, row, position, lane, jobs = line.jobs
        cdef const int64_t* source = self.source(jobs, jobs)
        cdef Board board = new_board(self.arena, line, 1, LANES)
        cdef int* orders = self.arena.ints((LANES + 1) * jobs)
        cdef int* seen = orders + LANES * jobs
        cdef quad* completions = <quad*>self.arena.zeros(LANES * jobs, sizeof(quad))
        cdef quad* departures
        cdef int* order
        cdef int[LANES] placed
        with nogil:
            while first < self.rows:
                for lane in range(LANES):
                    row = min(first + lane, self.rows - 1)  # spare lanes run the last plan again
                    order = orders + lane * jobs
                    if not copy_order(source + row * jobs, order, jobs, kernel.once, seen, jobs):
                        return row
                memset(row_at(board, -line.depth), 0, line.depth * board.width * sizeof(quad))
                for position in range(jobs):
                    for lane in range(LANES):
                        placed[lane] = orders[lane * jobs + position]
                    departures = row_at(board, position)
                    place_lanes(line, board, position, placed, LANES, departures, False)
                    for lane in range(LANES):
                        completions[lane * jobs + placed[lane]] = departures[board.width - LANES + lane]
                for lane in range(min(LANES, self.rows - first)):
                    self.fill(first + lane, jobs, orders + lane * jobs, completions + lane * jobs)
                first += LANES
        return -1

    cdef Py_ssize_t of_job_shop(self, JobKernel kernel) except -2:
        if kernel is None:
            raise TypeError("expected a kernel")
        cdef const Routes* routes = &kernel.routes
        cdef Py_ssize_t row, length = routes.operations
        cdef const int64_t* source = self.source(routes.jobs, length)
        cdef Floor floor = new_floor(self.arena, routes)
        cdef int* order = self.arena.ints(length + routes.jobs)
        cdef int* seen = order + length
        with nogil:
            for row in range(self.rows):
                if not copy_order(source + row * length, order, length, routes.lengths, seen, routes.jobs):
                    return row
                run(routes, floor, order, routes.maximum, NULL)
                self.fill(row, routes.jobs, floor.completed, floor.job_ready)
        return -1

    cdef Py_ssize_t of_line_with_options(self, OptionKernel kernel) except -2:
        cdef Py_ssize_t row, position, column, jobs = kernel.line.jobs
        cdef const int64_t* source = self.source(jobs, kernel.width)
        cdef Track track = kernel.new_track(self.arena)
        cdef int* values = self.arena.ints(kernel.width)
        cdef Genes genes = genes_in(values, jobs)
        track.counts_waiting = True
        with nogil:
            for row in range(self.rows):
                narrow(source + row * kernel.width, values, kernel.width)
                if not kernel.is_feasible(values, track.seen):
                    return row
                for position in range(jobs):
                    kernel.advance(&track, genes, position)
                for column in range(self.columns):
                    self.losses[row * self.columns + column] = batched_loss(
                        self.rules[column], &track, genes, kernel.batch_cost
                    )
        return -1


cdef double batched_loss(
    const Rules* rules, const Track* track, Genes genes, double batch_cost
) noexcept nogil:
    cdef Py_ssize_t position, last = -1
    cdef Tally tally
    open_tally(rules, &tally)
    for position in range(rules.jobs):
        while last < position or not genes.closes[last]:
            last += 1
        count_delivery(
            rules, &tally, genes.order[position], track.completions[position], track.completions[last],
            track.moves[position], track.charges[position] + (batch_cost if position == last else 0),
        )
    return loss_of(rules, &tally)
