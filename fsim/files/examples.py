"""The scenarios that come with the package."""

from importlib.resources import files

from fsim.errors import ScenarioError, unknown
from fsim.files import documents
from fsim.flowshop import taillard
from fsim.kinds import Scenario


def example(name: str) -> Scenario:
    """A bundled scenario by name: one of the commented examples, or "ta001" to "ta120"."""
    if name in taillard.NAMES:
        return taillard.instance(name)
    return documents.scenario_from(documents.parse_toml(example_text(name)))


def example_names() -> list[str]:
    """The commented examples, without Taillard's instances."""
    entries = files("fsim._scenarios").iterdir()
    return sorted(entry.name.removesuffix(".toml") for entry in entries if entry.name.endswith(".toml"))


def example_text(name: str) -> str:
    """An example as a TOML file, with its comments."""
    if name in taillard.NAMES:
        return documents.to_toml(documents.document_of(taillard.instance(name)))
    if name not in example_names():
        raise ScenarioError(unknown("example", name, [*example_names(), *taillard.NAMES]))
    return files("fsim._scenarios").joinpath(f"{name}.toml").read_text(encoding="utf-8")
