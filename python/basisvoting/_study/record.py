"""The text of a checkpoint, in today's format and in earlier ones."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..simulate._scenario import BLOCK
from .tally import Mean, Progress, Tally

_FORMAT = "basisvoting-study"
_VERSION = 2
_RELEASE = "library version"


class Unreadable(Exception):
    """Its message continues a sentence that starts with the file's name."""


@dataclass(frozen=True)
class Record:
    #: What `identify` gave.
    identity: dict[str, Any]
    progress: Progress
    format_version: int

    @property
    def total(self) -> int:
        return int(len(self.identity["scenarios"]) * self.identity["replicates"])


def encode(identity: dict[str, Any], progress: Progress) -> bytes:
    stored = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "study": {_RELEASE: progress.library_version, **identity},
        "done": progress.done,
        "notes": progress.notes,
        "tallies": [
            [_stored_tally(progress.tallies[scenario, method]) for method, _ in identity["methods"]]
            for scenario, _ in identity["scenarios"]
        ],
    }
    return json.dumps(stored, allow_nan=False).encode()


def decode(content: bytes) -> Record:
    try:
        stored = json.loads(content)
        if stored.get("format") != _FORMAT:
            raise Unreadable("is not the checkpoint of a study")
        version = stored["format_version"]
        if version not in range(1, _VERSION + 1):
            raise Unreadable(
                f"has format version {version}, and this release reads 1 to {_VERSION}, so it "
                "needs an upgrade of basis-voting"
            )
        return _read(_from_format_1(stored) if version == 1 else stored, version)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise Unreadable("is damaged") from None


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    tallies = [[{**tally, "opening": []} for tally in row] for row in stored["tallies"]]
    return {**stored, "notes": [], "tallies": tallies}


def _read(stored: dict[str, Any], version: int) -> Record:
    study = stored["study"]
    identity = {
        "seed": int(study["seed"]),
        "replicates": int(study["replicates"]),
        "level": float(study["level"]),
        "scenarios": study["scenarios"],
        "methods": study["methods"],
    }
    tallies = {
        (scenario, method): _read_tally(tally)
        for (scenario, _), row in zip(study["scenarios"], stored["tallies"], strict=True)
        for (method, _), tally in zip(study["methods"], row, strict=True)
    }
    progress = Progress(tallies, tuple(map(str, stored["notes"])), str(study[_RELEASE]))
    whole_blocks = range(0, identity["replicates"], BLOCK)
    counts = {tally.count for tally in tallies.values()} - {identity["replicates"]}
    if not tallies or progress.done != stored["done"] or any(n not in whole_blocks for n in counts):
        raise ValueError("The tallies do not add up.")
    return Record(identity, progress, version)


def _stored_number(number: float) -> float | str:
    """JSON has no infinity or NaN, so those are stored as text."""
    return number if math.isfinite(number) else repr(number)


def _stored_tally(tally: Tally) -> dict[str, Any]:
    means = {
        name: {key: _stored_number(number) for key, number in asdict(mean).items()}
        for name, mean in tally.means.items()
    }
    opening = [list(map(_stored_number, answer)) for answer in tally.opening.T.tolist()]
    return {**vars(tally), "means": means, "opening": opening}


def _read_tally(stored: dict[str, Any]) -> Tally:
    def mean(sums: dict[str, Any]) -> Mean:
        return Mean(int(sums["count"]), *(float(sums[k]) for k in ("origin", "total", "squares")))

    return Tally(
        {name: mean(stored["means"][name]) for name in Tally().means},
        tuple(map(float, stored["errors"])),
        {text: (int(count), int(first)) for text, (count, first) in stored["failures"].items()},
        tuple(map(str, stored["notes"])),
        np.array([list(map(float, answer)) for answer in stored["opening"]]).reshape(-1, 4).T,
    )
