"""An estimate from a model formula."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.options import alternatives
from .._data.tables import column_names, one_column, row_index
from .estimate import estimate
from .results import Fit


def from_formula(
    formula: str, data: Any, coords: Any = None, *, exposure: str | None = None, **options: Any
) -> Fit:
    """As `estimate`, with the outcome, exposure and covariates given by a formula.

    It needs the `formula` extra, which is formulaic.

    Parameters
    ----------
    formula
        Such as "np.log(price) ~ pm25 + income + C(state)". Columns after a bar are fixed effects,
        as in "y ~ x | county + year", and "- 1" leaves out the intercept. Other names than columns
        are the caller's. A formula is Python code, so take none from an untrusted source.
    data
        A pandas, Polars or Arrow table, or a dict of columns.
    coords
        As in `estimate`.
    exposure
        The term whose effect is wanted, which must give one column. None takes the first.
    **options
        The other arguments of `estimate`.

    Returns
    -------
    Fit
        Its `outcome` and `exposure` are the terms as written.

    Examples
    --------
    >>> s = bv.simulate.sites(places=60, samples=4).draw()
    >>> table = {"price": np.exp(s.y), "pm25": s.x, "state": (3 * s.coords[:, 0]).astype(int)}
    >>> bv.from_formula("np.log(price) ~ pm25 + C(state)", table, s.coords).exposure
    'pm25'
    """
    formulaic, pandas = require("formulaic", "formula"), require("pandas", "formula")
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text such as 'y ~ x + z', not {type(formula).__name__}.")
    if column_names(data) is None:
        raise TypeError(f"data must be a table or a dict of columns, not {type(data).__name__}.")
    if taken := options.keys() & {"covariates", "intercept"}:
        raise TypeError(f"{taken.pop()} is set by the formula; write it there.")
    caller = sys._getframe(1)
    context = {**caller.f_globals, **caller.f_locals}

    try:
        outcome, terms, effects = _parts(formulaic.Formula(formula, _ordering="none"))
        options["intercept"] = "1" in terms
        chosen = _exposure_term([term for term in terms if term != "1"], exposure)
        table = _variables(formula, data, pandas)
        factors = {t: name for t in terms if t != chosen and (name := _factor(str(t), table))}
        # With the intercept, a factor of two levels gives one column.
        sides = outcome, ["1", chosen], [t for t in terms if t != chosen and t not in factors]
        y, x, others = (_evaluate(formulaic.Formula(side), table, context) for side in sides)
    except formulaic.errors.FormulaicError as error:
        raise ValueError(f"formula cannot be evaluated: {error}") from error

    for side, role in ((y, "outcome"), (x, "exposure")):
        if side.shape[1] != 1:
            raise ValueError(
                f"formula gives {side.shape[1]} columns for the {role}, {list(side)}; write a term "
                "that gives one number for each row."
            )
    for name in factors.values():
        others[name] = table[name].astype("category")
    if (index := row_index(data)) is not None:
        y.index = x.index = others.index = index
    if effects:
        if options.get("absorb") is not None:
            raise TypeError("absorb is set by the formula's part after the bar; leave one out.")
        options["absorb"] = [_bare(str(term)) for term in effects]
    covariates = others if others.shape[1] else None
    return estimate(y, x, coords, data=data, covariates=covariates, **options)


def _parts(parsed: Any) -> tuple[list[Any], list[Any], list[Any]]:
    """The terms of the outcome, of the regression, and of the fixed effects."""
    outcome, right = getattr(parsed, "lhs", ()), getattr(parsed, "rhs", ())
    first, *rest = right if isinstance(right, tuple) and right else (right,)
    if isinstance(outcome, tuple) or len(outcome) == 0 or len(rest) > 1:
        raise ValueError(
            "formula must read 'outcome ~ exposure + covariates', and may end with "
            "'| fixed effects'."
        )
    return list(outcome), list(first), [term for part in rest for term in part if term != "1"]


def _exposure_term(terms: list[Any], exposure: str | None) -> Any:
    if not terms:
        raise ValueError("formula has no exposure; put a term to the right of the ~.")
    if exposure is None:
        return terms[0]
    spelt = {"".join(str(term).split()).replace("`", ""): term for term in terms}
    if (term := spelt.get("".join(str(exposure).split()).replace("`", ""))) is None:
        raise ValueError(
            f"exposure={exposure!r} is no term of the formula; use one of "
            f"{alternatives(exposure, list(map(str, terms)))}"
        )
    return term


def _variables(formula: str, data: Any, pandas: Any) -> Any:
    """The columns whose names occur in the formula, with the rows numbered from 0."""
    levels = getattr(row_index(data), "names", ())
    found = {}
    for name in [*(column_names(data) or ()), *levels]:
        if isinstance(name, str) and _mentions(formula, name):
            values = one_column(name, "formula", data).values
            if hasattr(values, "iloc"):
                found[name] = values.reset_index(drop=True)
            else:
                is_factor = re.match("Categorical|Enum|dictionary", _type_of(values))
                found[name] = pandas.Series(np.asarray(values), dtype=is_factor and "category")
    return pandas.DataFrame(found)


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(])", text) is not None


def _type_of(values: Any) -> str:
    return str(getattr(values, "dtype", getattr(values, "type", "")))


def _bare(term: str) -> str:
    return (wrapped[1] if (wrapped := re.fullmatch(r"C\((.*)\)", term)) else term).strip("`")


def _factor(term: str, table: Any) -> str | None:
    """The column of a term that is just a factor. `estimate` absorbs one with many levels."""
    name = _bare(term)
    is_factor = name in table and (term.startswith("C(") or table[name].dtype.kind in "OT")
    return name if is_factor else None


def _evaluate(side: Any, table: Any, context: Mapping[str, Any]) -> Any:
    """The side's columns but the constant, with NaN in the rows that lack a value."""
    used = table[[name for name in table if _mentions(" ".join(map(str, side)), name)]]
    matrix = side.get_model_matrix(used.dropna(), context=context, na_action="drop")
    return matrix.drop(columns="Intercept", errors="ignore").reindex(table.index)
