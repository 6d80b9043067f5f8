"""The times of a run, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsim.fuzzy import vertices_of
from fsim.sim import Operation

SETUP_START, START, FINISH, DEPARTURE = range(4)


@dataclass(frozen=True)
class Schedule:
    """A run as arrays, with a row for each operation in the order of the plan."""

    jobs: NDArray[np.int64]
    machines: NDArray[np.int64]
    times: NDArray[np.float64]  # [operation, SETUP_START to DEPARTURE, vertex]
    slot_freed_by: NDArray[np.int64] | None = None  # the row whose departure makes room for this one, or -1

    @staticmethod
    def times_of(operations: Iterable[Operation]) -> NDArray[np.float64]:
        return vertices_of(time for operation in operations for time in operation[2:]).reshape(-1, 4, 4)

    def completions(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The jobs in the order in which the plan completes them, and their completions."""
        from_the_end = np.unique(self.jobs[::-1], return_index=True)[1]
        last_rows = np.sort(len(self.jobs) - 1 - from_the_end)
        return self.jobs[last_rows], self.times[last_rows, DEPARTURE]
