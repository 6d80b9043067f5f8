"""A wide table has a row for each job, and a long one a row for each operation."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any

from fsim.errors import FsimError, counted, listed
from fsim.files.hints import Hints, Notes
from fsim.files.limits import check_operations
from fsim.files.tables.columns import Source, sources_in
from fsim.files.tables.doubts import doubt_dates, doubt_wide
from fsim.files.tables.grid import Grid, Row
from fsim.files.tables.header import table_in
from fsim.files.tables.numbers import Numbers
from fsim.files.tables.totals import without_totals
from fsim.files.tables.values import NAMING_ROLES, values_of
from fsim.files.tables.vocabulary import FIELDS, folded, key_of, role_of
from fsim.flowshop.scenario import FlowShop
from fsim.fuzzy import ZERO, Fuzzy
from fsim.jobshop.scenario import JobShop, RoutedJob

Job = dict[str, Any]


def shop_from(grid: Grid, hints: Hints, notes: Notes) -> FlowShop | JobShop:
    table = table_in(grid, hints, notes)
    sources = sources_in(table, hints, notes)
    body = without_totals(table.body, sources, hints.totals, notes)
    timed = [source for source in sources if source.role == "time"]
    is_long = any(source.role == "machine" for source in sources)
    if not timed:
        needed = '"Time", or "Min", "Likely" and "Max"' if is_long else "times for each machine"
        found = listed(filter(None, table.headings))
        raise FsimError(f'expected a column of {needed} among {found}; --column "HEADING=time" names one')
    check_operations(len(body) * len(timed))

    numeric = (column.cells for each in sources if each.role not in NAMING_ROLES for column in each.columns)
    numbers = Numbers(dict.fromkeys(chain(*numeric)), hints.decimal, grid.delimiter, notes)
    values = {each.role: values_of(each, body, numbers) for each in sources if each.role != "time"}
    times = [values_of(source, body, numbers) for source in timed]
    doubt_dates(values, times, notes)
    if is_long:
        return _from_long(body, values, times[0], notes)
    if hints.layout is None:
        _refuse_headings_as_jobs(body, values.get("job", []))
    line = _from_wide(body, values, timed, times, notes)
    doubt_wide(line, body, timed, grid.after_gap, notes)
    return line


def _from_wide(
    body: list[Row],
    values: dict[str, list[Any]],
    machines: list[Source],
    times: list[list[Any]],
    notes: Notes,
) -> FlowShop:
    names = values.get("job") or [str(number) for number in range(1, len(body) + 1)]
    if "job" not in values:
        notes.doubt(
            'No column names the jobs, so they are numbered. If one does, give --column "HEADING=job".'
        )
    _check_names(body, names)
    jobs, skips = [], []
    for index, (name, row) in enumerate(zip(names, zip(*times, strict=True), strict=True)):
        empty = [machine.name for machine, time in zip(machines, row, strict=True) if time is None]
        if len(empty) == len(row):
            raise FsimError(
                f'{body[index].place}: "{name}" has no times; delete it, or write 0 if it is a job'
            )
        skips += [(name, machine) for machine in empty]
        fields = {key: values[key][index] for key in FIELDS if key in values}
        jobs.append({"name": name, "times": _or_zero(row), **_given(fields)})
    _note_skips(skips, notes)
    return _line([machine.name for machine in machines], jobs)


def _check_names(body: list[Row], names: list[str | None]) -> None:
    places: dict[str, str] = {}
    for row, name in zip(body, names, strict=True):
        if name is None:
            raise FsimError(f"{row.place} has no job name; give it one, or delete it if it holds totals")
        if places.setdefault(name, row.place) != row.place:
            raise FsimError(
                f'{row.place}: the job "{name}" is also in {places[name]}; rename one, or take the names '
                'from another column with --column "HEADING=job", or if each row is an operation, '
                'name the column of machines with --column "HEADING=machine"'
            )
        if key_of(name) in ("buffer", "buffers"):
            raise FsimError(f"{row.place}: a table holds only jobs; delete this row, and give --buffers")


def _refuse_headings_as_jobs(body: list[Row], names: list[str | None]) -> None:
    for row, name in zip(body, names, strict=False):
        if name and role_of(name) in ("time", "due", "release", "deadline"):
            raise FsimError(
                f'{row.place}: "{name}" is no name for a job; '
                "if the jobs are in columns, give --layout machine_rows, and if it is a job, --layout wide"
            )


def _from_long(
    body: list[Row], values: dict[str, list[Any]], times: list[Fuzzy | None], notes: Notes
) -> FlowShop | JobShop:
    machines = values["machine"]
    if None in machines:
        raise FsimError(f"{body[machines.index(None)].place} has no machine; give it one, or delete the row")
    rows_of = _rows_of_jobs(body, values, notes)
    _refuse_other_spellings("machine", machines)
    _refuse_other_spellings("job", rows_of)
    jobs = [{"name": name, **_job_fields(name, rows, body, values)} for name, rows in rows_of.items()]
    skips = [(name, machines[row]) for name, rows in rows_of.items() for row in rows if times[row] is None]
    _note_skips(skips, notes)

    routes = [[machines[row] for row in rows] for rows in rows_of.values()]
    if all(route == routes[0] for route in routes) and len(set(routes[0])) == len(routes[0]):
        notes.add("All routes are alike, so this is a flow shop.")
        for job, rows in zip(jobs, rows_of.values(), strict=True):
            job["times"] = _or_zero([times[row] for row in rows])
        return _line(routes[0], jobs)

    notes.add("The routes differ or return to a machine, so this is a job shop.")
    for job, rows in zip(jobs, rows_of.values(), strict=True):
        if foreign := [key for key in job if key not in RoutedJob.model_fields]:
            raise FsimError(
                f"{foreign[0]} is for flow shops, and these routes make a job shop; give every job a row for "
                "each machine, in the same order, with an empty time where it skips one"
            )
        job["route"] = [(machines[row], times[row]) for row in rows if times[row] is not None]
        if not job["route"]:
            raise FsimError(f'{body[rows[0]].place}: "{job["name"]}" has no times')
    fields: Job = {"machines": list(dict.fromkeys(machines)), "jobs": jobs}
    return JobShop(**fields)


def _rows_of_jobs(body: list[Row], values: dict[str, list[Any]], notes: Notes) -> dict[str, list[int]]:
    """Each job's rows in route order."""
    if "job" not in values:
        raise FsimError('a long table needs a column "Job"; name another with --column "HEADING=job"')
    names = values["job"]
    if names[0] is None:
        raise FsimError(f"{body[0].place} has no job name")
    if None in names:
        notes.add("A row without a job name continues the job above it.")
    rows_of: dict[str, list[int]] = {}
    name = ""
    for row, stated in enumerate(names):
        name = stated or name
        rows_of.setdefault(name, []).append(row)
    if "step" in values:
        if None in values["step"]:
            raise FsimError(f"{body[values['step'].index(None)].place} has no step; number all rows, or none")
        for name, rows in rows_of.items():
            _sort_by_step(name, rows, body, values["step"])
    return rows_of


def _sort_by_step(name: str, rows: list[int], body: list[Row], steps: list[float]) -> None:
    rows.sort(key=steps.__getitem__)
    for row, following in pairwise(rows):
        if steps[row] == steps[following]:
            raise FsimError(
                f'{body[following].place}: "{name}" has step {steps[row]:g} in {body[row].place} too; '
                "each step has one machine, so keep one row, or if these are no steps, "
                'give --column "HEADING=ignore"'
            )


def _job_fields(name: str, rows: list[int], body: list[Row], values: dict[str, list[Any]]) -> Job:
    """A job's field may stand in any of its rows, or in all."""
    fields = {}
    for key in (key for key in FIELDS if key in values):
        given = [row for row in rows if values[key][row] is not None]
        for row in given:
            fields[key] = values[key][given[0]]
            if values[key][row] != fields[key]:
                raise FsimError(
                    f'{body[row].place}: "{name}" has another {key} in {body[given[0]].place}; '
                    "a job has only one"
                )
    return fields


def _refuse_other_spellings(what: str, names: Iterable[str]) -> None:
    """A slip in one row would make a second job or machine."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (other := spellings.setdefault(folded(name).rstrip("."), name)) != name:
            raise FsimError(f'"{other}" and "{name}" are almost the same; spell each {what} in one way')


def _line(machines: Sequence[str], jobs: list[Job]) -> FlowShop:
    cells = dict.fromkeys(job["cell"] for job in jobs if "cell" in job)
    fields: Job = {"machines": machines, "jobs": jobs, "cells": [{"name": name} for name in cells]}
    return FlowShop(**fields)


def _note_skips(skips: list[tuple[str, str]], notes: Notes) -> None:
    if skips:
        first = ", ".join(f'"{job}" skips "{machine}"' for job, machine in skips[:5])
        more = f", and {counted(len(skips) - 5, 'more cell is', 'more cells are')} empty" if skips[5:] else ""
        notes.add(f"An empty time means that the job skips the machine: {first}{more}.")


def _or_zero(times: Iterable[Fuzzy | None]) -> list[Fuzzy]:
    return [ZERO if time is None else time for time in times]


def _given(fields: Job) -> Job:
    return {key: value for key, value in fields.items() if value is not None}
