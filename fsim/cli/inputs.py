"""The arguments that name a scenario and a plan, and what becomes of them."""

import csv
import json
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import fsim
from fsim.errors import FsimError, ScenarioError, unknown
from fsim.files.decoding import plain_signs
from fsim.files.disk import blaming
from fsim.files.examples import example_names
from fsim.files.hints import LAYOUTS, Hints
from fsim.files.loading import on_calendar, refuse_hints, with_settings
from fsim.files.tables import CalendarOptions
from fsim.flowshop import taillard
from fsim.kinds import AnyPlan, Scenario, model_of
from fsim.replanning.earlier import earlier_result
from fsim.replanning.fitting import plan_of_work_list, refuse_another_shop

Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A file or spreadsheet, or an example such as just_in_time or ta001."
    ),
]
Instance = Annotated[
    str | None,
    typer.Option(metavar="NAME|N", help="Which instance of a file of several; numbers count from 1."),
]
Objective = Annotated[
    str | None, typer.Option(metavar="NAME", help="Use this objective, not the scenario's own.")
]
Buffers = Annotated[
    str | None,
    typer.Option(
        metavar="SLOTS",
        help="Slots everywhere (0, 2, unlimited), in each gap of a line (1,0,unlimited), "
        "or in front of a job shop's machines (Oven=1,Lathes=0).",
    ),
]
Deterioration = Annotated[
    str | None,
    typer.Option(metavar="RULE", help="What a rate applies to: start_except_first, start or waiting."),
]
ClockMax = Annotated[
    str | None, typer.Option(metavar="NAME", help="The later of two times: componentwise or ranked.")
]
ClockRanking = Annotated[
    str | None, typer.Option(metavar="NAME", help="The order of times: expected or tran_duckstein.")
]
Layout = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"Where a file is ambiguous: {', '.join(LAYOUTS)}.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME|N", help="Which sheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADING=ROLE", help="Read a table's column as job, time, due, ignore and so on."),
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="A table's decimal sign.")]
Totals = Annotated[
    str | None, typer.Option(metavar="ignore|keep", help="What to do with a table's rows of totals.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1256, if names look wrong.")
]
DueFactor = Annotated[
    float | None,
    typer.Option(metavar="H", help="Common due date files: due at this share of the total time."),
]
With = Annotated[
    list[Path] | None,
    typer.Option("--with", metavar="FILE", help="A further table, such as the routings; can be repeated."),
]
Times = Annotated[str | None, typer.Option(metavar="per_piece|per_job", help="What a table's times are for.")]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="Whether dates have the day or the month first.")
]
CalendarStart = Annotated[
    str | None, typer.Option(metavar="DATE", help='When the plan begins, such as "2027-01-04 06:00".')
]
Unit = Annotated[
    str | None, typer.Option(metavar="NAME", help="The unit of times: seconds, minutes, hours or days.")
]
Shifts = Annotated[
    list[str] | None,
    typer.Option(metavar="SHIFT", help='Working hours, such as "Mon-Fri 06:00-14:00"; can be repeated.'),
]
Now = Annotated[str | None, typer.Option(metavar="DATE|TIME", help="Plan nothing before it.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="FACTOR=VALUE",
        help="Change what a study could vary, such as uncertainty_scale=0; can be repeated.",
    ),
]
AsKind = Annotated[
    str | None,
    typer.Option("--as", metavar="jobshop", help="Turn a line into a shop where jobs may overtake."),
]


@dataclass(frozen=True)
class Reading:
    """The options of every command that reads a scenario."""

    buffers: Buffers = None
    instance: Instance = None
    deterioration: Deterioration = None
    clock_max: ClockMax = None
    clock_ranking: ClockRanking = None
    layout: Layout = None
    sheet: Sheet = None
    column: Columns = None
    decimal: Decimal = None
    totals: Totals = None
    encoding: Encoding = None
    due_factor: DueFactor = None
    as_kind: AsKind = None
    tables: With = None
    times: Times = None
    dates: DateOrder = None
    calendar_start: CalendarStart = None
    unit: Unit = None
    shifts: Shifts = None
    now: Now = None
    changes: Changes = None

    def scenario(self, source: str, objective: str | None = None) -> Scenario:
        """Its notes go to standard error at once, so that a misread column costs no search."""
        scenario = self._find(source)
        for note in scenario.notes:
            typer.echo(f"{source}: {note}", err=True)
        with blaming(source):
            return self._with_settings(scenario, objective)

    @property
    def _calendar(self) -> CalendarOptions:
        return CalendarOptions(self.calendar_start, self.unit, self.shifts or None, self.now)

    def adjusted(self, scenario: Scenario, objective: str | None) -> Scenario:
        """The scenario with the settings of these options in place of its own."""
        return self._with_settings(on_calendar(scenario, self._calendar, self.dates), objective)

    def _with_settings(self, scenario: Scenario, objective: str | None) -> Scenario:
        slots = _slots_in(self.buffers)
        if self.as_kind is not None:
            if isinstance(slots, list):  # only the line has gaps
                scenario, slots = with_settings(scenario, buffers=slots), None
            scenario = _as_kind(scenario, self.as_kind)
        scenario = with_settings(
            scenario, objective, slots, self.deterioration, self.clock_max, self.clock_ranking
        )
        return _changed(scenario, settings_in(self.changes, "--set")) if self.changes else scenario

    def _find(self, source: str) -> Scenario:
        hints: dict[str, Any] = {
            "layout": self.layout,
            "sheet": self.sheet,
            "columns": _roles_in(self.column),
            "decimal": self.decimal,
            "totals": self.totals,
            "encoding": self.encoding,
            "due_factor": self.due_factor,
            "times": self.times,
            "dates": self.dates,
        }
        examples = [*example_names(), *taillard.NAMES]
        if re.fullmatch(r"ta\d\d?", source) and not os.path.lexists(source):
            source = f"ta{source[2:]:0>3}"
        # Unlike pathlib's, these tests answer False for a name that the system cannot even look up.
        if source in examples and not os.path.isfile(source):  # noqa: PTH113
            if self.instance not in (None, "1", source):
                raise ScenarioError(
                    f"{source}: an example is one scenario, so --instance has nothing to pick"
                )
            if self.tables:
                raise ScenarioError(f'--with joins tables, and "{source}" is an example')
            refuse_hints(checked := Hints(**hints), f'the example "{source}"', self._calendar.hints)
            return on_calendar(fsim.example(source), self._calendar, checked.dates)
        if not (os.path.lexists(source) or Path(source).suffix or os.sep in source):
            raise ScenarioError(
                f'no file is called "{source}", and it is an {unknown("example", source, examples)}'
            )
        # The reader's doubts are among the notes, and only the scenario's own warnings are news.
        with warnings.catch_warnings(record=True, action="always", category=fsim.FsimWarning) as caught:
            scenario = fsim.load(
                source, tables=self.tables, instance=self.instance, **hints, **vars(self._calendar)
            )
        for warning in caught:
            if str(warning.message).removeprefix(f"{source}: ") not in scenario.notes:
                warnings.warn(f"{source}: {warning.message}", warning.category, stacklevel=1)
        return scenario


def _changed(scenario: Scenario, levels: dict[str, Any]) -> Scenario:
    from fsim.studies import factors

    for factor in levels:
        if not factors.changes_scenario(scenario, factor):
            known = [each for each in factors.factors_near(scenario, factor) if each != factors.TOTAL_SLOTS]
            raise ScenarioError(f"--set: {unknown('factor', factor, known)}")
    factors.check_factors_differ(scenario, levels)
    return cast(Scenario, factors.at_levels(scenario, levels))


def _as_kind(scenario: Scenario, kind: str) -> Scenario:
    if re.sub(r"[-_ ]", "", kind.lower()) != "jobshop":
        raise FsimError(f"--as: {unknown('kind', kind, ['jobshop'])}")
    if isinstance(scenario, fsim.LotSizing):
        raise FsimError("--as jobshop is for flow shops, and this is lot sizing")
    return scenario.as_job_shop() if isinstance(scenario, fsim.FlowShop) else scenario


def _roles_in(pairs: list[str] | None) -> dict[str, str] | None:
    roles = {}
    for pair in pairs or []:
        heading, _, role = pair.rpartition("=")
        if not heading.strip() or not role.strip():
            raise FsimError(f'--column: expected HEADING=ROLE, got "{pair}"')
        roles[heading.strip()] = role.strip()
    return roles or None


def _slots_in(buffers: str | None) -> Any:
    if buffers is None:
        return None
    if "=" not in buffers:
        gaps = list(map(_slots, buffers.split(",")))
        return gaps if len(gaps) > 1 else gaps[0]
    by_machine = {}
    # A comma ends an entry only after its value, so a name may hold one.
    for entry in re.findall(r"([^=]*=[^,]*|.+),?", buffers, re.DOTALL):
        machine, equals, slots = map(str.strip, entry.partition("="))
        if not (machine and equals):
            raise FsimError(f'--buffers: expected MACHINE=SLOTS, got "{entry}"')
        if machine in by_machine:
            raise FsimError(f'--buffers: "{machine}" stands twice')
        by_machine[machine] = _slots(slots)
    return by_machine


def _slots(word: str) -> Any:
    return word if (slots := value_of(word)) is None else slots


def read_plan(path: Path | None, scenario: Scenario, point: int | None = None) -> AnyPlan | None:
    if path is None:
        return None
    plan = fsim.load_plan(path, point=point)
    with blaming(path):
        if (
            (earlier := earlier_result(plan))
            and not earlier.plan
            and not isinstance(scenario, fsim.LotSizing)
        ):
            plan = plan_of_work_list(scenario, earlier)
        model_of(scenario, start=plan).encoding.encode(plan)
    return plan


def read_start(path: Path | None, scenario: Scenario) -> AnyPlan | None:
    """An earlier result needs to fit only in part."""
    if path is None:
        return None
    plan = fsim.load_plan(path)
    with blaming(path):
        if (earlier := earlier_result(plan)) and not isinstance(scenario, fsim.LotSizing):
            refuse_another_shop(scenario, earlier)
        else:
            model_of(scenario, start=plan).encoding.encode(plan)
    return plan


def names_in(text: str, scenario: Scenario) -> list[str]:
    """Names between commas, in quotes if they hold one. Where there is no comma, spaces will do."""
    if isinstance(scenario, fsim.LotSizing):
        raise FsimError("--sequence is for shops; lot sizing takes its lots and sales from --plan FILE")
    known = {job.name for job in scenario.jobs}
    if "," not in text and text not in known:
        names = text.split("\u060c" if "\u060c" in text else None)  # the Arabic comma
    else:
        names = next(csv.reader([text.replace("\n", " ").replace("\r", " ")], skipinitialspace=True))
    return [_as_known(name, known) for name in names]


def _as_known(name: str, known: set[str]) -> str:
    """A table's job numbers are in ASCII digits, whichever ones the table has."""
    spellings = name, name.strip(), plain_signs(name).strip()
    return next((spelling for spelling in spellings if spelling in known), name.strip())


def settings_in(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    settings = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not equals:
            raise FsimError(f'{flag}: expected NAME=VALUE, got "{pair}"')
        settings[name.strip()] = value_of(value)
    return settings


def value_of(word: str) -> Any:
    """A number or truth value if the word is one, else the word."""
    try:
        return json.loads(word)
    except (ValueError, RecursionError):
        return word.strip()
