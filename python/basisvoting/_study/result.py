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
    """How each method did on each scenario, from `bv.study` or `bv.load_study`.

    Attributes
    ----------
    table
        A dict of columns, with a row for each "scenario" and "method". "replicates" and "failed"
        count those with and without an estimate. "bias" and "rmse" are the mean and the root mean
        square of estimate minus truth. "coverage" and "width" are the share of intervals that hold
        the truth and their mean width, and "clear" the share of clear verdicts; they are NaN for a
        method without intervals or verdicts. "bias_mcse" and so on are Monte Carlo standard errors.
    errors
        By (scenario, method): estimate minus truth in the first 2,000 replicates that succeeded.
    failures
        A dict for each "scenario", "method" and "reason", with its "count" and "first" replicate.
    notes
        What became of the checkpoint, and what the methods reported of their designs.
    seed, level
        As they were given.
    library_version
        The release that computed the table.

    Examples
    --------
    >>> study = bv.study(bv.simulate.series(n=64), ["ols", "oracle"], 32, progress=False)
    >>> study.table["method"].tolist(), study.errors["plurality series", "ols"].shape
    (['ols', 'oracle'], (32,))
    """

    seed: int
    errors: dict[tuple[str, str], Floats]
    failures: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]

    def plot(self, ax: Any = None) -> Any:
        """Draw the distribution of each method's errors. Needs Matplotlib.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> study = bv.study(bv.simulate.series(n=64), ["ols", "oracle"], 32, progress=False)
        >>> study.plot().figure.savefig("study.png")
        """
        return table_plots.study(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """All but `errors`, ready for `json.dumps`.

        Returns
        -------
        dict
            Strict JSON, with a `format_version`: NaN and infinities become None.

        Examples
        --------
        >>> study = bv.study(bv.simulate.series(n=64), ["ols", "oracle"], 32, progress=False)
        >>> study.to_dict()["table"]["replicates"]
        [32, 32]
        """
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
