"""Rows and columns that sum up the others, and would pass for a job or a machine."""

import math
from collections.abc import Iterable, Sequence

from fsim.errors import FsimError, listed
from fsim.files.hints import Notes
from fsim.files.tables.columns import Source
from fsim.files.tables.grid import Cell, Row
from fsim.files.tables.vocabulary import is_total
from fsim.fuzzy import Fuzzy

# With fewer, a sum could well be chance.
_FEWEST_TERMS = 3


def without_totals(body: list[Row], sources: list[Source], totals: str | None, notes: Notes) -> list[Row]:
    """Take the rows that are labelled as totals out of the body and the sources, or ask what they are."""
    if totals == "keep":
        return body
    naming = [source.columns[0].cells for source in sources if source.role in ("job", "machine")]
    found: dict[int, Cell] = {}
    for cells in [[row.filled[0] for row in body], *naming]:
        labels = {cell for cell in set(cells) if isinstance(cell, str) and is_total(cell)}
        found |= {index: cell for index, cell in enumerate(cells) if cell in labels}
    if not found:
        return body
    if totals is None:
        first = min(found)
        raise FsimError(
            f'{body[first].place}: "{found[first]}" looks like a row of totals; delete it or give '
            "--totals ignore, or give --totals keep if it is a job"
        )
    if len(found) == len(body):
        raise FsimError("there are only rows of totals")
    notes.add(f"Left out as totals: {listed(found.values())}.")
    for column in (column for source in sources for column in source.columns):
        column.cells = [cell for index, cell in enumerate(column.cells) if index not in found]
    return [row for index, row in enumerate(body) if index not in found]


def doubt_sums(body: list[Row], machines: list[Source], times: list[list[Fuzzy]], notes: Notes) -> None:
    """Point out a last row or column that has no telling label, but adds up. `times` has a row a machine."""
    if min(len(body), len(machines)) < 2:
        return
    if len(body) > _FEWEST_TERMS and _last_is_sum(times):
        notes.doubt(
            f"The times in {body[-1].place} are the sums of those before. If it is no job, delete it."
        )
    if (
        len(machines) >= _FEWEST_TERMS
        and len(body) >= _FEWEST_TERMS
        and _last_is_sum(zip(*times, strict=True))
    ):
        notes.doubt(
            f"{machines[-1].label} is the sum of the other machines. If it is no machine, "
            f"give {machines[-1].columns[0].way_out('ignore')}."
        )


def _last_is_sum(lines: Iterable[Sequence[Fuzzy]]) -> bool:
    return all(
        math.isclose(sum(time.expected for time in line[:-1]), line[-1].expected, rel_tol=1e-6)
        for line in lines
    )
