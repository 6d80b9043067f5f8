"""Shops from tables: a file becomes rows, the header gives each column a role, and the rows become jobs."""

from fsim.errors import FsimError
from fsim.files.hints import Hints, Notes
from fsim.files.tables.delimited import delimited_grid, looks_like_table
from fsim.files.tables.shops import shop_from
from fsim.files.tables.workbook import is_workbook, workbook_grid
from fsim.kinds import Scenario

__all__ = ["is_workbook", "looks_like_table", "read_delimited", "read_workbook"]


def read_delimited(text: str, hints: Hints, notes: Notes) -> Scenario:
    if hints.sheet is not None:
        raise FsimError("--sheet is for workbooks, and this is a text file")
    return shop_from(delimited_grid(text), hints, notes)


def read_workbook(data: bytes, hints: Hints, notes: Notes) -> Scenario:
    sheet, grid = workbook_grid(data, hints.sheet, notes)
    try:
        return shop_from(grid, hints, notes)
    except FsimError as error:
        raise FsimError(f'sheet "{sheet}": {error}') from None
