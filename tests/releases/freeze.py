"""Freeze what the installed version stores and offers, for the tests of every later release."""

import argparse
import json
import pickle
import shutil
import tempfile
import warnings
from pathlib import Path

import frozen_studies
import interface
import numpy as np

import basisvoting as bv

ROOT = Path(__file__).resolve().parents[2]


def one_of_each():
    bands = bv.simulate.bands(n=100, shared=8, valid=16, confounder_only=6)
    sample = bands.draw()
    y, x, coords = sample.y, sample.x, sample.coords
    design = bv.Design(coords, basis="fourier", d=40)
    return {
        "design": design,
        "design_matern": bv.Design(coords, basis=bv.basis.Matern(range=0.3), d=40),
        "design_auto": bv.Design(coords),
        "fit": design.estimate(y, x),
        "batch": design.estimate_many([y, y + x, y * np.nan], x),
        "path": design.path(y, x),
        "comparison": bv.compare(y, x, coords, methods=["voting", "ols"]),
        "baseline": bv.baselines.spatial(y, x, coords, d=20),
        "study": frozen_studies.on_bands(16),
        "sample": sample,
        "bands": bands,
        "series": bv.simulate.series(n=32),
        "gaussian_process": bv.simulate.gaussian_process(n=49),
        "planted": bv.simulate.planted(x, sample.u, coords),
        "families": [bv.basis.Matern(0.3), bv.basis.Fourier((0, 1)), bv.basis.Cosine()],
        "warning": bv.VerdictWarning("weak"),
    }


def freeze(folder):
    def write(name, content):
        (folder / name).write_text(json.dumps(content, allow_nan=False))

    objects = one_of_each()
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects, protocol=4))
    write("objects.json", {k: v.to_dict() for k, v in objects.items() if hasattr(v, "to_dict")})
    offered = {"signatures": interface.signatures(), "attributes": interface.attributes(objects)}
    write("interface.json", offered)
    for name, call in frozen_studies.FINISHED.items():
        write(f"{name}.json", call(checkpoint=folder / name).to_dict())
    for name, (call, blocks) in frozen_studies.UNFINISHED.items():
        frozen_studies.interrupt(call, blocks, folder / name)
    for header in (ROOT / "cpp" / "include" / "basisvoting").glob("*.h"):
        shutil.copy(header, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("into", nargs="?", type=Path, default=ROOT / "tests" / "data" / "released")
    target = parser.parse_args().into / bv.__version__
    if target.exists():
        parser.error(f"{target} exists, and a release's fixtures never change; raise the version.")
    warnings.simplefilter("ignore", bv.BasisVotingWarning)
    # Through a scratch folder, so that a failure leaves no half of a release behind.
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft")
        draft.mkdir()
        freeze(draft)
        shutil.copytree(draft, target)
    print(f"Wrote {target}")
