"""A design that is factored once and used for many outcomes and exposures."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base import options
from .._base.formats import stamp, unstamp
from .._base.keywords import lists_keywords
from .._base.options import Adjust, Bandwidth, Candidates, Kernel, Missing, Orthonormalize
from .._data.families import split_basis
from .._data.inputs import Layout, read_layout, read_pair
from .._data.numbers import Floats, all_finite, as_floats
from .._data.rows import Rows
from .._data.tables import row_index
from .factored import Factored, Names, design_settings
from .results import Batch, Fit, Path


class Design:
    """Locations, basis, covariates and weights, factored once.

    The arguments are those of `bv.estimate`. `missing` and `threads` also become the defaults of
    the methods. A design keeps its own copy of its inputs, serves any number of threads at once,
    and is factored again when it is unpickled.
    """

    @lists_keywords
    def __init__(
        self,
        coords: Any = None,
        *,
        data: Any = None,
        covariates: Any = None,
        weights: Any = None,
        intercept: bool = True,
        adjust: Adjust = "joint",
        basis: Any = "auto",
        d: int | None = None,
        geographic: bool = False,
        orthonormalize: Orthonormalize = "auto",
        missing: Missing = "raise",
        threads: int | None = None,
    ) -> None:
        family, matrix = split_basis(basis)
        self._settings = design_settings(family, d, intercept, adjust, orthonormalize)
        self._threads = options.optional_count(threads, "threads")
        self._missing = missing
        rows = Rows()
        layout = read_layout(
            rows, coords, matrix, covariates, weights, data, geographic, missing, intercept
        )
        self._row_count, self._index = rows.count, rows.index
        self._factored = Factored(layout.owned(), self._settings, self._threads)

    @property
    def n(self) -> int:
        """The number of rows in use. The methods still take every row, dropped ones included."""
        return self._row_count - len(self._factored.layout.dropped)

    @lists_keywords
    def estimate(
        self,
        y: Any,
        x: Any,
        *,
        data: Any = None,
        candidates: Candidates = "drop_one",
        kernel: Kernel = "gaussian",
        bandwidth: Bandwidth = "auto",
        level: float = 0.95,
        missing: Missing | None = None,
        threads: int | None = None,
    ) -> Fit:
        """As `bv.estimate`. Dropping rows that only `y` or `x` lacks costs a new factorisation."""
        vote = options.vote_settings(candidates, kernel, bandwidth, level)
        workers = self._workers(threads)
        factored, y, x, names = self._match(y, x, data, missing, workers)
        return factored.estimate(y, x, names, vote, missing or self._missing, workers)

    @lists_keywords
    def estimate_many(
        self,
        Y: Any,
        X: Any,
        *,
        candidates: Candidates = "drop_one",
        kernel: Kernel = "gaussian",
        bandwidth: Bandwidth = "auto",
        level: float = 0.95,
        threads: int | None = None,
    ) -> Batch:
        """Estimate for each row of `Y`, which is (replicates, n). `X` is the same, or (n,).

        Replicates run in parallel, and float64 arrays are not copied. A replicate that cannot be
        estimated, as for a missing value, is marked in `Batch.failed` and spoils no other.
        """
        vote = options.vote_settings(candidates, kernel, bandwidth, level)
        workers = self._workers(threads)
        outcomes, exposures = as_floats(Y, "Y"), as_floats(X, "X")
        n = self._row_count
        if outcomes.ndim != 2 or outcomes.shape[1] != n:
            raise ValueError(
                f"Y has shape {outcomes.shape}; pass one row per replicate, of shape "
                f"(replicates, {n}). Transpose it if the replicates are its columns."
            )
        shared = exposures.shape in ((n,), (n, 1))
        if shared:
            self._rows().expect("X", n, row_index(X))
            exposures = exposures.reshape(1, n)
        elif exposures.shape not in (outcomes.shape, (1, n)):
            raise ValueError(
                f"X has shape {exposures.shape}; pass the shape of Y, {outcomes.shape}, or "
                f"({n},) for an exposure that all replicates share."
            )
        dropped = self._factored.layout.dropped
        if dropped.size:
            outcomes, exposures = np.delete(outcomes, dropped, 1), np.delete(exposures, dropped, 1)
        if shared and not all_finite(exposures):
            raise ValueError(
                "X has missing or infinite values, which would fail every replicate; fill them, "
                "or build the design without those rows."
            )
        return self._factored.estimate_many(outcomes, exposures, vote, self._missing, workers)

    @lists_keywords
    def path(
        self,
        y: Any,
        x: Any,
        ds: Iterable[int] | None = None,
        *,
        data: Any = None,
        candidates: Candidates = "drop_one",
        kernel: Kernel = "gaussian",
        bandwidth: Bandwidth = "auto",
        level: float = 0.95,
        missing: Missing | None = None,
        threads: int | None = None,
    ) -> Path:
        """As `bv.path`, for `ds` that do not exceed the design's d."""
        sizes = options.rising_counts(ds, "ds")
        vote = options.vote_settings(candidates, kernel, bandwidth, level)
        workers = self._workers(threads)
        factored, y, x, names = self._match(y, x, data, missing, workers)
        return factored.path(y, x, sizes, names, vote, missing or self._missing, workers)

    def _workers(self, threads: object) -> int:
        return self._threads if threads is None else options.count(threads, "threads")

    def _rows(self) -> Rows:
        rows = Rows()
        rows.expect("the design", self._row_count, self._index)
        return rows

    def _match(
        self, y: Any, x: Any, data: Any, missing: str | None, workers: int
    ) -> tuple[Factored, Floats, Floats, Names]:
        """The outcome and exposure without dropped rows, and the factorisation for the rest."""
        if missing is not None:
            options.choice(missing, "missing", ("raise", "drop"))
        rows, factored = self._rows(), self._factored
        outcome, exposure, names = read_pair(y, x, data, rows)
        keep = rows.complete(missing or self._missing)
        if keep is not None:
            keep[factored.layout.dropped] = False
            if keep.sum() < self.n:
                factored = Factored(factored.layout.subset(keep), self._settings, workers)
        dropped = factored.layout.dropped
        if dropped.size:
            outcome, exposure = np.delete(outcome, dropped), np.delete(exposure, dropped)
        return factored, outcome, exposure, names

    def __getstate__(self) -> dict[str, Any]:
        return stamp(
            {
                "layout": vars(self._factored.layout),
                "settings": self._settings,
                "missing": self._missing,
                "threads": self._threads,
                "row_count": self._row_count,
                "index": self._index,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unstamp(state, Design)
        self._settings, self._missing = fields["settings"], fields["missing"]
        self._row_count, self._index = fields["row_count"], fields["index"]
        self._threads = fields["threads"]
        self._factored = Factored(Layout(**fields["layout"]), self._settings, self._threads)

    def __repr__(self) -> str:
        basis = self._settings["basis"]
        family = "auto" if basis["family"] == "automatic" else basis["family"]
        return f"Design(n={self.n}, basis={family!r}, d={basis['d'] or None})"
