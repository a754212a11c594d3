"""What estimation returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _report
from ._formats import Versioned, plain, stamp
from ._numbers import Floats
from ._options import choice


@dataclass(frozen=True)
class Bloc:
    """A group of candidates that agree: where, how precisely, and how many of the voters."""

    location: float
    se: float
    share: float
    size: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Result(Versioned):
    #: Rows used.
    n: int
    level: float
    kernel: str
    #: Which of "basis", "d" and "bandwidth" were chosen automatically.
    chosen: tuple[str, ...]
    #: Positions of the rows left out for a missing value.
    dropped: NDArray[np.intp]
    #: What the library did or found, in sentences.
    notes: tuple[str, ...]

    def _describe(self) -> _report.Report:
        raise NotImplementedError

    def summary(self) -> str:
        """The result as text, to print."""
        return self._describe().text()

    def to_dict(self) -> dict[str, Any]:
        """Every field, ready for `json.dumps`; NaN and infinities become None."""
        return stamp(plain(self))

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._describe().html()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(_Result):
    """An estimate, how far to trust it, and the vote behind it."""

    beta: float
    se: float
    ci: tuple[float, float]
    pvalue: float
    #: "clear", "diffuse", "contested" or "weak".
    verdict: str
    #: The competing blocs, largest first.
    modes: tuple[Bloc, ...]
    #: The family that was used, or "matrix".
    basis: str
    d: int
    orthonormalized: bool
    #: The kernel's h; where each vote has its own, their median.
    bandwidth: float
    #: One per function; NaN where the exposure's coefficient is zero.
    candidates: Floats
    voters: NDArray[np.bool_]
    voter_count: int
    #: The vote's density is the voters' sum of vote_weights * K((t - candidates) / vote_widths).
    vote_weights: Floats
    vote_widths: Floats
    #: The columns' names, if they had any.
    outcome: str | None
    exposure: str | None

    def plot(self, kind: Literal["votes", "candidates"] = "votes", ax: Any = None) -> Any:
        """Draw the vote's density, or each function's candidate; returns the Matplotlib axes."""
        from . import plot

        return getattr(plot, choice(kind, "kind", ("votes", "candidates")))(self, ax=ax)

    def _describe(self) -> _report.Report:
        return _report.of_fit(self)

    def __repr__(self) -> str:
        beta, low, high = _report.figures(self.se, self.beta, *self.ci)
        return (
            f"Fit(beta={beta}, ci=({low}, {high}), verdict={self.verdict!r}, "
            f"basis={self.basis!r}, d={self.d}, n={self.n})"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Several(_Result):
    beta: Floats
    se: Floats
    ci: tuple[Floats, Floats]
    pvalue: Floats
    verdict: NDArray[np.str_]
    basis: NDArray[np.str_]
    d: NDArray[np.int64]
    orthonormalized: NDArray[np.bool_]
    bandwidth: Floats
    voter_count: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.beta)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Batch(_Several):
    """Estimates for many replicates. The fields are those of `Fit`, with one entry for each."""

    #: Replicates without an estimate: their numbers are NaN and their verdict is "failed".
    failed: NDArray[np.bool_]

    def _describe(self) -> _report.Report:
        return _report.of_batch(self)

    def __repr__(self) -> str:
        return f"Batch(replicates={len(self)}, failed={self.failed.sum()}, n={self.n})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Path(_Several):
    """Estimates as d grows. The fields are those of `Fit`, with one entry for each d."""

    #: The d from which the estimates agree, or None if they do not settle.
    settled_at: int | None
    outcome: str | None
    exposure: str | None

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimate and its interval against d; returns the Matplotlib axes."""
        from . import plot

        return plot.path(self, ax=ax)

    def _describe(self) -> _report.Report:
        return _report.of_path(self)

    def __repr__(self) -> str:
        return f"Path(d={self.d.tolist()}, settled_at={self.settled_at}, n={self.n})"
