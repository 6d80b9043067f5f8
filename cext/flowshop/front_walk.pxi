"""Annealing on a weighted sum of objectives, which collects the plans that a front lacks."""

cimport cython
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from cext.flowshop.genes cimport Track
from cext.search.chance cimport below, uniform
from cext.shops.tally cimport Rules, loss_of
from fsim._native.runtime cimport Arena, View
from fsim._native.search cimport next_iteration
from fsim._native.shops cimport Criteria

cdef enum:
    MOVES_PER_ITERATION = 256


@cython.final
cdef class FrontWalker:
    """For one thread. It takes over the moves, and tallies all the criteria in one run of a plan."""

    cdef Neighbourhood moves
    cdef Arena arena
    cdef tuple criteria
    cdef Py_ssize_t columns
    cdef Rules* rules  # [column], and then one that needs what any of them does
    cdef double* losses  # [column]: of the last plan
    cdef double* points  # [point][column]: the front's, and then those of the plans found
    cdef Py_ssize_t known, count, last_winner

    def __cinit__(self, Neighbourhood moves not None, criteria):
        cdef Criteria each
        cdef Py_ssize_t column
        self.moves, self.criteria, self.arena = moves, tuple(criteria), Arena()
        self.columns = len(self.criteria)
        self.rules = <Rules*>self.arena.zeros(self.columns + 1, sizeof(Rules))
        self.losses = <double*>self.arena.zeros(self.columns, sizeof(double))
        self.rules[self.columns] = moves.kernel.rules[0]
        for column in range(self.columns):
            each = <Criteria?>self.criteria[column]
            if each is None or each.rules.jobs != moves.jobs:
                raise ValueError("the criteria are not this line's")
            self.rules[column] = each.rules
            self.rules[self.columns].needs |= each.rules.needs

    def walk(self, genome, weights, front, found, long long steps, double hot, double cold):
        """Fill rows of `found` with plans that no row of losses in `front` beats, and return how many."""
        cdef Neighbourhood moves = self.moves
        cdef OptionKernel kernel = moves.kernel
        cdef Arena arena = Arena()
        cdef View view = View(found, True)
        cdef Py_ssize_t column, first, valid = 0, room = view.size // kernel.width
        cdef int64_t* rows = <int64_t*>view.integers(room * kernel.width)
        cdef const double* shares = arena.copy_doubles(weights, self.columns)
        cdef double total, current = INFINITY
        cdef double temperature = hot, cooling = pow(cold / hot, 1.0 / max(steps, 1))
        cdef Track track = moves.track  # the same memory, from which the moves draw hold-backs
        cdef long long step
        track.rules, track.counts_waiting = &self.rules[self.columns], True
        self.known = self.count = len(front)
        self.points = <double*>arena.zeros((self.known + room) * self.columns, sizeof(double))
        memcpy(
            self.points, arena.copy_doubles(front, self.known * self.columns),
            self.known * self.columns * sizeof(double),
        )
        kernel.read_genome(genome, moves.current, track.seen)
        kernel.run_from(&track, kernel.genes_in(moves.current), 0)
        with nogil:
            for step in range(steps):
                if moves.meter.stopped or not (step % MOVES_PER_ITERATION or next_iteration(moves.meter)):
                    break
                first, total, temperature = moves.step(), 0, temperature * cooling
                kernel.run_from(&track, moves.genes, min(first, valid))
                valid = first
                moves.meter.evaluations += 1
                for column in range(self.columns):
                    self.losses[column] = loss_of(&self.rules[column], &track.tallies[moves.jobs])
                    total += shares[column] * self.losses[column]
                if total < INFINITY and room and not self.is_beaten():
                    self.keep(rows, room)
                if total <= current or total <= current - temperature * log(1 - uniform(&moves.chance)):
                    current, valid = total, moves.jobs
                    memcpy(moves.current, moves.trial, kernel.size * sizeof(int))
        return self.count - self.known

    cdef inline bint covers(self, const double* one, const double* other) noexcept nogil:
        cdef Py_ssize_t column
        cdef bint is_no_worse = True
        for column in range(self.columns):
            is_no_worse &= one[column] <= other[column]
        return is_no_worse

    cdef inline bint is_beaten(self) noexcept nogil:
        """The point that beat the last plan is the likeliest to beat its neighbour."""
        cdef Py_ssize_t _, point = self.last_winner
        for _ in range(self.count):
            point = point if point < self.count else 0
            if self.covers(self.points + point * self.columns, self.losses):
                self.last_winner = point
                return True
            point += 1
        return False

    cdef void keep(self, int64_t* rows, Py_ssize_t room) noexcept nogil:
        """In place of a find that it beats; or as a new row; or if there is no room, in place of any."""
        cdef Py_ssize_t index, point = self.known, width = self.moves.kernel.width
        while point < self.count and not self.covers(self.losses, self.points + point * self.columns):
            point += 1
        if point == self.known + room:
            point = self.known + below(&self.moves.chance, room)
        self.count = max(self.count, point + 1)
        memcpy(self.points + point * self.columns, self.losses, self.columns * sizeof(double))
        for index in range(width):
            rows[(point - self.known) * width + index] = self.moves.kernel.gene(self.moves.trial, index)
