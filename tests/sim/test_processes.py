import pytest

from fsim import FsimError, Fuzzy
from fsim.sim import Buffer, DeadlockError, FuzzyEnvironment, Machine, Part, Shop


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
    with pytest.raises(DeadlockError, match='"A" waits for "gap"; "B" waits for "queue"'):
        shop.run()


def test_bad_wiring_is_refused():
    env, queue, *_ = two_machines(0)
    with pytest.raises(FsimError, match='buffer "x": slots'):
        Buffer(env, "x", slots=-1)
    with pytest.raises(FsimError, match='part "A": a time cannot be negative'):
        Part("A", [(queue, -1)])
    with pytest.raises(FsimError, match='repeated: "A"'):
        Shop(env, [Part("A", [(queue, 1)]), Part("A", [(queue, 1)])])
