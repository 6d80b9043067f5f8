import pytest
import simpy

from fsim.sim import Buffer, DeadlockError, DeliveryBatch, FuzzyEnvironment, Machine, Part, Shop


def station(env, name, slots=None, kind=Machine, **settings):
    buffer = Buffer(env, f"before {name}", slots, **settings)
    kind(env, name, buffer)
    return buffer


def causes(run):
    with pytest.raises(DeadlockError) as error:
        run()
    return str(error.value).partition(": ")[2].split("; ")


def test_the_cycle_comes_first_and_a_long_queue_is_counted():
    env = FuzzyEnvironment()
    saw, mill = station(env, "Saw", 0), station(env, "Mill", 0)
    queue = [Part(f"Q{index}", [(saw, 1)], release=2) for index in range(20)]
    shop = Shop(env, [*queue, Part("A", [(saw, 1), (mill, 1)]), Part("B", [(mill, 1), (saw, 1)])])
    told = causes(shop.run)
    assert told[:3] == [
        '"A" on "Saw" waits for room in "before Mill", held by "B"',
        '"B" on "Mill" waits for room in "before Saw", held by "A"',
        '"Q0" waits for room in "before Saw", held by "A"',
    ]
    assert told[-1] == "and 14 more"


@pytest.mark.parametrize("until_done", [False, True])
def test_the_environment_reports_it_without_a_shop(until_done):
    env = FuzzyEnvironment()
    saw, mill = station(env, "Saw", 0), station(env, "Mill", 0)
    parts = Part("A", [(saw, 1), (mill, 1)]), Part("B", [(mill, 1), (saw, 1)])
    saw.put(parts[0]), mill.put(parts[1])
    told = causes(lambda: env.run(parts[0].completed if until_done else None))
    assert '"A" on "Saw" waits for room in "before Mill", held by "B"' in told


def test_a_run_up_to_a_time_and_a_store_of_finished_parts_are_no_deadlock():
    env = FuzzyEnvironment()
    saw, store = station(env, "Saw"), Buffer(env, "store")
    saw.put(Part("A", [(saw, 5), (store, 0)]))
    env.run(until=2)
    env.run()
    assert env.trace[-1] == (5, "enter", "A", "store")


def test_orders_that_cannot_be_kept():
    env = FuzzyEnvironment()
    saw, mill = station(env, "Saw", order="BA"), station(env, "Mill", order="AB")
    parts = [Part("A", [(saw, 1), (mill, 1)]), Part("B", [(mill, 1), (saw, 1)]), Part("C", [(saw, 1)])]
    assert causes(Shop(env, parts).run) == [
        '"A" waits in "before Saw" for "B" to go first',
        '"B" waits in "before Mill" for "A" to go first',
        '"C" waits in "before Saw", whose order has no turn for it',
    ]


def test_a_buffer_without_a_machine():
    env = FuzzyEnvironment()
    saw, void = station(env, "Saw"), Buffer(env, "void", 1)
    assert causes(Shop(env, [Part(name, [(saw, 1), (void, 1)]) for name in "ABC"]).run) == [
        '"A" waits in "void", which no machine serves',
        '"B" on "Saw" waits for room in "void", held by "A"',
        '"C" waits in "before Saw" for "Saw", held by "B"',
    ]


def test_components_that_never_come():
    env = FuzzyEnvironment()
    bench = station(env, "Bench")
    pump = Part("pump", [(bench, 1)], components=[Part("hub", [(bench, 1)])])
    assert causes(Shop(env, [Part("plant", [(bench, 1)], components=[pump]), pump]).run) == [
        '"pump" waits for "hub", which the shop was not given',
        '"plant" waits for "pump" to be complete',
    ]


def test_stock_resources_taken_in_opposite_orders():
    env = FuzzyEnvironment()
    tools = [simpy.Resource(env), simpy.Resource(env)]

    class Tooled(Machine):
        def work_on(self, part, start):
            first, second = tools if self.name == "Saw" else tools[::-1]
            with first.request() as one:
                yield one & env.timeout(1)
                with second.request() as other:
                    yield other
                    yield from super().work_on(part, env.later(start, env.now))

    saw, mill = station(env, "Saw", kind=Tooled), station(env, "Mill", kind=Tooled)
    assert causes(Shop(env, [Part("A", [(saw, 1)]), Part("B", [(mill, 1)])]).run) == [
        '"A" on "Saw" waits for a resource held by "B"',
        '"B" on "Mill" waits for a resource held by "A"',
    ]


def test_a_batch_that_never_fills():
    env = FuzzyEnvironment()
    saw = station(env, "Saw")
    given, forgotten = Part("A", [(saw, 1)]), Part("B", [(saw, 1)])
    DeliveryBatch(env, "truck", [given, forgotten])
    with pytest.raises(DeadlockError, match='"A" waits in "truck" for "B", which the shop was not given'):
        Shop(env, [given]).run()
