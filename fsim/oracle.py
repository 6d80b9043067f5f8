"""The simulator as a fitness function."""

import math
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsim._native.search import Shortcut
from fsim.errors import FsimError, FsimWarning, PlanError, unknown
from fsim.kinds import AnyPlan, Objective, Scenario, model_of, own_copy
from fsim.ownshop.scenario import OwnShop
from fsim.records import plain
from fsim.search.budget import Genome
from fsim.search.problem import Encoding, Engine, Evaluator, Losses, Model, warn_of_idle_workers
from fsim.search.sampling import Samples, samples_of
from fsim.shops.deterioration import Deterioration
from fsim.shops.hold_backs import holds_back
from fsim.shops.model import ShopModel
from fsim.shops.sequences import SequenceEncoding, unwrapped
from fsim.sim.hours import OutOfHoursError


class Oracle:
    """Scores plans, one at a time or a population per call.

    `objective` is a name or a function of a run. With a list of them, each plan is run once, and every
    result gains a last axis with an entry for each. `prefix` and `deterioration` are as in `solve`.
    With `samples`, a value is the mean over so many runs on crisp times: those of `risk` with this `seed`.

    Any number of threads may call one oracle, and it can be pickled. `workers` is the number of
    threads among which the compiled engine shares a large population.
    """

    def __init__(
        self,
        scenario: Scenario | OwnShop,
        objective: Objective | Sequence[Objective] | None = None,
        engine: Engine | None = None,
        workers: int = 1,
        *,
        prefix: Any = None,
        deterioration: Deterioration | None = None,
        samples: int | None = None,
        seed: int | None = None,
    ) -> None:
        prefix, objective = own_copy(prefix), plain(objective)
        self._several = isinstance(objective, list | tuple)
        objectives: list[Any] = list(objective) if isinstance(objective, list | tuple) else [objective]
        if not objectives:
            raise FsimError("objective: the list is empty")
        self._samples = samples_of(samples, seed)
        self._models_for = partial(_models_for, scenario, objectives, deterioration, prefix, self._samples)
        self._models = self._models_for(None)
        self._model = model = self._models[0]
        self._encoding = encoding = model.encoding
        workers = plain(workers)
        if type(workers) is not int or workers < 1:
            raise FsimError(f"workers: expected a whole number from 1, got {workers!r:.60}")
        engine = model.engine_for(engine)
        self._evaluator = Evaluator(model, engine, workers, self._models if self._several else ())
        self._scenario = scenario
        settings = scenario, objectives if self._several else objective, engine, workers
        self._remake = partial(
            type(self), *settings, prefix=prefix, deterioration=deterioration, **dict(self._samples or {})
        )
        self._evaluations = 0
        self._lock = threading.Lock()
        self._has_prefix = isinstance(encoding, SequenceEncoding) and bool(len(encoding.whole_prefix))
        self._shortcut = None if self._several or self._has_prefix else _shortcut(self._evaluator)
        warn_of_idle_workers(self._models, workers)
        for each in self._models:
            if isinstance(each, ShopModel) and not each.own_objective:
                each.objectives.warn_if_pointless(each.objective)
                if reason := each.objectives.why_not_to_optimize(each.objective):
                    warnings.warn(reason, FsimWarning, stacklevel=2)

    @property
    def scenario(self) -> Scenario | OwnShop:
        return self._scenario

    @property
    def objective(self) -> Any:
        """The objective's name, or a tuple of them."""
        return tuple(model.objective for model in self._models) if self._several else self._model.objective

    @property
    def maximize(self) -> Any:
        """Whether higher values are better, or a tuple that says so for each objective."""
        return tuple(model.maximize for model in self._models) if self._several else self._model.maximize

    @property
    def dimension(self) -> int:
        """How many random keys stand for one plan."""
        return self._encoding.dimension

    @property
    def seed(self) -> int | None:
        """The one that fixes the samples, as given or drawn. Without samples it is None."""
        return self._samples.seed if self._samples else None

    @property
    def evaluations(self) -> int:
        """How many plans have been scored."""
        return self._evaluations

    def __call__(self, plans: Any) -> Any:
        """The value of a plan as a float, or of each row of a 2-D array as a 1-D array."""
        if self._shortcut and (loss := self._shortcut(plans)) < math.inf:
            with self._lock:
                self._evaluations += 1
            return (-loss if loss < 0 else 0.0) if self._model.maximize else loss
        if plans is None:
            raise PlanError("expected a plan or a population, got None")
        if not isinstance(plans, np.ndarray):
            plans = plain(plans)
        if (
            isinstance(encoding := self._encoding, SequenceEncoding)
            and (array := _as_indices(plans)) is not None
        ):
            if array.ndim == 2:
                return self._values(self._held(encoding, _of_width(array, len(encoding.items))))
            if array.shape == encoding.items.shape:
                return _only(self._values(self._held(encoding, array[None])))
        rows = plans if _is_population(plans) else [plans]
        evaluator = self._evaluator_for(rows)
        if rows is plans:
            return self._values(_encoded(evaluator.model.encoding, plans), evaluator)
        return _only(self._values(evaluator.model.encoding.encode(plans)[None], evaluator))

    def from_keys(self, keys: ArrayLike) -> Any:
        """The value of the plan that a vector of `dimension` keys stands for, or of each row of a matrix.

        No keys stand for a deadlock. A plan with work that its calendar has no room for has the worst value.
        """
        matrix, single = self._key_matrix(keys)
        values = self._values(self._encoding.genomes_of(matrix), passed_over=(OutOfHoursError,))
        return _only(values) if single else values

    def loss(self, keys: ArrayLike) -> Any:
        """`from_keys`, signed so that lower is better."""
        values = self.from_keys(keys)
        if self._several:
            return np.where(self.maximize, 0 - values, values)
        return 0 - values if self.maximize else values

    def decode(self, keys: ArrayLike) -> Any:
        """The `Plan` that a vector of keys stands for, or a list of them for a matrix."""
        matrix, single = self._key_matrix(keys)
        plans: list[AnyPlan] = [
            self._encoding.plan_of(genome) for genome in self._encoding.genomes_of(matrix)
        ]
        return plans[0] if single else plans

    def pymoo_problem(self, encoding: Literal["keys", "permutation"] = "keys") -> Any:
        """A pymoo `Problem` that lowers `loss`. Its `decode` gives the plan for a solution's variables.

        The variables are random keys, or a permutation of the numbers below `dimension`.
        """
        if encoding not in ("keys", "permutation"):
            raise FsimError(unknown("encoding", encoding, ("keys", "permutation")))
        is_an_order = isinstance(self._encoding, SequenceEncoding) and self._encoding.is_bare_sequence
        if encoding == "permutation" and not is_an_order:
            raise FsimError('this scenario\'s plans choose more than an order; use the encoding "keys"')

        from fsim.search.pymoo_problem import OracleProblem

        return OracleProblem(self, len(self._models), encoding == "permutation")

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, (), {"_evaluations": self._evaluations}

    def __repr__(self) -> str:
        return f"<Oracle of {self._model.scenario!r} on the {self._evaluator.engine} engine>"

    def _held(self, encoding: SequenceEncoding, sequences: Genome) -> Genome:
        population = encoding.from_sequences(sequences)
        for row in np.flatnonzero(encoding.strays(population)).tolist() if self._has_prefix else ():
            self._evaluator.check(population, row)
        return population

    def _evaluator_for(self, plans: Any) -> Evaluator:
        """A plan's own hold-backs need genes that a model without inserted idle time lacks."""
        holding = next((plan for plan in plans if _holds_back(plan)), None)
        if holding is None or getattr(self._scenario, "inserted_idle", True):
            return self._evaluator
        models = self._models_for(holding)
        return Evaluator(
            models[0], self._evaluator.engine, self._evaluator.threads, models if self._several else ()
        )

    def _values(
        self,
        population: Genome,
        evaluator: Evaluator | None = None,
        passed_over: tuple[type[FsimError], ...] = (),
    ) -> Losses:
        evaluator = evaluator or self._evaluator
        losses = evaluator.losses(population)
        with self._lock:
            self._evaluations += len(losses)
        if losses.size and losses.flat[worst := losses.argmax()] == math.inf:
            # Raises, naming the place of an overflow or a deadlock. A user's function may mean infinity.
            with suppress(*passed_over):
                evaluator.model.run(genome := population[worst // len(self._models)], evaluator.engine)
                if evaluator.model.sampler:
                    evaluator.model.sampler.name_dead_end(genome, evaluator.engine)
        if self._several:
            return np.column_stack(
                [model.value_of(column) for model, column in zip(self._models, losses.T, strict=True)]
            )
        values: Losses = self._model.value_of(losses)
        return values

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


def _models_for(
    scenario: Scenario | OwnShop,
    objectives: Sequence[Objective | None],
    deterioration: Deterioration | None,
    prefix: Any,
    samples: Samples | None,
    plan: Any,
) -> list[Model]:
    return [model_of(scenario, each, deterioration, prefix, plan, samples) for each in objectives]


def _holds_back(plan: Any) -> bool:
    """A plan that cannot be read is refused later, with its row."""
    with suppress(PlanError):
        return holds_back(unwrapped(plan))
    return False


def _encoded(encoding: Encoding, plans: Any) -> Genome:
    population = np.empty((len(plans), len(encoding.default_genome())), dtype=np.int64)
    for row, plan in enumerate(plans):
        try:
            population[row] = encoding.encode([] if plan is None else plan)
        except PlanError as error:
            raise PlanError(f"row {row}: {error}") from None
    return population


def _shortcut(evaluator: Evaluator) -> Callable[[Any], float] | None:
    """Where a kernel scores bare sequences, one of them need not become a population first."""
    model = evaluator.model
    if not (evaluator.is_compiled and isinstance(model, ShopModel) and model.encoding.is_bare_sequence):
        return None
    encoding = model.encoding
    return Shortcut(encoding.kernel.losses, encoding.job_indices, len(encoding.items), np.ndarray).loss


def _only(values: Losses) -> Any:
    """What belongs to the one plan that was scored."""
    return float(values[0]) if values.ndim == 1 else values[0]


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
    first = plain(plans[0]) if isinstance(plans, list | tuple) and plans else None
    return isinstance(first, list | tuple | range | AnyPlan | Mapping) or hasattr(first, "plan")
