"""Results in words, as text and as HTML."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ._results import Batch, Fit, Path

VERDICT_ADVICE = {
    "clear": "A sharp bloc of votes beats every rival, and the estimate is right unless that whole "
    "bloc shares one bias; check with bv.path that it holds as d changes.",
    "diffuse": "The votes form no sharp bloc, so the estimate is the middle of a broad heap and "
    "the interval is wide; report the interval, and try bv.path and another basis.",
    "contested": "The data cannot rank rival blocs of votes, so the interval spans them; look at "
    "fit.modes, and try a larger d, another basis or more covariates.",
    "weak": "Too few independent functions support the exposure for a vote to mean much; try "
    "another d or basis, or an ordinary spatial adjustment if the exposure has no spatial pattern.",
}

_WIDTH = 88
_BLOCS_SHOWN = 4


@dataclass
class Report:
    title: str
    rows: Sequence[Sequence[str]]
    paragraphs: Sequence[str]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows]
        prose = [textwrap.fill(paragraph, _WIDTH) for paragraph in self.paragraphs]
        return "\n".join([self.title, *table, *prose])

    def html(self) -> str:
        def cells(row: Sequence[str]) -> str:
            return "".join(f'<td style="text-align:left">{escape(cell)}</td>' for cell in row)

        table = "".join(f"<tr>{cells(row)}</tr>" for row in self.rows)
        prose = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in self.paragraphs)
        return f"<div><strong>{escape(self.title)}</strong><table>{table}</table>{prose}</div>"


def figures(se: float, *values: float) -> list[str]:
    """With enough digits to show two of the standard error, and at least four."""
    digits = 4
    if 0 < se < math.inf and se < abs(values[0]) < math.inf:
        digits = max(digits, min(10, math.ceil(math.log10(abs(values[0])) - math.log10(se)) + 2))
    return [f"{value:.{digits}g}" for value in values]


def of_fit(fit: Fit) -> Report:
    def marked(name: str, value: str) -> tuple[str, str]:
        return name, f"{value} (chosen automatically)" if name in fit.chosen else value

    beta, low, high = figures(fit.se, fit.beta, *fit.ci)
    rows = [
        ("estimate", beta),
        ("standard error", f"{fit.se:.3g}"),
        (_interval(fit.level), f"{low} to {high}"),
        ("p-value", f"{fit.pvalue:.3g}" if fit.pvalue >= 1e-16 else "below 1e-16"),
        ("verdict", fit.verdict),
        ("rows", _rows_used(fit)),
        marked("basis", fit.basis + (", orthonormalised" if fit.orthonormalized else "")),
        marked("d", f"{fit.d}, of which {fit.voter_count} voted"),
        marked("bandwidth", f"{fit.bandwidth:.3g}, {fit.kernel} kernel"),
    ]
    for rank, bloc in enumerate(fit.modes[:_BLOCS_SHOWN], start=1):
        (place,) = figures(bloc.se, bloc.location)
        rows.append((f"bloc {rank}", f"at {place}, with {bloc.share:.0%} of the voters"))
    advice = f"{fit.verdict.capitalize()}: {VERDICT_ADVICE[fit.verdict]}"
    return Report(_title(fit), rows, [advice, *_notes(fit)])


def of_batch(batch: Batch) -> Report:
    rows = [("replicates", str(len(batch))), ("rows", _rows_used(batch))]
    estimates = batch.beta[~batch.failed]
    if estimates.size:
        low, median, high = figures(0, *np.quantile(estimates, [0.25, 0.5, 0.75]))
        rows.append(("estimates", f"median {median}, quartiles {low} and {high}"))
    verdicts, counts = np.unique(batch.verdict, return_counts=True)
    rows += [(str(verdict), str(count)) for verdict, count in zip(verdicts, counts, strict=True)]
    return Report("Basis voting on a batch", rows, _notes(batch))


def of_path(path: Path) -> Report:
    rows = [("d", "estimate", _interval(path.level), "verdict", "voters", "basis")]
    for i, d in enumerate(path.d):
        beta, low, high = figures(path.se[i], path.beta[i], path.ci[0][i], path.ci[1][i])
        vote = str(path.verdict[i]), str(path.voter_count[i]), str(path.basis[i])
        rows.append((str(d), beta, f"{low} to {high}", *vote))
    if path.settled_at is not None:
        settling = f"The estimates agree from d = {path.settled_at} on."
    elif path.verdict[-1] == "weak":
        settling = f"The last vote is weak, so the path has not settled. {VERDICT_ADVICE['weak']}"
    else:
        settling = "The estimates do not settle; try more and larger d, or another basis."
    return Report(_title(path), rows, [settling, f"Rows: {_rows_used(path)}.", *_notes(path)])


def _title(result: Fit | Path) -> str:
    return f"Basis voting: effect of {result.exposure or 'x'} on {result.outcome or 'y'}"


def _interval(level: float) -> str:
    return f"{100 * level:g}% interval"


def _rows_used(result: Fit | Batch | Path) -> str:
    dropped = len(result.dropped)
    return f"{result.n}, after {dropped} dropped for missing values" if dropped else str(result.n)


def _notes(result: Fit | Batch | Path) -> list[str]:
    return [f"Note: {note}" for note in result.notes]
