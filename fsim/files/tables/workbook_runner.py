"""Reads one sheet for `workbook.py`: a request and the file come in, and JSON goes out.

This runs as a script, and imports nothing from fsim, so that it starts at once.
"""

import datetime
import io
import json
import math
import posixpath
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any
from xml.etree import ElementTree

# Calamine gives an error, or a formula without a result, as an empty cell, which would skip a machine.
ERROR, FORMULA = "#ERROR", "=..."
Flaw = tuple[int, int, str]

_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|(?:f>|<(?:\w+:)?f\b[^>]*/>)\s*(?!<(?:\w+:)?v>[^<])<""")
_XLS_SHEET = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00")
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(....)...\x01|\x06\x00..(....)..\x02.....\xff\xff", re.DOTALL)


def answer(data: bytes, wanted: str | None, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names
    if wanted is None:
        shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        visible = [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == shown]
        tables = [name for name in visible if len(visible) > 1 and _has_table(book.get_sheet_by_name(name))]
        candidates = tables or visible
    else:
        numbers = {str(number): name for number, name in enumerate(names, 1)}
        known = numbers | {name.strip().casefold(): name for name in names}
        candidates = [known[key]] if (key := wanted.strip().casefold()) in known else []
    result: dict[str, Any] = {"sheets": names, "candidates": candidates}
    if len(candidates) == 1:
        sheet = book.get_sheet_by_name(candidates[0])
        result["cells"] = math.prod(end + 1 for end in sheet.end or (0, 0))
        if result["cells"] <= most_cells:
            rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
            _mark(rows, _flaws(data, names.index(candidates[0])))
            _fill_merged(rows, getattr(sheet, "merged_cell_ranges", None) or [])
            result["rows"] = rows
    return result


def _has_table(sheet: Any) -> bool:
    """A sheet of remarks has no row with a number beside something else."""
    rows = ([str(cell) for cell in row if cell != ""] for row in sheet.to_python(nrows=100))
    return any(len(row) > 1 and any(re.match(r"[(\[]?\d", cell) for cell in row) for row in rows)


def _plain(cell: Any) -> str | float:
    if isinstance(cell, str):
        return cell
    if type(cell) in (int, float) and math.isfinite(cell):
        return float(cell)
    if isinstance(cell, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def _fill_merged(rows: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell that spans rows holds for each of them. One that also spans columns is a title."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top : bottom + 1]:
                row[left] = rows[top][left]


def _mark(rows: list[list[Any]], flaws: Iterator[Flaw]) -> None:
    width = len(rows[0]) if rows else 0
    for row, column, mark in flaws:
        if row < len(rows) and column < width and rows[row][column] == "":
            rows[row][column] = mark


def _flaws(data: bytes, index: int) -> Iterator[Flaw]:
    if not data.startswith(b"PK"):
        for sheet in _XLS_SHEET.split(data)[index + 1 : index + 2]:
            for found in _XLS_ERROR.finditer(sheet):
                row, column = struct.unpack("<HH", found[1] or found[2])
                yield row, column, ERROR
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            content = archive.read("content.xml")
            if b":formula=" in content or b'"error"' in content:
                yield from _ods_flaws(io.BytesIO(content), index)
        elif "xl/workbook.xml" in archive.namelist():
            content = archive.read(_xlsx_part(archive, index))
            if _XLSX_SUSPECT.search(content):
                yield from _xlsx_flaws(io.BytesIO(content))


def _xlsx_part(archive: zipfile.ZipFile, index: int) -> str:
    sheet = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")[index]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == _attributes(sheet)["id"])
    return posixpath.normpath(posixpath.join("/xl", target))[1:]


def _xlsx_flaws(content: IO[bytes]) -> Iterator[Flaw]:
    row = -1
    for _, element in ElementTree.iterparse(content):
        if _name(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            place = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
            column = place - 1 if letters else column + 1
            if cell.get("t") == "e":
                yield row, column, ERROR
            elif cell.find("{*}f") is not None and not cell.findtext("{*}v") and cell.get("t") != "str":
                yield row, column, FORMULA
        element.clear()


def _ods_flaws(content: IO[bytes], index: int) -> Iterator[Flaw]:
    table = row = 0
    for _, element in ElementTree.iterparse(content):
        if _name(element.tag) == "table":
            table, row = table + 1, 0
        elif _name(element.tag) == "table-row":
            column = 0
            for cell in element if table == index else ():
                attributes = _attributes(cell)
                if "error" in (value for key, value in cell.items() if _name(key) == "value-type"):
                    yield row, column, ERROR
                elif "formula" in attributes and "value-type" not in attributes and not len(cell):
                    yield row, column, FORMULA
                column += int(attributes.get("number-columns-repeated", 1))
            row += int(_attributes(element).get("number-rows-repeated", 1))
            element.clear()


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.items()}


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    sys.path[:] = request["path"]
    with suppress(ImportError, OSError, ValueError):  # not every system has such limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (request["most_memory"],) * 2)
    try:
        result = answer(sys.stdin.buffer.read(), request["sheet"], request["most_cells"])
    except ImportError:
        result = {"failure": "missing"}
    except MemoryError:
        raise
    except Exception as error:
        causes = {"password": "locked", "limit exceeded": "large"}
        found = (failure for words, failure in causes.items() if words in repr(error).lower())
        result = {"failure": next(found, "damaged")}
    sys.stdout.write(json.dumps(result))


if __name__ == "__main__":
    main()
