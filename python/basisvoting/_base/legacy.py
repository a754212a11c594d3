"""All that the pickles of earlier releases need."""

from __future__ import annotations

import functools
import importlib
import sys
from types import ModuleType
from typing import Any

# The private modules that pickles of 0.1.0 name, and where their contents are found today.
_MOVED = {
    "basisvoting._compare": "basisvoting",
    "basisvoting._config": "basisvoting",
    "basisvoting._design": "basisvoting",
    "basisvoting._estimate": "basisvoting",
    "basisvoting._families": "basisvoting.basis",
    "basisvoting._inputs": "basisvoting._data.inputs",
    "basisvoting._mode": "basisvoting",
    "basisvoting._results": "basisvoting",
    "basisvoting._warnings": "basisvoting",
}


def answer_to_old_names() -> None:
    for old, home in _MOVED.items():
        alias = sys.modules[old] = ModuleType(old)
        vars(alias)["__getattr__"] = functools.partial(_find, home)


def _find(home: str, name: str) -> Any:
    # Tools that scan sys.modules ask for __file__ and the like, and must not find another's.
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(importlib.import_module(home), name)
