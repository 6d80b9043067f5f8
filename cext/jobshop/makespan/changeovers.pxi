"""The moves of a shop with changeovers or anticipatory setups, where the inside of a block matters too.

A critical node may go to any place that closes no cycle. Each place is estimated in constant time.
"""

from libc.math cimport fabs

# Critical nodes are drawn until so many places have been weighed, which only large shops reach.
cdef enum:
    ENOUGH_PLACES = 4000


cdef inline Time start_after(const Graph* graph, int node, Time free, Time setup) noexcept nogil:
    cdef Time ready = (<Time*>graph.front.reach)[graph.front.job[node]]
    return latest(ready, plus(free, setup)) if graph.anticipatory else plus(latest(ready, free), setup)


cdef inline Time tail_once_set_up(const Graph* graph, Time* lengths, int node) noexcept nogil:
    cdef Time* tails = <Time*>graph.back.reach
    if graph.anticipatory or node >= graph.nodes:
        return tails[node]
    cdef Time rest = latest(tails[graph.back.job[node]], tails[graph.back.machine[node]])
    return plus(time_of(graph, lengths, node), rest)


cdef void weigh_place(
    Chooser* chooser, Time* lengths, Move move, int before, int after, Time free, Time tail, Time passed,
    double surcharge,
) noexcept nogil:
    """Between `before`, which finishes at `free`, and `after`, which has that `tail` once it is set up.

    `passed` is the longest path through the nodes that are passed, if it avoids the one that moves.
    """
    cdef const Graph* graph = chooser.graph
    cdef int node = move.node, earlier = graph.alternative_of[before]
    cdef Time setup = setup_between(graph, lengths, earlier, move.alternative)
    cdef Time finish = plus(start_after(graph, node, free, setup), (<Time*>graph.times)[move.alternative])
    cdef Time longest = latest(passed, plus(finish, (<Time*>graph.back.reach)[graph.back.job[node]]))
    cdef double added = mean(setup)
    chooser.places += 1
    if after < graph.nodes:
        setup = setup_between(graph, lengths, move.alternative, graph.alternative_of[after])
        longest = latest(longest, plus(start_after(graph, after, finish, setup), tail))
        added += mean(setup) - mean(setup_between(graph, lengths, earlier, graph.alternative_of[after]))
    cdef double estimate = estimate_of(chooser, lengths, longest, node, node)
    cdef double change = surcharge + chooser.setup_weight * added
    # Most places inside a block change nothing, and the search would drift among them for ever.
    if estimate + change <= chooser.score and fabs(estimate - chooser.value) + fabs(change) > 1e-9 * estimate:
        consider(chooser, move, estimate, estimate + change)


cdef inline void weigh_later_places(Chooser* chooser, Time* lengths, int node, double saving) noexcept nogil:
    cdef const Graph* graph = chooser.graph
    cdef Time* tails = <Time*>graph.back.reach
    cdef int before = graph.front.machine[node], goal = graph.back.machine[node], after
    cdef int follower = graph.back.job[node]
    cdef Time free = (<Time*>graph.front.reach)[before], passed = free, setup
    while goal < graph.nodes and not may_lead_to(graph, lengths, follower, goal):
        setup = setup_between(graph, lengths, graph.alternative_of[before], graph.alternative_of[goal])
        free = plus(start_after(graph, goal, free, setup), time_of(graph, lengths, goal))
        passed, after = latest(passed, plus(free, tails[graph.back.job[goal]])), graph.back.machine[goal]
        weigh_place(
            chooser, lengths, Move(node, graph.alternative_of[node], goal, True), goal, after, free,
            tail_once_set_up(graph, lengths, after), passed, -saving,
        )
        before, goal = goal, after


cdef inline void weigh_earlier_places(
    Chooser* chooser, Time* lengths, int node, double saving
) noexcept nogil:
    cdef const Graph* graph = chooser.graph
    cdef Time* tails = <Time*>graph.back.reach
    cdef int after = graph.back.machine[node], goal = graph.front.machine[node], before
    cdef int leader = graph.front.job[node]
    cdef Time no_time = tails[graph.nodes], passed = no_time, setup
    cdef Time tail = tail_once_set_up(graph, lengths, after)
    while goal < graph.nodes and not may_lead_to(graph, lengths, goal, leader):
        if after < graph.nodes:
            setup = setup_between(graph, lengths, graph.alternative_of[goal], graph.alternative_of[after])
            passed = latest(passed, plus(start_after(graph, after, no_time, setup), tail))
            tail = plus(tail, setup)
        tail = plus(latest(tail, tails[graph.back.job[goal]]), time_of(graph, lengths, goal))
        before = graph.front.machine[goal]
        weigh_place(
            chooser, lengths, Move(node, graph.alternative_of[node], goal, False), before, goal,
            (<Time*>graph.front.reach)[before], tail, passed, -saving,
        )
        after, goal = goal, before


cdef inline void weigh_other_machines(
    Chooser* chooser, Time* lengths, int node, int case, double saving
) noexcept nogil:
    """Each place of the window in `weigh_machines`."""
    cdef const Graph* graph = chooser.graph
    cdef Time* finishes = <Time*>graph.front.reach
    cdef Time* tails = <Time*>graph.back.reach
    cdef int alternative, before, after, present = graph.alternative_of[node]
    cdef double surcharge
    for alternative in range(graph.first_alternative[node], graph.first_alternative[node + 1]):
        if graph.machine_of[alternative] == graph.machine_at[node]:
            continue
        before = window_start(chooser, finishes, node, alternative, case)
        surcharge = chooser.burden_weight * (graph.burdens[alternative] - graph.burdens[present]) - saving
        while before != NO_WINDOW:
            after = graph.back.machine[before]
            weigh_place(
                chooser, lengths, Move(node, alternative, before, True), before, after, finishes[before],
                tail_once_set_up(graph, lengths, after), finishes[before], surcharge,
            )
            if in_vertex(tails, after, case) <= in_vertex(tails, graph.back.job[node], case):
                break
            before = after


cdef void weigh_path_with_setups(Chooser* chooser, Time* lengths, Time makespan, int case) noexcept nogil:
    cdef const Graph* graph = chooser.graph
    cdef Time* finishes = <Time*>graph.front.reach
    cdef Time* setups = <Time*>graph.setups
    cdef int node = critical_end(chooser, finishes, makespan, case), earlier, after, index, count = 0
    cdef double ready, free, saving
    while node < graph.nodes:
        chooser.path[count] = node
        count += graph.machine_at[node] < graph.open_machines
        ready = in_vertex(finishes, graph.front.job[node], case)
        free = in_vertex(finishes, graph.front.machine[node], case)
        free += in_vertex(setups, node, case) if graph.anticipatory else 0
        if free > ready or (free == ready and below(&chooser.chance, 2)):
            node = graph.front.machine[node]
        else:
            node = graph.front.job[node]
    chooser.places = 0
    while count and chooser.places < ENOUGH_PLACES:
        index = below(&chooser.chance, count)
        count -= 1
        node, chooser.path[index] = chooser.path[index], chooser.path[count]
        earlier, after = graph.alternative_of[graph.front.machine[node]], graph.back.machine[node]
        saving = mean(setups[node]) + mean(setups[after])
        if after < graph.nodes:
            saving -= mean(setup_between(graph, lengths, earlier, graph.alternative_of[after]))
        saving *= chooser.setup_weight
        weigh_later_places(chooser, lengths, node, saving)
        weigh_earlier_places(chooser, lengths, node, saving)
        weigh_other_machines(chooser, lengths, node, case, saving)
