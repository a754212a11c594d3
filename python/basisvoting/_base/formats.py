"""The stored forms of designs and results: pickle state and plain dicts, both versioned."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

FORMAT_VERSION = 1


def stamp(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **state}


def unstamp(state: dict[str, Any]) -> dict[str, Any]:
    fields = dict(state)
    version = fields.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise ValueError(
            f"This object was saved in format {version}, and this release reads format "
            f"{FORMAT_VERSION}; upgrade basis-voting to load it."
        )
    return fields


def plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so those become None."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Versioned:
    """Pickles its attributes with the format's version."""

    def __getstate__(self) -> dict[str, Any]:
        return stamp(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamp(state))
