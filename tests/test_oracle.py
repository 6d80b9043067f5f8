import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fsim

SHOP = fsim.example("just_in_time")
BEST = [0, 2, 1, 4, 3]


@pytest.mark.parametrize(
    "plan",
    [
        BEST,
        tuple(BEST),
        np.array(BEST, dtype=np.uint8),
        np.array(BEST, dtype=">i8"),
        np.array(BEST[::-1])[::-1],
        list(np.array(BEST)),
        iter(BEST),
        ["1", "3", "2", "5", "4"],
        np.array(["1", "3", "2", "5", "4"]),
        fsim.Plan(sequence=["1", "3", "2", "5", "4"]),
        {"sequence": ["1", "3", "2", "5", "4"]},
    ],
)
def test_every_way_to_write_a_plan(plan):
    value = fsim.Oracle(SHOP)(plan)
    assert type(value) is float
    assert value == pytest.approx(339.52171586)


def test_every_way_to_write_a_population(engine):
    oracle = fsim.Oracle(SHOP, engine=engine)
    rows = [BEST, [0, 1, 2, 3, 4]] * 3
    expected = [fsim.simulate(SHOP, row).value for row in rows]
    names = [[str(job + 1) for job in row] for row in rows]
    for population in (
        rows,
        names,
        np.array(names),
        np.asfortranarray(rows),
        np.int32(rows),
        list(np.array(rows)),
    ):
        assert oracle(population).tolist() == expected
    assert oracle(np.empty((0, 5), dtype=int)).shape == (0,)
    assert oracle.evaluations == 36


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([0, 0, 1, 2, 3], 'the sequence repeats job "1" and lacks job "5"'),
        ([0, 1, 2], 'the sequence lacks jobs "4", "5"'),
        ([], "the sequence lacks jobs"),
        (
            [1, 2, 3, 4, 5],
            "position 5 of the sequence: expected a job's name as text, or its index from 0 to 4",
        ),
        ([0, 1, 2, 3, -1], "got -1"),
        ([0, 1, 2, 3, 2**32 + 4], "got 4294967300"),
        ([0, 1, 2, 3, 2**70], "position 5"),
        ([False, True, 2, 3, 4], "got False"),
        ([0.0, 1, 2, 3, 4], "got 0.0"),
        (["1", "2", "3", "4", "six"], 'position 5 of the sequence: unknown job "six"'),
        ("12345", "expected a plan"),
        (None, "expected a plan"),
        (np.arange(5.0), "from_keys takes random keys"),
        (np.zeros((2, 4), dtype=int), "needs 5 job indices, got 4"),
        (np.zeros((2, 2, 5), dtype=int), "position 1"),
        (np.array([BEST] * 6 + [[0, 1, 2, 3, 3]]), 'row 6: the sequence repeats job "4"'),
        ([BEST, [0, 1]], "row 1: the sequence lacks"),
    ],
)
def test_bad_plans_are_refused(plan, message, engine):
    with pytest.raises(fsim.PlanError, match=re.escape(message)):
        fsim.Oracle(SHOP, engine=engine)(plan)


def test_keys():
    oracle, keys = fsim.Oracle(SHOP), [0.0, 0.5, 0.2, 1.0, 0.5]
    assert (oracle.dimension, oracle.maximize) == (5, False)
    assert oracle.decode(keys).sequence == ("1", "3", "2", "5", "4")
    assert oracle.from_keys(keys) == oracle.loss(keys) == oracle(BEST)
    matrix = np.random.default_rng(1).random((6, 5))
    assert oracle.from_keys(matrix).tolist() == oracle(oracle.decode(matrix)).tolist()


def test_loss_is_negated_where_higher_is_better():
    oracle, keys = fsim.Oracle(SHOP, "agreement_mean"), [0.0, 0.5, 0.2, 1.0, 0.5]
    assert oracle.maximize
    assert oracle.from_keys(keys) == -oracle.loss(keys) == pytest.approx(0.47833137)


@pytest.mark.parametrize(
    "keys", [[0.1] * 4, [0.1] * 4 + [float("nan")], ["a"] * 5, np.zeros((1, 1, 5)), None]
)
def test_bad_keys_are_refused(keys):
    with pytest.raises(fsim.PlanError, match="keys: expected"):
        fsim.Oracle(SHOP).from_keys(keys)


def test_threads_give_the_same_values_and_name_the_same_bad_row():
    shop = fsim.generate(jobs=50, machines=20, seed=1)
    population = np.argsort(np.random.default_rng(1).random((1001, 50)), axis=1)
    alone, shared = fsim.Oracle(shop), fsim.Oracle(shop, workers=3)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(shared, [population] * 8))
    assert (np.array(results) == alone(population)).all()
    assert shared.evaluations == 8 * 1001
    population[[700, 990], 0] = 50
    with pytest.raises(fsim.PlanError, match="row 700: position 1"):
        shared(population)


def test_oracles_and_runs_can_be_pickled(engine):
    oracle, run = fsim.Oracle(SHOP, "makespan", engine), fsim.simulate(SHOP, BEST, engine=engine)
    oracle_copy, run_copy = pickle.loads(pickle.dumps((oracle, run)))
    assert oracle_copy(BEST) == pytest.approx(50.79935634)
    assert (run_copy.to_dict(), run_copy.trace) == (run.to_dict(), run.trace)


def test_unknown_vector_path_is_refused(monkeypatch):
    monkeypatch.setenv("FSIM_VECTOR_PATH", "avx9")
    with pytest.raises(fsim.FsimError, match='FSIM_VECTOR_PATH is "avx9"'):
        fsim.Oracle(SHOP)
