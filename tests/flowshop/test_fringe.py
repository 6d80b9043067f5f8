"""The search along a front on a line with options, judged by enumeration."""

import numpy as np
import pytest
from benchmarks.exact_front import exact_front
from general_samples import random_general_line

import fsim
from fsim._native import flowshop_kernels
from fsim.fronts.archive import Archive
from fsim.fronts.fringe import Fringe
from fsim.kinds import model_of
from fsim.search.budget import Limits, Search
from fsim.search.problem import Evaluator


@pytest.mark.parametrize("seed", range(4))
def test_auto_finds_the_whole_front_of_five_jobs(seed):
    shop = fsim.generate("delivery", jobs=5, seed=seed)
    front = fsim.pareto(shop, iterations=800, seed=1)
    assert set(map(tuple, front.values.tolist())) == exact_front(shop)


@pytest.mark.parametrize("seed", range(12))
def test_a_walk_reports_only_plans_that_the_front_lacks(seed, vector_path):
    shop = fsim.load(random_general_line(seed, on=["delivery", "modes"], inserted_idle=bool(seed % 2)))
    models = [model_of(shop, name) for name in ("makespan", "tardiness", "logistics_cost")]
    encoding, table = models[0].encoding, Evaluator(models[0], "compiled", columns=models)
    moves = encoding.neighbourhood(Search(Limits(), seed, 1, 0).leader)
    walker = flowshop_kernels(vector_path).FrontWalker(moves, [model.criteria for model in models])
    start = encoding.default_genome()
    front, found = table.losses(start[None]), np.empty((3, len(start)), np.int64)
    assert walker.walk(start, np.ones(3), front * 0, found, 50, 9, 1) == 0
    assert walker.walk(start, np.ones(3), front + np.inf, found, 50, 9, 1) > 0
    finds = walker.walk(start, np.ones(3), front, found, 500, 9, 1)
    assert (table.losses(found[:finds]) < front).any(axis=1).all()


def test_the_fringe_gives_each_point_once_and_the_nearest_first():
    archive = Archive(np.array([[0], [1]]), np.array([[0.0, 10], [10, 0]]), [0, 0])
    fringe = Fringe(archive, room=10)
    fringe.add(np.array([[2], [3], [4]]), np.array([[3.0, 14], [12, 1], [5, 9]]))
    assert sorted(archive.genomes.ravel()) == [0, 1, 4]
    assert fringe.take_nearest(2).ravel().tolist() == [4, 3]
    fringe.add(np.array([[5]]), np.array([[12.0, 1]]))
    assert fringe.take_nearest(9).ravel().tolist() == [2]
