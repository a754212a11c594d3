"""The estimates of docs/panels.md in plain NumPy, with dense matrices and without weights."""

import numpy as np
from scipy import optimize, stats

from . import vote

RIDGE, ALLOWANCE = 0.01, 0.2 / np.sqrt(1 - 0.2**2)


def indicators(*columns):
    return np.column_stack([codes[:, None] == np.unique(codes) for codes in columns]) * 1.0


def span(columns):
    u, values, _ = np.linalg.svd(columns, full_matrices=False)
    return u[:, values > 1e-9 * values[0]]


def site_means(values, site):
    return np.bincount(site, values) / np.bincount(site)


def site_weights(site):
    counts = np.bincount(site)
    return counts / (counts + counts.mean())


def within_sites(y, x, site, nuisance):
    """The slope, its standard error and degrees of freedom; `nuisance` holds the sites too."""
    removed = span(nuisance)
    y, x = (v - removed @ (removed.T @ v) for v in (y, x))
    beta, free = x @ y / (x @ x), len(y) - removed.shape[1] - 1
    residual, share = y - beta * x, np.bincount(site, x * x) / (x @ x)
    by_site = (np.bincount(site, x * residual) ** 2 / (1 - share)).sum() / (x @ x) ** 2
    se = np.sqrt(max(by_site, residual @ residual / free / (x @ x)))
    return beta, se, np.clip(1 / (share @ share) - 1, 1, free)


def degrees_of_freedom(ci, se):
    """Those of a 95% t interval."""
    return optimize.brentq(lambda dof: 2 * se * stats.t.isf(0.025, dof) - np.ptp(ci), 1, 1e6)


def pool(between, within):
    """Each is (beta, se, dof, unit_bias). Returns the estimate and its standard error."""
    normal = stats.norm.isf(0.025)
    spread = [
        ((stats.t.isf(0.025, dof) * se + ALLOWANCE * bias) / normal) ** 2
        for _, se, dof, bias in (between, within)
    ]
    excess = max((between[0] - within[0]) ** 2 - sum(spread), 0)
    w = spread[1] / max(sum(spread), excess)
    variance = w**2 * (between[1] ** 2 + excess) + (1 - w) ** 2 * within[1] ** 2
    return w * between[0] + (1 - w) * within[0], np.sqrt(variance)


def haar(functions, sizes, times):
    """The normalised sum of the functions, their total size, and contrasts with their lengths."""
    if len(functions) == 1:
        return functions[0], sizes[0], []
    half = len(functions) // 2
    a, m, early = haar(functions[:half], sizes[:half], times[:half])
    b, n, late = haar(functions[half:], sizes[half:], times[half:])
    c, s = np.sqrt(m / (m + n)), np.sqrt(n / (m + n))
    return c * a + s * b, m + n, [*early, *late, (c * b - s * a, times[-1] - times[0] + 1)]


def product(spatial, site, period):
    """Orthonormal functions, with each one's spatial rank and duration, for even periods."""
    periods = range(period.max() + 1)
    blocks = []
    for t in periods:
        rows = period == t
        q, r = np.linalg.qr(spatial[site[rows], : rows.sum()])
        blocks.append(np.zeros((len(site), q.shape[1])))
        blocks[t][rows] = q * np.sign(np.diag(r))
    found = []
    for j in range(max(block.shape[1] for block in blocks)):
        held = [t for t in periods if blocks[t].shape[1] > j]
        mean, _, contrasts = haar(
            [blocks[t][:, j] for t in held],
            [(period == t).sum() for t in held],
            held,
        )
        found += [(f, j, length / period.max()) for f, length in [*contrasts, (mean, np.inf)]]
    functions, rank, duration = map(np.array, zip(*found, strict=True))
    return functions.T, rank, duration


def order(rank, duration, aspect):
    """`aspect` is the length of the whole time span, over the extent of the places."""
    return np.argsort(np.float32(rank + (2 / (aspect * duration)) ** 2), kind="stable")


def aspects(periods):
    return [4.0**k for k in range(-2, 30) if 4.0 ** (k - 2) < periods]


def choose_aspect(a, b, rank, duration, periods, voters):
    """The largest aspect whose bands' slopes fit about as well as the best one's."""
    spatial_band = np.searchsorted(vote.band_edges(rank.max() + 1), rank, side="right")
    level = np.floor(np.log2(np.minimum(duration, 4)) + 1e-6)
    weights = np.zeros(len(a))
    for cell in set(zip(spatial_band[voters], level[voters], strict=True)):
        held = voters & (spatial_band == cell[0]) & (level == cell[1])
        xx, xy, yy, count = vote.sums(a, b, 1.0 * held)
        weights[held] = (count - 1) / (yy - xy**2 / xx) if count >= vote.QUORUM else 0

    def explained(aspect):
        ranked = order(rank, duration, aspect)
        ranked = ranked[voters[ranked]]
        xx, xy, _, _ = vote.band_sums(a[ranked], b[ranked], weights[ranked], ())
        return (xy[xx > 0] ** 2 / xx[xx > 0]).sum()

    fits = {aspect: explained(aspect) for aspect in aspects(periods)}
    return max(k for k, fit in fits.items() if fit >= max(fits.values()) - vote.WINDOW**2)


def joint_fit(q, removed):
    """The matrix that takes out the nuisance as fitted beside the functions."""
    beyond = removed - q @ (q.T @ removed)
    normal = beyond.T @ beyond + RIDGE * np.eye(removed.shape[1])
    free = np.eye(len(q)) - removed @ removed.T
    return free - removed @ np.linalg.solve(normal, beyond.T @ free)


def variance_ratio(influence, noise, site, freedom):
    terms, product = influence * noise, (influence @ influence) * (noise @ noise)
    free = len(site) - len(np.unique(site))
    unequal = 1 + (terms @ terms * len(site) / product - 1) / max(freedom / free, 1 / 3)
    return max(1, unequal, (np.bincount(site, terms) ** 2).sum() * free / product)


def within_places(y, x, spatial, site, period, nuisance):
    """The vote on a panel whose `nuisance` holds the places, and the aspect that it chose."""
    q, rank, duration = product(spatial, site, period)
    removed = span(nuisance)
    voters = (((removed.T @ q) ** 2).sum(0) < 1 - 1e-9) & np.isfinite(duration)
    pair = np.array([x, y]) - np.array([x, y]) @ removed @ removed.T
    aspect = choose_aspect(*(pair @ q), rank, duration, period.max() + 1, voters)

    ranked, freedom = order(rank, duration, aspect), len(y) - removed.shape[1]
    taken = ranked[: np.searchsorted(np.cumsum(voters[ranked]), freedom // 2) + 1]
    q, voters = q[:, taken], voters[taken]
    x, y = pair @ joint_fit(q, removed).T
    offset = x @ y / (x @ x)
    y = y - offset * x
    scale = np.linalg.norm(y) / np.linalg.norm(x)
    pair = np.array([x / np.linalg.norm(x), y / np.linalg.norm(y)])

    (a, b), (x, y) = pair @ q[:, voters], pair - pair @ q @ q.T
    outside = np.array([x @ x, x @ y, y @ y, freedom - voters.sum()])
    data = vote.Data(a, b, None, a, b, outside, vote.ROUNDING / len(y), offset, scale)
    data.inflation = variance_ratio(x, y - x * (x @ y) / (x @ x), site, outside[3])
    return vote.estimate(data), aspect
