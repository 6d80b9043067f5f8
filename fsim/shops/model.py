"""A shop set up for one objective: its plans as arrays, and both engines behind one face."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsim._native import vector_path
from fsim._native.number import HORIZON
from fsim.errors import PlanError, ScenarioError, counted, listed, unknown
from fsim.fuzzy import vertices_of
from fsim.records import FrozenMap, Record, plain
from fsim.search import sequences
from fsim.search.budget import Genome, Worker
from fsim.search.problem import Engine, Losses, Mutation
from fsim.shops.objectives import Objectives, Prices
from fsim.shops.plan import Plan
from fsim.shops.run import Run
from fsim.shops.scenario import MAXIMIZED, ShopScenario
from fsim.shops.schedule import FINISH, Schedule
from fsim.sim import FuzzyEnvironment

OVERFLOW = (
    f"deterioration overflows: the finish passes {HORIZON:g}. Lower deterioration_rate, or plan fewer jobs"
)


class ShopModel(ABC):
    """A genome is a sequence of job indices, in which job j stands `mentions[j]` times."""

    kernel: Any

    def __init__(
        self, scenario: ShopScenario, mentions: Genome, work_bound: float, prices: Prices | None = None
    ) -> None:
        self.work_bound = work_bound
        self.scenario = scenario
        self.maximize = scenario.objective in MAXIMIZED
        self.vector_path = vector_path()
        self.mentions = mentions
        self.items = np.repeat(np.arange(len(mentions)), mentions)
        self.dimension = len(self.items)
        self.releases = vertices_of(job.release for job in scenario.jobs)
        self.objectives = Objectives(scenario, work_bound, prices or Prices(), self.vector_path)
        self.criteria = self.objectives.criteria(scenario.objective)
        self.job_indices = {job.name: index for index, job in enumerate(scenario.jobs)}

    @property
    @abstractmethod
    def operation_count(self) -> int: ...

    @abstractmethod
    def default_genome(self) -> Genome:
        """The plan that runs when none is given."""

    @abstractmethod
    def compiled_schedule(self, genome: Genome) -> Schedule: ...

    @abstractmethod
    def simulated_schedule(self, genome: Genome, env: FuzzyEnvironment) -> Schedule: ...

    def merge_orders(self, orders: Mapping[str, Sequence[str]]) -> Genome:
        """One sequence that gives each machine its order."""
        raise PlanError("only a job shop has machine_orders; here all machines follow one sequence")

    def schedule(self, genome: Genome, engine: Engine, env: FuzzyEnvironment | None = None) -> Schedule:
        if engine == "compiled":
            return self.compiled_schedule(genome)
        return self.simulated_schedule(genome, env or FuzzyEnvironment(self.scenario.clock))

    def compiled_losses(self, population: Genome, out: Losses) -> int:
        refused: int = self.kernel.losses(population, out)
        return refused

    def simulated_loss(self, genome: Genome) -> float:
        try:
            schedule = self.schedule(genome, "simpy")
        except ScenarioError:
            return math.inf
        return float(self.criteria.loss(*schedule.outcome()))

    def simulated_callback(self, order: list[int]) -> float:
        """`simulated_loss` as compiled searches call it."""
        return self.simulated_loss(np.array(order))

    def check_objective(self) -> None:
        """Refuse an objective that cannot be optimized here, and warn of one that is probably not meant."""
        if reason := self.objectives.why_not_to_optimize(self.scenario.objective):
            raise ScenarioError(reason)
        self.objectives.warn_if_pointless(self.scenario.objective)

    def value_of(self, loss: Any) -> Any:
        """The objective's value for a loss, or for an array of them."""
        return _value(loss, self.maximize)

    def loss_of(self, value: float) -> float:
        """The loss at or below which a plan is worth `value` or better."""
        if not self.maximize:
            return value
        return -value if value > 0 else np.finfo(float).max

    def run(self, genome: Genome, engine: Engine) -> Run:
        env = FuzzyEnvironment(self.scenario.clock)
        try:
            schedule = self.schedule(genome, engine, env)
        except ScenarioError:
            # SimPy stops at the first overflow in time. The first in the plan says more, on either engine.
            self._refuse_overflow(self.compiled_schedule(genome))
            raise
        self._refuse_overflow(schedule)
        outcome = schedule.outcome()
        values = {
            name: float(_value(self.objectives.criteria(name).loss(*outcome), name in MAXIMIZED))
            for name in self.scenario.objectives
        }
        return Run(
            self.scenario,
            self.plan_of(genome),
            engine,
            FrozenMap(values),
            self.objectives.parts(schedule, values),
            schedule,
            tuple(env.trace),
        )

    def genomes_of(self, keys: NDArray[np.float64]) -> Genome:
        """Random keys, a row for each plan: the jobs' mentions are sorted by their keys."""
        return self.items[np.argsort(keys, axis=1, kind="stable")]

    def mutation(self, worker: Worker) -> Mutation:
        """A function that makes one random move in each row of a population."""
        return partial(sequences.shift_or_swap_rows, worker.rng)

    def from_sequences(self, orders: Genome) -> Genome:
        """The genome of a bare sequence, or of each row of them."""
        return orders

    def with_choices(self, sequence: Genome, plan: Plan) -> Genome:
        """The genome of a sequence with what else its plan chooses."""
        for key in ("cells", "modes", "batch_sizes"):
            if getattr(plan, key):
                raise PlanError(f"{key}: the scenario has no {'delivery' if key == 'batch_sizes' else key}")
        return sequence

    def plan_of(self, genome: Genome) -> Plan:
        jobs = self.scenario.jobs
        return Plan.model_construct(sequence=tuple(jobs[job].name for job in genome.tolist()))

    def encode(self, plan: Any) -> Genome:
        """The genome of a plan, a result that holds one, or a sequence of names or indices."""
        if hasattr(plan, "compromise") or (isinstance(plan, Mapping) and "front" in plan):
            raise PlanError("a front holds many plans; pick one, such as front[0] or front.compromise")
        plan = getattr(plan, "plan", plan)
        if plan is None:
            return self.default_genome()
        if isinstance(plan, Mapping):
            plan = plan_from(plan)
        if not isinstance(plan, Plan):
            genome = self.from_sequences(self._sequence(plan))
        elif plan.machine_orders:
            genome = self.with_choices(self.merge_orders(plan.machine_orders), plan)
        else:
            genome = self.with_choices(self._sequence(plan.sequence), plan)
        self.check(genome)
        return genome

    def _sequence(self, jobs: Any) -> Genome:
        if isinstance(jobs, str | bytes | set | frozenset | Record) or not isinstance(plain(jobs), Iterable):
            raise PlanError(f"expected a plan, or a list of job names or indices, got {jobs!r:.60}")
        sequence = np.array(
            [self._job_index(job, place) for place, job in enumerate(plain(jobs), 1)], np.int64
        )
        self.check_sequence(sequence)
        return sequence

    def check(self, genome: Genome) -> None:
        self.check_sequence(genome)

    def check_sequence(self, genome: Genome) -> None:
        jobs = self.scenario.jobs
        for place in np.flatnonzero((genome < 0) | (genome >= len(jobs)))[:1]:
            self._job_index(int(genome[place]), place + 1)
        counts = np.bincount(genome, minlength=len(jobs))
        faults = [
            f"{verb} {'job' if len(wrong) == 1 else 'jobs'} {listed(jobs[job].name for job in wrong)}"
            for verb, wrong in [
                ("repeats", np.flatnonzero(counts > self.mentions)),
                ("lacks", np.flatnonzero(counts < self.mentions)),
            ]
            if len(wrong)
        ]
        if not faults:
            return
        first = np.flatnonzero(counts != self.mentions)[0]
        rule = (
            f': it names each job once per operation, and "{jobs[first].name}" has '
            f"{counted(self.mentions[first], 'operation')} but stands {counted(counts[first], 'time')}"
        )
        raise PlanError(f"the sequence {' and '.join(faults)}{rule if self.mentions.max() > 1 else ''}")

    def _job_index(self, job: Any, place: int) -> int:
        job = plain(job)
        if isinstance(job, str):
            if job not in self.job_indices:
                raise PlanError(f"position {place} of the sequence: {unknown('job', job, self.job_indices)}")
            return self.job_indices[job]
        if type(job) is not int or not 0 <= job < len(self.job_indices):
            raise PlanError(
                f"position {place} of the sequence: expected a job's name as text, or its index from 0 to "
                f"{len(self.job_indices) - 1}, got {job!r:.60}"
            )
        return job

    def _refuse_overflow(self, schedule: Schedule) -> None:
        for row in np.flatnonzero(~(schedule.times[:, FINISH, 3] <= HORIZON))[:1]:
            job, machine = (
                self.scenario.jobs[schedule.jobs[row]],
                self.scenario.machines[schedule.machines[row]],
            )
            raise ScenarioError(f'job "{job.name}" on machine "{machine}": {OVERFLOW}')


def plan_from(document: Mapping[str, Any]) -> Plan:
    """The plan in the contents of a plan file, or of a saved result."""
    fields = document.get("plan", document)
    if not isinstance(fields, Mapping):
        raise PlanError(f"plan: expected a table of keys and values, got {fields!r:.60}")
    return Plan(**{str(key): value for key, value in fields.items()})


def _value(loss: Any, maximize: bool) -> Any:
    # Adding 0 turns a negative zero into zero.
    return np.maximum(-loss, 0) + 0 if maximize else loss
