"""The kernel of a line with cells, modes, delivery, or any option of the general shop.

Its base class holds the relaxation that gives bounds: a plain line with each operation's shortest time.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from cext.flowshop.cells cimport CellSetups, change_cell
from cext.flowshop.genes cimport Genes, Track, narrow
from cext.flowshop.line cimport new_matrix, row_at
from cext.fuzzy.arithmetic cimport COMPONENTWISE, HORIZON, crisp, expected, later, quad, vertex
from cext.shops.shop cimport OPEN, MachineState, Shop, take_on
from cext.shops.tally cimport LOGISTICS_COST, Rules, Tally, count_delivery, loss_of, needs, open_tally
from cext.shops.timing cimport Timing, Work, time_operation, time_with_setup
from fsim._native.runtime cimport Arena, View
from fsim._native.shops cimport LossTable, ShopKernel


@cython.final
cdef class OptionKernel(FlowKernel):
    """In memory, a genome's whole numbers are `int`s, and its hold-backs follow as doubles."""

    cdef ShopKernel timing
    cdef const Shop* shop
    cdef double* mode_costs  # [alternative]
    cdef int* mode_counts  # [job][machine]
    cdef CellSetups setups
    cdef int* outside  # [cell][machine]: whether using it is a move
    cdef int* fixed_cells  # [job]; `cells` where the plan chooses
    cdef double* wip_costs
    cdef double batch_cost
    cdef int capacity
    cdef int cells
    cdef bint has_modes, holds
    cdef bint is_bare  # whether only cells' setups and the componentwise maximum shape its times
    cdef Py_ssize_t choices  # the whole numbers of a genome
    cdef Py_ssize_t width  # all its genes
    cdef Py_ssize_t size  # the `int`s that they take up

    def __cinit__(
        self, criteria, machines, times, rates, releases, buffers_plus_one, deterioration,
        ShopKernel timing not None, options, bint holds, bint is_bare,
    ):
        """`options` is a fsim.flowshop.options.LineOptions. A plan may hold operations back if `holds`."""
        cdef Py_ssize_t index, jobs = self.line.jobs, count = self.line.machines, operations = jobs * count
        cdef const Shop* shop = &timing.shop
        cdef Arena arena = self.arena
        self.timing, self.shop, self.holds, self.is_bare = timing, shop, holds, is_bare and not holds
        self.cells = options.cell_count
        self.capacity, self.batch_cost = options.capacity, options.batch_cost
        self.choices, self.has_modes = jobs * (3 + count), shop.alternatives > operations
        self.width, self.size = self.choices + holds * operations, self.choices + self.choices % 2
        self.size += 2 * holds * operations
        if min(self.cells, self.capacity) < 1:
            raise ValueError("a line needs a cell, and room for a job in a batch")
        if (shop.jobs, shop.machines, shop.operations) != (jobs, count, operations):
            raise ValueError("the shop is not this line")
        self.mode_costs = arena.copy_doubles(options.alternative_costs, shop.alternatives)
        self.setups = CellSetups(NULL, self.cells, count, options.is_published)
        self.setups.times = <quad*>arena.copy_doubles(options.setups, 4 * count * self.cells * self.cells)
        self.outside = arena.copy_indices(options.outside, count * self.cells, 2)
        self.fixed_cells = arena.copy_indices(options.fixed_cells, jobs, self.cells + 1)
        self.wip_costs = arena.copy_doubles(options.wip_costs, jobs)
        self.mode_counts = arena.ints(operations)
        for index in range(operations):
            self.mode_counts[index] = shop.first_alternative[index + 1] - shop.first_alternative[index]
            for alternative in range(shop.first_alternative[index], shop.first_alternative[index + 1]):
                if shop.machine_of[alternative] != index % count:
                    raise ValueError("the shop is not this line")

    def losses(self, population, out):
        """Write each row's loss to `out`. Return the first row that is no plan, or -1."""
        cdef View results = View(out, True), genomes = View(population)
        cdef Py_ssize_t row, count = results.size
        cdef double* losses = results.doubles(count)
        cdef const int64_t* source = genomes.integers(count * self.width)
        cdef Arena arena = Arena()
        cdef Track track = self.new_track(arena)
        cdef int* values = arena.ints(self.size)
        with nogil:
            for row in range(count):
                self.load(source + row * self.width, values)
                if not self.is_feasible(values, track.seen):
                    with gil:
                        return row
                losses[row] = self.run_from(&track, self.genes_in(values), 0)
        return -1

    def loss_table(self, criteria, population, out):
        """As `losses`, with a column for each of the criteria, from one run of each plan."""
        cdef LossTable table = LossTable(criteria, population, out)
        cdef Py_ssize_t row, position, column, jobs = self.line.jobs
        cdef const int64_t* source = table.plans(jobs, self.width)
        cdef Track track = self.new_track(table.arena)
        cdef int* values = table.arena.ints(self.size)
        cdef Genes genes = self.genes_in(values)
        track.counts_waiting = True
        with nogil:
            for row in range(table.rows):
                self.load(source + row * self.width, values)
                if not self.is_feasible(values, track.seen):
                    with gil:
                        return row
                for position in range(jobs):
                    self.advance(&track, genes, position)
                for column in range(table.columns):
                    table.losses[row * table.columns + column] = batched_loss(
                        table.rules[column], &track, genes, self.batch_cost
                    )
        return -1

    cdef Track new_track(self, Arena arena) except *:
        cdef Py_ssize_t machine, jobs = self.line.jobs, machines = self.line.machines
        cdef Track track
        track.matrix = new_matrix(arena, &self.line, jobs, 1)
        track.last_cells, track.batch_starts = arena.ints((jobs + 1) * (machines + 2)), arena.ints(jobs + 1)
        track.tallies = <Tally*>arena.zeros(jobs + 1, sizeof(Tally))
        track.completions = <quad*>arena.zeros(jobs, sizeof(quad))
        track.moves = <double*>arena.zeros(5 * jobs, sizeof(double))
        track.charges, track.setup_times = track.moves + jobs, track.moves + 2 * jobs
        track.last_setups, track.last_lengths = track.moves + 3 * jobs, track.moves + 4 * jobs
        track.states = <MachineState*>arena.zeros((jobs + 1) * machines, sizeof(MachineState))
        for machine in range(machines):
            track.states[machine] = self.shop.machine[machine].at_start
        track.rules, track.counts_waiting = self.rules, needs(self.rules, LOGISTICS_COST)
        track.seen = arena.ints(jobs + self.cells)
        for machine in range(machines + 1):
            track.last_cells[machine] = -1
        track.last_cells[machines + 1] = machines
        open_tally(self.rules, &track.tallies[0])
        return track

    cdef int read_genome(self, object genome, int* values, int* seen) except -1:
        cdef View view = View(genome)
        self.load(view.integers(self.width), values)
        if not self.is_feasible(values, seen):
            raise ValueError("these numbers are no plan")
        return 0

    cdef int* read_held(self, Arena arena, object held) except NULL:
        """`held` is None, or has for each gene the value that it must keep, or OPEN."""
        cdef Py_ssize_t index
        cdef int* values = arena.ints(self.size)
        memset(values, OPEN, self.size * sizeof(int))
        if held is None:
            return values
        cdef View view = View(held)
        cdef const int64_t* source = view.integers(self.width)
        self.load(source, values)
        for index in range(self.choices):
            values[index] = OPEN if source[index] == OPEN else values[index]
        return values

    cdef inline Genes genes_in(self, const int* values) noexcept nogil:
        cdef int* start = <int*>values
        cdef Py_ssize_t jobs = self.line.jobs
        cdef double* not_before = NULL
        if self.holds:
            not_before = <double*>(start + self.choices + self.choices % 2)
        return Genes(start, start + jobs, start + 2 * jobs, start + 3 * jobs, not_before)

    cdef inline void load(self, const int64_t* genome, int* values) noexcept nogil:
        narrow(genome, values, self.choices)
        if self.holds:
            memcpy(
                self.genes_in(values).not_before, genome + self.choices, self.shop.operations * sizeof(double)
            )

    cdef inline int64_t gene(self, const int* values, Py_ssize_t index) noexcept nogil:
        if index < self.choices:
            return values[index]
        cdef int64_t bits
        memcpy(&bits, self.genes_in(values).not_before + index - self.choices, sizeof(double))
        return bits

    cdef list genome_of(self, const int* values):
        return [self.gene(values, index) for index in range(self.width)]

    cdef bint is_feasible(self, const int* values, int* seen) noexcept nogil:
        """Of values that are not negative."""
        cdef Py_ssize_t index, jobs = self.line.jobs
        cdef Genes genes = self.genes_in(values)
        cdef int job, cell, current = -1, batch_size = 0
        cdef bint too_high = False
        memset(seen, 0, (jobs + self.cells) * sizeof(int))
        for index in range(jobs):
            job = genes.order[index]
            if job >= jobs or seen[job]:
                return False
            cell = genes.cell_of[job]
            if cell >= self.cells or (self.fixed_cells[job] != cell and self.fixed_cells[job] != self.cells):
                return False
            if cell != current and seen[jobs + cell]:
                return False
            if batch_size == self.capacity or genes.closes[index] > 1:
                return False
            seen[job] = seen[jobs + cell] = True
            current, batch_size = cell, 0 if genes.closes[index] else batch_size + 1
        for index in range(jobs * self.line.machines):
            too_high |= genes.mode_of[index] >= self.mode_counts[index]
        for index in range(self.shop.operations if self.holds else 0):
            too_high |= not 0 <= genes.not_before[index] <= HORIZON
        return batch_size == 0 and not too_high

    cdef void advance(self, Track* track, Genes genes, Py_ssize_t position) noexcept nogil:
        """Run the job at `position` down the line."""
        if self.is_bare:
            self.advance_as(track, genes, position, COMPONENTWISE, True)
        else:
            self.advance_as(track, genes, position, self.line.maximum, False)

    cdef inline void advance_as(
        self, Track* track, Genes genes, Py_ssize_t position, int maximum, bint is_bare
    ) noexcept nogil:
        cdef const Shop* shop = self.shop
        cdef Py_ssize_t machine, operation, alternative, distance, machines = self.line.machines
        cdef int job = genes.order[position], cell = genes.cell_of[job], moves = 0
        cdef int* last_cells = track.last_cells + (position + 1) * (machines + 2)
        cdef MachineState* states = track.states + (position + 1) * machines
        cdef quad* departures = row_at(track.matrix, position)
        memcpy(last_cells, last_cells - (machines + 2), (machines + 2) * sizeof(int))
        cdef int previous = genes.cell_of[genes.order[position - 1]] if position else -1
        if previous != cell:
            last_cells[machines] = previous
        cdef int lowest_needed = last_cells[machines + 1]
        cdef double charges = 0, waiting = 0, setup_time = 0, finish = 0
        cdef quad setup, free, clock = shop.releases[job]
        cdef Timing timing
        cdef Work work

        for machine in range(machines):
            operation = job * machines + machine
            alternative = shop.first_alternative[operation] + genes.mode_of[operation]
            charges += self.mode_costs[alternative]
            setup, free = crisp(0), states[machine - machines].free
            if vertex(shop.times[alternative], 3) > 0:
                moves += self.outside[cell * machines + machine]
                if last_cells[machine] != cell:
                    setup = self.change_cell(last_cells, machine, cell, previous == cell, lowest_needed)
            if is_bare:
                timing = time_with_setup(&shop.policy, clock, free, setup, shop.times[alternative], maximum)
            else:
                states[machine] = states[machine - machines]
                work = take_on(
                    shop, &states[machine], operation, alternative, setup,
                    genes.not_before[operation] if self.holds else 0,
                )
                setup = work.setup
                timing = time_operation(
                    &shop.policy, &shop.machine[machine].hours, &work, clock, free, maximum
                )
            clock, distance = timing.finish, self.line.buffers_plus_one[machine]
            if distance:
                clock = later(clock, row_at(track.matrix, position - distance)[machine + 1], maximum)
            departures[machine] = states[machine].free = clock
            setup_time += expected(setup)
            if track.counts_waiting:
                waiting += expected(timing.start) - finish if machine else 0
                finish = expected(timing.finish)
        track.completions[position], track.moves[position] = clock, moves
        track.charges[position] = self.wip_costs[job] * waiting + charges
        track.setup_times[position] = setup_time
        if not is_bare and self.holds:
            track.last_setups[position] = expected(setup)
            track.last_lengths[position] = expected(timing.finish) - expected(timing.start)

    cdef quad change_cell(
        self, int* last_cells, Py_ssize_t machine, int cell, bint goes_on, int lowest_needed
    ) noexcept nogil:
        """Seldom called, and so kept out of the loop over the machines."""
        return change_cell(&self.setups, last_cells, machine, cell, goes_on, lowest_needed)

    cdef void close_batch(self, Track* track, Genes genes, Py_ssize_t position) noexcept nogil:
        """Send off the open batch if the plan ends it with the job at `position`."""
        cdef Tally* tally = &track.tallies[position + 1]
        cdef Py_ssize_t member
        tally[0], track.batch_starts[position + 1] = track.tallies[position], track.batch_starts[position]
        if not genes.closes[position]:
            return
        for member in range(track.batch_starts[position], position + 1):
            count_delivery(
                track.rules, tally, genes.order[member], track.completions[member],
                track.completions[position], track.moves[member],
                track.charges[member] + (self.batch_cost if member == position else 0),
            )
            tally.setup_time += track.setup_times[member]
        track.batch_starts[position + 1] = position + 1

    cdef double run_from(self, Track* track, Genes genes, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t position
        for position in range(first, self.line.jobs):
            self.advance(track, genes, position)
            self.close_batch(track, genes, position)
        return loss_of(self.rules, &track.tallies[self.line.jobs])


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
        tally.setup_time += track.setup_times[position]
    return loss_of(rules, &tally)
