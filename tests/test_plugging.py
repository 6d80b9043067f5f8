"""The oracle as outside optimizers use it: several objectives, pymoo, threads and processes."""

import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import reference
from samples import OBJECTIVES, random_job_shop, random_line, random_line_with_options

import fsim
from fsim.search.threads import share_rows

EVERY_KIND = ["just_in_time", "paint_shop", "print_shop", "repair_shop", "bottling_line"]


def keys_for(oracle, count, seed=1):
    return np.random.default_rng(seed).random((count, oracle.dimension))


@pytest.mark.parametrize("sample", [random_line, random_line_with_options, random_job_shop])
@pytest.mark.parametrize("seed", range(20))
def test_several_objectives_agree_with_the_plain_formulas(seed, sample, vector_path):
    fields = sample(seed)
    shop = fsim.load(fields)
    names = list(dict.fromkeys([*OBJECTIVES, *shop.objectives]))
    oracle = fsim.Oracle(shop, names)
    keys = keys_for(oracle, 5, seed)
    table = oracle.from_keys(keys)
    assert (table.shape, oracle.evaluations) == ((5, len(names)), 5)
    for plan, row in zip(oracle.decode(keys), table, strict=True):
        order = [int(name[1:]) for name in plan.sequence]
        if sample is random_job_shop:
            expected = reference.job_objectives(fields, order)
        else:
            expected = reference.flow_objectives(fields, order, plan.to_dict())
        assert row.tolist() == pytest.approx([expected[name] for name in names], abs=1e-9)
    assert table.T.tolist() == [fsim.Oracle(shop, name).from_keys(keys).tolist() for name in names]
    assert fsim.Oracle(shop, names, "simpy").from_keys(keys[0]).tolist() == table[0].tolist()


def test_several_objectives_have_their_signs_and_share_one_run():
    runs = []

    def noted(run):
        runs.append(run)
        return 7

    oracle = fsim.Oracle(fsim.example("just_in_time"), ("agreement_mean", noted, noted))
    assert (oracle.objective, oracle.maximize) == (("agreement_mean", "noted", "noted"), (True, False, False))
    assert oracle.loss([0.0, 0.5, 0.2, 1.0, 0.5]).tolist() == pytest.approx([-0.47833137, 7, 7])
    assert runs[0]._schedule is runs[1]._schedule


@pytest.mark.parametrize("name", ["just_in_time", "print_shop", "repair_shop"])
def test_several_objectives_name_a_bad_row(name):
    shop = fsim.example(name)
    indices = {job.name: index for index, job in enumerate(shop.jobs)}
    population = np.tile([indices[job] for job in fsim.simulate(shop).plan.sequence], (6, 1))
    population[5, 0] = -1
    with pytest.raises(fsim.PlanError, match="row 5: position 1"):
        fsim.Oracle(shop, ["makespan", "flow_time"])(population)
    assert fsim.Oracle(shop, ["makespan", "flow_time"])(population[:0]).shape == (0, 2)
    with pytest.raises(fsim.FsimError, match="the list is empty"):
        fsim.Oracle(shop, [])


@pytest.mark.parametrize("name", EVERY_KIND)
def test_any_keys_decode_to_a_feasible_plan(name):
    shop = fsim.example(name)
    oracle = fsim.Oracle(shop, [shop.objective])
    keys = np.vstack([keys_for(oracle, 20), np.outer([0, 1, -3, 7], np.ones(oracle.dimension))])
    assert oracle.from_keys(keys).tolist() == [
        [fsim.simulate(shop, plan).value] for plan in oracle.decode(keys)
    ]


@pytest.mark.parametrize("name", EVERY_KIND)
def test_pymoo_lowers_the_loss_of_keys(name):
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.optimize import minimize

    oracle = fsim.Oracle(fsim.example(name))
    problem = oracle.pymoo_problem()
    found = minimize(problem, DE(pop_size=10), ("n_gen", 3), seed=1, save_history=True)
    assert oracle.evaluations == found.algorithm.evaluator.n_eval == 30
    value = fsim.simulate(oracle.scenario, problem.decode(found.X)).value
    assert found.F.tolist() == [-value if oracle.maximize else value]


def test_pymoo_s_permutations():
    line, shop = fsim.example("just_in_time"), fsim.JobShop.from_routes([[(0, 1), (1, 2)], [(1, 3), (0, 4)]])
    problem = fsim.Oracle(line, ["earliness_tardiness", "makespan"]).pymoo_problem("permutation")
    assert problem.evaluate(np.array([[0, 2, 1, 4, 3]])).tolist() == [
        pytest.approx([339.52171586, 50.79935634])
    ]
    assert problem.decode([1, 2, 0, 4, 3]).sequence == tuple("23154")
    assert fsim.Oracle(line, prefix=["3"]).pymoo_problem("permutation").decode(
        [1, 2, 0, 3]
    ).sequence == tuple("32415")
    assert fsim.Oracle(shop).pymoo_problem("permutation").decode([3, 0, 2, 1]).sequence == tuple("2121")
    with pytest.raises(fsim.PlanError, match="expected permutations of 0 to 4"):
        problem.evaluate(np.array([[0.3, 2, 1, 4, 3]]))
    for name in ("print_shop", "bottling_line"):
        with pytest.raises(fsim.FsimError, match='use the encoding "keys"'):
            fsim.Oracle(fsim.example(name)).pymoo_problem("permutation")
    with pytest.raises(fsim.FsimError, match='did you mean "permutation"'):
        fsim.Oracle(line).pymoo_problem("permutations")


@pytest.mark.parametrize("name", EVERY_KIND)
def test_threads_share_an_oracle(name, engine):
    oracle = fsim.Oracle(fsim.example(name), engine=engine)
    keys = keys_for(oracle, 40)
    plans, expected = oracle.decode(keys), oracle.from_keys(keys).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(oracle.from_keys, keys)) == list(pool.map(oracle, plans)) == expected
    assert oracle.evaluations == 120


def test_oracles_pickle_into_a_spawned_process():
    oracles = [fsim.Oracle(fsim.example(name), workers=2) for name in EVERY_KIND]
    oracles += [fsim.Oracle(fsim.example("ta001"), ["makespan", "flow_time"], prefix=["3"])]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for oracle in oracles:
            keys = keys_for(oracle, 3)
            assert pool.submit(oracle.loss, keys).result().tolist() == oracle.loss(keys).tolist()
            assert pool.submit(oracle.pymoo_problem().decode, keys[0]).result() == oracle.decode(keys[0])


@pytest.mark.parametrize("threads", [2, 3, 16])
@pytest.mark.parametrize("count", [16, 17, 100, 4097])
def test_every_row_is_worked_on_once(count, threads):
    visits = []
    share_rows(lambda rows: visits.extend(range(count)[rows]), count, threads)
    assert sorted(visits) == list(range(count))


def test_a_helper_s_failure_reaches_the_caller():
    caller, failed = threading.current_thread(), threading.Event()

    def work(rows):
        if threading.current_thread() is not caller:
            failed.set()
            raise MemoryError
        failed.wait(30)

    with pytest.raises(MemoryError):
        share_rows(work, 100, 2)


FORK_AND_EXIT = """
import atexit, os, threading
from fsim.search.threads import share_rows

def meet():
    both, met = threading.Barrier(2, timeout=20), []
    share_rows(lambda rows: met.append(both.wait()), 2, 2)
    return len(met)

assert meet() == 2
if os.fork() == 0:
    os._exit(meet() - 2)
assert os.wait()[1] == 0
atexit.register(share_rows, lambda rows: print("row", end=" "), 2, 2)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_helpers_come_again_after_a_fork_and_are_not_needed_at_exit():
    done = subprocess.run([sys.executable, "-c", FORK_AND_EXIT], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (0, "row row "), done.stderr
