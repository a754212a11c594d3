"""Estimate the effect of a spatial exposure under unmeasured spatial confounding.

The method is basis voting (Burman, Ogburn and Datta, arXiv:2510.22464). Start with `estimate`.
"""

import importlib as _importlib
import typing as _typing

from . import _core, basis
from ._config import show_config
from ._design import Design
from ._estimate import estimate, path
from ._mode import mode
from ._results import Batch, Bloc, Fit, Path
from ._warnings import BasisVotingWarning, DesignWarning, ReplicateWarning, VerdictWarning

if _typing.TYPE_CHECKING:
    from . import baselines, plot, simulate
    from ._compare import compare
    from ._study import study

__version__: str = _core.config()["version"]

__all__ = [
    "BasisVotingWarning",
    "Batch",
    "Bloc",
    "Design",
    "DesignWarning",
    "Fit",
    "Path",
    "ReplicateWarning",
    "VerdictWarning",
    "baselines",
    "basis",
    "compare",
    "estimate",
    "mode",
    "path",
    "plot",
    "show_config",
    "simulate",
    "study",
]

if not _typing.TYPE_CHECKING:  # A visible __getattr__ would let every misspelt name type-check.

    def __getattr__(name: str) -> object:
        if name in ("baselines", "plot", "simulate"):
            return _importlib.import_module(f".{name}", __name__)
        if name in ("compare", "study"):
            return getattr(_importlib.import_module(f"._{name}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
