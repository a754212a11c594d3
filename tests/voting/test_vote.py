"""The automatic vote: its verdicts, its accuracy and the coverage of its interval."""

import numpy as np
import pytest
from reference import mode as reference
from samples import BETA, coefficients, grid

import basisvoting as bv

GRID = grid(24, 24)
FOURIER = bv.basis.fourier(GRID, 160)
SCATTERED = bv.basis.fourier(np.random.default_rng(0).random((500, 2)), 160)
PLURALITY = {0: 0.35, 1: 0.25, 2: 0.2, 3: 0.2}


def cosines(n):
    return bv.basis.cosine(np.arange(n), n)


def banded(rng, replicates, confounded, valid, basis=FOURIER):
    """Coefficients of x and u: a band with scattered biases, then a valid one."""
    of_x, of_u = np.zeros((2, replicates, basis.shape[1]))
    used = confounded + valid
    of_x[:, 1 : 1 + used] = coefficients(rng, (replicates, used))
    biases = rng.uniform(0.5, 2, (replicates, confounded))
    of_u[:, 1 : 1 + confounded] = of_x[:, 1 : 1 + confounded] * biases
    return of_x, of_u


def in_blocs(rng, replicates, d, shares):
    """Coefficients of x and u; `shares` maps each bias to its share of the functions."""
    counts = np.diff(np.round(np.cumsum([0, *shares.values()]) * (d - 1)).astype(int))
    biases = rng.permuted(np.tile(np.repeat(list(shares), counts), (replicates, 1)), axis=1)
    of_x = np.c_[np.zeros(replicates), coefficients(rng, (replicates, d - 1))]
    return of_x, of_x * np.c_[np.zeros(replicates), biases]


def observe(basis, of_x, of_u, noise):
    x = of_x @ basis.T
    return BETA * x + of_u @ basis.T + noise, x


def oracle(basis, of_x, of_u, y):
    """Least squares on x, adjusted for every function that is not a valid voter."""
    covariance = np.linalg.inv(basis.T @ basis)
    estimates = []
    for a, u, b in zip(of_x, of_u, y @ basis @ covariance, strict=True):
        valid = (a != 0) & (u == 0)
        weights = np.linalg.solve(covariance[np.ix_(valid, valid)], a[valid])
        estimates.append(weights @ b[valid] / (weights @ a[valid]))
    return np.array(estimates)


def smooth_fields(rng, replicates, coords, scale):
    r = np.linalg.norm(coords[:, None] - coords, axis=-1) / scale
    factor = np.linalg.cholesky((1 + r) * np.exp(-r) + 1e-9 * np.eye(len(r)))
    return rng.normal(size=(replicates, len(r))) @ factor.T


def error(estimates):
    return np.sqrt(np.mean((estimates - BETA) ** 2))


def covers(batch):
    low, high = batch.ci
    return (low <= BETA) & (high >= BETA)


def share(batch, verdict):
    return np.mean(np.asarray(batch.verdict) == verdict)


def assert_matches_the_oracle(basis, of_x, of_u, y, x, **options):
    batch = bv.Design(basis=basis).estimate_many(y, x, **options)
    best = error(oracle(basis, of_x, of_u, y))
    assert error(batch.beta) < 1.12 * best
    assert np.median(batch.ci[1] - batch.ci[0]) / 2 < 2.6 * best
    assert covers(batch).mean() >= 0.91
    assert share(batch, "clear") >= 0.95


def single_fit(biases, sd=0.2, **options):
    rng = np.random.default_rng(1)
    of_x, of_u = np.zeros((2, FOURIER.shape[1]))
    of_x[1 : 1 + len(biases)] = coefficients(rng, len(biases))
    of_u[1 : 1 + len(biases)] = of_x[1 : 1 + len(biases)] * biases
    y, x = observe(FOURIER, of_x, of_u, sd * rng.normal(size=len(GRID)))
    return bv.estimate(y, x, basis=FOURIER, **options)


@pytest.mark.parametrize("basis", [FOURIER, SCATTERED], ids=["grid", "scattered"])
@pytest.mark.parametrize(("confounded", "valid"), [(20, 100), (50, 50), (70, 20)])
def test_a_sharp_bloc_is_as_accurate_as_the_oracle(basis, confounded, valid):
    rng = np.random.default_rng(2)
    of_x, of_u = banded(rng, 250, confounded, valid)
    y, x = observe(basis, of_x, of_u, 0.5 * rng.normal(size=(250, len(basis))))
    assert_matches_the_oracle(basis, of_x, of_u, y, x)


@pytest.mark.parametrize("kernel", ["epanechnikov", "triangular", "biweight"])
def test_every_kernel_is(kernel):
    rng = np.random.default_rng(3)
    of_x, of_u = banded(rng, 250, 50, 50)
    y, x = observe(FOURIER, of_x, of_u, rng.normal(size=(250, len(GRID))))
    assert_matches_the_oracle(FOURIER, of_x, of_u, y, x, kernel=kernel)


@pytest.mark.parametrize(
    ("n", "shares", "sd"),
    [(40, {0: 0.7, 2: 0.3}, 1), (128, PLURALITY, 1), (256, PLURALITY, 5), (256, PLURALITY, 11)],
    ids=["short", "plurality", "noisy", "overlapping"],
)
def test_the_bloc_gives_its_own_scale_when_d_is_n(n, shares, sd):
    rng = np.random.default_rng(4)
    of_x, of_u = in_blocs(rng, 200, n, shares)
    y, x = observe(cosines(n), of_x, of_u, sd * rng.normal(size=(200, n)))
    assert_matches_the_oracle(cosines(n), of_x, of_u, y, x)


def test_a_chance_huddle_inside_a_bloc_does_not_set_the_scale():
    rng = np.random.default_rng(5)
    y, x = observe(cosines(100), *in_blocs(rng, 4000, 100, PLURALITY), rng.normal(size=(4000, 100)))
    assert np.abs(bv.Design(basis=cosines(100)).estimate_many(y, x).beta - BETA).max() < 0.03


def test_a_minority_that_is_tight_by_chance_does_not_slice_the_majority():
    rng = np.random.default_rng(21)
    noise = 5 * rng.normal(size=(4000, 32))
    y, x = observe(cosines(32), *in_blocs(rng, 4000, 32, {0: 0.7, 2: 0.3}), noise)
    assert np.sum(bv.Design(basis=cosines(32)).estimate_many(y, x).beta > BETA + 1) <= 2


def test_confounding_outside_the_basis_does_not_blur_the_bloc():
    rng = np.random.default_rng(6)
    of_x, of_u = banded(rng, 250, 60, 30)
    outside = rng.normal(size=(250, 140)) @ bv.basis.fourier(GRID, 300)[:, 160:].T
    y, x = observe(FOURIER, of_x, of_u, outside + 0.1 * rng.normal(size=outside.shape))
    assert_matches_the_oracle(FOURIER, of_x, of_u, y, x)


def test_autocorrelated_noise_does_not_split_the_bloc():
    rng = np.random.default_rng(17)
    basis = cosines(300)[:, :120]
    of_x, of_u = in_blocs(rng, 250, 120, {0: 0.4, 1: 0.2, 2: 0.2, 3: 0.2})
    noise = rng.normal(size=(250, 300))
    for step in range(1, 300):
        noise[:, step] += 0.7 * noise[:, step - 1]
    assert_matches_the_oracle(basis, of_x, of_u, *observe(basis, of_x, of_u, noise))


@pytest.mark.parametrize("errors", ["heavy-tailed", "patchy", "growing with x"])
@pytest.mark.parametrize("complete", [False, True], ids=["d<n", "d=n"])
def test_coverage_under_awkward_errors(errors, complete):
    rng = np.random.default_rng(7)
    basis = cosines(200) if complete else FOURIER
    n, d = basis.shape
    of_x, of_u = in_blocs(rng, 500, d, {0: 0.7, 2: 0.3})
    x = of_x @ basis.T
    noise = {
        "heavy-tailed": rng.standard_t(3, x.shape),
        "patchy": rng.normal(size=x.shape) * np.where(np.arange(n) < n // 4, 3, 0.5),
        "growing with x": rng.normal(size=x.shape) * np.abs(x) / x.std(),
    }[errors]
    batch = bv.Design(basis=basis).estimate_many(*observe(basis, of_x, of_u, noise))
    assert 0.92 <= covers(batch).mean() <= 0.995
    assert share(batch, "clear") >= 0.9


@pytest.mark.parametrize("basis", ["auto", "fourier"])
def test_coverage_survives_the_choice_of_basis_and_d(basis):
    rng = np.random.default_rng(8)
    y, x = observe(FOURIER, *banded(rng, 300, 50, 40), rng.normal(size=(300, len(GRID))))
    batch = bv.Design(GRID, basis=basis).estimate_many(y, x)
    assert covers(batch).mean() >= 0.92
    assert share(batch, "clear") >= 0.95


@pytest.mark.parametrize(("confounded", "valid"), [(50, 50), (60, 22), (25, 100)])
def test_a_period_inferred_from_scattered_points_does_not_hide_the_bloc(confounded, valid):
    rng = np.random.default_rng(23)
    points = rng.random((1000, 2))
    basis = bv.basis.fourier(points, 160, bounds=(0, 1))
    y, x = observe(basis, *banded(rng, 60, confounded, valid), 0.05 * rng.normal(size=(60, 1000)))
    batch = bv.Design(points).estimate_many(y, x)
    assert share(batch, "clear") >= 0.95
    assert error(batch.beta) < 0.01
    assert covers(batch).mean() >= 0.8
    assert np.median(batch.voter_count) == confounded + valid


def test_faint_valid_functions_vote_when_the_strong_ones_form_no_bloc():
    rng = np.random.default_rng(24)
    of_x, of_u = banded(rng, 100, 30, 100)
    of_x[:, 31:] /= 20
    y, x = observe(FOURIER, of_x, of_u, 0.1 * rng.normal(size=(100, len(GRID))))
    nugget = rng.normal(size=x.shape)
    batch = bv.Design(basis=FOURIER).estimate_many(y + BETA * nugget, x + nugget)
    assert share(batch, "clear") >= 0.9
    assert error(batch.beta) < 0.01


def test_smooth_fields_are_diffuse_covered_and_closer_than_the_plain_vote():
    rng = np.random.default_rng(9)
    coords = rng.random((400, 2))
    u = smooth_fields(rng, 80, coords, 0.15)
    x = smooth_fields(rng, 80, coords, 0.04) + 0.7 * u
    y = BETA * x + u + 0.3 * rng.normal(size=x.shape)
    batch = bv.Design(coords).estimate_many(y, x)
    plain = bv.Design(coords, basis="tprs", d=150).estimate_many(y, x, bandwidth="silverman")
    assert share(batch, "diffuse") >= 0.85
    assert covers(batch).mean() >= 0.9
    assert error(batch.beta) < error(plain.beta)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "grid"},
        {"coords": np.arange(300)},
        {"coords": np.arange(300), "exposure_smoothness": 1, "range": 60, "noise": 1},
    ],
    ids=["grid", "series", "noisy series"],
)
def test_the_quiet_end_of_a_smooth_field_is_seldom_clear_and_wrong(options):
    pytest.importorskip("scipy")
    scenario = bv.simulate.gaussian_process(**options)
    samples = [scenario.draw(seed) for seed in range(80)]
    y, x = np.array([(s.y, s.x) for s in samples]).swapaxes(0, 1)
    batch = bv.Design(scenario.coords).estimate_many(y, x)
    assert np.mean((batch.verdict == "clear") & ~covers(batch)) <= 0.15
    assert covers(batch).mean() >= 0.8


def test_a_few_vague_votes_that_agree_are_not_called_clear():
    rng = np.random.default_rng(22)
    basis = cosines(80)[:, :9]
    x = basis.sum(axis=1) + 1.5 * rng.normal(size=(100, 80))
    batch = bv.Design(basis=basis).estimate_many(BETA * x + rng.normal(size=x.shape), x)
    assert share(batch, "diffuse") >= 0.9
    assert covers(batch).all()


def test_a_fading_bloc_far_from_its_rivals_keeps_a_narrow_interval():
    rng = np.random.default_rng(18)
    of_x, of_u = np.divide(banded(rng, 250, 10, 80), np.maximum(np.arange(160), 1))
    y, x = observe(FOURIER, of_x, of_u, 0.02 * rng.normal(size=(250, len(GRID))))
    assert_matches_the_oracle(FOURIER, of_x, of_u, y, x)


def test_one_precise_invalid_vote_does_not_capture_a_vague_bloc():
    rng = np.random.default_rng(20)
    of_x, of_u = banded(rng, 400, 45, 35)
    of_x *= 15 / np.maximum(np.arange(160), 1)
    y, x = observe(FOURIER, of_x, 0.6 * of_u, 1.5 * rng.normal(size=(400, len(GRID))))
    batch = bv.Design(basis=FOURIER).estimate_many(y, x)
    assert error(batch.beta) < 1.2 * error(oracle(FOURIER, of_x, of_u, y))
    assert covers(batch).mean() >= 0.91


@pytest.mark.parametrize(("n", "sd", "most"), [(32, 1, 0.05), (32, 5, 0.08), (64, 10, 0.12)])
def test_merged_blocs_in_a_short_series_are_seldom_clear_and_wrong(n, sd, most):
    rng = np.random.default_rng(19)
    y, x = observe(cosines(n), *in_blocs(rng, 300, n, PLURALITY), sd * rng.normal(size=(300, n)))
    batch = bv.Design(basis=cosines(n)).estimate_many(y, x)
    assert np.mean((batch.verdict == "clear") & ~covers(batch)) <= most


def test_a_misspecified_basis_is_diffuse_covered_and_closer_than_the_plain_vote():
    rng = np.random.default_rng(10)
    y, x = observe(FOURIER, *banded(rng, 60, 45, 50), 0.1 * rng.normal(size=(60, len(GRID))))
    design = bv.Design(GRID, basis="tprs", d=300)
    batch = design.estimate_many(y, x)
    assert share(batch, "diffuse") >= 0.95
    assert covers(batch).mean() >= 0.9
    assert error(batch.beta) < 0.8 * error(design.estimate_many(y, x, bandwidth="silverman").beta)


def test_equal_blocs_are_contested_and_the_interval_spans_them():
    fit = single_fit(np.tile([0, 2], 40))
    assert fit.verdict == "contested"
    assert fit.ci[0] < BETA < BETA + 2 < fit.ci[1] < BETA + 2.01
    assert sorted(round(bloc.location - BETA, 2) for bloc in fit.modes) == [0, 2]
    assert [bloc.share for bloc in fit.modes] == pytest.approx([0.5, 0.5], abs=0.03)


def test_the_losing_blocs_are_listed_largest_first():
    fit = single_fit(np.repeat([3, 0, -1], [12, 70, 30]))
    assert fit.verdict == "clear"
    assert [round(bloc.location - BETA, 2) for bloc in fit.modes] == [0, -1, 3]
    assert [bloc.size for bloc in fit.modes] == pytest.approx([70, 30, 12], abs=1)


def test_a_larger_bloc_of_equally_biased_voters_wins():
    fit = single_fit(np.repeat([0, 1], [20, 60]))
    assert (fit.verdict, round(fit.beta, 2)) == ("clear", BETA + 1)


@pytest.mark.parametrize("sd", [0.1, 3])
def test_no_valid_voter_is_not_clear(sd):
    rng = np.random.default_rng(11)
    y, x = observe(FOURIER, *banded(rng, 300, 120, 0), sd * rng.normal(size=(300, len(GRID))))
    assert share(bv.Design(basis=FOURIER).estimate_many(y, x), "diffuse") >= 0.98


@pytest.mark.parametrize("options", [{}, {"basis": FOURIER}], ids=["auto", "matrix"])
def test_an_exposure_of_pure_noise_is_never_clear_and_wrong(options):
    rng = np.random.default_rng(12)
    x = rng.normal(size=(150, len(GRID)))
    y = BETA * x + smooth_fields(rng, 150, GRID, 4) + 0.3 * rng.normal(size=x.shape)
    batch = bv.Design(None if options else GRID, **options).estimate_many(y, x)
    assert share(batch, "clear") == 0
    assert covers(batch).mean() >= 0.93


def test_an_ill_conditioned_matrix_is_weak():
    rng = np.random.default_rng(13)
    corner = rng.random((1500, 2))
    corner = corner[corner.sum(axis=1) < 1]
    u, own = smooth_fields(rng, 2, corner, 0.1)
    fit = bv.estimate(BETA * (own + u) + u, own + u, basis=bv.basis.fourier(corner, 100))
    assert fit.verdict == "weak"


@pytest.mark.parametrize("bandwidth", ["auto", "silverman", 0.1])
@pytest.mark.parametrize("biases", [np.zeros(50), np.r_[np.zeros(80), np.linspace(5, 50, 20)]])
def test_noiseless_votes_tie_exactly(biases, bandwidth):
    fit = single_fit(biases, sd=0, bandwidth=bandwidth)
    assert fit.verdict == "clear"
    assert fit.beta == pytest.approx(BETA, abs=1e-7)
    assert fit.ci[0] <= BETA <= fit.ci[1] < BETA + 1e-3


@pytest.mark.parametrize("bandwidth", ["auto", "silverman", 0.1])
@pytest.mark.parametrize("d", [2, 3, 5])
def test_a_few_functions_are_weak_with_a_wide_finite_interval(d, bandwidth):
    rng = np.random.default_rng(14)
    x = FOURIER[:, 1:d].sum(axis=1)
    y = BETA * x + rng.normal(size=len(x))
    fit = bv.estimate(y, x, basis=FOURIER[:, :d], bandwidth=bandwidth)
    assert fit.verdict == "weak"
    assert np.isfinite([fit.beta, fit.se, *fit.ci, fit.pvalue]).all()
    assert fit.ci[0] < BETA - 0.5 < BETA + 0.5 < fit.ci[1]


@pytest.mark.parametrize("kernel", list(reference.KERNELS))
@pytest.mark.parametrize("bandwidth", ["silverman", 0.07])
def test_a_bandwidth_gives_the_papers_estimator(kernel, bandwidth):
    fit = single_fit(
        np.random.default_rng(15).normal(0, 0.4, 60), kernel=kernel, bandwidth=bandwidth
    )
    votes = fit.candidates[fit.voters]
    assert len(votes) == 60
    if bandwidth == "silverman":
        bandwidth = reference.silverman(votes, kernel)
    assert fit.bandwidth == pytest.approx(bandwidth, rel=1e-6)
    assert fit.beta == pytest.approx(reference.mode(votes, fit.bandwidth, kernel), abs=1e-6)


def test_a_plain_estimate_off_the_sharp_bloc_is_contested_and_still_covered():
    fit = single_fit(np.r_[np.zeros(15), np.linspace(1, 2, 80)], bandwidth="silverman")
    assert fit.beta > BETA + 1
    assert fit.verdict == "contested"
    assert fit.ci[0] < BETA
    assert fit.se > 1


@pytest.mark.parametrize("bandwidth", ["auto", "silverman"])
@pytest.mark.parametrize(
    "biases",
    [np.zeros(40), np.tile([0, 1], 30), np.linspace(-1, 1, 60), np.zeros(2)],
    ids=["clear", "contested", "diffuse", "weak"],
)
def test_the_interval_at_level_one_minus_p_ends_at_zero(biases, bandwidth):
    """The effect is moved until the 99% interval ends at 0, where p must be 0.01."""
    end = single_fit(biases, bandwidth=bandwidth, level=0.99).ci[0]
    fit = single_fit(biases - end, bandwidth=bandwidth)
    assert fit.pvalue == pytest.approx(0.01, rel=1e-4)
    assert 0 < fit.ci[0] <= fit.beta <= fit.ci[1]


def test_a_clear_interval_follows_students_t():
    stats = pytest.importorskip("scipy.stats")
    basis = cosines(12)
    y, x = observe(basis, np.arange(12) > 0, np.zeros(12), np.cos(np.arange(12) ** 2))
    for level in (0.5, 0.95, 1 - 1e-9):
        fit = bv.estimate(y, x, basis=basis, level=level)
        # Eleven votes, less one for their centre.
        assert fit.ci[1] - fit.beta == pytest.approx(fit.se * stats.t.isf((1 - level) / 2, 10))
    assert fit.pvalue == pytest.approx(2 * stats.t.sf(fit.beta / fit.se, 10), rel=1e-6, abs=0)


def test_a_batch_and_a_single_fit_agree_on_every_verdict():
    rng = np.random.default_rng(16)
    parts = [banded(rng, 5, 50, 50), banded(rng, 5, 90, 0), banded(rng, 5, 1, 2)]
    parts += [in_blocs(rng, 5, 160, shares) for shares in ({0: 0.5, 1: 0.5}, PLURALITY)]
    y, x = observe(FOURIER, *np.concatenate(parts, axis=1), rng.normal(size=(25, len(GRID))))
    design = bv.Design(basis=FOURIER)
    batch = design.estimate_many(y, x)
    fits = [design.estimate(*pair) for pair in zip(y, x, strict=True)]
    assert list(batch.verdict) == [fit.verdict for fit in fits]
    assert set(batch.verdict) == {"clear", "diffuse", "contested", "weak"}
    np.testing.assert_allclose(np.transpose(batch.ci), [fit.ci for fit in fits], rtol=1e-7)
