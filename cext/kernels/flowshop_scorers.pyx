"""Scorers of a sequence's neighbours that work for any line and objective."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from ..fuzzy cimport TRAN_DUCKSTEIN
from ..memory cimport Arena, move_entry
from ..meter cimport Meter
from .criteria cimport MAKESPAN, Tally, count_completion, loss_of, needs, open_tally
from .flowshop cimport FlowKernel, new_board, place


cdef class Scorer:
    def __cinit__(
        self, FlowKernel kernel not None, Meter meter not None, uint64_t seed, Py_ssize_t held=0, *arguments
    ):
        self.kernel, self.line, self.rules = kernel, &kernel.line, kernel.rules
        self.meter, self.chance, self.arena = meter, seed, Arena()
        self.held = min(max(held, 0), self.line.jobs - 1)

    cdef void anchor(self, const int* order, Py_ssize_t length) noexcept nogil:
        """Name the sequence whose neighbours come next."""

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        """The loss of a sequence that has the anchor's first `shared` and last `behind` jobs.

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
        for position in range(min(length - 1, origin + reach), max(self.held, origin - reach) - 1, -1):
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


cdef class CallbackScorer(Scorer):
    """Asks Python for every loss. If it needs `whole` plans, the jobs that have no place yet go last."""

    def __cinit__(self, kernel, meter, seed, held, callback, bint whole):
        self.callback, self.whole = callback, whole

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        self.meter.evaluations += 1
        with gil:
            return self.callback([job for job in order[:self.line.jobs if self.whole else length]])


cdef class PrefixScorer(Scorer):
    """For any line and objective: resumes after the shared jobs, and gives up as soon as it is behind."""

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
        cdef Py_ssize_t position
        cdef Py_ssize_t known = common_prefix(order, self.anchored, min(length, self.anchored_length))
        cdef Tally tally = self.tallies[known]
        cdef int job
        for position in range(known, length):
            job = self.anchored[position] = order[position]
            count_completion(self.rules, &tally, job, place(self.line, self.heads, position, job))
            self.tallies[position + 1] = tally
        self.anchored_length = length

    cdef double score(
        self, const int* order, Py_ssize_t length, Py_ssize_t shared, Py_ssize_t behind, double cutoff
    ) except? -2 nogil:
        cdef Tally tally = self.tallies[shared]
        cdef Py_ssize_t position
        cdef int job
        self.meter.evaluations += 1
        resume(self, shared)
        for position in range(shared, length):
            job = order[position]
            count_completion(self.rules, &tally, job, place(self.line, self.trial, position, job))
            if self.can_cut_off and loss_of(self.rules, &tally) > cutoff:
                return INFINITY
        return loss_of(self.rules, &tally)
