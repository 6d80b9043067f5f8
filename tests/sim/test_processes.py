import numpy as np
import pytest
import simpy

from fsim import Clock, FsimError, Fuzzy
from fsim.sim import Buffer, Cell, DeadlockError, DeliveryBatch, FuzzyEnvironment, Machine, Part, Shop


def two_machines(slots, first_slots=None):
    env = FuzzyEnvironment()
    queue, gap = Buffer(env, "queue", first_slots), Buffer(env, "gap", slots)
    return env, queue, gap, Machine(env, "Saw", queue), Machine(env, "Mill", gap)


@pytest.mark.parametrize(("slots", "departures"), [(0, [1, 6, 11]), (1, [1, 2, 6]), (None, [1, 2, 3])])
def test_a_machine_is_blocked_until_there_is_a_slot(slots, departures):
    env, queue, gap, saw, _ = two_machines(slots)
    assert Shop(env, [Part(name, [(queue, 1), (gap, 5)]) for name in "ABC"]).run() == 16
    assert [operation.departure for operation in saw.operations] == departures


def test_a_start_joins_both_times_although_only_one_ranks_later():
    env, queue, gap, _, mill = two_machines(None)
    shop = Shop(env, [Part("A", [(queue, 1), (gap, (4, 5, 6))]), Part("B", [(queue, (1, 4, 9)), (gap, 1)])])
    shop.run()
    assert mill.operations[1].start == Fuzzy(5, 6, 10)
    assert shop.completions == {"A": Fuzzy(5, 6, 7), "B": Fuzzy(6, 7, 11)}


def test_the_trace_tells_a_part_s_way():
    env, queue, gap, _, _ = two_machines(0)
    Shop(env, [Part("A", [(queue, 1), (gap, 5)]), Part("B", [(queue, 2), (gap, 1)], release=0.5)]).run()
    assert [(event.time, event.kind, event.place) for event in env.trace if event.job == "B"] == [
        (0.5, "release", "shop"),
        (0.5, "enter", "queue"),
        (1, "start", "Saw"),
        (3, "finish", "Saw"),
        (6, "depart", "Saw"),
        (6, "enter", "gap"),
        (6, "start", "Mill"),
        (7, "finish", "Mill"),
        (7, "depart", "Mill"),
        (7, "complete", "shop"),
    ]


def test_a_buffer_with_an_order_holds_back_early_parts():
    env = FuzzyEnvironment()
    queue = Buffer(env, "queue", order=["late", "early"])
    Machine(env, "Saw", queue)
    shop = Shop(env, [Part("early", [(queue, 1)]), Part("late", [(queue, 1)], release=10)])
    shop.run()
    assert shop.completions == {"late": 11, "early": 12}


def test_machines_can_share_a_buffer():
    env = FuzzyEnvironment()
    queue = Buffer(env, "queue", slots=0)
    Machine(env, "Left", queue), Machine(env, "Right", queue)
    shop = Shop(env, [Part(name, [(queue, time)]) for name, time in {"A": 5, "B": 2, "C": 2}.items()])
    shop.run()
    assert shop.completions == {"A": 5, "B": 2, "C": 4}


def test_opposite_routes_without_slots_deadlock():
    env, left, right, _, _ = two_machines(0, first_slots=0)
    shop = Shop(env, [Part("A", [(left, 1), (right, 1)]), Part("B", [(right, 1), (left, 1)])])
    with pytest.raises(DeadlockError) as error:
        shop.run()
    assert str(error.value) == (
        'deadlock at 1: "A" on "Saw" waits for room in "gap", held by "B"; '
        '"B" on "Mill" waits for room in "queue", held by "A"'
    )


def test_bad_wiring_is_refused():
    env, queue, *_ = two_machines(0)
    with pytest.raises(FsimError, match='buffer "x": slots'):
        Buffer(env, "x", slots=-1)
    with pytest.raises(FsimError, match='part "A": a time cannot be negative'):
        Part("A", [(queue, -1)])
    with pytest.raises(FsimError, match='repeated: "A"'):
        Shop(env, [Part("A", [(queue, 1)]), Part("A", [(queue, 1)])])
    other = FuzzyEnvironment()
    for wire, message in [
        (lambda: Buffer(simpy.Environment(), "x"), 'buffer "x": expected a FuzzyEnvironment'),
        (lambda: Machine(other, "M", queue), 'machine "M": expected a Buffer of the same environment'),
        (lambda: Part("A", [queue]), "a list of .buffer, time. pairs"),
        (lambda: Part("A", [(Machine(env, "M", queue), 1)]), "a route has buffers of one environment"),
        (lambda: Part("A", [(queue, 1), (Buffer(other, "x"), 1)]), "a route has buffers of one environment"),
        (lambda: Part("A", [(queue, float("nan"))]), "got NaN"),
        (lambda: Part("A", [(queue, 1)], components=["B"]), "a component is a Part"),
        (lambda: Shop(env, ["A"]), "expected a Part"),
        (lambda: Shop(other, [Part("A", [(queue, 1)])]), "another environment"),
        (lambda: Shop(env, [Part("A", [(queue, 1)])]).add(Part("A", [(queue, 1)])), 'repeated: "A"'),
    ]:
        with pytest.raises(FsimError, match=message):
            wire()


@pytest.mark.parametrize(("maximum", "start"), [("componentwise", (4, 5, 9)), ("ranked", (4, 5, 6))])
def test_an_assembly_starts_at_the_clock_s_maximum_of_its_components(maximum, start):
    env = FuzzyEnvironment(Clock(max=maximum))
    turning, joining = Buffer(env, "turning"), Buffer(env, "joining")
    Machine(env, "Left", turning), Machine(env, "Right", turning)
    bench = Machine(env, "Bench", joining)
    pieces = [Part("shaft", [(turning, (4, 5, 6))]), Part("hub", [(turning, (1, 4, 9))])]
    makespan = Shop(env, [Part("pump", [(joining, 1)], components=pieces), *pieces]).run()
    assert (bench.operations[0].start, makespan) == (Fuzzy(start), Fuzzy(start) + 1)


def test_a_plain_process_adds_parts_while_the_shop_runs():
    env, queue, *_ = two_machines(0)
    shop = Shop(env)

    def arrivals():
        for name, release in [("A", 0), ("B", 20)]:
            yield env.timeout((4, 5, 6))
            shop.add(Part(name, [(queue, 1)], release))

    env.process(arrivals())
    assert shop.run() == 21
    assert shop.completions == {"A": Fuzzy(5, 6, 7), "B": 21}


def test_a_machine_that_finishes_in_the_past_or_skips_its_work_is_named():
    class Hasty(Machine):
        def finish_time(self, part, start, time):
            return start - time

    class Lazy(Machine):
        def work_on(self, part, start):
            yield self.env.timeout(1)

    for kind, message in [(Hasty, 'job "A" on machine "M": cannot schedule'), (Lazy, '"M": work_on must')]:
        env = FuzzyEnvironment()
        queue = Buffer(env, "queue")
        kind(env, "M", queue)
        with pytest.raises(FsimError, match=message):
            Shop(env, [Part("A", [(queue, 1)], release=5)]).run()


def operations_on(kind, time=2, machines=1, **settings):
    env = FuzzyEnvironment()
    queue = Buffer(env, "queue")
    pool = [kind(env, f"M{index}", queue, **settings) for index in range(machines)]
    Shop(env, [Part(name, [(queue, time)]) for name in "AB"]).run()
    return [done for machine in pool for done in machine.operations]


def test_machines_can_wait_for_a_shared_operator():
    operators = {}

    class Manned(Machine):
        def work_on(self, part, start):
            with operators.setdefault(self.env, simpy.Resource(self.env)).request() as turn:
                yield turn
                yield from super().work_on(part, start)

    _, second = operations_on(Manned, (1, 2, 4), machines=2)
    assert (second.start, second.finish) == (Fuzzy(1, 2, 4), Fuzzy(2, 4, 8))


def test_a_wait_after_the_work_holds_the_part():
    class Cooling(Machine):
        def work_on(self, part, start):
            yield from super().work_on(part, start)
            yield self.env.timeout(3)

    assert [done[3:6] for done in operations_on(Cooling)] == [(0, 2, 5), (5, 7, 10)]


def test_a_subclass_may_give_plain_numbers():
    class Timetabled(Machine):
        def work_on(self, part, start):
            return super().work_on(part, {"A": 10, "B": 20}[part.name])

        def finish_time(self, part, start, time):
            return start.expected + 1

    times = [time.vertices for done in operations_on(Timetabled) for time in done[3:6]]
    assert times == [(time,) * 4 for time in (10, 11, 11, 20, 21, 21)]


def test_a_work_on_that_does_not_yield_is_named():
    class Forgetful(Machine):
        def work_on(self, part, start):
            super().work_on(part, start)

    with pytest.raises(FsimError, match='"M0": work_on must `yield from'):
        operations_on(Forgetful)


def test_a_setup_for_one_part_is_not_spent_on_another():
    with pytest.raises(FsimError, match='"M0" has set up for "B", but "A" came'):
        operations_on(Machine, setups={"A": 1, "B": 10}, anticipates=["B", "A"])


@pytest.mark.parametrize(("release", "completion"), [((0, 3, 8), (5, 5, 9)), ((0, 5, 12), (5, 6, 13))])
def test_an_added_part_keeps_its_worst_case_and_does_not_start_before_it_is_added(release, completion):
    env, queue, *_ = two_machines(0)
    shop = Shop(env)
    env.run(until=4)
    shop.add(Part("A", [(queue, 1)], release))
    assert shop.run() == Fuzzy(completion)


def test_wiring_with_the_wrong_kind_of_thing_is_named():
    env, queue, _, saw, _ = two_machines(0)
    part = Part("A", [(queue, 1)])
    for wire, message in [
        (
            lambda: Cell(env, "c", [part], [saw]),
            'cell "c": expected names for machines, got the Machine "Saw"',
        ),
        (lambda: Cell(env, "c", [part], "Saw"), "expected a list for machines"),
        (lambda: Cell(env, "c", ["A"]), 'cell "c": expected a Part'),
        (lambda: DeliveryBatch(env, "b", ["A"]), 'batch "b": expected a Part'),
        (lambda: Machine(env, "M", queue, {part: 1}), 'the keys of setups, got the Part "A"'),
        (lambda: Machine(env, "M", queue, [1, 2]), "setups maps the names of parts to times"),
        (lambda: Machine(env, "M", queue, {"A": -1}), 'machine "M", setups: a time cannot be negative'),
        (lambda: Machine(env, "M", queue, anticipates=True), "expected a list for anticipates"),
        (lambda: Buffer(env, "b", order=[part]), "expected names for order"),
        (lambda: Part("B", [(queue, 1)], components=part), "expected a list for components"),
        (lambda: Shop(env, part), "expected a list for parts"),
    ]:
        with pytest.raises(FsimError, match=message):
            wire()


def test_slots_may_come_from_numpy():
    env, queue, gap, saw, _ = two_machines(np.int64(1))
    Shop(env, [Part(name, [(queue, 1), (gap, 5)]) for name in "ABC"]).run()
    assert saw.operations[2].departure == 6
