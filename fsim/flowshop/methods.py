"""The methods that solve a flow shop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from fsim._native import kernels
from fsim._native.meter import Meter
from fsim.flowshop.crisp import search_crisp_line
from fsim.flowshop.model import FlowModel
from fsim.search import sequences
from fsim.search.annealing import AnnealingOptions
from fsim.search.budget import Genome, Worker
from fsim.search.genetic import Breeder, GeneticOptions
from fsim.search.method import Method, Options
from fsim.search.problem import Engine, Task
from fsim.shops.baselines import run_annealing, run_genetic

FlowTask = Task[FlowModel]

# Up to here a proof takes no longer than a short heuristic search.
_MOST_JOBS_TO_PROVE = 9
_WARM_UP_ITERATIONS = 200
# Profile fitting is left with the jobs that fit nowhere, so NEH places the last ones.
_JOBS_AFTER_PROFILE_FITTING = 25


@dataclass(frozen=True)
class GreedySettings:
    fewest: int  # jobs removed in an iteration
    most: int
    temperature: float  # a worse sequence is accepted as in annealing, without cooling
    patience: float = math.inf  # iterations without a gain before starting afresh
    polish_rest: bool = False  # also descend on the jobs that were not removed
    swaps: bool = True  # also exchange two jobs in a descent
    reach: int = 8  # how far a descent moves a job, where that costs a run for each position
    local: bool = True  # a descent tries only jobs whose neighbours have changed


class LineBreeder(Breeder):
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
    """Beams and annealing where they apply, then NEH and iterated greedy for the rest of the budget.

    A small line goes to branch and bound, unless its iterations are counted.
    """
    small = len(task.model.items) <= _MOST_JOBS_TO_PROVE
    if small and task.evaluator.engine == "compiled" and worker.search.limits.iterations is None:
        exact(task, worker, options)
        return
    worker.prove(_branch_and_bound(task, worker).root_bound())
    if task.evaluator.engine == "compiled":
        search_crisp_line(task, worker)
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


def greedy_search(model: FlowModel, meter: Meter, seed: int, engine: Engine = "compiled") -> Any:
    """Iterated greedy with the fastest scorer that is valid for the line and its objective."""
    path, shop = model.vector_path, model.scenario
    deteriorates = model.rates.any()
    scorer = kernels(path, "flowshop_scorers").PrefixScorer
    if engine == "simpy":
        scorer = partial(kernels(path, "flowshop_scorers").CallbackScorer, callback=model.simulated_callback)
    elif shop.clock.max == "componentwise" and not model.maximize:
        if shop.objective == "makespan" and not deteriorates:
            scorer = kernels(path, "flowshop_tails").HeadTailScorer
        elif shop.deterioration != "waiting" or not deteriorates:
            scorer = kernels(path, "flowshop_slopes").SlopeScorer
    return kernels(path, "flowshop_greedy").IteratedGreedy(scorer(model.kernel, meter, seed), seed + 1)


def _iterated_greedy(task: FlowTask, worker: Worker, most_iterations: float) -> None:
    model = task.model
    greedy = greedy_search(model, worker, worker.native_seed(), task.evaluator.engine)
    orders = list(_priority_orders(model))
    for order in orders:
        worker.offer(order, task.evaluator.loss(order, worker))
    if (model.lags == 1).any():
        fitted = greedy.fit_profile(np.argsort(model.expected_times.sum(axis=1), kind="stable"))
        greedy.construct(np.array(fitted), len(fitted) - _JOBS_AFTER_PROFILE_FITTING)
    for order in orders:
        greedy.construct(order)
    greedy.improve(worker.best, most_iterations, _greedy_settings(model, worker.best_loss))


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


def _greedy_settings(model: FlowModel, first_loss: float) -> GreedySettings:
    jobs = len(model.items)
    if model.scenario.objective != "makespan" or model.rates.any():
        # These objectives have a few deep valleys. A fresh start finds another sooner than heat does.
        temperature = 0.15 * (1 if model.maximize else first_loss) / jobs
        return GreedySettings(5, 12, temperature, patience=5 * jobs)
    typical_time = float(model.expected_times.mean())
    if model.lags.any():
        return GreedySettings(3, 8, 0.07 * typical_time, reach=25)
    return GreedySettings(2, 4, 0.04 * typical_time, swaps=False)


METHODS = {
    "auto": Method(auto, workers="searches"),
    "ga": Method(genetic, GeneticOptions, workers="threads", needs_first_plan=False),
    "sa": Method(annealing, AnnealingOptions),
    "exact": Method(exact, proves=True),
}
