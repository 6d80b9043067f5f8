"""The methods that solve a flow shop."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from fsim._native import kernels
from fsim.flowshop.model import FlowModel
from fsim.search import sequences
from fsim.search.annealing import AnnealingOptions
from fsim.search.budget import Genome, Worker
from fsim.search.genetic import GeneticOptions
from fsim.search.method import Method, Options
from fsim.shops.baselines import Task, run_annealing, run_genetic

FlowTask = Task[FlowModel]

# Up to here a proof takes no longer than a short heuristic search.
_MOST_JOBS_TO_PROVE = 9
_WARM_UP_ITERATIONS = 200
# Profile fitting is left with the jobs that fit nowhere, so NEH places the last ones.
_JOBS_AFTER_PROFILE_FITTING = 25


class LineBreeder:
    """Jannatipour et al.'s operators: one-point and position-based crossover in equal shares, and swaps."""

    def __init__(self, model: FlowModel) -> None:
        self.jobs = model.items

    def random(self, rng: Generator, count: int) -> Genome:
        return sequences.shuffled(rng, self.jobs, count)

    def cross(self, rng: Generator, mothers: Genome, fathers: Genome) -> Genome:
        one_point = sequences.one_point_masks(rng, *mothers.shape)
        position_based = rng.random(mothers.shape) < 0.5
        kept = np.where(rng.random((len(mothers), 1)) < 0.5, one_point, position_based)
        return sequences.fill_around(mothers, fathers, kept)

    def mutate(self, rng: Generator, population: Genome) -> Genome:
        return sequences.swap_two(rng, population)


def genetic(task: FlowTask, worker: Worker, options: GeneticOptions) -> None:
    run_genetic(task, worker, LineBreeder(task.model), options)


def annealing(task: FlowTask, worker: Worker, options: AnnealingOptions) -> None:
    run_annealing(task, worker, sequences.shift_or_swap, options)


def auto(task: FlowTask, worker: Worker, options: Options) -> None:
    """NEH and iterated greedy. A small line goes to branch and bound, unless its iterations are counted."""
    small = len(task.model.items) <= _MOST_JOBS_TO_PROVE
    if small and task.evaluator.engine == "compiled" and worker.search.limits.iterations is None:
        exact(task, worker, options)
        return
    worker.prove(_branch_and_bound(task, worker).root_bound())
    _iterated_greedy(task, worker, math.inf)


def exact(task: FlowTask, worker: Worker, options: Options) -> None:
    """Branch and bound, from the best plan of a short heuristic search."""
    worker.prove(_branch_and_bound(task, worker).root_bound())
    _iterated_greedy(task, worker, _WARM_UP_ITERATIONS)
    if _branch_and_bound(task, worker).search():
        worker.prove(worker.best_loss)


def _branch_and_bound(task: FlowTask, worker: Worker) -> Any:
    model = task.model
    return kernels(model.vector_path, "flowshop_branch").BranchAndBound(model.kernel, worker, worker.best)


def _iterated_greedy(task: FlowTask, worker: Worker, most_iterations: float) -> None:
    model = task.model

    def simulated(order: list[int]) -> float:
        return model.simulated_loss(np.array(order))

    greedy = kernels(model.vector_path, "flowshop_greedy").IteratedGreedy(
        model.kernel, worker, worker.native_seed(), simulated if task.evaluator.engine == "simpy" else None
    )
    orders = list(_priority_orders(model))
    for order in orders:
        worker.offer(order, task.evaluator.loss(order, worker))
    if (model.lags == 1).any():
        fitted = greedy.fit_profile(np.argsort(model.expected_times.sum(axis=1), kind="stable"))
        greedy.construct(np.array(fitted), len(fitted) - _JOBS_AFTER_PROFILE_FITTING)
    for order in orders:
        greedy.construct(order)
    greedy.improve(worker.best, most_iterations, **_greedy_settings(model, worker.best_loss))


def _priority_orders(model: FlowModel) -> Iterator[Genome]:
    """The orders in which NEH inserts the jobs."""
    work = model.expected_times.sum(axis=1)
    objectives = model.objectives
    if model.scenario.objective == "makespan":
        yield np.argsort(-work, kind="stable")
        return
    if model.scenario.objective != "flow_time":
        yield np.argsort(np.where(objectives.dated, objectives.dues.mean(axis=1), np.inf), kind="stable")
    yield np.argsort(work, kind="stable")


def _greedy_settings(model: FlowModel, first_loss: float) -> dict[str, Any]:
    if model.scenario.objective == "makespan" and not model.rates.any():
        temperature = 0.04 * model.expected_times.mean()
        if model.lags.any():
            return {"fewest": 3, "most": 8, "temperature": temperature, "polish_rest": False, "swaps": True}
        return {"fewest": 2, "most": 3, "temperature": 1.5 * temperature, "polish_rest": True, "swaps": False}
    scale = 1 if model.maximize else first_loss
    temperature = 0.05 * scale / len(model.items)
    return {"fewest": 3, "most": 8, "temperature": temperature, "polish_rest": False, "swaps": True}


METHODS = {
    "auto": Method(auto, parallel=True),
    "ga": Method(genetic, GeneticOptions),
    "sa": Method(annealing, AnnealingOptions),
    "exact": Method(exact, proves=True),
}
