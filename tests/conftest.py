"""Shared settings. `pytest --hypothesis-profile=thorough` searches longer, from a new seed."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=1000, derandomize=False
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=0, help="of the statistical tests' data")


@pytest.fixture
def rng(request):
    """Each test has a stream of its own."""
    return np.random.default_rng([request.config.option.seed, *request.node.name.encode()])


def pytest_configure(config):
    # Many tests feed doubtful data on purpose; those about warnings use pytest.warns.
    config.addinivalue_line("filterwarnings", "ignore::basisvoting.BasisVotingWarning")


@pytest.fixture(scope="session")
def real_data():
    """The folder of us_counties.csv, london_ozone.csv and meuse.csv."""
    folder = os.environ.get("BASISVOTING_DATA")
    if not folder:
        pytest.skip("BASISVOTING_DATA is not set")
    return Path(folder).resolve()
