"""What a model needs to run its plans on samples of its times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fsim.errors import FsimError
from fsim.halting import HaltedError
from fsim.records import Record, Whole
from fsim.search.budget import Genome, Worker
from fsim.search.own import OwnObjective
from fsim.search.seeds import drawn_seed

Engine = Literal["compiled", "simpy"]
Values = NDArray[np.float64]
Measure = str | OwnObjective  # an objective's name, or the user's function

BLOCK = 32  # as in cext/samples/totals.pxi; a batch of samples begins at a multiple of it
_OPERATIONS_PER_BATCH = 1_000_000


class Samples(Record):
    """So many sets of crisp times, which the seed fixes for every plan."""

    _error = FsimError

    samples: Annotated[Whole, Field(ge=1, le=10_000_000)]
    seed: Annotated[Whole, Field(ge=0)]

    @property
    def state(self) -> int:
        """What all draws follow from."""
        return int(np.random.default_rng(self.seed).integers(2**63))


def samples_of(count: int | None, seed: int | None) -> Samples | None:
    return None if count is None else Samples(samples=count, seed=drawn_seed(seed))


def name_of(measure: Measure) -> str:
    return measure if isinstance(measure, str) else measure.name


def batches(samples: int, operations: int) -> Iterator[range]:
    """The numbers of the samples, in runs that keep memory small."""
    size = BLOCK * (_OPERATIONS_PER_BATCH // (BLOCK * max(operations, 16)) + 1)
    return (range(first, min(first + size, samples)) for first in range(0, samples, size))


def mean_of(values: Values) -> Values:
    """Along the last axis, and exact where all values are equal."""
    means: Values = values.mean(axis=-1).clip(values.min(axis=-1), values.max(axis=-1))
    return means


class Outcomes(NamedTuple):
    """A column for each sample."""

    values: Values  # [measure]
    ends: Values  # [job]


class Sampler(ABC):
    """A kind of model gives a run for each sample. Where it can, it also gives the numbers without one."""

    def __init__(self, model: Any, samples: Samples) -> None:
        self.model, self.count, self.state = model, samples.samples, samples.state

    @abstractmethod
    def runs(self, genome: Genome, engine: Engine, numbers: range) -> Iterator[Any]:
        """The plan's run in each of these samples."""

    @abstractmethod
    def ends_in(self, run: Any, jobs: Sequence[str]) -> Sequence[float]:
        """When these jobs end in a sample."""

    def value_in(self, run: Any, objective: str) -> float:
        return float(run.objectives[objective])

    def outcomes(
        self, genome: Genome, engine: Engine, measures: Sequence[Measure], jobs: Sequence[str], numbers: range
    ) -> Outcomes:
        found = Outcomes(np.empty((len(measures), len(numbers))), np.empty((len(jobs), len(numbers))))
        if any(isinstance(each, OwnObjective) and each.reads_trace for each in measures):
            engine = "simpy"
        for column, run in enumerate(self.runs(genome, engine, numbers)):
            on_simpy = partial(self._run_on_simpy, genome, numbers[column])
            found.values[:, column] = [
                self.value_in(run, each) if isinstance(each, str) else each.value(run, on_simpy)
                for each in measures
            ]
            found.ends[:, column] = self.ends_in(run, jobs)
        return found

    def mean_losses(
        self, population: Genome, engine: Engine, models: Sequence[Any], out: Values, worker: Worker | None
    ) -> int:
        """Fill a row for each plan, with a column for each model of this scenario.

        Return the first row that is no plan, or -1. A dead end in any sample is an infinite loss.
        """
        out[:] = math.inf
        for row, genome in enumerate(population):
            try:
                self.model.encoding.check(genome)
            except FsimError:
                return row
            try:
                means = self._means(genome, engine, [model.measure for model in models], worker)
            except (HaltedError, *self.model.dead_ends):
                continue
            out[row] = np.where([model.maximize for model in models], 0 - means, means)
        return -1

    def name_dead_end(self, genome: Genome, engine: Engine) -> None:
        """Raise the error of the first sample that cannot be run to its end, if there is one."""
        for numbers in batches(self.count, self.model.operation_count):
            self.outcomes(genome, engine, [self.model.scenario.objective], (), numbers)

    def _means(
        self, genome: Genome, engine: Engine, measures: Sequence[Measure], worker: Worker | None
    ) -> Values:
        values = []
        for numbers in self._batches_for_a_search(engine, measures):
            if worker and worker.halted:
                raise HaltedError("the search has ended")
            values.append(self.outcomes(genome, engine, measures, (), numbers).values)
        return mean_of(np.hstack(values))

    def _batches_for_a_search(self, engine: Engine, measures: Sequence[Measure]) -> Iterator[range]:
        """A run for each sample is slow, and must not keep a halted search waiting."""
        return batches(self.count, _OPERATIONS_PER_BATCH)

    def _run_on_simpy(self, genome: Genome, number: int) -> Any:
        return next(self.runs(genome, "simpy", range(number, number + 1)))
