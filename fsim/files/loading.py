"""Load and save, choosing the format by a file's name and contents."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fsim.errors import FsimError, PlanError, ScenarioError, counted, unknown
from fsim.files import documents
from fsim.files.disk import StrPath, blaming, check_path, read_text, write_whole
from fsim.files.oviedo import looks_like_oviedo, read_oviedo
from fsim.files.pairs import looks_like_pairs, read_pairs
from fsim.files.taillard import looks_like_taillard, read_taillard
from fsim.kinds import AnyPlan, Scenario
from fsim.lotsizing.plan import lot_plan_from
from fsim.records import plain
from fsim.shops.model import plan_from

_WRITERS = {".toml": documents.to_toml, ".json": documents.to_json}


def load(source: StrPath | Mapping[str, Any], *, instance: str | int | None = None) -> Scenario:
    """Read a scenario from a TOML, JSON or benchmark file, or from such a file's contents as a dict.

    In a file of several scenarios, `instance` picks one by its name or by its number from 1.
    """
    if isinstance(source, Mapping):
        return documents.scenario_from(dict(source))
    with blaming(source, ScenarioError):
        return _pick(_scenarios_in(read_text(source), Path(source).suffix.lower()), plain(instance))


def load_plan(path: StrPath, *, point: int | None = None) -> AnyPlan:
    """Read a JSON file that holds a plan, a saved result, or a bare list of job names.

    From a saved front, `point` picks one by its number from 1; the default is its compromise.
    """
    with blaming(path, PlanError):
        document = documents.parse_json(read_text(path))
        fields = {"sequence": document} if isinstance(document, list) else document
        fields = documents.without_format(fields, PlanError)
        if point is None and "front" not in fields:
            plan = fields.get("plan", fields)
            return (lot_plan_from if isinstance(plan, dict) and "periods" in plan else plan_from)(fields)
        return plan_from(_point_of(fields, fields.get("compromise") if point is None else plain(point)))


def _point_of(document: documents.Document, number: Any) -> documents.Document:
    points = document.get("front")
    if not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
        raise PlanError("the file holds no front to pick a point from")
    if type(number) is not int or not 1 <= number <= len(points):
        raise PlanError(
            f"there is no point {number!r:.20}: the front has {counted(len(points), 'point')}, counted from 1"
        )
    return dict(points[number - 1])


def save(scenario: Scenario, path: StrPath) -> None:
    """Write a scenario as TOML or JSON, by the path's ending. Loading it gives an equal scenario."""
    if not isinstance(scenario, Scenario):
        raise ScenarioError(f"expected a scenario to save, got {scenario!r:.60}")
    writer = _WRITERS.get(check_path(path).suffix.lower())
    if writer is None:
        raise FsimError(f"{path}: a scenario's file name ends in .toml or .json")
    write_whole(path, writer(documents.document_of(scenario)))


def _scenarios_in(text: str, suffix: str) -> Sequence[Scenario]:
    if suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{")):
        return [documents.scenario_from(documents.parse_json(text))]
    if suffix != ".toml":
        if looks_like_oviedo(text):
            return [read_oviedo(text)]
        if looks_like_taillard(text):
            return read_taillard(text)
        if looks_like_pairs(text):
            return [read_pairs(text)]
    if suffix == ".toml" or "[[" in text:
        return [documents.scenario_from(documents.parse_toml(text))]
    raise FsimError("not a known format: fsim reads TOML, JSON, and the Taillard, Oviedo and JSPLIB layouts")


def _pick(scenarios: Sequence[Scenario], instance: str | int | None) -> Scenario:
    holds = f"the file holds {counted(len(scenarios), 'instance')}"
    if not scenarios:
        raise FsimError(holds)
    if instance is None:
        if len(scenarios) > 1:
            raise FsimError(
                f"{holds}; pick one with --instance, or instance= in Python (1 to {len(scenarios)})"
            )
        return scenarios[0]
    named = {scenario.name: scenario for scenario in scenarios if scenario.name}
    if isinstance(instance, str) and instance in named:
        return named[instance]
    if not str(instance).isdecimal():
        raise FsimError(unknown("instance", instance, named))
    if len(str(instance)) > 9 or not 1 <= int(instance) <= len(scenarios):
        raise FsimError(f"there is no instance {instance}: {holds}, counted from 1")
    return scenarios[int(instance) - 1]
