"""Where the workers of a search hand each other results, in an order that their pace cannot change."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

Report = TypeVar("Report")


class Meeting:
    """It is held whenever all workers that are still at work have come."""

    def __init__(self, workers: Sequence[Hashable]) -> None:
        self._lock = threading.Lock()
        self._inboxes = {worker: SimpleQueue[list[Any]]() for worker in workers}
        self._reports: dict[Hashable, Any] = {}

    @contextmanager
    def attended_by(self, worker: Hashable) -> Iterator[None]:
        """Afterwards nobody waits for this worker."""
        try:
            yield
        finally:
            with self._lock:
                self._inboxes.pop(worker, None)
                self._hold_if_complete()

    def exchange(self, worker: Hashable, report: Report) -> list[Report]:
        """Wait for the others, and return all reports in the order of the workers."""
        with self._lock:
            self._reports[worker], inbox = report, self._inboxes[worker]
            self._hold_if_complete()
        return inbox.get()

    def _hold_if_complete(self) -> None:
        if len(self._reports) == len(self._inboxes):
            reports = [self._reports.pop(worker) for worker in self._inboxes]
            for inbox in self._inboxes.values():
                inbox.put(reports)
