"""Runs one fixed plan on the ends of its times' α-cuts."""

from cext.fuzzy.arithmetic cimport (
    COMPONENTWISE,
    add,
    crisp,
    lower_end,
    quad,
    trapezoid,
    upper_end,
    vertex,
    vertex_max,
)
from cext.shops.shop cimport NONE
from cext.shops.timing cimport AGE_IS_START, WAIT_OF_INTERVAL, Policy, Work, time_operation
from cext.sim.stretches cimport Hours
from fsim._native.runtime cimport Arena, View


cdef struct Node:
    Work work
    quad lag
    int job
    int machine
    int job_before
    int machine_before
    int slot_freed_by


cdef class NetworkKernel:
    """Of a fsim.shops.network.Network, with each machine's hours. Immutable, so threads may share one.

    The four numbers of a time are the two ends of a cut here, twice each.
    """

    cdef Arena arena
    cdef dict kept
    cdef Policy policy
    cdef Node* nodes
    cdef Hours* hours  # [machine]
    cdef quad* releases  # [job]
    cdef int* order
    cdef int* first_component  # [job]
    cdef int* components  # rows
    cdef int* ends  # rows
    cdef double now
    cdef Py_ssize_t jobs, rows, machines, end_count

    def __cinit__(self, network, hours, ends):
        """`ends` has the rows whose departures are wanted."""
        cdef Arena arena = Arena()
        cdef Py_ssize_t machine, count = len(network.component_ends)
        self.arena, self.kept, self.policy, self.now = arena, {}, policy_of(network.policy), network.now
        self.jobs, self.rows, self.machines = len(network.releases), len(network.jobs), len(hours)
        self.releases = <quad*>arena.copy_doubles(network.releases, 4 * self.jobs)
        self.order = arena.copy_indices(network.order, self.rows, self.rows)
        self.first_component = borders(arena, network.first_components, self.jobs, count, 0)
        self.components = arena.copy_indices(network.component_ends, count, self.rows)
        self.ends, self.end_count = arena.copy_indices(ends, len(ends), self.rows), len(ends)
        self.hours = <Hours*>arena.zeros(self.machines, sizeof(Hours))
        for machine in range(self.machines):
            self.hours[machine] = hours_of(hours[machine], self.kept)
        self.read_nodes(network)

    def cut(self, double alpha, out):
        """Write the earliest and the latest of each end, if every time stays within its α-cut."""
        cdef View results = View(out, True)
        cdef double* ends = results.doubles(2 * self.end_count)
        cdef Arena arena = Arena()
        cdef quad* departures = <quad*>arena.zeros(self.rows, sizeof(quad))
        cdef Py_ssize_t index
        self.run(alpha, departures)
        for index in range(self.end_count):
            ends[2 * index] = vertex(departures[self.ends[index]], 0)
            ends[2 * index + 1] = vertex(departures[self.ends[index]], 3)

    cdef int read_nodes(self, network) except -1:
        cdef Arena scratch = Arena()
        cdef Py_ssize_t row, rows = self.rows
        cdef const int* jobs = scratch.copy_indices(network.jobs, rows, self.jobs)
        cdef const int* machines = scratch.copy_indices(network.machines, rows, self.machines)
        cdef const int* running = scratch.copy_indices(network.running, rows, 2)
        cdef const int* job_before = scratch.copy_indices(network.job_before + 1, rows, rows + 1)
        cdef const int* machine_before = scratch.copy_indices(network.machine_before + 1, rows, rows + 1)
        cdef const int* slot_freed_by = scratch.copy_indices(network.slot_freed_by + 1, rows, rows + 1)
        cdef const quad* lengths = <quad*>scratch.copy_doubles(network.lengths, 4 * rows)
        cdef const quad* setups = <quad*>scratch.copy_doubles(network.setups, 4 * rows)
        cdef const quad* lags = <quad*>scratch.copy_doubles(network.lags, 4 * rows)
        cdef const double* rates = scratch.copy_doubles(network.rates, rows)
        cdef const double* not_before = scratch.copy_doubles(network.not_before, rows)
        cdef Node* node
        self.nodes = <Node*>self.arena.zeros(rows, sizeof(Node))
        for row in range(rows):
            node = &self.nodes[row]
            node.job, node.machine, node.lag = jobs[row], machines[row], lags[row]
            node.job_before, node.machine_before = job_before[row] - 1, machine_before[row] - 1
            node.slot_freed_by = slot_freed_by[row] - 1
            node.work.length, node.work.takes_time = lengths[row], vertex(lengths[row], 3) > 0
            node.work.setup = setups[row]
            node.work.rate, node.work.not_before = rates[row], not_before[row]
            node.work.running = running[row]
        return 0

    cdef void run(self, double alpha, quad* departures) noexcept nogil:
        cdef Policy policy = self.policy
        cdef Py_ssize_t position
        cdef const Node* node
        cdef Work work
        cdef quad arrival, free, departure
        policy.age = AGE_IS_START if policy.age == AGE_IS_START else WAIT_OF_INTERVAL
        for position in range(self.rows):
            node = &self.nodes[self.order[position]]
            work = node.work
            work.setup, work.length = cut_twice(work.setup, alpha), cut_twice(work.length, alpha)
            if node.job_before == NONE:
                arrival = self.first_arrival(alpha, node.job, departures)
            else:
                arrival = add(departures[node.job_before], cut_twice(node.lag, alpha))
            free = crisp(self.now) if node.machine_before == NONE else departures[node.machine_before]
            departure = time_operation(
                &policy, &self.hours[node.machine], &work, arrival, free, COMPONENTWISE
            ).finish
            if node.slot_freed_by != NONE:
                departure = vertex_max(departure, departures[node.slot_freed_by])
            departures[self.order[position]] = departure

    cdef inline quad first_arrival(self, double alpha, int job, const quad* departures) noexcept nogil:
        cdef quad arrival = vertex_max(cut_twice(self.releases[job], alpha), crisp(self.now))
        cdef int index
        for index in range(self.first_component[job], self.first_component[job + 1]):
            arrival = vertex_max(arrival, departures[self.components[index]])
        return arrival


cdef inline quad cut_twice(quad time, double alpha) noexcept nogil:
    cdef double low = lower_end(time, alpha), high = upper_end(time, alpha)
    if alpha == 1:  # the formula could miss the core by a rounding error
        low, high = vertex(time, 1), vertex(time, 2)
    return trapezoid(low, low, high, high)
