"""The recurrence of a line with changeovers, one job at a time and in either direction.

Times are whole. A row has `stride` cells for each layer, which is one vertex of the fuzzy times, and a
makespan is the sum of its layers'. A job's heads are its finishes. Its tails are the times from when it
frees each machine to the end, and so include the next job's setups. The cell behind the last machine stands
for the releases: its head is 0, and its tail is the longest path from the release of a later job.
"""

cdef enum:
    LANES = 8  # a stride is a multiple of this


cdef struct Line:
    Py_ssize_t machines
    Py_ssize_t stride
    Py_ssize_t width  # of a row: all its layers
    Py_ssize_t families
    const int* family_of  # [job]
    const int* changeovers  # [family before][family after]: a row
    const int* occupancies  # [job]: a row of its times with its own setups
    const int* times  # [job]: a row of its times, and its release
    bint anticipatory


cdef inline const int* changeover(const Line* line, int before, int job) noexcept nogil:
    return line.changeovers + (line.family_of[before] * line.families + line.family_of[job]) * line.width


cdef inline void run_job(const Line* line, int before, int job, const int* free, int* heads) noexcept nogil:
    """The heads of a job from those of the one before, which they may replace."""
    cdef const int* setups = changeover(line, before, job)
    cdef const int* occupancies = line.occupancies + job * line.width
    cdef const int* times = line.times + job * line.width
    cdef Py_ssize_t cell, first = 0, machines = line.machines
    cdef int clock
    while first < line.width:
        clock = times[first + machines]
        if line.anticipatory:
            for cell in range(first, first + machines):
                clock = heads[cell] = max(clock + times[cell], free[cell] + setups[cell] + occupancies[cell])
        else:
            for cell in range(first, first + machines):
                clock = heads[cell] = max(clock, free[cell]) + (setups[cell] + occupancies[cell])
        first += line.stride


cdef inline void run_back(const Line* line, int before, int job, const int* rest, int* tails) noexcept nogil:
    """The tails of `before` from those of the job behind it, which they may replace."""
    cdef const int* setups = changeover(line, before, job)
    cdef const int* occupancies = line.occupancies + job * line.width
    cdef const int* times = line.times + job * line.width
    cdef Py_ssize_t cell, first = 0, releases
    cdef int onward
    while first < line.width:
        onward, releases = 0, first + line.machines
        if line.anticipatory:
            for cell in range(releases - 1, first - 1, -1):
                onward = max(onward, rest[cell])
                tails[cell] = onward + setups[cell] + occupancies[cell]
                onward += times[cell]
        else:
            for cell in range(releases - 1, first - 1, -1):
                onward = tails[cell] = max(onward, rest[cell]) + (setups[cell] + occupancies[cell])
        tails[releases] = max(rest[releases], times[releases] + onward)
        first += line.stride


cdef inline int joined(const Line* line, const int* heads, const int* tails) noexcept nogil:
    """The makespan from the heads and the tails of one job."""
    cdef Py_ssize_t cell, first = 0
    cdef int longest, total = 0
    while first < line.width:
        longest = 0
        for cell in range(first, first + line.machines + 1):
            longest = max(longest, heads[cell] + tails[cell])
        total, first = total + longest, first + line.stride
    return total
