"""Agreement between the rows of the arguments: lengths, pandas indexes and missing values."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, all_finite
from .tables import Column, row_index


class Rows:
    """Collects the columns of one call and checks each against the first."""

    def __init__(self) -> None:
        self.count = -1
        self.index: Any = None
        self._first = self._indexed = ""
        self._gaps: dict[str, NDArray[np.bool_]] = {}

    def expect(self, label: str, count: int, index: Any) -> None:
        if self.count < 0:
            if count == 0:
                raise ValueError(f"{label} is empty; pass one value per observation.")
            self.count, self._first = count, label
        elif count != self.count:
            raise ValueError(
                f"{label} has {count} rows but {self._first} has {self.count}; "
                "pass the same length, one row per observation."
            )
        if index is None:
            return
        if self.index is None:
            self.index, self._indexed = index, label
        elif not self.index.equals(index):
            raise ValueError(
                f"The pandas indexes of {self._indexed} and {label} disagree. Align them with "
                ".reindex or .loc, or pass .to_numpy() to match rows by position."
            )

    def add(self, column: Column, array: Floats) -> Floats:
        """Check `array`, the converted `column`, and return it."""
        label = column.label
        self.expect(label, len(array), row_index(column.values))
        if not all_finite(array):
            table = array.reshape(len(array), -1)
            infinite = np.flatnonzero(np.isinf(table).any(axis=1))
            if infinite.size:
                raise ValueError(
                    f"{label} is infinite in {infinite.size} of {self.count} rows, first at "
                    f"position {infinite[0]}. Replace or remove those values; for the log of a "
                    "zero count, add a small constant before taking the log."
                )
            gaps = np.asarray(np.isnan(table).any(axis=1))
            self._gaps[label] = gaps | self._gaps.get(label, False)
        return array

    def complete(self, missing: str) -> NDArray[np.bool_] | None:
        """The rows to keep, or None when no value is missing."""
        if not self._gaps:
            return None
        keep: NDArray[np.bool_] = ~np.logical_or.reduce(list(self._gaps.values()))
        counts = ", ".join(f"{gaps.sum()} in {label}" for label, gaps in self._gaps.items())
        if not keep.any():
            raise ValueError(
                f"Every row has a missing value: {counts}. Fill them, or leave out the "
                "emptiest column."
            )
        if missing != "drop":
            raise ValueError(
                f"Values are missing: {counts}. Fill them, or pass missing='drop' to leave out "
                f"those rows ({self.count - keep.sum()} of {self.count})."
            )
        return keep
