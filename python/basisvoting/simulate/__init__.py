"""Scenarios whose true effect is known: y = beta x + u + noise, with u hidden from the methods."""

from .._base.public import publish as _publish
from ._bands import bands
from ._custom import _Custom, custom
from ._expansion import Expansion
from ._gaussian_process import _BivariateMatern, gaussian_process
from ._planted import _Planted, planted
from ._scenario import Sample, Scenario
from ._series import series

__all__ = ["Sample", "Scenario", "bands", "custom", "gaussian_process", "planted", "series"]

_publish(__name__, *map(globals().get, __all__))
# A scenario's pickle names its own class.
_publish(__name__, Expansion, _BivariateMatern, _Custom, _Planted)
