"""The simulator as a fitness function."""

import math
import threading
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsim.errors import FsimError, FsimWarning, PlanError
from fsim.kinds import AnyPlan, Scenario, model_of
from fsim.records import plain
from fsim.search.budget import Genome
from fsim.search.problem import Engine, Evaluator, Losses, checked_engine
from fsim.shops.model import ShopModel


class Oracle:
    """Scores plans for one objective, one at a time or a population per call.

    Any number of threads may call one oracle, and it can be pickled. `workers` is the number of
    threads among which the compiled engine shares a large population.
    """

    def __init__(
        self, scenario: Scenario, objective: str | None = None, engine: Engine = "compiled", workers: int = 1
    ) -> None:
        self._model = model_of(scenario, objective)
        workers = plain(workers)
        if type(workers) is not int or workers < 1:
            raise FsimError(f"workers: expected a whole number from 1, got {workers!r:.60}")
        self._evaluator = Evaluator(self._model, checked_engine(engine), workers)
        self._scenario = scenario
        self._evaluations = 0
        self._lock = threading.Lock()
        if isinstance(self._model, ShopModel):
            self._model.objectives.warn_if_pointless(self.objective)
            if reason := self._model.objectives.why_not_to_optimize(self.objective):
                warnings.warn(reason, FsimWarning, stacklevel=2)

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def objective(self) -> str:
        return self._model.scenario.objective

    @property
    def maximize(self) -> bool:
        """Whether higher values are better."""
        return self._model.maximize

    @property
    def dimension(self) -> int:
        """How many random keys stand for one plan."""
        return self._model.dimension

    @property
    def evaluations(self) -> int:
        """How many plans have been scored."""
        return self._evaluations

    def __call__(self, plans: Any) -> Any:
        """The value of a plan as a float, or of each row of a 2-D array as a 1-D array."""
        if plans is None:
            raise PlanError("expected a plan or a population, got None")
        if isinstance(model := self._model, ShopModel) and (array := _as_indices(plans)) is not None:
            if array.ndim == 2:
                return self._values(model.from_sequences(_of_width(array, len(model.items))))
            if array.shape == model.items.shape:
                return float(self._values(model.from_sequences(array[None]))[0])
        if _is_population(plans):
            return self._values(self._encode_rows(plans))
        return float(self._values(self._model.encode(plans)[None])[0])

    def from_keys(self, keys: ArrayLike) -> Any:
        """The value of the plan that a vector of `dimension` keys stands for, or of each row of a matrix."""
        matrix, single = self._key_matrix(keys)
        values = self._values(self._model.genomes_of(matrix))
        return float(values[0]) if single else values

    def loss(self, keys: ArrayLike) -> Any:
        """`from_keys`, signed so that lower is better."""
        return 0 - self.from_keys(keys) if self.maximize else self.from_keys(keys)

    def decode(self, keys: ArrayLike) -> Any:
        """The `Plan` that a vector of keys stands for, or a list of them for a matrix."""
        matrix, single = self._key_matrix(keys)
        plans: list[AnyPlan] = [self._model.plan_of(genome) for genome in self._model.genomes_of(matrix)]
        return plans[0] if single else plans

    def __reduce__(self) -> tuple[Any, ...]:
        settings = (self._scenario, self.objective, self._evaluator.engine, self._evaluator.threads)
        return type(self), settings, {"_evaluations": self._evaluations}

    def __repr__(self) -> str:
        return f"<Oracle of {self._model.scenario!r} on the {self._evaluator.engine} engine>"

    def _values(self, population: Genome) -> Losses:
        losses = self._evaluator.losses(population)
        with self._lock:
            self._evaluations += len(losses)
        if len(losses) and losses[worst := losses.argmax()] == math.inf:
            self._model.run(population[worst], "compiled")  # raises, naming the place of the overflow
        values: Losses = self._model.value_of(losses)
        return values

    def _encode_rows(self, plans: Any) -> Genome:
        population = np.empty((len(plans), len(self._model.default_genome())), dtype=np.int64)
        for row, plan in enumerate(plans):
            try:
                population[row] = self._model.encode([] if plan is None else plan)
            except PlanError as error:
                raise PlanError(f"row {row}: {error}") from None
        return population

    def _key_matrix(self, keys: ArrayLike) -> tuple[NDArray[np.float64], bool]:
        expected = f"expected a vector of {self.dimension} numbers, or a matrix with such rows"
        try:
            array = np.asarray(keys).astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise PlanError(f"keys: {expected}, got {keys!r:.60}") from None
        if array.ndim not in (1, 2) or array.shape[-1] != self.dimension:
            raise PlanError(f"keys: {expected}, got the shape {array.shape}")
        if not np.isfinite(array).all():
            place = np.argwhere(~np.isfinite(array))[0].tolist()
            raise PlanError(f"keys: expected finite numbers, got {array[tuple(place)]} at {place}")
        return np.atleast_2d(array), array.ndim == 1


def _of_width(population: Genome, width: int) -> Genome:
    if population.shape[1] != width:
        raise PlanError(f"each row needs {width} job indices, got {population.shape[1]}")
    return population


def _as_indices(plans: Any) -> Genome | None:
    """The plans as an array that the kernel can read, if they are plainly integers."""
    if isinstance(plans, list | tuple):
        first = plans[0] if plans else None
        if set(map(type, plans)) != {int} and not (isinstance(first, np.ndarray) and first.dtype.kind == "i"):
            return None
    elif not isinstance(plans, np.ndarray):
        return None
    try:
        array = np.asarray(plans)
    except ValueError:
        return None
    if array.dtype.kind == "f" and isinstance(plans, np.ndarray):
        raise PlanError("expected job indices, got an array of floats; from_keys takes random keys")
    if array.dtype.kind not in "iu":
        return None
    ready = array.dtype == np.int64 and array.flags.c_contiguous and array.flags.aligned
    return array if ready else np.array(array, dtype=np.int64, order="C")


def _is_population(plans: Any) -> bool:
    if isinstance(plans, np.ndarray):
        return plans.ndim == 2
    return (
        isinstance(plans, list | tuple)
        and bool(plans)
        and (isinstance(plans[0], list | tuple | np.ndarray | AnyPlan | Mapping) or hasattr(plans[0], "plan"))
    )
