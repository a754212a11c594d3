"""A checkpoint knows a function by its answers, wherever its settings are kept."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import basisvoting as bv

SCENARIOS = {"short": bv.simulate.series(n=32), "long": bv.simulate.series(n=48)}
FIRST = {scenario.draw().y[0] for scenario in SCENARIOS.values()}
GLOBAL = {}


def study(method, folder):
    return bv.study(SCENARIOS, {"m": method, "ols": "ols"}, 40, checkpoint=folder, progress=False)


class Model:
    def __init__(self, scale):
        self.scale = scale

    def fit(self, sample):
        return self.scale * sample.y[0]


def in_a_list(k):
    settings = [k]
    return lambda sample: settings[0] * sample.y[0]


def in_a_dict(k):
    settings = {"k": k}
    return lambda sample: settings["k"] * sample.y[0]


def in_a_global(k):
    GLOBAL["k"] = k
    return lambda sample: GLOBAL["k"] * sample.y[0]


def in_a_set_literal(k):
    if k == 1:
        return lambda sample: sum(y for i, y in enumerate(sample.y) if i in {0, 1})
    return lambda sample: sum(y for i, y in enumerate(sample.y) if i in {0, 2})


def answer(beta, **rest):
    return SimpleNamespace(beta=beta, **rest)


MAKERS = {
    "bound method": lambda k: Model(k).fit,
    "list": in_a_list,
    "dict": in_a_dict,
    "global": in_a_global,
    "set literal": in_a_set_literal,
    "object as an option": lambda k: (lambda s, model: model.fit(s), {"model": Model(k)}),
    "option that rarely matters": lambda k: (lambda s, cap: min(s.y[0], cap), {"cap": 1e3 * k}),
    "partial": lambda k: partial(Model.fit, Model(k)),
    "small change": lambda k: Model(1 + 1e-6 * k).fit,
    "small units": lambda k: Model(1e-9 * k).fit,
    "beside an outlier": lambda k: lambda s: 1e9 if s.y[0] in FIRST else k * s.y[0],
    "interval": lambda k: lambda s: answer(s.y[0], ci=(-k, k)),
    "verdict": lambda k: lambda s: answer(s.y[0], verdict="clear" if k == 1 else "weak"),
    "second scenario": lambda k: lambda s: s.y[:32].sum() + k * s.y[32:].sum(),
    "failing": lambda k: lambda s: s.y[0] if k == 1 else np.nan,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_changed_setting_is_refused_and_the_same_one_accepted(tmp_path, make):
    first = study(make(1), tmp_path)
    saved = (tmp_path / "study.json").read_bytes()
    with pytest.raises(ValueError, match="different methods"):
        study(make(2), tmp_path)
    assert study(make(1), tmp_path).to_dict() == first.to_dict()
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [saved]


def test_other_code_with_the_same_answers_resumes(tmp_path):
    def logged(sample, log):
        log.append(1)
        return sample.y[0] * (1 + 1e-14)

    first, log = study(Model(1).fit, tmp_path), []
    for calls in (32, 64):
        assert study((logged, {"log": log}), tmp_path).to_dict() == first.to_dict()
        assert len(log) == calls


@pytest.mark.parametrize(
    "method",
    [lambda sample: np.random.default_rng().normal(), lambda sample: np.nan],
    ids=["random", "failing"],
)
def test_a_function_that_cannot_be_recognised_is_recomputed(tmp_path, method):
    study(method, tmp_path)
    earlier = set()
    for _ in range(2):
        earlier.add((tmp_path / "study.json").read_bytes())
        with pytest.warns(bv.BasisVotingWarning, match="Recomputed.*: 'm', whose.*random"):
            result = study(method, tmp_path)
    assert (result.table["replicates"] + result.table["failed"]).tolist() == [40] * 4
    assert {file.read_bytes() for file in tmp_path.glob("study-*.json")} == earlier
