"""A line's cells, modes and delivery as arrays. A line without one of them has it in its trivial form."""

from itertools import product

import numpy as np

from fsim.flowshop.scenario import Delivery, FlowShop
from fsim.fuzzy import vertices_of

SETUP_RULES = ("attached", "anticipatory", "published")


def has_options(shop: FlowShop) -> bool:
    return bool(shop.cells or shop.delivery or any(job.modes or job.wip_cost for job in shop.jobs))


class LineOptions:
    def __init__(self, shop: FlowShop) -> None:
        self.jobs, self.machines = len(shop.jobs), len(shop.machines)
        self._read_modes(shop)
        self._read_cells(shop)
        delivery = shop.delivery or Delivery(capacity=1)
        self.capacity = min(delivery.capacity or self.jobs, self.jobs)
        self.batch_cost = delivery.batch_cost
        self.wip_costs = np.array([job.wip_cost for job in shop.jobs], dtype=np.float64)
        self.rates = np.outer([float(job.deterioration_rate) for job in shop.jobs], np.ones(self.machines))
        if shop.deterioration != "start":
            self.rates[:, 0] = 0

    def _read_modes(self, shop: FlowShop) -> None:
        counts = [list(map(len, job.modes)) or [1] * self.machines for job in shop.jobs]
        self.mode_counts = np.array(counts, dtype=np.int64)
        self.most_modes = int(self.mode_counts.max())
        self.times = np.empty((self.jobs, self.machines, self.most_modes, 4))
        self.mode_costs = np.zeros((self.jobs, self.machines, self.most_modes))
        for index, job in enumerate(shop.jobs):
            if job.times:
                self.times[index] = vertices_of(job.times)[:, None]
            for machine, modes in enumerate(job.modes):
                # The first mode stands in for those that an operation lacks, so that minima stay right.
                padded = [*modes, *[modes[0]] * (self.most_modes - len(modes))]
                self.times[index, machine] = vertices_of(mode.time for mode in padded)
                self.mode_costs[index, machine] = [mode.cost for mode in padded]

    def _read_cells(self, shop: FlowShop) -> None:
        names = [cell.name for cell in shop.cells]
        self.cell_count = len(names) or 1
        free = self.cell_count
        self.fixed_cells = np.array(
            [names.index(job.cell) if job.cell else free for job in shop.jobs], np.int64
        )
        self.outside = np.zeros((self.cell_count, self.machines), dtype=np.int64)
        for index, cell in enumerate(shop.cells):
            self.outside[index] = [
                bool(cell.machines) and name not in cell.machines for name in shop.machines
            ]
        self.rule = SETUP_RULES.index(shop.setups.rule) if shop.setups else 0
        self.setups = np.zeros((self.cell_count, self.cell_count, self.machines, 4))
        if shop.setups:
            for (row, before), (column, after) in product(enumerate(names), repeat=2):
                self.setups[row, column] = vertices_of(shop.setups.times[before][after])
