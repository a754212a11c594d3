"""Doubts about a result."""

from __future__ import annotations

import inspect
import warnings


class BasisVotingWarning(UserWarning):
    """Any warning of this package."""


class DesignWarning(BasisVotingWarning):
    """The data, basis, covariates or weights cast doubt on the result."""


class VerdictWarning(BasisVotingWarning):
    """The vote was contested or weak."""


class ReplicateWarning(BasisVotingWarning):
    """Some replicates of a batch have no estimate."""


def warn(message: str, category: type[BasisVotingWarning]) -> None:
    """Attribute a warning to the first caller outside the package."""
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("basisvoting."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
