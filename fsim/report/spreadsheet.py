"""Results as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from fsim.fronts.front import Front
from fsim.records import Record
from fsim.shops.run import Run, safe_departures
from fsim.sim import Operation

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_csv(headings: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles names in other scripts."""
    text = io.StringIO()
    csv.writer(text).writerows([[_cell(value) for value in row] for row in [headings, *rows]])
    return text.getvalue().encode("utf-8-sig")


def operations_csv(run: Run) -> bytes:
    """A row for each operation, with the four vertices of each of its times."""
    headings = [f"{time}_{vertex}" for time in Operation._fields[2:] for vertex in (1, 2, 3, 4)]
    rows: Iterable[Sequence[Any]] = (
        (operation.job, operation.machine, *chain(*operation[2:])) for operation in run.operations
    )
    return _with_column(["job", "machine", *headings], rows, "safe_departure", safe_departures(run))


def front_csv(front: Front) -> bytes:
    """A row for each point, with its plan as JSON."""
    rows: list[list[Any]] = [
        [number, *point.objectives.values(), plan_cell(point.plan)] for number, point in enumerate(front, 1)
    ]
    return _with_column(["point", *front.objectives, "plan"], rows, "safe_makespan", front.safe_makespans)


def _with_column(
    headings: Sequence[str], rows: Iterable[Sequence[Any]], heading: str, cells: Iterable[float] | None
) -> bytes:
    if cells is None:
        return as_csv(headings, rows)
    return as_csv([*headings, heading], ([*row, cell] for row, cell in zip(rows, cells, strict=True)))


def plan_cell(plan: Record) -> str:
    return json.dumps(plan.to_dict(), ensure_ascii=False)


def _cell(value: str | float | None) -> str | float | None:
    """An apostrophe in front keeps a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value
