"""The family of the outcome, and the values that counts and trials can take."""

from __future__ import annotations

from typing import Any, NamedTuple, get_args

import numpy as np

from .._base.options import Family, choice
from .numbers import Floats


class Outcome(NamedTuple):
    """The arguments that say how y is distributed, as they were given."""

    family: str = "gaussian"
    offset: Any = None
    trials: Any = None

    def checked_family(self) -> str:
        family = choice(self.family, "family", get_args(Family))
        if family == "gaussian" and self.offset is not None:
            raise ValueError(
                "offset is for counts and binary outcomes; set family, or subtract it from y."
            )
        if family != "binomial" and self.trials is not None:
            raise ValueError("trials is for family='binomial'; set that, or leave trials out.")
        return family


GAUSSIAN = Outcome()

# No exposures differ by a factor of e to this power. The core has the same limit.
_WIDEST_OFFSET = 50


def check_outcome_columns(offset: Floats | None, trials: Floats | None) -> None:
    if trials is not None:
        _require_counts(trials, "trials", "give the number of trials in each row")
    if offset is not None and np.ptp(offset) > _WIDEST_OFFSET:
        raise ValueError(
            f"offset spans {np.ptp(offset):.3g}, but is on the scale of the link; pass the "
            "logarithm of a population or of a time at risk."
        )


def check_counts(y: Floats, family: str, trials: Floats | None) -> None:
    if family == "gaussian":
        return
    if family != "binomial":
        cure = "give counts, with the log of a rate's denominator as offset"
        return _require_counts(y, "y", cure)
    _require_counts(y, "y", "give numbers of successes, with a share's denominator as trials")
    above = y > (1 if trials is None else trials)
    _refuse(above, y, "y is above its number of trials", "give each row's as trials, by default 1")


def _require_counts(values: Floats, name: str, cure: str) -> None:
    _refuse(values < 0, values, f"{name} is negative", cure)
    _refuse(values != np.floor(values), values, f"{name} is fractional", cure)


def _refuse(wrong: Any, values: Floats, what: str, cure: str) -> None:
    if wrong.any():
        raise ValueError(
            f"{what} in {wrong.sum()} of {len(values)} rows, as with {values[wrong][0]:.15g}; "
            f"{cure}."
        )
