"""The values that a table's columns give for each row."""

import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize

from fsim.errors import FsimError
from fsim.files.decoding import plain_signs
from fsim.files.tables.columns import Source
from fsim.files.tables.grid import Cell, Row, text_of
from fsim.files.tables.numbers import Numbers, is_blank
from fsim.fuzzy import Fuzzy, as_time
from fsim.records import LARGEST_INPUT

NAMING_ROLES = ("job", "machine", "cell")

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WHOLE = re.compile(r"(\d+)(?:[.,]0{1,2})?")


def names_of(source: Source) -> list[str]:
    """A name for each row. Numbers lose the ".0" of a spreadsheet, unless "1.1" stands beside "1.0"."""
    cells = source.columns[0].cells
    names = {cell: text_of(cell) for cell in dict.fromkeys(cells)}
    numbers = {cell: plain for cell, name in names.items() if _NUMBER.fullmatch(plain := plain_signs(name))}
    wholes = {cell: found[1] for cell, text in numbers.items() if (found := _WHOLE.fullmatch(text))}
    names |= wholes if len(wholes) == len(numbers) else numbers
    # An accent may be a character of its own, or part of its letter. The first spelling holds.
    spellings: dict[str, str] = {}
    names = {cell: spellings.setdefault(normalize("NFC", name), name) for cell, name in names.items()}
    return [names[cell] for cell in cells]


def values_of(source: Source, body: list[Row], numbers: Numbers) -> list[Any]:
    """A value for each row, with None for an empty cell."""
    if source.role in NAMING_ROLES:
        return [name or None for name in names_of(source)]
    convert = _CONVERTERS.get(source.role, _amount)
    known: dict[tuple[Cell, ...], Any] = {}
    values = []
    for row, cells in zip(body, zip(*(column.cells for column in source.columns), strict=True), strict=True):
        if cells not in known:
            try:
                known[cells] = (
                    None if all(map(is_blank, cells)) else convert(_numbers_in(cells, source, numbers))
                )
            except FsimError as error:
                raise FsimError(f"{row.place}, {source.label}: {error}{_advice(source, error)}") from None
        values.append(known[cells])
    return values


def _numbers_in(cells: tuple[Cell, ...], source: Source, numbers: Numbers) -> tuple[float, ...]:
    if len(cells) == 1:
        text = plain_signs(text_of(cells[0]))
        if source.role == "deterioration_rate" and text.endswith("%"):
            return (_of_percent(numbers.number(text[:-1].strip())),)
        if source.role == "deterioration_rate" and "%" in plain_signs(source.name):
            return (_below_percent_heading(cells[0], numbers),)
        return numbers.values(cells[0])
    blanks = [is_blank(cell) for cell in cells]
    if blanks == [True, False, True]:
        return (numbers.number(cells[1]),)
    if any(blanks):
        raise FsimError(
            "some of these cells are empty; fill them all, or only the likely one for a sure time"
        )
    return tuple(map(numbers.number, cells))


def _of_percent(percent: float) -> float:
    return float(f"{percent / 100:.15g}")


def _below_percent_heading(cell: Cell, numbers: Numbers) -> float:
    """A workbook stores the 3% that it shows as 0.03, just as it stores a typed 0.03."""
    number = numbers.number(cell)
    if not isinstance(cell, str) and 0 < number < 1:
        raise FsimError(
            f"{number:g} may be {number:g}% or {100 * number:g}%; "
            "take the % out of the heading, and give the cells the format of a percentage"
        )
    return _of_percent(number)


def _advice(source: Source, error: FsimError) -> str:
    """A column that was taken for a machine by default may be none."""
    column = source.columns[0]
    is_unreadable = "is not a number" in str(error) or "calendar date" in str(error)
    if is_unreadable and len(source.columns) == 1 and not column.is_stated:
        return f". To leave the column out, give {column.way_out('ignore')}"
    return ""


def _time(values: tuple[float, ...]) -> Fuzzy:
    if max(values) > LARGEST_INPUT:
        raise FsimError(f"a time cannot be above {LARGEST_INPUT:g}")
    return as_time(values)


def _deadline(values: tuple[float, ...]) -> tuple[float, float]:
    if len(values) > 2:
        raise FsimError("a deadline is one number, or (fully satisfied until, not at all after)")
    return _time(values).support


def _amount(values: tuple[float, ...]) -> float:
    if len(values) > 1 or not 0 <= values[0] <= LARGEST_INPUT:
        raise FsimError(f"expected one number from 0, got {', '.join(f'{value:g}' for value in values)}")
    return values[0]


_CONVERTERS: dict[str, Callable[[tuple[float, ...]], Any]] = {
    "time": _time,
    "release": _time,
    "due": _time,
    "deadline": _deadline,
}
