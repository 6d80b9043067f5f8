import json
import pickle
from itertools import permutations

import numpy as np
import pytest
import reference
from samples import random_line

import fsim
from fsim import Fuzzy
from fsim.sim import Buffer, DeadlockError, DeliveryBatch, FuzzyEnvironment, Machine, Part, Shop

TIMES = {"A": (6, 4, 2), "B": (3, 7, 4), "C": (4, 3, 5), "D": (2, 2, 4), "E": (5, 1, 1)}


def assembly(sequence):
    env, parts = FuzzyEnvironment(), []
    turning, bench = Buffer(env, "turning"), Buffer(env, "bench", order=sequence)
    Machine(env, "Left", turning), Machine(env, "Right", turning), Machine(env, "Bench", bench)
    for job in sequence:
        pieces = [Part(f"{job}{piece}", [(turning, TIMES[job][piece])]) for piece in (0, 1)]
        parts += [*pieces, Part(job, [(bench, TIMES[job][2])], components=pieces)]
    return Shop(env, parts)


def assembly_makespan(sequence):
    """Each piece goes to the lathe that is free first."""
    lathes, bench = [0, 0], 0
    for job in sequence:
        for time in TIMES[job][:2]:
            lathes.sort()
            lathes[0] += time
            bench = max(bench, lathes[0])
        bench += TIMES[job][2]
    return bench


PLANT = fsim.OwnShop(jobs=list(TIMES), build=assembly)


def test_the_assembly_agrees_with_list_scheduling():
    orders = list(permutations(TIMES))
    assert fsim.Oracle(PLANT)(orders).tolist() == list(map(assembly_makespan, orders))


@pytest.mark.parametrize("prefix", [(), ("B", "A")])
@pytest.mark.parametrize(("method", "iterations"), [("ga", 3), ("sa", 200), ("auto", 200)])
def test_the_assembly_is_optimized(method, iterations, prefix):
    optimum = min(assembly_makespan(order) for order in permutations(TIMES) if order[: len(prefix)] == prefix)
    solution = fsim.solve(PLANT, method, iterations=iterations, seed=1, prefix=prefix)
    assert solution.value == assembly_makespan(solution.plan.sequence) == optimum
    assert solution.plan.sequence[: len(prefix)] == prefix
    assert fsim.simulate(PLANT, solution).trace == solution.run.trace


def test_objectives_keys_and_pickles():
    oracle = pickle.loads(pickle.dumps(fsim.Oracle(PLANT, ["makespan", "flow_time"])))
    # The pieces are done at 6, 4, 7, 13, 11, 14, 15, 16, 20 and 17, and no assembly waits but E, by 3.
    assert oracle.from_keys([0.1, 0.2, 0.3, 0.4, 0.5]).tolist() == [27, 123 + 2 + 4 + 8 + 10 + 7]
    solution = fsim.solve(PLANT, "ga", objective=lambda run: run.completions["C"], iterations=1, seed=1)
    assert (solution.plan.sequence[0], solution.value) == ("C", 9)
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(solution)).to_dict()))["value"] == 9


@pytest.mark.parametrize("seed", range(40))
def test_a_line_wired_by_hand_agrees_with_the_plain_formulas_and_has_its_critical_path(seed):
    fields = random_line(seed, clock={})
    for job in fields["jobs"]:
        job["deterioration_rate"] = 0
    line, env = fsim.load(fields), FuzzyEnvironment()
    buffers = [Buffer(env, "queue", order=[job.name for job in line.jobs])]
    buffers += [Buffer(env, "gap", slots) for slots in line.slots]
    for name, buffer in zip(line.machines, buffers, strict=True):
        Machine(env, name, buffer)
    parts = [Part(job.name, zip(buffers, job.times, strict=True), job.release) for job in line.jobs]
    run = fsim.simulate(Shop(env, parts))

    expected = reference.flow_operations(fields, range(len(parts)))
    assert {
        (int(done.job[1:]), int(done.machine[1:])): tuple(time.vertices for time in done[3:6])
        for done in run.operations
    } == expected
    path = run.critical_path("worst")
    release = line.jobs[int(path[0].job[1:])].release[3]
    assert release + sum(done.finish[3] - done.start[3] for done in path) == run.makespan[3]


def test_downtime_in_the_states_and_in_the_chart():
    class Serviced(Machine):
        def work_on(self, part, start):
            fits = (start + part.step.time)[3] <= 8
            yield from super().work_on(part, start if fits else self.env.later(start, 12))

    def service():
        for time, kind in [(8, "down"), (12, "up")]:
            yield env.at(time)
            env.log(time, kind, "service", "Oven")

    env = FuzzyEnvironment()
    queue, gap = Buffer(env, "queue"), Buffer(env, "gap", slots=0)
    Machine(env, "Saw", queue, setups={"A": 1}), Serviced(env, "Oven", gap), env.process(service())
    run = fsim.simulate(Shop(env, [Part(name, [(queue, 1), (gap, (3, 4, 5))]) for name in "ABC"]))
    assert run.completions == {"A": Fuzzy(5, 6, 7), "B": Fuzzy(15, 16, 17), "C": Fuzzy(18, 20, 22)}
    assert run.machines == {"Saw": (3, 1, 3 + 9, 4), "Oven": (12, 0, 0, 8)}
    assert [(done.job, done.machine) for done in run.critical_path()] == [("B", "Oven"), ("C", "Oven")]
    figure = fsim.plot(run, critical="likely")
    assert "down" in [text.get_text() for text in figure.legends[0].get_texts()]


def logged(*events):
    env = FuzzyEnvironment()
    for time, kind in events:
        env.log(time, kind, "A", "Crane")
    return Shop(env)


def test_what_a_plain_process_logs_becomes_an_operation():
    run = fsim.simulate(
        logged((1, "start"), ((2, 3, 4), "finish"), (5, "depart"), (6, "start"), (8, "finish"))
    )
    assert (run.machines["Crane"], run.makespan) == ((4, 0, 2, 2), 8)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([], "nothing was worked on"),
        ([(1, "start")], 'start of "A" at "Crane" has no finish'),
        ([(1, "start"), (2, "start")], "comes twice without a finish"),
        ([(3, "start"), (2, "finish")], "ranks after its finish"),
        ([("noon", "start")], 'the "start" of "A" at "Crane": expected a number'),
    ],
)
def test_logs_that_make_no_sense(events, message):
    with pytest.raises(fsim.ScenarioError, match=message):
        fsim.simulate(logged(*events))


def crossing(sequence):
    """A and B go opposite ways, and lock each other in unless C, which takes long, is between them."""
    env = FuzzyEnvironment()
    gate, left, right = Buffer(env, "gate"), Buffer(env, "left", 0), Buffer(env, "right", 0)
    Machine(env, "Gate", gate), Machine(env, "Saw", left), Machine(env, "Mill", right)
    routes = {
        "A": [(gate, 0), (left, 1), (right, 1)],
        "B": [(gate, 0), (right, 1), (left, 1)],
        "C": [(gate, 5)],
    }
    return Shop(env, [Part(job, routes[job]) for job in sequence])


@pytest.mark.parametrize("method", ["ga", "sa"])
def test_a_search_passes_over_deadlocks(method):
    plant = fsim.OwnShop(jobs=list("ABC"), build=crossing)
    solution = fsim.solve(plant, method, iterations=1 if method == "ga" else 30, seed=1)
    assert (solution.plan.sequence[1], solution.value) == ("C", 7)
    for call in (fsim.Oracle(plant), lambda plan: fsim.solve(plant, method, prefix=plan[:1], iterations=1)):
        with pytest.raises(DeadlockError, match="waits for room"):
            call(list("CAB"))


def test_the_compiled_engine_is_switched_with_a_warning():
    for shop in (PLANT, assembly("ABCDE")):
        with pytest.warns(fsim.FsimWarning, match="cannot run a shop of your own"):
            assert fsim.simulate(shop, engine="compiled").value == 27


def test_misuse_is_explained():
    once = assembly("ABCDE")
    for call, message in [
        (lambda: fsim.OwnShop(jobs=["A", "A"], build=assembly), 'repeated: "A"'),
        (lambda: fsim.OwnShop(jobs=["A"], build=once), "build: must be callable"),
        (
            lambda: fsim.simulate(PLANT.replace(build=lambda order: None)),
            "expected a fsim.sim.Shop in return",
        ),
        (lambda: fsim.solve(PLANT.replace(build=lambda order: once)), "each call must wire a new one"),
        (lambda: fsim.solve(once), "OwnShop"),
        (lambda: fsim.simulate(once, ["A"]), "plan: a fsim.sim.Shop runs as it is wired"),
        (lambda: fsim.solve(PLANT, "exact"), 'unknown method "exact"'),
        (lambda: fsim.solve(PLANT, objective="tardiness"), '"tardiness" needs a job with a due date'),
        (lambda: fsim.solve(PLANT, deterioration=abs), "deterioration: only a flow shop or a job shop"),
        (lambda: fsim.simulate(PLANT, ["A"]), 'lacks jobs "B"'),
    ]:
        with pytest.raises(fsim.FsimError, match=message):
            call()
    with pytest.raises(KeyError) as error:
        fsim.solve(PLANT.replace(jobs=["A", "Z"]))
    assert error.value.__notes__ == ['raised in build, for the sequence "A", "Z"']


def mill(name="Mill"):
    env = FuzzyEnvironment()
    queue = Buffer(env, "queue")
    return env, queue, Machine(env, name, queue)


@pytest.mark.parametrize(("logs_release", "flow_time"), [(True, 5 + 3), (False, 1 + 5 + 3)])
def test_flow_time_includes_work_before_a_part_is_added(logs_release, flow_time):
    def lift():
        yield env.timeout(1)
        for kind in ["release"] * logs_release + ["start"]:
            env.log(env.now, kind, "A", "Crane")
        yield env.timeout(5)
        env.log(env.now, "finish", "A", "Crane")
        shop.add(Part("A", [(queue, 3)]))

    env, queue, _ = mill()
    shop = Shop(env)
    env.process(lift())
    assert fsim.simulate(shop).objectives == {"makespan": 9, "flow_time": flow_time}


def test_a_wired_batch_shows_in_the_deliveries():
    env, queue, _ = mill()
    Machine(env, "Second", queue)
    parts = [Part(name, [(queue, time)]) for name, time in {"A": (1, 4, 9), "B": (4, 5, 6), "C": 1}.items()]
    DeliveryBatch(env, "truck", parts[:2])
    run = pickle.loads(pickle.dumps(fsim.simulate(Shop(env, parts))))
    assert run.deliveries == {"A": Fuzzy(4, 5, 9), "B": Fuzzy(4, 5, 9), "C": Fuzzy(2, 5, 10)}


def test_numbers_and_machines_in_the_log_become_names(tmp_path):
    env, queue, machine = mill(1)
    env.log(0, "down", "service", machine)
    run = fsim.simulate(Shop(env, [Part(job, [(queue, 1)]) for job in np.arange(2)]))
    assert {event[2:] for event in run.trace if event.kind in ("down", "start")} == {
        ("service", "1"),
        ("0", "1"),
        ("1", "1"),
    }
    assert "down" in [text.get_text() for text in fsim.plot(run).legends[0].get_texts()]
    fsim.save_report(run, tmp_path / "run.html")


def test_a_place_that_holds_two_jobs_at_once_is_warned_of():
    def pool(second_start):
        env = FuzzyEnvironment()
        for time, kind, job in [
            (0, "start", "A"),
            (second_start, "start", "B"),
            (5, "finish", "A"),
            (9, "finish", "B"),
        ]:
            env.log(time, kind, job, "Pool")
        return Shop(env)

    assert fsim.simulate(pool(5)).machines["Pool"] == (9, 0, 0, 0)
    with pytest.warns(fsim.FsimWarning, match='"Pool" holds several jobs at once'):
        fsim.simulate(pool(4))


def test_a_process_that_loops_for_ever_is_warned_of():
    def shifts(goes_on):
        env, queue, _ = mill()
        shop = Shop(env, [Part("A", [(queue, 20)])])

        def clock():
            while goes_on(shop):
                yield env.timeout(8)

        env.process(clock())
        return shop

    assert fsim.simulate(shifts(lambda shop: shop.process.is_alive)).value == 20
    with pytest.warns(fsim.FsimWarning, match="no process may loop for ever"):
        assert fsim.simulate(shifts(lambda shop: shop.env.now < 8 * 200_001)).value == 20


def test_rework_inside_one_step_is_explained():
    class Twice(Machine):
        def work_on(self, part, start):
            yield from super().work_on(part, start)
            yield from super().work_on(part, part.ready)

    env = FuzzyEnvironment()
    queue = Buffer(env, "queue")
    Twice(env, "Mill", queue)
    with pytest.raises(fsim.ScenarioError, match="make rework a step of the route"):
        fsim.simulate(Shop(env, [Part("A", [(queue, 1)])]))
