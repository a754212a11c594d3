"""The working response and weights of docs/counts.md in plain NumPy, with dense solves."""

import numpy as np
from scipy import special

from .vote import band_edges

ROUNDS, TUNED, EVIDENCE, MOST_STEPS, TOLERANCE = 10, 0.1, 1, 100, 1e-9


def moments(family, y, eta, trials, alpha):
    """The score, its expected and observed slopes, and the negative log likelihood."""
    if family == "binomial":
        p = special.expit(eta)
        weight = trials * p * special.expit(-eta)
        return y - trials * p, weight, weight, (trials * np.logaddexp(0, eta) - y * eta).sum()
    mean = np.exp(eta)
    damping = 1 + alpha * mean
    loss = (y + 1 / alpha) * np.log1p(alpha * mean) if alpha else mean
    observed = mean * (1 + alpha * y) / damping**2
    return (y - mean) / damping, mean / damping, observed, (loss - y * eta).sum()


def quadratic_variance(y, mean, alpha, inflation):
    """Alpha in Var y = mean + alpha mean^2, by the method of moments."""
    for _ in range(ROUNDS):
        trust = (1 + alpha * mean) ** -2
        alpha = max(trust @ (inflation * (y - mean) ** 2 - mean) / (trust @ mean**2), 0)
    return alpha


def signal_to_noise(coordinates, noise):
    edges = band_edges(len(coordinates))
    sizes = np.diff(edges)
    power = np.add.reduceat(coordinates**2, edges[:-1]) / sizes / noise
    return np.repeat(np.maximum(power - 1 - EVIDENCE * np.sqrt(2 / sizes), 0), sizes)


def working_data(basis, y, x, family, offset=0.0, trials=1.0, covariates=None):
    """The response and the weights on which the linear estimate runs."""
    n = len(y)
    q = np.linalg.qr(basis)[0]
    fixed = np.column_stack([np.ones(n), x, *([] if covariates is None else [covariates])])
    offset, trials = np.broadcast_to(offset, n), np.broadcast_to(trials, n)
    if family == "binomial":
        eta = offset - offset.mean() + special.logit(y.sum() / trials.sum())
    else:
        eta = offset + np.log(y.sum() / np.exp(offset).sum())
    theta, ratio, alpha = np.zeros(q.shape[1]), np.zeros(q.shape[1]), 0.0
    tuning = True
    for step in range(MOST_STEPS):
        if tuning:
            freedom = max(n - fixed.shape[1] - (ratio / (1 + ratio)).sum(), 1)
            if family == "negative_binomial":
                alpha = quadratic_variance(y, np.exp(eta), alpha, n / freedom)
            score, weight, _, _ = moments(family, y, eta, trials, alpha)
            typical = weight.mean()
            if step:
                noise = max(score @ score / freedom, typical)
                ratio = signal_to_noise(typical * theta + score @ q, noise)
            active = ratio > 0
            eta, theta = eta - q @ (theta * ~active), theta * active
            model = np.column_stack([q[:, active], fixed])
            penalty = np.r_[typical / ratio[active], np.zeros(fixed.shape[1])]
        score, _, slope, loss = moments(family, y, eta, trials, alpha)
        now = np.r_[theta[active], np.zeros(fixed.shape[1])]
        gradient = score @ model - penalty * now
        change = np.linalg.solve((model.T * slope) @ model + np.diag(penalty), gradient)
        if not tuning and gradient @ change < TOLERANCE:
            break
        tuning = tuning and step + 1 < ROUNDS and (step == 0 or gradient @ change > TUNED)
        while moments(family, y, eta + model @ change, trials, alpha)[3] + penalty @ (
            (now + change) ** 2 - now**2
        ) / 2 > loss + 1e-12 * abs(loss):
            change /= 2
        eta = eta + model @ change
        theta[active] += change[: active.sum()]
    score, weight, _, _ = moments(family, y, eta, trials, alpha)
    return eta - offset + score / weight, weight
