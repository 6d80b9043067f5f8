"""A lot sizing scenario on both engines."""

from collections.abc import Iterator, Sequence

import numpy as np

from fsim._native import vector_path
from fsim.errors import FsimError
from fsim.fuzzy import Fuzzy
from fsim.lotsizing.encoding import LotEncoding
from fsim.lotsizing.plan import LotPlan
from fsim.lotsizing.plant import Floats, Plant
from fsim.lotsizing.processes import run_period
from fsim.lotsizing.run import PROFIT_PARTS, Lot, LotRun
from fsim.lotsizing.sampler import LotSampler
from fsim.lotsizing.scenario import LotSizing
from fsim.records import FrozenMap, keys_in_use
from fsim.search.budget import Genome
from fsim.search.problem import Engine, Extras, Losses, Model
from fsim.search.sampling import Samples
from fsim.search.support import key_features
from fsim.sim import FuzzyEnvironment, TraceEvent

_KEYS = {"kind", "name", "objective", "clock", "capacity", "products", "unit_time", "price", "due"}
_KEYS |= {"min_demand", "max_demand", "max_lot"}
_KEYS |= {"unit_cost", "setup_cost", "holding_cost", "earliness_cost", "tardiness_cost"}


class LotModel(Model):
    """Its loss is the negated profit."""

    scenario: LotSizing
    encoding: LotEncoding

    def __init__(self, scenario: LotSizing, extras: Extras) -> None:
        if extras.deterioration is not None:
            raise FsimError("deterioration: only a flow shop or a job shop takes such a function")
        if extras.prefix is not None:
            raise FsimError("prefix: lot sizing has no sequence of jobs that could be held")
        unknown_keys = keys_in_use([scenario, *scenario.products]) - _KEYS
        super().__init__(scenario, extras, key_features(unknown_keys), maximize=True)
        self.vector_path = vector_path()
        self.plant = Plant(scenario)
        self.encoding = LotEncoding(self.plant)
        self.kernel = self.encoding.kernel

    @property
    def operation_count(self) -> int:
        return self.plant.price.size

    def sampler_for(self, samples: Samples) -> LotSampler:
        return LotSampler(self, samples)

    def compiled_losses(self, population: Genome, out: Losses) -> int:
        refused: int = self.kernel.losses(population, out)
        return refused

    def compiled_table(self, models: Sequence["LotModel"], population: Genome, out: Losses) -> int:
        """The profit is the only objective that the kernel knows."""
        losses = np.empty(len(population))
        refused = self.compiled_losses(population, losses)
        out[:] = losses[:, None]
        return refused

    def loss_in(self, run: LotRun) -> float:
        return -run.value

    def simulated_loss(self, genome: Genome) -> float:
        times, _ = self._simulated_times(self.encoding.plan_of(genome))
        return -float(self.kernel.profit(genome, times)[0])

    def run(self, genome: Genome, engine: Engine) -> LotRun:
        plan = self.encoding.plan_of(genome)
        times, trace = self._simulated_times(plan) if engine == "simpy" else self._compiled_times(genome)
        profit, amounts = self.kernel.profit(genome, times)
        parts = FrozenMap({"profit": FrozenMap(dict(zip(PROFIT_PARTS, amounts, strict=True)))})
        lots = tuple(self._lots(plan, times))
        return LotRun(self.scenario, plan, engine, FrozenMap({"profit": profit}), parts, lots, tuple(trace))

    def _compiled_times(self, genome: Genome) -> tuple[Floats, list[TraceEvent]]:
        times = np.zeros((*self.plant.shape, 2, 4))
        self.kernel.schedule(genome, times)
        return times, []

    def _simulated_times(self, plan: LotPlan) -> tuple[Floats, list[TraceEvent]]:
        times, trace = np.zeros((*self.plant.shape, 2, 4)), []
        unit_times = {product.name: product.unit_time for product in self.scenario.products}
        for index, period in enumerate(plan.periods):
            env = FuzzyEnvironment(self.scenario.clock)
            for done in run_period(env, index + 1, period, unit_times):
                times[index, self.encoding.indices[done.job]] = done.start.vertices, done.finish.vertices
            trace += env.trace
        return times, trace

    def _lots(self, plan: LotPlan, times: Floats) -> Iterator[Lot]:
        for index, period in enumerate(plan.periods):
            for lot in period.lots:
                product = self.encoding.indices[lot.product]
                start, finish = map(Fuzzy, times[index, product].tolist())
                dates = self.scenario.products[product].due
                early, late = (dates[index].excess(finish), finish.excess(dates[index])) if dates else (0, 0)
                yield Lot(index + 1, lot.product, lot.quantity, start, finish, float(early), float(late))
