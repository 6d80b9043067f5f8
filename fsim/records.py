"""Immutable, validated records whose errors name the place and the cause in plain words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from fsim._native.number import Fuzzy
from fsim.errors import FsimError, ScenarioError, unknown

Key = TypeVar("Key")
Value = TypeVar("Value")
Location = Sequence[int | str]

# The version of scenario files and of saved results.
FORMAT = 1

# Sums and products of inputs up to here stay far from the end of the floating-point range.
LARGEST_INPUT = 1e100

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MOST_PROBLEMS = 5
_PER_PERIOD = ("capacity", "price", "min_demand", "max_demand", "max_lot", "due")
_CAUSES = {
    "missing": "this key is required",
    "model_type": "expected a table of keys and values",
    "dict_type": "expected a table of keys and values",
    "tuple_type": "expected a list",
    "string_type": "expected text",
    "float_type": "expected a number",
    "int_type": "expected a whole number",
    "finite_number": "expected a finite number",
    "too_short": "needs at least one entry",
}


def plain(value: Any) -> Any:
    """NumPy arrays and scalars as Python lists and numbers."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _within_range(number: float) -> float:
    if abs(number) > LARGEST_INPUT:
        raise ValueError(f"must be within ±{LARGEST_INPUT:g}, got {number:g}")
    return number


def _name(value: Any) -> str:
    if type(value) is str and value.isalnum():
        return value
    value = plain(value)
    if type(value) is int:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"a name is text that is not blank, got {value!r:.60}")
    if _UNPRINTABLE.search(value):
        raise ValueError(f"a name cannot hold control characters, got {value!r:.60}")
    return value


Name = Annotated[
    str, BeforeValidator(_name), WithJsonSchema({"type": ["string", "integer"], "pattern": r"\S"})
]
Number = Annotated[
    float,
    Field(strict=True, allow_inf_nan=False),
    BeforeValidator(plain),
    AfterValidator(_within_range),
]
AMOUNT_SCHEMA = {"type": "number", "minimum": 0, "maximum": LARGEST_INPUT}
Amount = Annotated[Number, Field(ge=0), WithJsonSchema(AMOUNT_SCHEMA)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(plain)]
Share = Annotated[Number, Field(ge=0, le=1)]


class FrozenMap(Mapping[Key, Value]):
    """A mapping that cannot change, and so can be hashed."""

    def __init__(self, items: Mapping[Key, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    _error: ClassVar[type[FsimError]] = ScenarioError

    if not TYPE_CHECKING:

        def __init__(self, /, **fields: Any) -> None:
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise self._error(_describe(error, fields)) from None

        def __setattr__(self, name: str, value: Any) -> None:
            raise FsimError(
                f"a {type(self).__name__} cannot change; replace({name}=...) gives a changed copy"
            )

        # Tells pydantic not to call it for nested records, whose errors the outermost one reports.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, fields: Any) -> Any:
        known = _defaults_of(cls)
        if isinstance(fields, (dict, Mapping)) and not fields.keys() <= known.keys():
            for key in fields:
                if key not in known:
                    raise ValueError(unknown("key", key, known))
        return fields

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    def to_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as they stand in a file."""
        values = vars(self)
        return {
            name: written(values[name])
            for name, default in _defaults_of(type(self)).items()
            if values[name] != default
        }

    def _settle(self, **fields: Any) -> None:
        """Fill in fields that follow from others. Only for validators."""
        self.__dict__.update(fields)


class ScenarioRecord(Record):
    """A record that remembers how its file was read. Notes play no part in equality, and are not saved."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader made of a table or of a file that names no layout, in sentences for people."""
        return tuple(vars(self).get("_notes", ()))

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return with_notes(super().replace(**changes), self.notes)


Noted = TypeVar("Noted", bound=ScenarioRecord)


def with_notes(scenario: Noted, notes: Sequence[str]) -> Noted:
    """Only for a scenario that nobody else holds yet."""
    if notes:
        scenario._settle(_notes=tuple(notes))
    return scenario


def notes_entry(notes: Sequence[str]) -> dict[str, list[str]]:
    """What a result's document says about how its file was read."""
    return {"notes": list(notes)} if notes else {}


@cache
def _defaults_of(record: type[Record]) -> dict[str, Any]:
    """Pydantic's own look-up is too slow to make for each operation of a large shop."""
    return {name: field.default for name, field in record.model_fields.items()}


def written(value: Any) -> Any:
    """A field's value as it stands in a file."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, Fuzzy):
        return written(value[0] if value.is_crisp else value.shortest())
    if isinstance(value, tuple):
        return [written(entry) for entry in value]
    if isinstance(value, Mapping):
        return {key: written(entry) for key, entry in value.items()}
    return value.to_dict() if isinstance(value, Record) else value


def _describe(error: ValidationError, fields: Mapping[str, Any]) -> str:
    details = error.errors(include_url=False)
    # A list whose entries all failed is also reported as too short, which is no news.
    inside = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
    details = [detail for detail in details if detail["type"] != "too_short" or detail["loc"] not in inside]
    lines = [
        ": ".join(filter(None, [_place(detail["loc"], fields), _cause(detail)]))
        for detail in details[:_MOST_PROBLEMS]
    ]
    if len(details) > _MOST_PROBLEMS:
        lines.append(f"and {len(details) - _MOST_PROBLEMS} more problems")
    return "\n".join(lines)


def _cause(detail: ErrorDetails) -> str:
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    cause = _CAUSES.get(detail["type"], detail["msg"].replace("Input should be", "must be"))
    return cause if detail["type"] in ("missing", "too_short") else f"{cause}, got {detail['input']!r:.60}"


def _place(location: Location, fields: Mapping[str, Any]) -> str:
    """Turn ("jobs", 0, "times", 1) into: job "Bracket", time on machine "Mill"."""
    parts: list[str] = []
    value: Any = fields
    for step in location:
        value = _entry(value, step)
        if isinstance(step, str) or not parts:
            parts.append(str(step))
        elif parts[-1] == "modes" and len(location) > 2 and "machines" in fields:
            parts[-1:] = [f"machine {step + 1}", "mode"]
        elif parts[-1] in _PER_PERIOD:
            parts[-1] += f" in period {step + 1}"
        elif parts[-1] == "times" or parts[0] == "setups":
            machine = _printable(_entry(fields.get("machines"), step))
            parts[-1:] = [] if parts[-1] == "times" else parts[-1:]
            parts.append(f'time on machine "{machine}"' if machine else f"time on machine {step + 1}")
        else:
            noun = "step" if parts[-1] == "route" else parts[-1].removesuffix("s")
            name = _printable(_entry(value, "name") or _entry(value, "product"))
            parts[-1] = f'{noun} "{name}"' if name else f"{noun} {step + 1}"
    return ", ".join(parts)


def _printable(name: Any) -> str | None:
    try:
        return _name(name)
    except ValueError:
        return None


def _entry(container: Any, key: int | str) -> Any:
    try:
        return container[key]
    except (LookupError, TypeError):
        return None
