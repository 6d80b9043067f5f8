"""The genetic algorithm and annealing, set up for a shop."""

from functools import partial
from typing import TypeVar

from fsim.search.annealing import AnnealingOptions, Move, anneal
from fsim.search.budget import Worker
from fsim.search.genetic import Breeder, GeneticOptions, evolve
from fsim.search.problem import Losses, Task
from fsim.shops.model import ShopModel

Model = TypeVar("Model", bound=ShopModel)


def run_genetic(task: Task[Model], worker: Worker, breeder: Breeder, options: GeneticOptions) -> None:
    def fitness(losses: Losses) -> Losses:
        """1 / (1 + value), with an objective that is best when high measured down from its best."""
        return 1 / (1 + (losses + 1 if task.model.maximize else losses.clip(0)))

    score = partial(task.evaluator.losses, worker=worker)
    evolve(worker, breeder, score, fitness, options, worker.best[None] if task.has_start else None)


def run_annealing(task: Task[Model], worker: Worker, move: Move, options: AnnealingOptions) -> None:
    anneal(worker, move, partial(task.evaluator.loss, worker=worker), options)
