import json
import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import basisvoting as bv

study = partial(bv.study, progress=False)


def line(**options):
    t = np.arange(20)
    return bv.simulate.planted(np.sin(t), np.sin(t) + np.cos(3 * t), t, **options)


def scaled(factor):
    return lambda sample: factor * sample.y[0]


def test_an_interrupted_study_resumes_without_repeating_work(tmp_path):
    calls = 0

    def counted(sample):
        nonlocal calls
        calls += 1
        if calls == 90:
            raise KeyboardInterrupt
        if sample.y[0] > 1:
            raise ValueError("too large")
        return SimpleNamespace(beta=sample.y[0], ci=(-np.inf, 2.5))

    run = partial(study, {"a": line(), "b": line(noise=2)}, [counted, "voting"], 50)
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=tmp_path / "new", chunk_size=16)
    resumed = run(checkpoint=tmp_path / "new", workers=2)
    # Each call first recognises the function by 16 replicates of each scenario.
    assert calls == 90 + 32 + (100 - 50 - 32)
    again = run(checkpoint=tmp_path / "new")
    assert calls == 140 + 32
    expected = run()
    assert expected.failures
    assert resumed.to_dict() == again.to_dict() == expected.to_dict()
    assert all(np.array_equal(again.errors[key], errors) for key, errors in expected.errors.items())
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["study.json"]


KILLABLE = """
import json, os, pathlib, sys, time
import basisvoting as bv

folder = pathlib.Path(sys.argv[1])

def first_value(sample):
    if sys.argv[2] == "die":
        time.sleep(0.01)
        if json.loads((folder / "study.json").read_text())["done"]:
            os._exit(9)
    return sample.y[0]

methods = ["voting", first_value]
result = bv.study(bv.simulate.series(n=32), methods, 1000, checkpoint=folder, chunk_size=16)
print(json.dumps(result.to_dict()))
"""


def test_a_killed_study_resumes_to_the_same_table(tmp_path):
    def run(folder, fate):
        command = [sys.executable, "-c", KILLABLE, tmp_path / folder, fate]
        return subprocess.run(command, capture_output=True, text=True)

    assert run("killed", "die").returncode == 9
    assert 0 < json.loads((tmp_path / "killed" / "study.json").read_text())["done"] < 1000
    assert json.loads(run("killed", "live").stdout) == json.loads(run("whole", "live").stdout)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"level": 0.9},
        {"replicates": 21},
        {"scenarios": line(noise=0.31)},
        {"scenarios": line(covariates=np.arange(20) % 3)},
        {"methods": {"a": ("spatial", {"d": 7}), "b": scaled(1)}},
        {"methods": {"a": ("spatial", {"d": 6}), "b": scaled(2)}},
        {"methods": {"a": ("spatial", {"d": 6}), "b": lambda sample: sample.y[1]}},
    ],
)
def test_the_checkpoint_of_another_study_is_refused_and_kept(tmp_path, change):
    methods = {"a": ("spatial", {"d": 6}), "b": scaled(1)}
    options = {"scenarios": line(), "methods": methods, "replicates": 3, "checkpoint": tmp_path}
    study(**options)
    saved = (tmp_path / "study.json").read_bytes()
    with pytest.raises(ValueError, match=f"another study, with different {next(iter(change))}"):
        study(**{**options, **change})
    assert (tmp_path / "study.json").read_bytes() == saved


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-20], "damaged"),
        (lambda text: text.replace('"done": 20', '"done": 16'), "damaged"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 3'), "version 3"),
        (lambda text: "{}", "not the checkpoint"),
    ],
)
def test_an_unreadable_checkpoint_is_refused(tmp_path, spoil, message):
    study(line(), "ols", 20, checkpoint=tmp_path)
    file = tmp_path / "study.json"
    file.write_text(spoil(file.read_text()))
    with pytest.raises(ValueError, match=message):
        study(line(), "ols", 20, checkpoint=tmp_path)
    with pytest.raises(ValueError, match=message):
        bv.load_study(tmp_path)
    with pytest.raises(ValueError, match="is a file"):
        study(line(), "ols", 20, checkpoint=file)


def test_a_study_that_never_started_does_not_claim_the_folder(tmp_path):
    with pytest.raises(ValueError, match="d=99"):
        study(line(), ("spatial", {"d": 99}), 5, checkpoint=tmp_path)
    assert study(line(), "spatial", 5, checkpoint=tmp_path).table["replicates"].tolist() == [5]


def test_load_study_shows_scenarios_that_have_not_begun(tmp_path):
    def stops_at_the_second(sample):
        if len(sample.y) == 32:
            raise KeyboardInterrupt
        return sample.y[0]

    with pytest.raises(KeyboardInterrupt):
        study([line(), bv.simulate.series(n=32)], stops_at_the_second, 20, checkpoint=tmp_path)
    loaded = bv.load_study(str(tmp_path))
    assert loaded.table["replicates"].tolist() == [20, 0]
    assert loaded.table["bias"][0] == study(line(), stops_at_the_second, 20).table["bias"][0]
    assert loaded.summary().startswith("0 to 20 replicates")
    assert "unfinished: 20 of 40" in loaded.notes[0]


def test_load_study_needs_a_checkpoint(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder: there is no"):
        bv.load_study(tmp_path / "absent")
    with pytest.raises(TypeError, match="folder must be"):
        bv.load_study(None)
    assert not any(tmp_path.iterdir())
