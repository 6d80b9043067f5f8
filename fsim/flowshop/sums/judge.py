"""The scenario's own verdict on the sequences of a cost line."""

from fsim.flowshop.encoding import LineEncoding
from fsim.search.budget import Genome, Worker
from fsim.search.problem import Task
from fsim.shops.model import ShopModel


class Judge:
    """A cost line numbers only the jobs behind the prefix."""

    def __init__(self, task: Task[ShopModel[LineEncoding]], worker: Worker) -> None:
        self._encoding, self._evaluator, self._worker = task.model.encoding, task.evaluator, worker

    @property
    def best(self) -> Genome:
        return self._encoding.free_items.searchsorted(self._encoding.free_part(self._worker.best))

    def propose(self, order: Genome) -> float:
        """Offer a sequence at its true loss, and return that."""
        genome = self._encoding.behind_prefix(self._encoding.free_items[order])
        loss = self._evaluator.loss(genome, self._worker)
        self._worker.offer(genome, loss)
        return loss
