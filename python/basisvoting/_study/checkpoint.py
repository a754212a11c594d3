"""A study's progress on disk: one JSON file, replaced whole."""

from __future__ import annotations

import json
import math
import os
import time
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .tally import Mean, Progress, Tally

_FORMAT = "basisvoting-study"
_VERSION = 1
_FILE = "study.json"
_LEAST_PAUSE = 1.0
# Saving takes at most about this share of the time.
_TIME_SHARE = 0.05


class Checkpoint:
    def __init__(self, folder: Any, identity: dict[str, Any]) -> None:
        if not isinstance(folder, (str, os.PathLike)):
            raise TypeError(f"checkpoint must be the path of a folder, not {folder!r}.")
        self._path = Path(folder) / _FILE
        if self._path.parent.is_file():
            raise ValueError(f"checkpoint={str(folder)!r} is a file; pass the path of a folder.")
        self._identity = identity
        self._due = 0.0

    def open(self, fresh: Progress) -> Progress:
        """The saved progress, or else `fresh`, once it is known that the folder can be written."""
        saved = self._load(fresh) if self._path.exists() else fresh
        if saved.done == 0:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self.save(fresh)
        return saved

    def _load(self, fresh: Progress) -> Progress:
        try:
            stored = json.loads(self._path.read_text(encoding="utf-8"))
            problem = self._mismatch(stored)
            if not problem and stored["done"] == 0:
                return fresh
            if not problem:
                return _read_progress(stored, fresh, self._identity["replicates"])
        except (ValueError, KeyError, TypeError, AttributeError):
            problem = "is damaged"
        raise ValueError(
            f"checkpoint: {self._path} {problem}; use another folder, or delete it to start again."
        )

    def _mismatch(self, stored: dict[str, Any]) -> str:
        if stored.get("format") != _FORMAT:
            return "is not the checkpoint of a study"
        if stored["format_version"] != _VERSION:
            return (
                f"has format version {stored['format_version']}, and this release reads {_VERSION}"
            )
        if stored["done"] == 0:
            # A study that never got going holds nothing to lose.
            return ""
        changed = [name for name, value in self._identity.items() if stored["study"][name] != value]
        return (
            f"belongs to another study, with different {' and '.join(changed)}" if changed else ""
        )

    def save_if_due(self, progress: Progress) -> None:
        if time.monotonic() >= self._due:
            self.save(progress)

    def save(self, progress: Progress) -> None:
        began = time.monotonic()
        stored = {
            "format": _FORMAT,
            "format_version": _VERSION,
            "study": self._identity,
            "done": progress.done,
            "tallies": [[_stored_tally(tally) for tally in row] for row in progress.tallies],
        }
        draft = self._path.with_name(f"{_FILE}.{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(json.dumps(stored, allow_nan=False))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
        self._due = began + max(_LEAST_PAUSE, (time.monotonic() - began) / _TIME_SHARE)


def _stored_tally(tally: Tally) -> dict[str, Any]:
    """JSON has no infinity or NaN, so those are stored as text."""
    means = {
        name: {key: n if math.isfinite(n) else repr(n) for key, n in asdict(mean).items()}
        for name, mean in tally.means.items()
    }
    return {**vars(tally), "means": means}


def _read_tally(stored: dict[str, Any]) -> Tally:
    def mean(sums: dict[str, Any]) -> Mean:
        return Mean(int(sums["count"]), *(float(sums[k]) for k in ("origin", "total", "squares")))

    return Tally(
        {name: mean(stored["means"][name]) for name in Tally().means},
        tuple(map(float, stored["errors"])),
        {text: (int(count), int(first)) for text, (count, first) in stored["failures"].items()},
        tuple(map(str, stored["notes"])),
    )


def _read_progress(stored: dict[str, Any], fresh: Progress, replicates: int) -> Progress:
    done = int(stored["done"])
    tallies = tuple(tuple(map(_read_tally, row)) for row in stored["tallies"])
    counted = [[t.row()["replicates"] + t.row()["failed"] for t in row] for row in tallies]
    expected = [
        [min(max(done - index * replicates, 0), replicates)] * len(row)
        for index, row in enumerate(fresh.tallies)
    ]
    if counted != expected:
        raise ValueError("The tallies do not add up.")
    return Progress(done, tallies)
