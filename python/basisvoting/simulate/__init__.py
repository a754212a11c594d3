"""Scenarios whose true effect is known: y = beta x + u + noise, with u hidden from the methods."""

from ._bands import bands
from ._custom import custom
from ._gaussian_process import gaussian_process
from ._planted import planted
from ._scenario import Sample, Scenario
from ._series import series

__all__ = ["Sample", "Scenario", "bands", "custom", "gaussian_process", "planted", "series"]
