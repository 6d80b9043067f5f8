"""Give each column of a table its role, and say which it got."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from fsim.errors import FsimError, listed, unknown
from fsim.files.decoding import plain_signs
from fsim.files.hints import Hints, Notes
from fsim.files.tables import vocabulary as words
from fsim.files.tables.grid import Cell, check_cells, letters, text_of
from fsim.files.tables.header import Table
from fsim.files.tables.numbers import are_counting, is_blank, looks_numeric

ROLES = ("job", "machine", "step", "time", *words.PARTS, *words.FIELDS, "ignore")
_UNCERTAIN = ("time", "release", "due", "deadline")
_MEANINGS = {"job": "job names", "machine": "machine names", "step": "the order of steps", "time": "times"}
# Beside a column of jobs, these may number a long table's steps.
_STEP_KEYS = ("order", "task", "taskid", "taskno", "tasknumber")
_LABELLED_NUMBER = re.compile(r"([^\W\d]+)[ .-]*(\d+)")
_MOST_COLUMNS = 100_000
# What pandas calls a column without a heading.
_UNNAMED = re.compile(r"Unnamed: \d+")


@dataclass(eq=False)
class Column:
    """`role` is None until it is settled. `owner` is the heading without its `part`.

    `handle` is what `--column` knows it by: its heading, or its letter if that is missing or shared.
    """

    heading: str
    cells: list[Cell]
    label: str
    handle: str
    role: str | None = None
    owner: str = ""
    part: str | None = None
    is_stated: bool = False

    @property
    def has_numbers(self) -> bool:
        return any(map(looks_numeric, self.cells))

    def way_out(self, role: str) -> str:
        return f'--column "{self.handle}={role}"'


@dataclass
class Source:
    """The column that gives one value of each row, or the two or three that give an uncertain one."""

    role: str
    name: str
    columns: list[Column] = field(default_factory=list)

    @property
    def label(self) -> str:
        return ", ".join(column.label for column in self.columns)


def sources_in(table: Table, hints: Hints, notes: Notes) -> list[Source]:
    """In a wide table, each source of times is a machine. A table with a column of machines is long."""
    columns = _columns(table)
    _apply_hints(columns, hints)
    _refuse_routes_in_rows(columns)
    _recognize(columns)
    is_long = _is_long(columns, table.layout)
    _choose_jobs(columns, is_long)
    symbols = words.symbol_roles([column.heading for column in columns if column.role is None])
    for column in columns:
        column.role = column.role or symbols.get(column.heading)
    doubtful = [column for column in columns if column.role is None and _settle(column, is_long)]
    sources = _grouped(columns, is_long)
    _check_units(sources, columns)
    notes.add(f"Columns: {'; '.join(_described(sources, is_long))}.")
    _note_the_rest(columns, doubtful, is_long, notes)
    return sources


def _note_the_rest(columns: list[Column], doubtful: list[Column], is_long: bool, notes: Notes) -> None:
    ignored = [column for column in columns if column.role == "ignore" and column not in doubtful]
    if ignored:
        notes.add(f"Left out: {', '.join(column.label for column in ignored)}.")
    for column in doubtful:
        advice = "" if is_long else f" If it is a machine, give {column.way_out('time')}."
        notes.doubt(f"Left out {column.label}: its numbers change no time or cost.{advice}")
    timed = [column for column in columns if column.role == "time" and not column.part]
    # Beside named machines, one plain "Hours" is likely their total.
    unnamed = [column for column in timed if words.role_of(column.heading) == "time"]
    for column in timed:
        if not column.is_stated and (
            (unnamed == [column] and len(timed) > 1) or words.is_odd_machine(column.heading)
        ):
            notes.doubt(f"If {column.label} is no machine, give {column.way_out('ignore')} or its role.")


def _columns(table: Table) -> list[Column]:
    width = max(len(table.headings), *(len(row.cells) for row in table.body))
    check_cells(width * len(table.body))
    columns, uses = [], Counter(map(_folded, table.headings))
    for index in range(width):
        heading = table.headings[index] if index < len(table.headings) else ""
        heading = "" if _UNNAMED.fullmatch(heading) else heading
        cells = [row.at(index) for row in table.body]
        if heading or cells.count("") < len(cells):
            label = f'"{heading}"' if heading else f"column {letters(index)}"
            handle = heading if heading and uses[_folded(heading)] == 1 else letters(index)
            columns.append(Column(heading, cells, label, handle, owner=heading))
        if len(columns) > _MOST_COLUMNS:
            raise FsimError(f"the table has more than the limit of {_MOST_COLUMNS:,} columns")
    return columns


def _apply_hints(columns: list[Column], hints: Hints) -> None:
    for heading, role in (hints.columns or {}).items():
        if role not in ROLES:
            raise FsimError(f"--column: {unknown('role', role, ROLES)}")
        named = [each for each in columns if _same(each.heading, heading) or _same(each.handle, heading)]
        if not named:
            raise FsimError(f"--column: {unknown('heading', heading, (each.heading for each in columns))}")
        for column in named:
            column.role, column.is_stated = role, True
            if role in words.PARTS:
                column.role, column.owner, column.part = "time", "", role


def _refuse_routes_in_rows(columns: list[Column]) -> None:
    keys = {words.key_of(column.heading) for column in columns if not column.is_stated}
    if {"machine1", "time1"} <= keys or {"machine1", "duration1"} <= keys:
        raise FsimError(
            "the columns are pairs of a machine and a time; write a long table, with a row for each "
            "operation (`fsim template --layout long` shows one)"
        )


def _recognize(columns: list[Column]) -> None:
    """Settle the columns whose headings are known, and find the parts of uncertain values."""
    free = [column for column in columns if column.role is None]
    lettered = words.lettered_parts([column.heading for column in free])
    splits = [lettered.get(column.heading) or words.split_part(column.heading) for column in free]
    owners = Counter(_folded(split[0]) for split in splits if split)
    for column, split in zip(free, splits, strict=True):
        if split and split[0] and owners[_folded(split[0])] < 3 and words.may_be_a_name(column.heading):
            split = None
        if split and owners[_folded(split[0])] > 1:
            column.owner, column.part = split
        elif split and column.has_numbers and _is_lone_part(column.heading, split[0]):
            raise FsimError(
                f"{column.label} may be one of min, likely and max, but the others are missing; add them, "
                f"or give {column.way_out('time')} if it is a whole time"
            )
        column.role = words.role_of(column.owner) if column.owner or not column.part else "time"


def _is_lone_part(heading: str, owner: str) -> bool:
    """Not so "Saw (min)", which is in minutes, or "Max Press", which is a name."""
    return heading.startswith(owner) and not words.unit_of(heading)


def _is_long(columns: list[Column], layout: str | None) -> bool:
    has_machines = any(column.role == "machine" for column in columns)
    if layout == "long" and not has_machines:
        raise FsimError('a long table needs a column "Machine"; name another with --column "HEADING=machine"')
    if layout in ("wide", "job_rows", "machine_rows"):
        for column in columns:
            column.role = None if column.role == "machine" else column.role
        return False
    return has_machines


def _choose_jobs(columns: list[Column], is_long: bool) -> None:
    def rank(column: Column) -> int:
        key = words.key_of(words.split_remark(column.owner)[0])
        return -1 if column.is_stated else [*words.JOB_KEYS, key].index(key)

    candidates = sorted((column for column in columns if column.role == "job"), key=rank)
    others = [column for column in candidates[1:] if not column.is_stated]
    for column in others:
        column.role = "ignore"
    if is_long and others:
        _find_steps(candidates[0], others, columns)
    is_row_index = columns[0].role is None and not columns[0].heading and are_counting(columns[0].cells)
    if is_row_index and len(columns) > 1:
        has_names = candidates or not columns[1].has_numbers
        columns[0].role = "ignore" if has_names else "job"
    first = next((column for column in columns if column.role != "ignore"), columns[0])
    if candidates or first.role is not None or first.part:
        return
    if not first.heading or not all(looks_numeric(cell) or is_blank(cell) for cell in first.cells):
        first.role = "job"
    elif is_long or not _could_be_times(first):
        raise FsimError(
            f"{first.label} may hold job numbers or times; "
            f"give {first.way_out('job')} or {first.way_out('time')}"
        )


def _find_steps(jobs: Column, others: list[Column], columns: list[Column]) -> None:
    """Of the `others` that could have named the jobs, one may number the steps, or name a job's parts."""
    if any(column.role == "step" and column.has_numbers for column in columns):
        return
    machines = next(column for column in columns if column.role == "machine")
    for other in others:
        if words.key_of(other.heading) in _STEP_KEYS:
            if _varies(other, within=jobs.cells):
                other.role = "step"
                return
        elif not jobs.is_stated and _varies(other, within=zip(jobs.cells, machines.cells, strict=True)):
            raise FsimError(
                f"{jobs.label} and {other.label} may each name the jobs, and they differ; "
                f"give {other.way_out('job')} or {jobs.way_out('job')}"
            )


def _varies(column: Column, within: Iterable[object]) -> bool:
    """Whether two rows of one group have different entries."""
    pairs = {(group, cell) for group, cell in zip(within, column.cells, strict=True) if cell != ""}
    return len(pairs) > len(dict(pairs))


def _could_be_times(column: Column) -> bool:
    """Job numbers count the rows, or differ from one another and all have the same three or more digits."""
    if re.fullmatch(r"(m|machine|stage)\d+", words.key_of(column.heading)):
        return True
    if are_counting(column.cells) or words.is_no_machine(column.heading):
        return False
    texts = [plain_signs(text_of(cell)) for cell in column.cells]
    is_code = all(text.isdecimal() and len(text) == len(texts[0]) >= 3 for text in texts)
    return not (is_code and len(set(texts)) == len(texts))


def _settle(column: Column, is_long: bool) -> bool:
    """Make an unknown column a machine, or leave it out. The answer is whether that leaves a doubt."""
    is_empty = all(map(is_blank, column.cells))
    column.role = "ignore"
    if not column.has_numbers and not is_empty:
        return all(re.search(r" \d", text_of(cell)) for cell in column.cells)  # such as "about 3"
    if not column.heading and not is_empty:
        raise FsimError(
            f"{column.label} holds numbers, but has no heading; add one, or give {column.way_out('ignore')}"
        )
    if (role := words.resembled_field(column.owner)) and not is_empty:
        raise FsimError(
            f"{column.label} is not a known heading, but resembles {role}; give {column.way_out(role)}, "
            f"or =ignore{'' if is_long else ', or =time if it is a machine'}"
        )
    if is_long or role or not column.heading or words.is_no_machine(column.owner):
        return not is_empty
    column.role = "time"
    return False


def _grouped(columns: list[Column], is_long: bool) -> list[Source]:
    sources: dict[tuple[str, str], Source] = {}
    for column in columns:
        role = str(column.role)
        if role == "step":
            column.cells = _without_label(column.cells)
        if role == "ignore" or (role == "step" and not (is_long and column.has_numbers)):
            column.role = "ignore"
            continue
        name = column.owner or ("M1" if column.part else column.label)
        key = role, _folded(name) if role == "time" and not is_long else ""
        sources.setdefault(key, Source(role, name)).columns.append(column)
    for source in sources.values():
        _order_parts(source, columns)
    return list(sources.values())


def _without_label(steps: list[Cell]) -> list[Cell]:
    """The numbers in Op 10, Op 20, if all steps have the same word. Drill 8, Tap 6 are no steps."""
    found = [_LABELLED_NUMBER.fullmatch(plain_signs(text_of(step))) for step in steps]
    matches = [match for match in found if match]
    are_alike = len(matches) == len(steps) and len({match[1].casefold() for match in matches}) == 1
    return [match[2] for match in matches] if are_alike else steps


def _order_parts(source: Source, columns: list[Column]) -> None:
    parts = [column.part for column in source.columns]
    if parts == [None]:
        return
    if Counter(parts) == Counter(["min", None, "max"]):
        source.columns[parts.index(None)].part = parts[parts.index(None)] = "likely"
    if len(set(parts)) < len(parts) or None in parts or source.role not in _UNCERTAIN:
        raise FsimError(
            f"{source.label} stand for the same thing; rename one, "
            f"or give {source.columns[-1].way_out('ignore')}"
        )
    # A misspelled "Saw likely" would otherwise become a machine of its own.
    others = (each for each in columns if not (each.part or each.is_stated))
    start = _folded(source.name) + " "
    strays = (each for each in others if _folded(each.heading).startswith(start) and each.has_numbers)
    if not {"min", "max"} <= set(parts) or ("likely" not in parts and any(strays)):
        missing = next(part for part in ("min", "max", "likely") if part not in parts)
        raise FsimError(f'{source.label} need a column "{source.name} {missing}" beside them')
    source.columns.sort(key=lambda column: words.PARTS.index(str(column.part)))


def _check_units(sources: list[Source], columns: list[Column]) -> None:
    labels: dict[str, str] = {}
    for source in sources:
        for column in source.columns if source.role in _UNCERTAIN else ():
            bare = words.split_remark(column.heading)[0]
            # In "Saw (min)" beside "Saw (max)", the brackets hold the part.
            if (unit := words.unit_of(column.heading)) and not (column.part and _same(bare, column.owner)):
                labels.setdefault(unit, column.label)
    for column in columns:
        if words.key_of(column.heading) in words.UNIT_HEADINGS and not column.is_stated:
            for cell in dict.fromkeys(column.cells):
                if unit := words.unit_named(text_of(cell)):
                    labels.setdefault(unit, f"a row under {column.label}")
    if len(labels) > 1:
        (unit, label), (other_unit, other_label), *_ = labels.items()
        raise FsimError(f"{label} is in {unit}, and {other_label} in {other_unit}; convert all to one unit")


def _described(sources: list[Source], is_long: bool) -> list[str]:
    def is_plain_machine(source: Source) -> bool:
        return source.role == "time" and not is_long and len(source.columns) == 1

    phrases = []
    for are_plain, run in groupby(sources, is_plain_machine):
        group = list(run)
        if are_plain:
            names = listed((source.name for source in group), most=500)
            phrases.append(f"{names} as {'machines' if len(group) > 1 else 'a machine'}")
            continue
        for source in group:
            is_machine = source.role == "time" and not is_long
            meaning = f"the machine {source.name}" if is_machine else _MEANINGS.get(source.role, source.role)
            phrases.append(f"{source.label} as {meaning}")
    return phrases


def _folded(text: str) -> str:
    return " ".join(words.folded(text).replace("_", " ").split())


def _same(one: str, other: str) -> bool:
    return _folded(one) == _folded(other)
