"""Categorical and text covariates, as integer codes and then as indicator columns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, as_array, is_categorical, is_missing
from .tables import Column


def split_mixed(column: Column) -> list[Column]:
    """One column each from a two-dimensional array that may hold both numbers and text."""
    if is_categorical(column.values):
        return [column]
    array = as_array(column.values, column.label)
    if array.ndim != 2 or array.dtype.kind not in "OUST":
        return [column._replace(values=array)]
    return [Column(column.argument, str(j), array[:, j]) for j in range(array.shape[1])]


def category_codes(column: Column) -> Floats | None:
    """Each row's category as 0, 1, ... or NaN; None for a column that is not categorical."""
    declared = is_categorical(column.values)
    array = as_array(column.values, column.label)
    if array.ndim != 1 or not (declared or _holds_text(array)):
        return None
    labels = [None if is_missing(item) else str(item) for item in array.tolist()]
    levels = sorted({label for label in labels if label is not None})
    if not declared and _are_measurements(levels, len(labels)):
        raise TypeError(
            f"{column.label} holds numbers stored as text, such as {levels[0]!r}; convert them "
            "with pandas.to_numeric or .astype(float), or give the column a categorical type."
        )
    if len(levels) > max(len(labels) / 2, 2):
        raise ValueError(
            f"{column.label} has {len(levels)} categories in {len(labels)} rows, which leaves "
            "little to compare; merge categories, or leave it out if it is an identifier."
        )
    code_of: dict[str | None, float] = {label: code for code, label in enumerate(levels)}
    return np.array([code_of.get(label, math.nan) for label in labels], dtype=np.float64)


def indicators(codes: Floats) -> NDArray[np.bool_]:
    """One column for each category that occurs."""
    present: NDArray[np.bool_] = codes[:, None] == np.unique(codes)
    return present


def _holds_text(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O":
        return any(isinstance(item, (str, bytes)) for item in array)
    return array.dtype.kind in "UST"


def _are_measurements(levels: list[str], rows: int) -> bool:
    """A few whole numbers are class codes; fractions, or a new number on most rows, are not."""
    parsed = []
    for level in levels:
        try:
            parsed.append(float(level))
        except ValueError:
            continue
    parsed = [number for number in parsed if math.isfinite(number)]
    if 2 * len(parsed) <= len(levels):
        return False
    return 2 * len(parsed) > rows or not all(number.is_integer() for number in parsed)
