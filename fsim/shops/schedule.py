"""The times of a run, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsim.fuzzy import vertices_of
from fsim.sim import Operation

SETUP_START, START, FINISH, DEPARTURE, SETUP = range(5)


@dataclass(frozen=True)
class Ledger:
    """What a line's options add to each job, in the order of the plan. The last three are costs."""

    leaves_with: NDArray[np.int64]  # the position of the last job in its batch
    moves: NDArray[np.float64]
    work_in_process: NDArray[np.float64]
    modes: NDArray[np.float64]
    batches: NDArray[np.float64]


@dataclass(frozen=True)
class Schedule:
    """A run as arrays, with a row for each operation in the order of the plan."""

    jobs: NDArray[np.int64]
    machines: NDArray[np.int64]
    times: NDArray[np.float64]  # [operation, SETUP_START to SETUP, vertex]
    slot_freed_by: NDArray[np.int64] | None = None  # the row whose departure makes room for this one, or -1
    sets_up_ahead: bool = False
    ledger: Ledger | None = None

    @staticmethod
    def times_of(operations: Iterable[Operation]) -> NDArray[np.float64]:
        return vertices_of(chain.from_iterable(operation[2:] for operation in operations)).reshape(-1, 5, 4)

    def completions(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The jobs in the order in which the plan completes them, and their completions."""
        from_the_end = np.unique(self.jobs[::-1], return_index=True)[1]
        last_rows = np.sort(len(self.jobs) - 1 - from_the_end)
        return self.jobs[last_rows], self.times[last_rows, DEPARTURE]

    def outcome(self) -> tuple[NDArray[Any], ...]:
        """What the objectives are computed from."""
        jobs, completions = self.completions()
        if (ledger := self.ledger) is None:
            return jobs, completions
        charges = ledger.work_in_process + ledger.modes + ledger.batches
        return jobs, completions, completions[ledger.leaves_with], ledger.moves, charges
