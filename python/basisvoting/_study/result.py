"""What a study returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.formats import LIBRARY_VERSION
from .._data.numbers import Floats
from .._present import table_plots
from .._present.report import Report
from .._present.tabulate import Tabular
from .tally import Progress

_MEASURES = ("bias", "rmse", "coverage", "width", "clear")
_MESSAGES_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Tabular):
    """One row per scenario and method; a column ending in _mcse is a Monte Carlo error."""

    seed: int
    #: By (scenario, method): estimate minus truth in the first 2000 replicates that succeeded.
    errors: dict[tuple[str, str], Floats]
    #: A dict for each scenario, method and reason, with the count and the first replicate.
    failures: tuple[dict[str, Any], ...]
    #: What became of the checkpoint, and what the methods reported of their designs.
    notes: tuple[str, ...]

    def plot(self, ax: Any = None) -> Any:
        """Draw the distribution of each method's errors; returns the Matplotlib axes."""
        return table_plots.study(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """All but `errors`, ready for `json.dumps`; NaN and infinities become None."""
        failures = [dict(failure) for failure in self.failures]
        extra = {"seed": self.seed, "failures": failures, "notes": list(self.notes)}
        return {**super().to_dict(), **extra}

    def _describe(self) -> Report:
        rows = [("scenario", "method", *_MEASURES, "failed")]
        for row in self._rows():
            cells = [_with_error(row[name], row[f"{name}_mcse"]) for name in _MEASURES]
            rows.append((row["scenario"], row["method"], *cells, str(row["failed"])))
        counts = self.table["replicates"] + self.table["failed"]
        replicates = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        title = (
            f"{replicates} replicates, seed {self.seed}, {100 * self.level:g}% intervals; "
            "Monte Carlo errors in brackets"
        )
        failures = [describe_failure(failure) for failure in self.failures]
        notes = [f"Note: {note}" for note in self.notes]
        if self.library_version != LIBRARY_VERSION:
            title += f"; computed by basis-voting {self.library_version}"
        return Report(title, rows, [*_first(failures, "failures"), *_first(notes, "notes")])


def describe_failure(failure: dict[str, Any]) -> str:
    return (
        "{method} failed in {count} replicates of {scenario!r}, first in number {first}. {reason}"
    ).format(**failure)


def _first(messages: list[str], attribute: str) -> list[str]:
    left = len(messages) - _MESSAGES_SHOWN
    return messages if left <= 0 else [*messages[:-left], f"{left} more are in .{attribute}."]


def _with_error(value: float, mcse: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:.3g}" if math.isnan(mcse) else f"{value:.3g} ({mcse:.2g})"


def summarize(progress: Progress, seed: int, level: float) -> Study:
    cells = progress.tallies
    rows, failures, notes = [], [], list(progress.notes)
    for (scenario, method), tally in cells.items():
        labels = {"scenario": scenario, "method": method}
        rows.append({**labels, **tally.row()})
        for reason, (count, first) in tally.failures.items():
            failures.append({**labels, "reason": reason, "count": count, "first": first})
        notes += [f"{method} on {scenario!r}: {note}" for note in tally.notes]
    return Study(
        table={name: np.array([row[name] for row in rows]) for name in rows[0]},
        level=level,
        library_version=progress.library_version,
        seed=seed,
        errors={key: np.array(tally.errors) for key, tally in cells.items()},
        failures=tuple(failures),
        notes=tuple(notes),
    )
