"""The file of finished runs: a line of JSON that identifies the inputs, and then a line for each run."""

import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

from fsim.errors import FsimError
from fsim.files.disk import StrPath, blaming, check_path, check_writable
from fsim.files.documents import without_format
from fsim.records import FORMAT, Record
from fsim.studies.trial import Outcome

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
        check_writable(self.path)
        with blaming(self.path):
            if self.path.is_file() and self.path.stat().st_size:
                self._read(trials)

    def save(self, index: int, outcome: Outcome, seed: int) -> None:
        lines = [{"run": index, "outcome": outcome, "digest": _digest([index, outcome, seed])}]
        with blaming(self.path), self.path.open("ab") as file:
            if not file.tell():
                lines.insert(0, {"format": FORMAT, "inputs": self._inputs, "seed": seed})
            file.write("".join(f"{json.dumps(line)}\n" for line in lines).encode())
            file.flush()
            os.fsync(file.fileno())

    def _read(self, trials: int) -> None:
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
    text = json.dumps(value, sort_keys=True, default=Record.to_dict)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
