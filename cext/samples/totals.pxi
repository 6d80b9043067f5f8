"""The sums of cext/shops/tally.pxd for a block of samples, in which completions are crisp."""

from libc.float cimport DBL_MIN
from libc.string cimport memset

from cext.fuzzy.arithmetic cimport (
    HORIZON,
    ROUNDING,
    add,
    crisp,
    expected,
    quad,
    scale,
    trapezoid,
    unless_below,
    vertex,
    vertex_max,
    vertex_min,
    vertex_mul,
    vertex_sub,
)
from cext.shops.tally cimport (
    AGREEMENT_MEAN,
    EARLINESS_TARDINESS,
    LOGISTICS_COST,
    MAX_TARDINESS,
    TARDINESS,
    Tally,
    Terms,
)

# Samples are run a block at a time: its quads are independent chains, and its rows stay in the cache.
cdef enum:
    QUADS = 8
    BLOCK = 32


cdef struct Totals:
    quad[QUADS] makespan
    quad[QUADS] flow_time
    quad[QUADS] setup_time
    quad[QUADS] logistics
    quad[QUADS] tardiness
    quad[QUADS] earliness
    quad[QUADS] max_tardiness
    quad[QUADS] late_jobs
    quad[QUADS] agreement_sum
    quad[QUADS] agreement_min
    quad[QUADS] miss


cdef inline void open_totals(Totals* totals) noexcept nogil:
    cdef int index
    memset(totals, 0, sizeof(Totals))
    for index in range(QUADS):
        totals.agreement_min[index] = crisp(1)


cdef inline void count_job(
    Totals* totals, int quads, int needs, const Terms* terms, const quad* completions, const quad* delivered
) noexcept nogil:
    """`needs` has a bit for each objective, as in `Rules`."""
    cdef quad held
    cdef int index
    for index in range(quads):
        totals.makespan[index] = vertex_max(totals.makespan[index], completions[index])
        totals.flow_time[index] = add(totals.flow_time[index], completions[index])
    for index in range(quads if needs & (1 << LOGISTICS_COST) else 0):
        held = vertex_sub(delivered[index], completions[index])
        totals.logistics[index] = add(totals.logistics[index], scale(held, terms.holding_cost))
    if terms.dated and needs & (1 << TARDINESS | 1 << MAX_TARDINESS):
        count_deviations(totals, quads, needs, terms, delivered)
    if terms.dated and needs & (1 << AGREEMENT_MEAN):
        count_agreements(totals, quads, terms.window, delivered)


cdef inline void count_deviations(
    Totals* totals, int quads, int needs, const Terms* terms, const quad* delivered
) noexcept nogil:
    cdef quad a1 = crisp(vertex(terms.due, 0)), a2 = crisp(vertex(terms.due, 1))
    cdef quad a3 = crisp(vertex(terms.due, 2)), a4 = crisp(vertex(terms.due, 3))
    cdef double rise = slope_between(terms.due, 0), fall = slope_between(terms.due, 2)
    cdef quad time, blur, late, early, on_time, due = crisp(expected(terms.due))
    cdef int index
    for index in range(quads):
        time, blur = delivered[index], scale(delivered[index], 2 * ROUNDING)
        late = add(
            half_area(vertex_sub(time, a1), vertex_sub(time, a2), rise, blur),
            half_area(vertex_sub(time, a3), vertex_sub(time, a4), fall, blur),
        )
        totals.tardiness[index] = add(totals.tardiness[index], scale(late, vertex(terms.costs, 0)))
        if needs & (1 << EARLINESS_TARDINESS):
            early = add(
                half_area(vertex_sub(a1, time), vertex_sub(a2, time), rise, blur),
                half_area(vertex_sub(a3, time), vertex_sub(a4, time), fall, blur),
            )
            totals.earliness[index] = add(totals.earliness[index], scale(early, vertex(terms.costs, 1)))
        if needs & (1 << MAX_TARDINESS):
            totals.max_tardiness[index] = vertex_max(totals.max_tardiness[index], late)
            on_time = unless_below(scale(time, ROUNDING), vertex_sub(time, due), crisp(1))
            totals.late_jobs[index] = add(totals.late_jobs[index], vertex_sub(crisp(1), on_time))


cdef inline double slope_between(quad date, int first) noexcept nogil:
    """Of the side from that vertex to the next. An upright side is merely very steep."""
    return 1 / max(vertex(date, first + 1) - vertex(date, first), DBL_MIN)


cdef inline quad half_area(quad first, quad last, double slope, quad blur) noexcept nogil:
    """Half the area under the positive part of a line, as in `deviations`."""
    cdef quad parts = add(vertex_max(first, crisp(0)), vertex_max(last, crisp(0)))
    cdef quad share = vertex_min(scale(parts, slope), crisp(1))
    return unless_below(parts, blur, vertex_mul(scale(parts, 0.25), share))


cdef inline void count_agreements(
    Totals* totals, int quads, quad window, const quad* delivered
) noexcept nogil:
    """Memberships, as in `crisp_agreement`."""
    cdef quad a1 = crisp(vertex(window, 0)), a2 = crisp(vertex(window, 1))
    cdef quad a3 = crisp(vertex(window, 2)), a4 = crisp(vertex(window, 3))
    cdef double rise = slope_between(window, 0), fall = slope_between(window, 2)
    cdef quad time, least, most, left, right, share, gap
    cdef int index
    for index in range(quads):
        time = delivered[index]
        least, most = scale(time, 1 - ROUNDING), scale(time, 1 + ROUNDING)
        left = unless_below(least, a1, scale(vertex_sub(time, a1), rise))
        right = unless_below(a4, most, scale(vertex_sub(a4, time), fall))
        left = vertex_max(left, unless_below(most, a2, crisp(1)))
        right = vertex_max(right, unless_below(a3, least, crisp(1)))
        share = vertex_min(vertex_min(left, right), crisp(1))
        gap = vertex_max(vertex_max(vertex_sub(time, a4), vertex_sub(a1, time)), crisp(0))
        totals.agreement_sum[index] = add(totals.agreement_sum[index], share)
        totals.agreement_min[index] = vertex_min(totals.agreement_min[index], share)
        totals.miss[index] = add(totals.miss[index], gap)


cdef inline void close_totals(const Totals* totals, Py_ssize_t sample, Tally* tally) noexcept nogil:
    """Those of one sample of the block. The flow time shows a NaN that a maximum has dropped."""
    cdef double makespan = (<double*>totals.makespan)[sample]
    cdef double late = (<double*>totals.tardiness)[sample], early = (<double*>totals.earliness)[sample]
    tally.makespan, tally.date_costs = crisp(makespan), trapezoid(late, early, 0, 0)
    tally.flow_time = (<double*>totals.flow_time)[sample]
    tally.setup_time = (<double*>totals.setup_time)[sample]
    tally.logistics = (<double*>totals.logistics)[sample]
    tally.max_tardiness = (<double*>totals.max_tardiness)[sample]
    tally.late_jobs = <int>(<double*>totals.late_jobs)[sample]
    tally.agreement_sum = (<double*>totals.agreement_sum)[sample]
    tally.agreement_min = (<double*>totals.agreement_min)[sample]
    tally.miss, tally.dates_left = (<double*>totals.miss)[sample], 0
    tally.overflow = not makespan <= HORIZON or tally.flow_time != tally.flow_time
