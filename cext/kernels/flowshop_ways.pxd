"""The recurrence of a crisp line, for one position or for 16 neighbouring ones, in either direction.

Times, heads and tails are tables of [stage][position], so that one load serves 16 positions. A head is a
job's departure from a stage, and a tail is the time from its start there to the end. Tails are the heads
of the line run backwards, so the backward way is the forward one with its strides negated.
"""

from libc.stdint cimport uint16_t

from ..lanes cimport shorts, shorts_add, shorts_all, shorts_at, shorts_max

# Which gaps block. Passed as a constant, so that each kind of line gets a loop of its own.
cdef enum:
    NO_GAP
    EVERY_GAP
    SOME_GAPS


cdef struct Way:
    # The tables point at position 0 of this way's first stage. A row of zeros follows its last stage.
    const uint16_t* times
    uint16_t* heads
    const uint16_t* tails
    const int* blocks  # [stage]: whether a job stays there until the next stage is free
    Py_ssize_t stages
    Py_ssize_t down  # the stride to the next stage
    Py_ssize_t onward  # the stride to the next position: 1 or -1


cdef inline bint blocks(Way way, Py_ssize_t stage, int gaps) noexcept nogil:
    return way.blocks[stage] if gaps == SOME_GAPS else gaps == EVERY_GAP


cdef inline void update_heads(Way way, Py_ssize_t position, int gaps) noexcept nogil:
    cdef const uint16_t* free = way.heads + position - way.onward
    cdef Py_ssize_t stage, cell = 0
    cdef int clock = free[0]
    for stage in range(way.stages):
        if gaps != EVERY_GAP:
            clock = max(clock, <int>free[cell])
        clock += way.times[cell + position]
        if blocks(way, stage, gaps):
            clock = max(clock, <int>free[cell + way.down])
        way.heads[cell + position] = clock
        cell += way.down


cdef inline void load_heads(Way way, Py_ssize_t position, shorts* departures) noexcept nogil:
    cdef Py_ssize_t stage
    for stage in range(way.stages):
        departures[stage] = shorts_at(way.heads + stage * way.down + position)


cdef inline shorts depart(
    Way way, Py_ssize_t stage, Py_ssize_t position, shorts arrival, const shorts* free, int gaps
) noexcept nogil:
    # Where every gap blocks, a job arrives only once the stage is free.
    cdef shorts clock = arrival if gaps == EVERY_GAP else shorts_max(arrival, free[stage])
    clock = shorts_add(clock, shorts_at(way.times + stage * way.down + position))
    return shorts_max(clock, free[stage + 1]) if blocks(way, stage, gaps) else clock


cdef inline void run_jobs(
    Way way, Py_ssize_t position, const shorts* free, shorts* departures, int gaps
) noexcept nogil:
    """Run the jobs from `position` on, one to a lane. `departures` may be `free` itself."""
    cdef shorts clock = free[0]
    cdef Py_ssize_t stage
    for stage in range(way.stages):
        clock = departures[stage] = depart(way, stage, position, clock, free, gaps)


cdef inline shorts makespans(
    Way way, Py_ssize_t position, const shorts* free, Py_ssize_t rest, int gaps
) noexcept nogil:
    """When the jobs from `position` on run next, each followed by all from its lane of `rest` to the end."""
    cdef shorts clock = free[0], longest = shorts_all(0)
    cdef Py_ssize_t stage
    for stage in range(way.stages):
        clock = depart(way, stage, position, clock, free, gaps)
        longest = shorts_max(longest, shorts_add(clock, shorts_at(way.tails + stage * way.down + rest)))
    return longest
