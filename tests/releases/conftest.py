import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import basisvoting as bv

HERE = Path(__file__).parent
RELEASED = HERE.parent / "data" / "released"


@pytest.fixture(scope="session", params=[*sorted(p.name for p in RELEASED.iterdir()), "today"])
def release(request, tmp_path_factory):
    """A folder of fixtures. Today's are frozen here, which tests the command that does it."""
    if request.param != "today":
        return RELEASED / request.param
    folder = tmp_path_factory.mktemp("released")
    subprocess.run([sys.executable, HERE / "freeze.py", folder], check=True)
    return folder / bv.__version__


@pytest.fixture
def objects(release):
    return pickle.loads((release / "objects.pickle").read_bytes())
