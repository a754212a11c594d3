"""Pictures of results. They need Matplotlib.

Each function draws on `ax`, or on a new figure, and returns the axes. Limits follow the bulk of
the values, and a triangle at the edge stands for each value beyond them.
"""

from __future__ import annotations

from typing import Any

from ._present import scale_plot, table_plots, vote_plots
from ._study import Comparison, Study
from ._voting.results import Fit, Path

__all__ = ["candidates", "comparison", "path", "scales", "study", "votes"]


def votes(fit: Fit, ax: Any = None) -> Any:
    """The vote's density, with one dot per vote below it, the winner and its interval."""
    _expect(fit, Fit, "fit", "bv.estimate")
    return vote_plots.votes(fit, ax)


def candidates(fit: Fit, ax: Any = None) -> Any:
    """Each voter's candidate against the position of its function in the basis."""
    _expect(fit, Fit, "fit", "bv.estimate")
    return vote_plots.candidates(fit, ax)


def scales(fit: Fit, ax: Any = None) -> Any:
    """Each band's slope from broad to fine, with the estimate and least squares."""
    _expect(fit, Fit, "fit", "bv.estimate")
    return scale_plot.scales(fit, ax)


def path(path: Path, ax: Any = None) -> Any:
    """The estimate and its interval against d. A filled dot is a clear verdict."""
    _expect(path, Path, "path", "bv.path")
    return vote_plots.path(path, ax)


def comparison(comparison: Comparison, ax: Any = None) -> Any:
    """A forest plot of what `bv.compare` returns."""
    _expect(comparison, Comparison, "comparison", "bv.compare")
    return table_plots.comparison(comparison, ax)


def study(study: Study, ax: Any = None) -> Any:
    """Each method's errors: the median, the middle half and the middle 95%.

    Where the methods differ by orders of magnitude, the axis is logarithmic away from zero.
    """
    _expect(study, Study, "study", "bv.study")
    return table_plots.study(study, ax)


def _expect(value: object, kind: type, name: str, source: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what {source} returns, not a {type(value).__name__}.")


def __dir__() -> list[str]:
    return __all__
