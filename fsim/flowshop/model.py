"""A flow shop on both engines."""

import numpy as np
from numpy.typing import NDArray

from fsim._native import kernels
from fsim.flowshop.processes import run_line
from fsim.flowshop.scenario import FlowShop
from fsim.fuzzy import vertices_of
from fsim.search.budget import Genome
from fsim.shops.model import ShopModel
from fsim.shops.schedule import Schedule
from fsim.sim import FuzzyEnvironment

AGEING = (None, "start_except_first", "start", "waiting")


class FlowModel(ShopModel):
    scenario: FlowShop

    def __init__(self, shop: FlowShop) -> None:
        jobs, machines = len(shop.jobs), len(shop.machines)
        times = vertices_of(time for job in shop.jobs for time in job.times).reshape(jobs, machines, 4)
        self.expected_times: NDArray[np.float64] = times.mean(axis=2)
        work_bound = max(self.expected_times.sum(axis=0).max(), self.expected_times.sum(axis=1).max())
        super().__init__(shop, np.ones(jobs, dtype=np.int64), float(work_bound))

        self.rates = np.zeros((jobs + 1, machines))
        self.rates[:jobs] = np.array([[job.deterioration_rate] for job in shop.jobs]) * times.any(axis=2)
        if shop.deterioration != "start":
            self.rates[:, 0] = 0
        # A gap with room for all other jobs never blocks.
        lags = [0 if slots is None or slots + 1 >= jobs else slots + 1 for slots in shop.slots]
        self.lags = np.array([*lags, 0], dtype=np.int64)
        ageing = AGEING.index(shop.deterioration if self.rates.any() else None)
        self.kernel = kernels(self.vector_path, "flowshop").FlowKernel(
            self.criteria, machines, times, self.rates, self.releases, self.lags, ageing
        )

    @property
    def operation_count(self) -> int:
        return self.expected_times.size

    def default_genome(self) -> Genome:
        return self.items.copy()

    def compiled_schedule(self, genome: Genome) -> Schedule:
        times = np.empty((self.operation_count, 4, 4))
        self.kernel.schedule(genome, times)
        return self._schedule(genome, times)

    def simulated_schedule(self, genome: Genome, env: FuzzyEnvironment) -> Schedule:
        operations = run_line(env, self.scenario, [self.scenario.jobs[job] for job in genome])
        return self._schedule(genome, Schedule.times_of(operations))

    def _schedule(self, genome: Genome, times: NDArray[np.float64]) -> Schedule:
        machines = len(self.scenario.machines)
        lags = np.tile(self.lags, len(genome))
        freed_by = np.where(lags, np.arange(len(times)) + 1 - lags * machines, -1).clip(-1)
        return Schedule(
            np.repeat(genome, machines), np.tile(np.arange(machines), len(genome)), times, freed_by
        )
