"""A scenario and an objective as a search sees them: rows of integers in, losses out."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from fsim.errors import FsimError, unknown
from fsim.search.budget import Genome, Worker

Engine = Literal["compiled", "simpy"]
Losses = NDArray[np.float64]
Mutation = Callable[[Genome], Genome]

# Below this many operations, starting a thread costs more than it saves.
_OPERATIONS_PER_THREAD = 200_000


class Model(Protocol):
    """One kind of scenario, set up for one objective. A genome is a plan written as integers."""

    @property
    def operation_count(self) -> int: ...

    def compiled_losses(self, population: Genome, out: Losses) -> int:
        """Score each row, and return the first one that is no plan, or -1."""

    def simulated_loss(self, genome: Genome) -> float:
        """Score a plan, or the beginning of one, on the SimPy engine."""

    def check(self, genome: Genome) -> None:
        """Raise a PlanError that says why this is no plan."""


def checked_engine(engine: Any) -> Engine:
    if engine not in get_args(Engine):
        raise FsimError(unknown("engine", engine, get_args(Engine)))
    return "simpy" if engine == "simpy" else "compiled"


class Evaluator:
    """Scores plans on either engine. A plan whose times overflow has an infinite loss."""

    def __init__(self, model: Model, engine: Engine, threads: int = 1) -> None:
        self.model = model
        self.engine = engine
        self.threads = threads

    def losses(self, population: Genome, worker: Worker | None = None) -> Losses:
        """With a worker, count the evaluations, and leave slow ones out once it has been halted."""
        losses = np.empty(len(population))
        if self.engine == "compiled":
            self._score_compiled(population, losses)
            if worker:
                worker.evaluations += len(population)
            return losses
        for row, genome in enumerate(population):
            self._check(population, row)
            losses[row] = math.inf if worker and worker.halted else self.model.simulated_loss(genome)
            if worker and not worker.halted:
                worker.evaluations += 1
        return losses

    def loss(self, genome: Genome, worker: Worker | None = None) -> float:
        return float(self.losses(genome[None], worker)[0])

    def _score_compiled(self, population: Genome, losses: Losses) -> None:
        count = len(population)
        threads = min(self.threads, count, count * self.model.operation_count // _OPERATIONS_PER_THREAD)
        if threads <= 1:
            refused = self.model.compiled_losses(population, losses)
        else:
            refused = self._score_in_threads(population, losses, threads)
        if refused >= 0:
            self._check(population, refused)
            raise FsimError("the population was changed while it was being scored")

    def _score_in_threads(self, population: Genome, losses: Losses, threads: int) -> int:
        edges = [len(population) * share // threads for share in range(threads + 1)]
        refused: list[int] = []
        failures: list[BaseException] = []

        def score(share: int) -> None:
            rows = slice(edges[share], edges[share + 1])
            try:
                if (row := self.model.compiled_losses(population[rows], losses[rows])) >= 0:
                    refused.append(rows.start + row)
            except BaseException as error:
                failures.append(error)

        # A pool kept between calls would not survive a fork, so each call has threads of its own.
        helpers = [threading.Thread(target=score, args=(share,)) for share in range(1, threads)]
        for helper in helpers:
            helper.start()
        score(0)
        for helper in helpers:
            helper.join()
        if failures:
            raise failures[0]
        return min(refused, default=-1)

    def _check(self, population: Genome, row: int) -> None:
        try:
            self.model.check(population[row])
        except FsimError as error:
            raise (type(error)(f"row {row}: {error}") if len(population) > 1 else error) from None


AnyModel = TypeVar("AnyModel", bound=Model)


@dataclass(frozen=True)
class Task(Generic[AnyModel]):
    """What a method works on. `has_start` says whether the first plan is the user's."""

    model: AnyModel
    evaluator: Evaluator
    has_start: bool
