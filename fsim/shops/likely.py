"""A run's likely case: the one crisp schedule that work lists, charts with dates and `advance` go by."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsim.shops.added_time import wear_by_row
from fsim.shops.description import Floats, Indices
from fsim.shops.precedence import vertex_of
from fsim.shops.run import Run, schedule_of

BEST, LIKELY, WORST = map(vertex_of, ("best", "likely", "worst"))


class MachineRows(NamedTuple):
    machine: int
    rows: Indices


def machine_rows(run: Run) -> Iterator[MachineRows]:
    """For each machine, the rows of its operations in the order in which it serves them."""
    machines = schedule_of(run).machines
    rows = np.argsort(machines, kind="stable")
    ends = np.bincount(machines, minlength=len(run.scenario.machines)).cumsum()
    return map(MachineRows, range(len(ends)), np.split(rows, ends[:-1]))


def takes_time(run: Run) -> NDArray[np.bool_]:
    """For each row. A running step counts, however little of it remains."""
    network = schedule_of(run).network
    return np.asarray(network.lengths.any(axis=1) | (network.running > 0))


def services(run: Run) -> tuple[Floats, NDArray[np.bool_]]:
    """For each row, the fuzzy time of the service in its setup, and whether it has one."""
    wear = wear_by_row(run.scenario, schedule_of(run))
    return wear.service_times, wear.is_serviced
