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
    table: dict[str, NDArray[Any]]
    level: float
    library_version: str = LIBRARY_VERSION

    def summary(self) -> str:
        """The table, with any notes and failures.

        Returns
        -------
        str
            Text to print. A notebook shows the result itself as a table.

        Examples
        --------
        >>> study = bv.study(bv.simulate.series(n=64), ["ols", "oracle"], 32, progress=False)
        >>> study.summary().splitlines()[0]
        '32 replicates, seed 0, 95% intervals; Monte Carlo errors in brackets'
        """
        return self._describe().text()

    def to_pandas(self) -> Any:
        """The table as a DataFrame. Needs pandas.

        Returns
        -------
        pandas.DataFrame
            With the columns of `table`.

        Examples
        --------
        >>> study = bv.study(bv.simulate.series(n=64), ["ols", "oracle"], 32, progress=False)
        >>> study.to_pandas()["method"].tolist()
        ['ols', 'oracle']
        """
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
