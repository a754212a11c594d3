"""Every way to fit one data set, so that no check is made by `estimate` alone."""

import warnings
from contextlib import contextmanager

import pytest

import basisvoting as bv


def by_design(y, x, coords=None, data=None, **options):
    return bv.Design(coords, data=data, **options).estimate(y, x, data=data).beta


def by_path(*arguments, d, **options):
    return bv.path(*arguments, ds=[d], **options).beta[0]


def by_comparison(*arguments, **options):
    return bv.compare(*arguments, methods=["voting"], **options)["voting"].beta


ENTRY_POINTS = {
    "estimate": lambda *arguments, **options: bv.estimate(*arguments, **options).beta,
    "design": by_design,
    "path": by_path,
    "compare": by_comparison,
    "baseline": lambda *arguments, **options: (
        bv.baselines.basis_adjustment(*arguments, **options).beta
    ),
}
entry_points = pytest.mark.parametrize("beta", ENTRY_POINTS.values(), ids=ENTRY_POINTS)


@contextmanager
def no_alarm():
    with warnings.catch_warnings():
        warnings.simplefilter("error", bv.DesignWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
