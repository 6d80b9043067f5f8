"""Any number of a scenario by its path, such as `wear.Mill.service_every`, also one at its default."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from fsim.errors import ScenarioError
from fsim.fuzzy import Fuzzy
from fsim.kinds import Scenario
from fsim.ownshop.scenario import OwnShop
from fsim.records import Record
from fsim.shops.description import describe
from fsim.shops.scenario import OBJECTIVES, groups_of

Location = tuple[str | int, ...]

_NUMBERS = {int, float, Fuzzy}
_BY_MACHINE = ("times", "setup_times", "modes")  # a line's lists
_MOST_BRANCHES, _MOST_PATHS_IN_A_BRANCH = 30, 200


class _Node(NamedTuple):
    """A place in a scenario, what stands there if anything does, and the type that may."""

    location: Location
    value: Any
    annotation: Any

    @property
    def types(self) -> list[Any]:
        return list(_alternatives(self.annotation))

    @property
    def is_number(self) -> bool:
        return any(each in _NUMBERS for each in self.types) and not isinstance(self.value, Mapping)


def location_of(scenario: Scenario | OwnShop, path: str) -> Location | None:
    """Names may hold dots themselves, so every way to split the path is tried."""
    found = {
        node.location for node, rest in _along(scenario, _root(scenario), path) if not rest and node.is_number
    }
    if len(found) > 1:
        raise ScenarioError(
            f'the path "{path}" can be read in two ways; name its job or step by number, from 1'
        )
    return found.pop() if found else None


def paths_near(scenario: Scenario | OwnShop, path: str) -> list[str]:
    """Paths of numbers that begin like this one, as far as that exists."""
    reached = _along(scenario, _root(scenario), path)
    leads = [(node, rest) for node, rest in reached if node.is_number or _children(scenario, node)]
    node, rest = min(leads, key=lambda lead: len(lead[1]))
    begun = path[: len(path) - len(rest)].removesuffix(".")
    if node.is_number:
        return [begun]
    children = _children(scenario, node)
    nearest = get_close_matches(rest.partition(".")[0][:200], children, _MOST_BRANCHES, cutoff=0)
    return [
        each
        for name in nearest
        for each in islice(
            _paths_below(scenario, children[name], f"{begun}.{name}" if begun else name),
            _MOST_PATHS_IN_A_BRANCH,
        )
    ]


def with_numbers(scenario: Any, numbers: Mapping[Location, Any]) -> Scenario:
    """The scenario with a new value at each location."""
    fields = dict(scenario)
    # A group's wear is set before that of its machines, which then wins.
    for location in sorted(numbers, key=lambda each: each[0] == "wear" and each[1] in scenario.machines):
        if location[0] == "wear":
            fields["wear"] = _with_wear(scenario, fields["wear"] or {}, location[1:], numbers[location])
            continue
        if location[2:3] == ("setup_times",) and not dict(fields["jobs"][location[1]])["setup_times"]:
            fields = _with_value(fields, location[:3], [0] * len(scenario.machines))
        fields = _with_value(fields, location, numbers[location])
    changed: Scenario = scenario.replace(**fields)
    return changed


def _with_wear(shop: Any, wear: Mapping[str, Any], location: Location, value: Any) -> Any:
    """Without an entry of that name, each machine that it stands for keeps the rest of its wear."""
    name, groups = str(location[0]), groups_of(shop)
    if name in (shop.wear or ()):
        return _with_value(wear, location, value)
    worn = groups.by_machine(wear)
    return {
        **wear,
        **{each: _with_value(worn.get(each), location[1:], value) for each in groups.members(name)},
    }


def _with_value(container: Any, location: Location, value: Any) -> Any:
    """Records become plain tables, so that the scenario checks them, and its errors name their place."""
    if not location:
        return value
    key = location[0]
    entries: Any = list(container) if isinstance(key, int) else dict(container or {})
    entries[key] = _with_value(
        entries[key] if isinstance(key, int) else entries.get(key), location[1:], value
    )
    return entries


def _root(scenario: Scenario | OwnShop) -> _Node:
    return _Node((), scenario, type(scenario))


def _along(scenario: Scenario | OwnShop, node: _Node, path: str) -> Iterator[tuple[_Node, str]]:
    """Each node that a beginning of the path leads to, with the rest of the path."""
    yield node, path
    for name, child in _children(scenario, node).items() if path else ():
        if path == name or (path.startswith(f"{name}.") and path != f"{name}."):
            yield from _along(scenario, child, path[len(name) + 1 :])


def _paths_below(scenario: Scenario | OwnShop, node: _Node, path: str) -> Iterator[str]:
    if node.is_number:
        yield path
    last_names = {child.location: (name, child) for name, child in _children(scenario, node).items()}
    for name, child in last_names.values():
        yield from _paths_below(scenario, child, f"{path}.{name}")


def _children(scenario: Scenario | OwnShop, node: _Node) -> dict[str, _Node]:
    def child(key: str | int, value: Any, annotation: Any) -> _Node:
        return _Node((*node.location, key), value, annotation)

    for annotation in () if node.is_number else node.types:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Mapping:
            entries = dict.fromkeys(_optional_keys(scenario, node.location)) | dict(node.value or {})
            return {key: child(key, value, arguments[1]) for key, value in entries.items()}
        if origin is tuple:
            values = node.value or [None] * len(_machines_along(scenario, node)) * (
                "setup_times" in node.location
            )
            places = _places_by_name(values, _machines_along(scenario, node))
            return {name: child(place, values[place], arguments[0]) for name, place in places.items()}
        if isinstance(annotation, type) and issubclass(annotation, Record):
            fields = annotation.model_fields.items()
            return {key: child(key, getattr(node.value, key, None), each.annotation) for key, each in fields}
    return {}


def _machines_along(scenario: Any, node: _Node) -> Sequence[str]:
    """The machines, if this is a list with an entry for each."""
    location = node.location
    is_of_job = len(location) == 3 and location[0] == "jobs" and location[2] in _BY_MACHINE
    return scenario.machines if is_of_job or (len(location) == 4 and location[0] == "setups") else ()


def _places_by_name(entries: Sequence[Any], machines: Sequence[str]) -> dict[str, int]:
    """An entry goes by its number from 1, and by its name or its machine. Names win, unless they repeat."""
    names = machines[: len(entries)] or [getattr(entry, "name", "") for entry in entries]
    places = {name: place for place, name in enumerate(names) if name}
    repeated = {name for place, name in enumerate(names) if name and places[name] != place}
    named = {name: place for name, place in places.items() if name not in repeated}
    numbers = {str(place + 1): place for place in range(len(entries)) if str(place + 1) not in named}
    return numbers | named


def _optional_keys(shop: Any, location: Location) -> Sequence[str]:
    """The keys that a table may have beside those that it has."""
    if location in (("wear",), ("breakdowns",)):
        return [*shop.machines, *(getattr(shop, "groups", None) or ())]
    if location == ("weights",):
        return [name for name in OBJECTIVES if name in shop.objectives]
    return describe(shop).family_names if location[0] == "changeovers" else ()


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without what is annotated to them."""
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation
