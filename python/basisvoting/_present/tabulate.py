"""Results that are tables: comparisons and studies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._base.extras import require
from .._base.formats import LIBRARY_VERSION, Versioned, plain, stamp
from .report import Report


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tabular(Versioned):
    #: Columns of equal length by name; pandas, Polars and Arrow all accept it as it is.
    table: dict[str, NDArray[Any]]
    level: float
    #: The release that computed it.
    library_version: str = LIBRARY_VERSION

    def summary(self) -> str:
        """The table as text, to print."""
        return self._describe().text()

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return require("pandas", "all").DataFrame(self.table)

    def to_dict(self) -> dict[str, Any]:
        """The table and its settings, ready for `json.dumps`; NaN and infinities become None."""
        fields = {"table": self.table, "level": self.level, "library_version": self.library_version}
        return stamp(plain(fields))

    def _describe(self) -> Report:
        raise NotImplementedError

    def _rows(self) -> list[dict[str, Any]]:
        columns = [column.tolist() for column in self.table.values()]
        return [dict(zip(self.table, row, strict=True)) for row in zip(*columns, strict=True)]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._describe().html()
