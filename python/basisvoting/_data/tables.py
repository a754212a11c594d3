"""Finding an argument's columns in arrays, lists and pandas, Polars or Arrow tables.

The table libraries are recognised by their objects and never imported.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.options import alternatives


class Column(NamedTuple):
    """Values as the caller gave them: one column, or a two-dimensional array of several."""

    argument: str
    name: str | None
    values: Any

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.argument if self.name is None else f"{self.argument} (column {self.name!r})"


def library(value: object) -> str:
    """The table library, if any, that defines the class of `value` or one of its bases."""
    for cls in type(value).__mro__:
        package = cls.__module__.partition(".")[0]
        if package in ("pandas", "polars", "pyarrow"):
            return package
    return ""


def row_index(value: Any) -> Any:
    """The index of a pandas Series or DataFrame, else None."""
    return value.index if hasattr(type(value), "iloc") else None


def column_names(table: Any) -> list[Any] | None:
    """None for anything but a table."""
    if isinstance(table, np.ndarray):
        return list(table.dtype.names) if table.dtype.names else None
    if isinstance(table, Mapping):
        return list(table)
    for attribute in ("column_names", "columns"):
        if hasattr(type(table), attribute):
            if hasattr(type(table), "collect") or hasattr(type(table), "compute"):
                raise TypeError("A lazy table has no rows yet; call its .collect() or .compute().")
            return list(getattr(table, attribute))
    return None


def columns(value: Any, argument: str, data: Any = None) -> list[Column]:
    """Resolve column names against `data`, and split a table or a list of columns."""
    if type(value) is np.ndarray and value.dtype.kind in "fiub":
        return [Column(argument, None, value)]
    if isinstance(value, str):
        return [Column(argument, value, _look_up(value, argument, data))]
    names = column_names(value)
    if names is not None:
        if library(value) == "pandas":
            return [Column(argument, str(name), values) for name, values in value.items()]
        return [Column(argument, str(name), _look_up(name, argument, value)) for name in names]
    if _lists_columns(value, data):
        return [column for item in value for column in columns(item, argument, data)]
    name = getattr(value, "name", None)
    return [Column(argument, name if isinstance(name, str) and name else None, value)]


def one_column(value: Any, argument: str, data: Any = None) -> Column:
    found = columns(value, argument, data)
    if not found:
        raise ValueError(f"{argument} is empty; pass one value per observation.")
    if len(found) > 1:
        raise ValueError(f"{argument} has {len(found)} columns; pass exactly one.")
    return found[0]


def _look_up(name: Any, argument: str, data: Any) -> Any:
    if data is None:
        raise TypeError(f"{argument}={name!r} is a column name; pass its table as data=.")
    names = column_names(data)
    if names is None:
        raise TypeError(
            "data must be a pandas, Polars or Arrow table or a dict of columns, "
            f"not {type(data).__name__}."
        )
    if name not in names:
        raise ValueError(
            f"{argument}: data has no column {name!r}; its columns are {alternatives(name, names)}"
        )
    if names.count(name) > 1:
        raise ValueError(f"{argument}: several columns are named {name!r}; rename them.")
    return data[name]


def _lists_columns(value: Any, data: Any) -> bool:
    """Whether a sequence holds columns or their names, rather than one entry per row."""
    if not isinstance(value, (list, tuple)):
        # DataFrame.columns, or an array made from it.
        is_index = library(value) == "pandas" and row_index(value) is None
        if data is None or not (is_index or isinstance(value, np.ndarray)) or value.ndim != 1:
            return False
    if len(value) == 0:
        return True
    first = value[0]
    if isinstance(first, str):
        names = column_names(data)
        if names:
            return len(value) != len(data[names[0]]) or first in names
        # Too few to be the rows of any usable data, or all different as no categories are.
        return len(value) <= 3 or (
            len(value) <= 30
            and all(isinstance(item, str) and item.isidentifier() for item in value)
            and len(set(value)) == len(value)
        )
    # Usable data has more rows than columns.
    try:
        return len(first) > len(value)
    except TypeError:
        return False
