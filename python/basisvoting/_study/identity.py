"""A description of a study that changes whenever its results would."""

from __future__ import annotations

import copy
import dataclasses
import dis
import functools
import hashlib
import numbers
from collections.abc import Mapping
from contextlib import suppress
from types import CodeType
from typing import Any

import numpy as np

from .._base.formats import LIBRARY_VERSION
from ..simulate import Scenario
from .plan import Plan


def identify(plan: Plan) -> dict[str, Any]:
    """In the types of JSON."""
    return {
        "library version": LIBRARY_VERSION,
        "seed": plan.seed,
        "replicates": plan.replicates,
        "level": plan.level,
        "scenarios": [[label, _of_scenario(s, plan.seed)] for label, s in plan.scenarios.items()],
        "methods": [
            [method.label, _digest(_describe((method.kind, method.options)))]
            for method in plan.methods
        ],
    }


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _of_scenario(scenario: Scenario, seed: int) -> str:
    """Its first data set stands for every setting of its generator."""
    layout = scenario._layout
    first = copy.copy(scenario)._draw_block(seed, 0).take(0)
    return _digest(_describe((scenario.beta, layout.geographic, layout.arrays(), first)))


def _of_array(array: Any) -> str:
    values = np.nan_to_num(np.asarray(array, float))
    if not values.size:
        return str(values.shape)
    # Coarse, since another machine or thread count changes the last bits of a computed array.
    low, extent = values.min(), np.ptp(values) or 1.0
    levels = np.rint((values - low) / extent * 65521).astype("<i4")
    digest = hashlib.sha256(levels.tobytes()).hexdigest()
    return f"{values.shape} {low / extent + 1:.5g} {extent:.5g} {digest}"


def _closed_over(function: Any) -> list[Any]:
    """Leaves out lists, dicts and names that it assigns to: usually its log, not its settings."""
    code, settings = function.__code__, []
    assigned = {step.argval for step in dis.get_instructions(code) if step.opname == "STORE_DEREF"}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The name is not bound yet.
            if name not in assigned and not isinstance(cell.cell_contents, (list, dict)):
                settings.append(cell.cell_contents)
    return settings


def _describe(value: Any, depth: int = 0) -> str:
    def of(*parts: Any) -> str:
        return "(" + ",".join(_describe(part, depth + 1) for part in parts) + ")"

    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, bytes, numbers.Number)):
        return repr(value)
    if depth > 12:
        return ""
    if isinstance(value, Mapping):
        return of(*sorted(((str(key), item) for key, item in value.items()), key=lambda p: p[0]))
    if isinstance(value, (tuple, list)):
        return of(*value)
    if hasattr(type(value), "__array__") and np.asarray(value).dtype.kind in "fiub":
        return _of_array(value)
    if isinstance(value, functools.partial):
        return of(value.func, value.args, value.keywords)
    if isinstance(value, CodeType):
        return of(value.co_code, value.co_names, value.co_consts)
    if hasattr(value, "__code__"):
        settings, owner = _closed_over(value), getattr(value, "__self__", None)
        return of(value.__code__, value.__defaults__, value.__kwdefaults__, settings, owner)
    name = getattr(value, "__qualname__", type(value).__qualname__)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return of(name, [getattr(value, field.name) for field in dataclasses.fields(value)])
    if callable(value) and not isinstance(value, type):
        return of(name, getattr(value, "__dict__", None))
    return str(name)
