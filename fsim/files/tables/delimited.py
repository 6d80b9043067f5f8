"""CSV and TSV, with whichever delimiter makes a table of the text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from fsim.errors import FsimError
from fsim.files.tables.grid import Grid, check_cells, grid_of
from fsim.files.tables.vocabulary import role_of

# Commas come late, since they also stand in decimals and titles. The last two are the Arabic signs.
_DELIMITERS = "\t;,|\u061b\u060c"
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 2**20
_BRACKETS = {"(": ")", "[": "]"}


def looks_like_table(text: str) -> bool:
    return _fit(text, _delimiter_of(text))[1] > 1


def delimited_grid(text: str) -> Grid:
    if (declared := _DECLARED.match(text)) and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter_of(text)
    check_cells(text.count(delimiter) + text.count("\n"))
    return grid_of(_records(text, delimiter), delimiter)


def _delimiter_of(text: str) -> str:
    fits = {delimiter: _fit(text, delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    has_heading, count = _fit(text, " ")
    return " " if has_heading and fits[best] < (False, count) else best


def _fit(text: str, delimiter: str) -> tuple[bool, int]:
    """Whether the delimiter sets a known heading apart, and how many of the first rows it splits."""
    rows = []
    with suppress(FsimError):
        records = (cells for _, cells in _records(text[:_SAMPLE_CHARACTERS], delimiter) if any(cells))
        for cells in islice(records, _SAMPLE_LINES):
            if len(cells) > 1:
                rows.append(cells)
    return any(role_of(cell) == "job" for cells in rows for cell in cells[:10]), len(rows)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    text = re.sub(rf'" ++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    # Unless it is strict, the reader takes the rest of the file for one cell when a quote is left open.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    has_brackets, line = any(bracket in text for bracket in _BRACKETS), 1
    try:
        for cells in reader:
            yield line, _with_brackets_whole(cells, delimiter) if has_brackets else cells
            line = reader.line_num + 1
    except csv.Error:
        raise FsimError(
            f"row {line}: a quotation mark is not closed where its cell ends, or the cell is far too long"
        ) from None


def _with_brackets_whole(cells: list[str], delimiter: str) -> list[str]:
    """People type (2, 2.5, 3) without the quotes that its commas need."""
    joined, index = [], 0
    while index < len(cells):
        end, closing = index, _BRACKETS.get(cells[index][:1])
        if closing and closing not in cells[index]:
            following = range(index + 1, min(index + 4, len(cells)))
            end = next((later for later in following if cells[later].rstrip().endswith(closing)), index)
        joined.append(f"{delimiter} ".join(cells[index : end + 1]))
        index = end + 1
    return joined
