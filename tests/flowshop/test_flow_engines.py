import csv

import numpy as np
import pytest
import reference
from samples import CLOCKS, OBJECTIVES, instances, random_line, shuffled

import fsim
from fsim._native import available_paths


def line_and_order(seed, **options):
    fields = random_line(seed, **options)
    return fields, fsim.load(fields), shuffled(seed, range(len(fields["jobs"])))


@pytest.mark.parametrize("seed", range(200))
def test_run_follows_the_recurrence(seed):
    fields, shop, order = line_and_order(seed)
    run = fsim.simulate(shop, order)
    expected = reference.flow_operations(fields, order)
    assert [tuple(map(tuple, operation[3:6])) for operation in run.operations] == list(expected.values())
    values = reference.flow_objectives(fields, order)
    assert run.objectives == pytest.approx({name: values[name] for name in run.objectives}, abs=1e-9)


@pytest.mark.parametrize("grain", [1, 10])
@pytest.mark.parametrize("seed", range(150))
def test_engines_agree_to_the_last_bit(seed, grain):
    _, shop, order = line_and_order(seed, grain=grain)
    on_simpy, compiled = (fsim.simulate(shop, order, engine=engine) for engine in ("simpy", "compiled"))
    assert on_simpy.to_dict() == compiled.to_dict()
    assert {name: fsim.Oracle(shop, name)(order) for name in shop.objectives} == on_simpy.objectives


@pytest.mark.parametrize("seed", range(100))
def test_populations_score_as_single_plans_on_every_path(seed, monkeypatch):
    _, shop, order = line_and_order(seed, grain=10, objective=OBJECTIVES[seed % len(OBJECTIVES)])
    population = np.array([shuffled(row, order) for row in range(11)])
    expected = [fsim.simulate(shop, row, engine="compiled").value for row in population]
    for path in available_paths():
        monkeypatch.setenv("FSIM_VECTOR_PATH", path)
        assert fsim.Oracle(shop)(population).tolist() == expected


@pytest.mark.parametrize("seed", range(60))
def test_crisp_populations_follow_the_recurrence(seed, vector_path):
    """31 plans go twelve, six and one at a time. A fuzzy release must keep plans from sharing a vector."""
    fields = random_line(seed, objective=OBJECTIVES[seed % len(OBJECTIVES)], clock=CLOCKS[0])
    for job in fields["jobs"]:
        job["times"] = [np.max(time).item() for time in job["times"]]
        if seed % 5:
            job["release"] = np.max(job.get("release", 0)).item()
    oracle = fsim.Oracle(fsim.load(fields))
    population = [shuffled(row, range(len(fields["jobs"]))) for row in range(31)]
    expected = [reference.flow_objectives(fields, order)[fields["objective"]] for order in population]
    assert oracle(np.array(population)).tolist() == list(map(oracle, population)) == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["start_except_first", "start"])
@pytest.mark.parametrize("seed", range(25))
def test_crisp_runs_stay_inside_the_fuzzy_support(seed, rule):
    _, shop, order = line_and_order(seed, clock=CLOCKS[0], deterioration=rule)
    completions = fsim.simulate(shop, order).completions
    rng = np.random.default_rng(seed)

    def crisp_run(pick):
        jobs = [
            job.replace(times=[pick(time) for time in job.times], release=pick(job.release))
            for job in shop.jobs
        ]
        return fsim.simulate(shop.replace(jobs=jobs), order, engine="compiled").completions

    for _ in range(8):
        for name, time in crisp_run(lambda time: rng.uniform(*time.support)).items():
            assert completions[name][0] <= time.expected <= completions[name][3]
    for vertex in range(4):
        at_vertex = crisp_run(lambda time, vertex=vertex: time[vertex])
        assert at_vertex == {name: time[vertex] for name, time in completions.items()}


@pytest.mark.parametrize("seed", range(40))
def test_trace_is_ranked_and_machine_states_add_up(seed):
    _, shop, order = line_and_order(seed)
    run = fsim.simulate(shop, order)
    keys = [shop.clock.key(event.time) for event in run.trace]
    assert keys == sorted(keys)
    assert len(keys) == len(order) * (2 + 4 * len(shop.machines))
    assert run.makespan.expected == run.objectives["makespan"]
    assert [sum(use) for use in run.machines.values()] == pytest.approx(
        [run.makespan.expected] * len(shop.machines)
    )


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("objective", ["makespan", "flow_time"])
def test_overflowing_deterioration_names_its_place(clock, objective, engine):
    # Job 3 ends M1 at about 1e120, and M2 at 1e180; it skips M3, where infinity times 0 must not hide that.
    shop = fsim.FlowShop.from_times(
        [[1, 1, 0]] * 9, deterioration_rate=1e60, deterioration="start", clock=clock, objective=objective
    )
    for call in (
        lambda: fsim.simulate(shop, engine=engine),
        lambda: fsim.Oracle(shop, engine=engine)(np.tile(np.arange(9), (4, 1))),
    ):
        with pytest.raises(fsim.ScenarioError, match='job "3" on machine "M2": deterioration overflows'):
            call()
    with pytest.raises(fsim.ScenarioError, match="deterioration overflows"):
        fsim.solve(shop, iterations=1, engine=engine)


def test_published_sequences_of_taillard_s_instances(engine):
    with instances("flowshop", "sequences.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith("ta")]
    assert rows
    for row in rows:
        buffers = int(row["buffers"]) if row["buffers"].isdigit() else row["buffers"]
        shop = fsim.example(row["instance"]).replace(buffers=buffers)
        assert fsim.simulate(shop, row["sequence"].split(), engine=engine).value == float(row["makespan"])
