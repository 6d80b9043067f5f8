"""The file of finished runs: a line of JSON that identifies the inputs, and then a line for each run."""

import errno
import hashlib
import json
import os
import warnings
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fsim.errors import FsimError, FsimWarning, counted
from fsim.files.disk import StrPath, blaming, check_path, check_writable
from fsim.files.documents import without_format
from fsim.ownshop.scenario import OwnShop
from fsim.records import FORMAT, Record
from fsim.studies.trial import Outcome
from fsim.studies.users_code import fingerprint
from fsim.version import VERSION

_FRESH_START = "Delete it to start afresh, or name another checkpoint"


class Checkpoint:
    """In a folder, the file is named after the inputs. `seed` is the saved one, if none was given."""

    def __init__(self, place: StrPath, inputs: Mapping[str, Any], seed: int | None, trials: int) -> None:
        # Inputs that are not given are left out, so that a new kind of input outdates no file.
        self._inputs = {name: _digest(value) for name, value in inputs.items() if value is not None}
        self.seed = seed
        self.outcomes: dict[int, Outcome] = {}
        with blaming(place):
            self.path = check_path(place)
            if self.path.is_dir():
                self.path /= f"{_digest([self._inputs, seed])}.jsonl"
        self._is_failing = False
        try:
            check_writable(self.path)
        except FsimError as error:
            if getattr(error.__context__, "errno", None) not in (errno.ENOSPC, errno.EDQUOT):
                raise
        with blaming(self.path):
            if self.path.is_file() and self.path.stat().st_size:
                self._read(trials)

    def save(self, index: int, outcome: Outcome, seed: int) -> None:
        """A run that cannot be saved is still a result, so this only warns."""
        digest = _digest([index, outcome, seed])
        try:
            with blaming(self.path):
                self._append({"run": index, "outcome": outcome, "digest": digest, "version": VERSION}, seed)
            self.outcomes[index] = outcome
        except FsimError as error:
            if not self._is_failing:
                warnings.warn(f"{error}; the runs go on, but are not saved", FsimWarning, stacklevel=4)
            self._is_failing = True

    def _append(self, entry: dict[str, Any], seed: int) -> None:
        """Whole or not at all: half a heading would make the file no checkpoint."""
        with self.path.open("ab", buffering=0) as file:
            length = file.tell()
            lines = [entry] if length else [{"format": FORMAT, "inputs": self._inputs, "seed": seed}, entry]
            left = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
            try:
                while left:
                    left = left[file.write(left) :]
                os.fsync(file.fileno())
            except OSError:
                with suppress(OSError):
                    file.truncate(length)
                raise

    def _read(self, trials: int) -> None:
        versions: Counter[str] = Counter()
        with self.path.open("r+b") as file:
            self._check_heading(file.readline(2**16))
            while line := file.readline():
                if not line.endswith(b"\n"):  # the program was killed while it wrote this one
                    file.truncate(file.tell() - len(line))
                    break
                entry = _parsed(line)
                index, outcome = entry.get("run"), entry.get("outcome")
                # A line that is damaged, or that another command put here, is simply run again.
                if entry.get("digest") == _digest([index, outcome, self.seed]) and index in range(trials):
                    self.outcomes[entry["run"]] = entry["outcome"]
                    versions[f"fsim {entry['version']}" if "version" in entry else "an earlier fsim"] += 1
        del versions[f"fsim {VERSION}"]
        if versions:
            made_by = " and ".join(f"{counted(count, 'run')} by {name}" for name, count in versions.items())
            message = f"{self.path}: going on from {made_by}; fsim {VERSION} may search differently"
            warnings.warn(f"{message}. {_FRESH_START}", FsimWarning, stacklevel=5)

    def _check_heading(self, line: bytes) -> None:
        heading = _parsed(line)
        if not (
            line.endswith(b"\n")
            and isinstance(heading.get("inputs"), dict)
            and type(heading.get("seed")) is int
        ):
            raise FsimError("this file is no checkpoint of a study or a comparison; name another")
        saved = without_format(heading, FsimError)["inputs"]
        changed = sorted(
            name for name in {*saved, *self._inputs} if saved.get(name) != self._inputs.get(name)
        )
        if self.seed not in (None, heading["seed"]):
            changed.append("seed")
        if changed:
            raise FsimError(
                f"its saved runs belong to other inputs (changed: {', '.join(changed)}). {_FRESH_START}"
            )
        self.seed = heading["seed"]


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=_written)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _written(value: Any) -> Any:
    """Anything but a scenario or a plan is, or may hold, the user's own code."""
    return (
        value.to_dict()
        if isinstance(value, Record) and not isinstance(value, OwnShop)
        else fingerprint(value)
    )
