"""What earlier releases stored still opens."""

import json
import pickle
from pathlib import Path

import pytest

RELEASED = Path(__file__).parents[1] / "data" / "released" / "0.1.0"


def test_the_pickles_of_the_first_release_keep_their_numbers():
    pytest.importorskip("scipy")
    objects = pickle.loads((RELEASED / "objects.pickle").read_bytes())
    for name, stored in json.loads((RELEASED / "objects.json").read_text()).items():
        loaded = objects[name].to_dict()
        del stored["format_version"]
        assert {key: loaded[key] for key in stored} == stored
