"""Trouble with the disk loses no work."""

import errno
import itertools
import os
import time
from pathlib import Path

import pytest

import basisvoting as bv

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def study(folder=None, method="ols"):
    scenario = bv.simulate.series(n=32)
    return bv.study(scenario, method, 48, checkpoint=folder, chunk_size=16, progress=False)


@pytest.fixture
def fail(monkeypatch):
    """Makes the calls of a function whose numbers satisfy `when` raise."""
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def patch(owner, name, when):
        real, numbers = getattr(owner, name), itertools.count()

        def unreliable(*arguments, **options):
            if when(next(numbers)):
                raise PermissionError(errno.EACCES, "in use")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, unreliable)

    return patch


@pytest.mark.parametrize("step", [(Path, "replace"), (os, "fsync"), (Path, "open")])
def test_a_passing_error_is_retried(tmp_path, fail, step):
    expected = study().to_dict()
    fail(*step, lambda call: call % 4 < 3)
    assert study(tmp_path).to_dict() == expected
    assert bv.load_study(tmp_path).to_dict() == expected
    assert os.listdir(tmp_path) == ["study.json"]


def test_a_study_outlasts_a_long_outage(tmp_path, fail):
    seen = []

    def counted(sample):
        seen.append(sample)
        return sample.y[0]

    fail(Path, "replace", lambda call: len(seen) == 16)
    with pytest.warns(RuntimeWarning, match="could not be saved"):
        result = study(tmp_path, counted)
    assert len(seen) == 48
    assert bv.load_study(tmp_path).to_dict() == result.to_dict()
    assert os.listdir(tmp_path) == ["study.json"]


@pytest.mark.parametrize(("step", "drafts"), [((Path, "replace"), 1), ((os, "fsync"), 0)])
def test_the_result_is_returned_if_the_disk_never_comes_back(tmp_path, fail, step, drafts):
    fail(*step, lambda call: call > 0)
    with pytest.warns(RuntimeWarning, match="could not be saved") as caught:
        result = study(tmp_path)
    assert result.to_dict() == study().to_dict()
    left = list(tmp_path.glob("*.tmp"))
    assert len(left) == drafts
    for draft in left:
        assert str(draft) in str(caught[-1].message)
        assert bv.load_study(draft).to_dict() == result.to_dict()


def test_a_folder_that_cannot_be_written_is_an_error_before_any_work(tmp_path, fail):
    seen = []
    fail(os, "fsync", lambda call: True)
    with pytest.raises(PermissionError):
        study(tmp_path, seen.append)
    assert not seen and not os.listdir(tmp_path)
