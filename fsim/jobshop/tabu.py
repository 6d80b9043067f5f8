"""Tabu search inside a small population, whose children start between two members."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsim._native import kernels
from fsim.jobshop.dispatching import dispatch, rules_for
from fsim.jobshop.model import JobModel
from fsim.search.budget import Genome, Worker
from fsim.shops.baselines import Task

# Many short searches do better than a few long ones.
_MEMBERS = 20
_PATIENCE_PER_OPERATION = 2
_TENURE = 7
_EXPLORING_TENURE = 4
# At the start, members must differ by this share of what unrelated ones do.
_LEAST_DIFFERENCE = 0.4
# After so many searches without a new best plan, the population has nothing more to give by itself.
_STALE_ROUNDS = 1500


class _Member(NamedTuple):
    loss: float
    places: Genome  # [operation]: where it stands in the sequence
    turns: Genome  # [operation]: where it stands if the sequence is sorted by machine


def _distances(members: list[_Member]) -> NDArray[np.int64]:
    """For each two members, how far the operations of one stand from their turns in the other."""
    turns = np.array([member.turns for member in members], dtype=np.int32)
    distances: NDArray[np.int64] = np.array([abs(turns - row).sum(axis=1) for row in turns])
    return distances


def search(
    task: Task[JobModel], worker: Worker, most_rounds: float = math.inf, most_progress: float = 1
) -> None:
    """Search until the worker has to stop, or for so many tabu searches or so much of the budget."""
    population, rounds = _Population(task, worker), 1
    population.begin()
    while rounds < most_rounds and worker.progress <= most_progress and worker.proceed():
        population.breed()
        rounds += 1


class _Population:
    def __init__(self, task: Task[JobModel], worker: Worker) -> None:
        self.task, self.model, self.worker = task, task.model, worker
        self.members: list[_Member] = []
        self.first_spread = 0.0
        self.stale_rounds, self.best_loss = 0, math.inf
        self.tabu, self.explorer = _tabu_searches(task, worker)

    def begin(self) -> None:
        for rule in rules_for(self.model):
            if not self.worker.halted:
                genome = dispatch(self.model, self.worker, rule)
                self.worker.offer(genome, self.task.evaluator.loss(genome, self.worker))
        self.members.append(self._improved(self.worker.best))

    def breed(self) -> None:
        rng, members = self.worker.rng, self.members
        if len(members) < _MEMBERS:
            members.append(self._improved(dispatch(self.model, self.worker, "random")))
            self.first_spread = float(np.median(_distances(members)))
            return
        self.stale_rounds = 0 if self.worker.best_loss < self.best_loss else self.stale_rounds + 1
        self.best_loss = self.worker.best_loss
        if self.stale_rounds > _STALE_ROUNDS and self.stale_rounds % 8:
            # Following one random critical path at a time is slower, but finds narrow valleys more often.
            members.append(self._improved(rng.permutation(self.model.items), explore=True))
            self._drop_one()
            return
        mother, father = (members[index] for index in rng.choice(len(members), 2, replace=False))
        # Sorting by a mix of the parents' places keeps every order on which they agree.
        share = rng.uniform(0.3, 0.7)
        mixed_places = share * mother.places + (1 - share) * father.places
        members.append(self._improved(self.model.items[np.argsort(mixed_places, kind="stable")]))
        self._drop_one()

    def _drop_one(self) -> None:
        """The worse of the two closest members if they are too alike for this stage, else the worst."""
        members = self.members
        members.sort(key=lambda member: member.loss)
        better, worse = np.triu_indices(len(members), 1)
        distances = _distances(members)[better, worse]
        too_alike = distances.min() <= _LEAST_DIFFERENCE * self.first_spread * (1 - self.worker.progress)
        members.pop(worse[distances.argmin()] if too_alike else -1)

    def _improved(self, genome: Genome, explore: bool = False) -> _Member:
        tabu = self.explorer if explore else self.tabu
        sequence, loss = tabu.improve(genome, _PATIENCE_PER_OPERATION * len(genome))
        places = self.model.places_in(np.array(sequence))
        return _Member(loss, places, np.argsort(np.lexsort([places, self.model.machine_of])))


def _tabu_searches(task: Task[JobModel], worker: Worker) -> tuple[Any, Any]:
    """The fastest search for the objective, and the one that runs every move in full."""
    model, shop = task.model, task.model.scenario
    module = kernels(model.vector_path, "jobshop_tabu")
    callback = model.simulated_callback if task.evaluator.engine == "simpy" else None
    explorer = module.DateTabu(model.kernel, worker.native_seed(), worker, _EXPLORING_TENURE, callback)
    common = model.kernel, worker.native_seed(), worker, _TENURE
    if shop.objective == "makespan" and shop.clock.max == "componentwise" and callback is None:
        return module.MakespanTabu(*common), explorer
    return module.DateTabu(*common, callback), explorer
