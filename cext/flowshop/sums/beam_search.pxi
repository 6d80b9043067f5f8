"""Beam search for a low sum of job costs, which builds sequences from the front.

A node is ranked by what its jobs have cost, plus an estimate for the others that is linear in its front and
in the set of jobs that it has yet to place. The coefficients come from fsim/flowshop/sums/guide.py.
"""

cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from cext.flowshop.crisp.beam cimport Beam, Candidate, clear, new_beam, nominate, select, trim
from cext.flowshop.crisp.lanes cimport (
    FLOATS,
    floats,
    floats_add,
    floats_all,
    floats_at,
    floats_below,
    floats_lane,
    floats_max,
    floats_mul,
    floats_sub,
    lanes_between,
    lowest_lane,
)
from cext.search.chance cimport next_bits
from fsim._native.runtime cimport Arena
from fsim._native.search cimport Meter

cdef enum:
    VECTORS = 2  # of children at once, since each is one chain of dependent operations
    GROUP = VECTORS * FLOATS
    WORD = 16  # jobs in a word of a set

# The columns of a group of children, and those of each of its layers.
cdef enum:
    PRICE
    LATE_SLOPE
    EARLY_SLOPE
    FIRST_LAYER

cdef enum:
    RELEASE
    DUE
    FIRST_TIME


cdef struct Node:
    # Followed by its front, and by the set of its jobs.
    uint64_t members  # a hash of that set
    double cost


cdef struct Link:
    int parent
    int job


@cython.final
cdef class CostBeam:
    """One search, for one thread. `guide` is a Guide of sums/guide.py.

    Each level tries the `choices` most urgent jobs that the best node lacks, and any that it has and others
    lack. So a level's work does not grow with the length of the line.
    """

    cdef CostKernel line
    cdef Meter meter
    cdef Arena arena
    cdef Py_ssize_t width, choices, rows, words, node_size, group_size, level, count, open_count
    cdef float* weights  # [row][stage]
    cdef float* ahead_weights
    cdef float* ahead_times
    cdef float* prices  # [row][job]
    cdef float* regrets  # [row][job]
    cdef char* nodes
    cdef char* parents
    cdef Link* links  # [level][node]
    cdef Beam beam
    cdef uint16_t* placed_by_all
    cdef Candidate* ranking
    cdef int* open_jobs
    cdef float* columns  # [group][column][lane]

    def __cinit__(
        self, CostKernel line not None, Meter meter not None, guide, Py_ssize_t width, Py_ssize_t choices
    ):
        cdef Arena arena = Arena()
        cdef Py_ssize_t jobs = line.jobs, rows = len(guide.prices)
        if width < 1 or choices < 1 or rows < 2:
            raise ValueError("a beam needs a width, choices and a guide")
        self.line, self.meter, self.arena = line, meter, arena
        self.width, self.choices, self.rows, self.count = width, choices, rows, 1
        self.weights = copy_floats(arena, guide.weights, rows * line.stages)
        self.ahead_weights = copy_floats(arena, guide.ahead_weights, rows * line.stages)
        self.ahead_times = copy_floats(arena, guide.ahead_times, rows * line.stages)
        self.prices = copy_floats(arena, guide.prices, rows * jobs)
        self.regrets = copy_floats(arena, guide.regrets, rows * jobs)
        self.words, self.node_size = (jobs + WORD - 1) // WORD, node_size(line)
        self.nodes = <char*>arena.zeros(width, self.node_size)
        self.parents = <char*>arena.zeros(width, self.node_size)
        self.links = <Link*>arena.zeros(jobs * width, sizeof(Link))
        self.beam = new_beam(arena, width)
        self.placed_by_all = <uint16_t*>arena.zeros(self.words, sizeof(uint16_t))
        self.ranking = <Candidate*>arena.zeros(jobs, sizeof(Candidate))
        self.open_jobs = arena.ints(jobs)
        self.group_size = (FIRST_LAYER + line.layers * (FIRST_TIME + line.stages)) * GROUP
        self.columns = <float*>arena.zeros((jobs // GROUP + 1) * self.group_size, sizeof(float))
        memcpy(self.front(self.node(0)), line.opening, line.front_size * sizeof(float))

    def search(self):
        """Return the best sequence, or its beginning if the search is cut short."""
        cdef Py_ssize_t level, index = 0
        cdef const Link* link
        with nogil:
            while self.level < self.line.jobs and self.advance():
                self.level += 1
        backwards = []
        for level in range(self.level - 1, -1, -1):
            link = &self.links[level * self.width + index]
            backwards.append(link.job)
            index = link.parent
        return backwards[::-1]

    cdef inline Node* node(self, Py_ssize_t index) noexcept nogil:
        return <Node*>(self.nodes + index * self.node_size)

    cdef inline float* front(self, const Node* node) noexcept nogil:
        return <float*>(node + 1)

    cdef inline uint16_t* placed(self, const Node* node) noexcept nogil:
        return <uint16_t*>(self.front(node) + self.line.front_size)

    cdef bint advance(self) noexcept nogil:
        """Replace the nodes by their best children, the best one first."""
        cdef Py_ssize_t index, row = (self.level + 1) * (self.rows - 1) // self.line.jobs
        self.choose_jobs(row)
        clear(&self.beam)
        for index in range(self.count):
            if self.meter.stopped:
                return False
            if self.line.has_blocking:
                self.expand(index, row, True)
            else:
                self.expand(index, row, False)
        if not self.beam.count:
            return False
        trim(&self.beam)
        select(self.beam.entries, self.beam.count, 0)
        self.make_children()
        return True

    cdef void choose_jobs(self, Py_ssize_t row) noexcept nogil:
        cdef const float* regrets = self.regrets + row * self.line.jobs
        cdef const uint16_t* placed = self.placed(self.node(0))
        cdef Py_ssize_t index, lacking = 0
        cdef int job
        self.open_count = 0
        for job in range(self.line.jobs):
            if not holds(placed, job):
                self.ranking[lacking] = Candidate(regrets[job], 0, 0, job)
                lacking += 1
            elif not holds(self.placed_by_all, job):
                self.open_job(job, row)
        if lacking > self.choices:
            select(self.ranking, lacking, self.choices)
        for index in range(min(lacking, self.choices)):
            self.open_job(self.ranking[index].choice, row)

    cdef void open_job(self, int job, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t layer, stage, layers = self.line.layers, stages = self.line.stages
        cdef Py_ssize_t slot = self.open_count
        cdef float* column = self.columns + slot // GROUP * self.group_size + slot % GROUP
        cdef const float* times = self.line.times + job * self.line.front_size
        self.open_jobs[slot], self.open_count = job, slot + 1
        column[PRICE * GROUP] = self.prices[row * self.line.jobs + job]
        column[LATE_SLOPE * GROUP] = self.line.late_slopes[job]
        column[EARLY_SLOPE * GROUP] = self.line.early_slopes[job]
        column += FIRST_LAYER * GROUP
        for layer in range(layers):
            column[RELEASE * GROUP] = self.line.releases[job * layers + layer]
            column[DUE * GROUP] = self.line.dues[job * layers + layer]
            for stage in range(stages):
                column[(FIRST_TIME + stage) * GROUP] = times[layer * stages + stage]
            column += (FIRST_TIME + stages) * GROUP

    cdef inline float head_start(self, const Node* node, Py_ssize_t row) noexcept nogil:
        """A node's cost and the prices of the jobs that it lacks, less those of the best node."""
        cdef const float* prices = self.prices + row * self.line.jobs
        cdef const uint16_t* own = self.placed(node)
        cdef const uint16_t* best = self.placed(self.node(0))
        cdef double total = node.cost - self.node(0).cost
        cdef Py_ssize_t word
        cdef int bits, bit
        for word in range(self.words):
            bits = own[word] ^ best[word]
            while bits:
                bit, bits = lowest_lane(bits), bits & (bits - 1)
                total += prices[word * WORD + bit] * (1 - 2 * (own[word] >> bit & 1))
        return total

    cdef inline void expand(self, Py_ssize_t index, Py_ssize_t row, bint blocking) noexcept nogil:
        cdef const Node* node = self.node(index)
        cdef floats inherited = floats_all(self.head_start(node, row)), cutoff
        cdef floats[VECTORS] scores
        cdef Py_ssize_t slot = 0
        cdef int lanes, lane, vector, job
        cdef float score
        self.meter.evaluations += self.open_count
        while slot < self.open_count:
            self.score_group(node, slot // GROUP, row, inherited, scores, blocking)
            lanes, cutoff = 0, floats_all(self.beam.cutoff)
            for vector in range(VECTORS):
                lanes |= floats_below(scores[vector], cutoff) << vector * FLOATS
            lanes &= lanes_between(0, self.open_count - slot)
            while lanes:
                lane, lanes = lowest_lane(lanes), lanes & (lanes - 1)
                job = self.open_jobs[slot + lane]
                if not holds(self.placed(node), job):
                    score = floats_lane(scores[lane // FLOATS], lane % FLOATS)
                    nominate(&self.beam, Candidate(score, key_of(node, job), index, job))
            slot += GROUP

    cdef inline void score_group(
        self, const Node* node, Py_ssize_t number, Py_ssize_t row, floats inherited, floats* scores,
        bint blocking,
    ) noexcept nogil:
        """Run a group of open jobs behind a node, one to a lane, and an average job behind each of them."""
        cdef Py_ssize_t _layer, stage, stages = self.line.stages
        cdef const float* weights = self.weights + row * stages
        cdef const float* ahead_weights = self.ahead_weights + row * stages
        cdef const float* ahead_times = self.ahead_times + row * stages
        cdef const float* free = self.front(node)
        cdef const float* group = self.columns + number * self.group_size
        cdef const float* columns = group + FIRST_LAYER * GROUP
        cdef const int* blocks = self.line.blocks
        cdef floats[VECTORS] clock, ahead, total
        cdef floats cost
        cdef int at
        for at in range(VECTORS):
            total[at] = floats_sub(inherited, column_at(group, PRICE, at))
        for _layer in range(self.line.layers):
            for at in range(VECTORS):
                clock[at] = ahead[at] = column_at(columns, RELEASE, at)
            for stage in range(stages):
                for at in range(VECTORS):
                    clock[at] = floats_max(clock[at], floats_all(free[stage]))
                    clock[at] = floats_add(clock[at], column_at(columns, FIRST_TIME + stage, at))
                    if blocking and blocks[stage]:
                        clock[at] = floats_max(clock[at], floats_all(free[stage + 1]))
                    ahead[at] = floats_add(floats_max(ahead[at], clock[at]), floats_all(ahead_times[stage]))
                    cost = floats_add(
                        floats_mul(clock[at], floats_all(weights[stage])),
                        floats_mul(ahead[at], floats_all(ahead_weights[stage])),
                    )
                    total[at] = floats_add(total[at], cost)
            for at in range(VECTORS):
                cost = lateness_costs(
                    floats_sub(clock[at], column_at(columns, DUE, at)),
                    column_at(group, LATE_SLOPE, at),
                    column_at(group, EARLY_SLOPE, at),
                )
                total[at] = floats_add(total[at], cost)
            free, columns = free + stages, columns + (FIRST_TIME + stages) * GROUP
        for at in range(VECTORS):
            scores[at] = total[at]

    cdef void make_children(self) noexcept nogil:
        cdef const Candidate* entry
        cdef const Node* parent
        cdef Node* child
        cdef uint16_t* placed
        cdef Py_ssize_t index, word
        self.nodes, self.parents, self.count = self.parents, self.nodes, self.beam.count
        memset(self.placed_by_all, 0xFF, self.words * sizeof(uint16_t))
        for index in range(self.count):
            entry, child = &self.beam.entries[index], self.node(index)
            parent, placed = <Node*>(self.parents + entry.parent * self.node_size), self.placed(child)
            child.members = parent.members + mark(entry.choice)
            child.cost = parent.cost + self.line.place(entry.choice, self.front(parent), self.front(child))
            memcpy(placed, self.placed(parent), self.words * sizeof(uint16_t))
            placed[entry.choice // WORD] |= 1 << entry.choice % WORD
            for word in range(self.words):
                self.placed_by_all[word] &= placed[word]
            self.links[self.level * self.width + index] = Link(entry.parent, entry.choice)


cdef Py_ssize_t node_size(CostKernel line) noexcept:
    cdef Py_ssize_t size = line.front_size * sizeof(float) + (line.jobs + WORD - 1) // WORD * sizeof(uint16_t)
    return sizeof(Node) + (size + 7) // 8 * 8


cdef inline floats column_at(const float* columns, Py_ssize_t column, int vector) noexcept nogil:
    return floats_at(columns + column * GROUP + vector * FLOATS)


cdef inline bint holds(const uint16_t* jobs, unsigned job) noexcept nogil:
    return jobs[job // WORD] >> job % WORD & 1


cdef inline uint64_t mark(int job) noexcept nogil:
    cdef uint64_t state = job
    return next_bits(&state)


cdef inline uint32_t key_of(const Node* node, int job) noexcept nogil:
    """A hash of a child's set of jobs, and of its last one. A beam keeps one child for each key."""
    cdef uint64_t state = node.members + job
    return <uint32_t>next_bits(&state)
