"""The plan of a flow shop or a job shop."""

from typing import ClassVar

from fsim.errors import FsimError, PlanError
from fsim.records import Name, Record


class Plan(Record):
    """Job names in order. A job shop's plan names each job once for each of its operations."""

    _error: ClassVar[type[FsimError]] = PlanError

    sequence: tuple[Name, ...]
