import networkx as nx
import pytest
from samples import CLOCKS, mentions, random_job_shop, random_line, random_line_with_options, shuffled

import fsim

VERTICES = {"best": 0, "likely": 2, "worst": 3}


def random_run(seed, **fixed):
    if seed % 2:
        fields = random_job_shop(seed, **fixed)
        return fsim.simulate(fsim.load(fields), shuffled(seed, mentions(fields)), engine="compiled")
    sample = random_line if seed % 3 else random_line_with_options
    return fsim.simulate(fsim.load(sample(seed, **fixed)), engine="compiled")


def test_arcs_of_a_blocking_line():
    graph = fsim.simulate(fsim.FlowShop.from_times([[1, 5], [2, 1]], buffers=0, release=[0, 1])).graph()
    assert {(*arc, data["kind"], data["likely"]) for *arc, data in graph.edges(data=True)} == {
        ("start", ("1", 0), "release", 1),
        ("start", ("2", 0), "release", 3),
        (("1", 0), ("1", 1), "job", 5),
        (("2", 0), ("2", 1), "job", 1),
        (("1", 0), ("2", 0), "machine", 2),
        (("1", 1), ("2", 1), "machine", 1),
        (("1", 1), ("2", 0), "blocking", 0),
    }
    assert graph.nodes["2", 0]["operation"].departure == 6


def test_the_critical_path_depends_on_the_case():
    run = fsim.simulate(fsim.FlowShop.from_times([[1, (4, 5, 6)], [(1, 4, 9), 1]]))
    middle = {case: run.critical_path(case)[1][:2] for case in VERTICES}
    assert middle == {"best": ("1", "M2"), "likely": ("1", "M2"), "worst": ("2", "M1")}
    with pytest.raises(fsim.FsimError, match='unknown case "mean"'):
        run.critical_path("mean")


@pytest.mark.parametrize("seed", range(80))
def test_the_longest_path_is_the_makespan(seed):
    run = random_run(seed, clock=CLOCKS[0])
    for case, vertex in VERTICES.items():
        assert nx.dag_longest_path_length(run.graph(), weight=case) == pytest.approx(run.makespan[vertex])


@pytest.mark.parametrize("seed", range(80))
def test_the_critical_path_s_work_fills_the_makespan(seed):
    run = random_run(seed, **({} if seed % 2 else {"setups": None}))
    releases = {job.name: job.release for job in run.scenario.jobs}
    for case, vertex in VERTICES.items():
        path = run.critical_path(case)
        ends = [releases[path[0].job][vertex], *(step.finish[vertex] for step in path)]
        assert ends == [*(step.start[vertex] for step in path), run.makespan[vertex]]


@pytest.mark.parametrize(("rule", "path"), [("attached", ["M1", "M2"]), ("anticipatory", ["M2"])])
def test_a_setup_ahead_of_its_job_can_begin_the_critical_path(rule, path):
    setups = {"rule": rule, "times": {"A": {"A": [0, 9]}}}
    run = fsim.simulate(fsim.FlowShop.from_times([[2, 3]], cells=[{"name": "A"}], setups=setups))
    assert [step.machine for step in run.critical_path()] == path
