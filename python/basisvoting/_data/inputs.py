"""From the data arguments as users have them to clean float64 arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.options import choice, flag
from .categories import category_codes, indicators, split_mixed
from .coordinates import as_positions, check_coordinates, has_geometry, read_coordinates
from .numbers import Floats, as_matrix, as_vector
from .rows import Rows
from .tables import columns, one_column, row_index

_NO_ROWS = np.empty(0, dtype=np.intp)
_NO_ROWS.flags.writeable = False


@dataclass
class Layout:
    """What a design is built from, over the rows that were kept."""

    coords: Floats | None
    matrix: Floats | None
    covariates: Floats | None
    weights: Floats | None
    geographic: bool
    #: Positions, among the caller's rows, of those left out for a missing value.
    dropped: NDArray[np.intp] = field(default_factory=lambda: _NO_ROWS)
    notes: tuple[str, ...] = ()

    def arrays(self) -> dict[str, Any]:
        names = ("coords", "matrix", "covariates", "weights")
        return {name: array for name in names if (array := getattr(self, name)) is not None}

    def owned(self) -> Layout:
        """The same, out of reach of later changes to the caller's arrays."""
        copies: dict[str, Any] = {
            name: np.copy(array) for name, array in self.arrays().items() if not array.flags.owndata
        }
        return replace(self, **copies)

    def subset(self, keep: NDArray[np.bool_]) -> Layout:
        """`keep` runs over the caller's rows, and leaves out at least those already dropped."""
        remaining = np.delete(keep, self.dropped)
        arrays = {name: array[remaining] for name, array in self.arrays().items()}
        return replace(self, dropped=np.flatnonzero(~keep), **arrays)


@dataclass(kw_only=True)
class Inputs(Layout):
    """A layout with its outcome and exposure, and their column names if they have any."""

    y: Floats
    x: Floats
    names: tuple[str | None, str | None]


def prepare(
    y: Any,
    x: Any,
    coords: Any = None,
    *,
    data: Any = None,
    covariates: Any = None,
    weights: Any = None,
    geographic: bool = False,
    missing: str = "raise",
    matrix: Any = None,
    intercept: bool = True,
) -> Inputs:
    """Check and convert the data of one fit, copying only what is not float64 already."""
    rows = Rows()
    outcome, exposure, names = read_pair(y, x, data, rows)
    layout = read_layout(
        rows, coords, matrix, covariates, weights, data, geographic, missing, intercept
    )
    if layout.dropped.size:
        outcome, exposure = np.delete(outcome, layout.dropped), np.delete(exposure, layout.dropped)
    return Inputs(**vars(layout), y=outcome, x=exposure, names=names)


def read_pair(
    y: Any, x: Any, data: Any, rows: Rows
) -> tuple[Floats, Floats, tuple[str | None, str | None]]:
    outcome, exposure = one_column(y, "y", data), one_column(x, "x", data)
    return (
        rows.add(outcome, as_vector(outcome.values, outcome.label)),
        rows.add(exposure, as_vector(exposure.values, exposure.label)),
        (outcome.name, exposure.name),
    )


def read_layout(
    rows: Rows,
    coords: Any,
    matrix: Any,
    covariates: Any,
    weights: Any,
    data: Any,
    geographic: bool,
    missing: str,
    intercept: bool,
) -> Layout:
    """Also leaves out the rows that earlier additions to `rows` lack."""
    choice(missing, "missing", ("raise", "drop"))
    layout = Layout(None, None, None, None, flag(geographic, "geographic"))
    if matrix is not None:
        found = columns(matrix, "basis", data)
        blocks = [rows.add(column, as_matrix(column.values, column.label)) for column in found]
        layout.matrix = _side_by_side(blocks, "basis")
    elif coords is not None or has_geometry(data):
        layout.coords, layout.geographic = _read_points(
            data if coords is None else coords, data, layout.geographic, rows
        )
    if weights is not None:
        layout.weights = _read_weights(weights, data, rows)
    terms = [] if covariates is None else _read_covariates(covariates, data, rows)

    keep = rows.complete(missing)
    if keep is not None:
        layout = layout.subset(keep)
        terms = [(label, values[keep]) for label, values in terms]
    if layout.coords is not None:
        check_coordinates(layout.coords, layout.geographic)
    layout.covariates, layout.notes = _expand(terms, intercept)
    return layout


def read_locations(coords: Any, geographic: bool) -> tuple[Floats, bool]:
    """Coordinates on their own, of which none may be missing."""
    rows = Rows()
    points, geographic = _read_points(coords, None, flag(geographic, "geographic"), rows)
    if np.isnan(points.min()):
        lacking = np.isnan(points).any(axis=1).sum()
        raise ValueError(f"coords is missing in {lacking} of {rows.count} rows; leave them out.")
    check_coordinates(points, geographic)
    return points, geographic


def _read_points(coords: Any, data: Any, geographic: bool, rows: Rows) -> tuple[Floats, bool]:
    found, geographic = read_coordinates(coords, data, geographic)
    blocks = [rows.add(column, as_positions(column, geographic)) for column in found]
    return _side_by_side(blocks, "coords"), geographic


def _side_by_side(blocks: list[Any], argument: str) -> Floats:
    if not blocks:
        raise ValueError(f"{argument} is empty; pass one row per observation.")
    joined: Floats = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
    return joined.astype(np.float64, copy=False)


def _read_weights(weights: Any, data: Any, rows: Rows) -> Floats:
    column = one_column(weights, "weights", data)
    values = rows.add(column, as_vector(column.values, column.label))
    if negative := np.count_nonzero(values < 0):
        raise ValueError(
            f"{column.label} is negative in {negative} of {len(values)} rows; weights must be "
            "zero or positive, in proportion to each row's precision."
        )
    return values


def _read_covariates(covariates: Any, data: Any, rows: Rows) -> list[tuple[str, Floats]]:
    """Labelled blocks: a matrix of numbers, or a vector of category codes."""
    terms = []
    for given in columns(covariates, "covariates", data):
        for column in split_mixed(given):
            codes = category_codes(column)
            values = as_matrix(column.values, column.label) if codes is None else codes
            rows.expect(column.label, len(values), row_index(given.values))
            terms.append((column.label, rows.add(column, values)))
    return terms


def _expand(
    terms: list[tuple[str, Floats]], intercept: bool
) -> tuple[Floats | None, tuple[str, ...]]:
    blocks: list[Any] = []
    notes = []
    spans_constant = intercept
    for label, values in terms:
        if values.ndim == 2:
            blocks.append(values)
            continue
        levels = indicators(values)
        blocks.append(levels[:, 1:] if spans_constant else levels)
        notes.append(f"{label} was read as {levels.shape[1]} categories.")
        spans_constant = True
    blocks = [block for block in blocks if block.shape[1]]
    return (_side_by_side(blocks, "covariates") if blocks else None), tuple(notes)
