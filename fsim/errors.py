"""The errors and warnings that fsim raises."""

from collections.abc import Iterable


class FsimError(ValueError):
    """Bad input. The message names the place and the cause."""


class ScenarioError(FsimError):
    """A scenario, or the file that holds it, is not valid."""


class PlanError(FsimError):
    """A plan does not fit its scenario."""


class FsimWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest known one or list them."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(str(name).lower()[:200], by_lower_case, n=1)
    if nearest:
        return f'unknown {what} "{name}"; did you mean "{by_lower_case[nearest[0]]}"?'
    if not by_lower_case:
        return f'unknown {what} "{name}"; there are none'
    return f'unknown {what} "{name}"; choose from {listed(by_lower_case.values(), most=16)}'


def listed(names: Iterable[object], most: int = 6) -> str:
    """Quote the first few names."""
    quoted = [f'"{name}"' for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
