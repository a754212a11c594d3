"""Doubts about a result."""

from __future__ import annotations

import inspect
import warnings


class BasisVotingWarning(UserWarning):
    """Any warning of this package.

    Examples
    --------
    >>> import warnings
    >>> sample = bv.simulate.bands().draw()  # The true effect is 2.5.
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", bv.BasisVotingWarning)  # Stop at any doubt.
    ...     fit = bv.estimate(sample.y, sample.x, sample.coords, basis="fourier", d=200)
    >>> fit.notes
    ()
    """


class DesignWarning(BasisVotingWarning):
    """The data, basis, covariates or weights cast doubt on the result.

    Examples
    --------
    >>> import warnings
    >>> sample = bv.simulate.bands().draw()  # The true effect is 2.5.
    >>> sample.x[:3] = -9999  # A code for no data.
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     fit = bv.estimate(sample.y, sample.x, sample.coords, basis="fourier", d=200)
    >>> caught[0].category is bv.DesignWarning
    True
    """


class VerdictWarning(BasisVotingWarning):
    """A single fit was contested or weak. Batches and paths only record their verdicts.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", bv.VerdictWarning)
    ...     fit = bv.estimate([1, 3, 2, 5, 4, 7], [1, 2, 4, 3, 6, 5], range(6))
    >>> fit.verdict
    'weak'
    """


class ReplicateWarning(BasisVotingWarning):
    """Some replicates of a batch or a study have no estimate.

    Examples
    --------
    >>> import warnings
    >>> sample = bv.simulate.bands().draw()
    >>> design = bv.Design(sample.coords, basis="fourier", d=200)
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", bv.ReplicateWarning)
    ...     batch = design.estimate_many([sample.y, np.full(900, np.nan)], sample.x)
    >>> batch.failed.tolist()
    [False, True]
    """


def warn(message: str, category: type[BasisVotingWarning]) -> None:
    """Attribute a warning to the first caller outside the package."""
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("basisvoting."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
