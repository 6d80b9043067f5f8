"""The times of a run, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsim.fuzzy import vertices_of
from fsim.shops.description import Floats, Indices
from fsim.shops.network import DEPARTURE, FINISH, SETUP, SETUP_START, START, Network
from fsim.sim import Operation

__all__ = [
    "DEPARTURE",
    "FINISH",
    "SETUP",
    "SETUP_START",
    "START",
    "Ledger",
    "Schedule",
    "outcome",
    "times_of",
]


@dataclass(frozen=True)
class Ledger:
    """What a plan's choices add to each job, in the order of the plan. The last three are costs."""

    leaves_with: Indices  # the position of the last job in its batch
    moves: Floats
    work_in_process: Floats
    modes: Floats
    batches: Floats


@dataclass(frozen=True)
class Schedule:
    """A run as arrays, with a row for each operation in the order of the plan."""

    network: Network
    times: Floats  # [row, SETUP_START to SETUP, vertex]
    ledger: Ledger | None = None
    follows_rates: bool = True  # and not a deterioration function of the user's
    has_repairs: bool = False  # a sample, whose operations last as long as the rates and its breakdowns say
    added_times: Floats | None = None  # [machine, 3]: as a wired shop's machines counted them

    @property
    def jobs(self) -> Indices:
        return self.network.jobs

    @property
    def machines(self) -> Indices:
        return self.network.machines

    @property
    def last_rows(self) -> Indices:
        """The row that completes each job, in the order of the plan."""
        return _last_rows(self.jobs)

    def completions(self) -> tuple[Indices, Floats]:
        """The jobs in the order in which the plan completes them, and their completions."""
        rows = self.last_rows
        return self.jobs[rows], self.times[rows, DEPARTURE]

    def outcome(self) -> tuple[NDArray[Any], ...]:
        return outcome(self.jobs, self.times, self.ledger)


def times_of(operations: Iterable[Operation]) -> Floats:
    return vertices_of(chain.from_iterable(operation[2:] for operation in operations)).reshape(-1, 5, 4)


def outcome(jobs: Indices, times: Floats, ledger: Ledger | None) -> tuple[NDArray[Any], ...]:
    """What the objectives are computed from, given the job and the times of each row."""
    rows = _last_rows(jobs)
    completions = times[rows, DEPARTURE]
    setup_times = np.bincount(jobs, times[:, SETUP].mean(axis=1))[jobs[rows]]
    if ledger is None:
        return jobs[rows], completions, setup_times
    charges = ledger.work_in_process + ledger.modes + ledger.batches
    return jobs[rows], completions, setup_times, completions[ledger.leaves_with], ledger.moves, charges


def _last_rows(jobs: Indices) -> Indices:
    from_the_end = np.unique(jobs[::-1], return_index=True)[1]
    return np.sort(len(jobs) - 1 - from_the_end)
