"""Basis voting beside least squares when the exposure is rougher, or smoother, than the confounder.

Needs NumPy only. The design follows section 5 of the paper.
"""

import numpy as np

import basisvoting as bv

EFFECT = 2.5
SHARED_FUNCTIONS = 30

rng = np.random.default_rng(1)
coords = np.indices((30, 30)).reshape(2, -1).T
functions = bv.basis.fourier(coords, 150)[:, 1:]


def field(columns: slice) -> np.ndarray:
    chosen = functions[:, columns]
    return chosen @ rng.uniform(3, 6, chosen.shape[1])


shared = slice(SHARED_FUNCTIONS)
scenarios = {
    "exposure rougher": (field(slice(100)), field(shared)),
    "exposure smoother": (field(slice(60)), field(shared) + field(slice(60, None))),
}

print(f"The true effect is {EFFECT}.")
for name, (x, unmeasured) in scenarios.items():
    y = EFFECT * x + unmeasured + 0.1 * rng.normal(size=len(x))
    fit = bv.estimate(y, x, coords)
    print(
        f"{name + ':':<19}least squares {np.polyfit(x, y, 1)[0]:.4f}, basis voting {fit.beta:.4f} "
        f"({fit.ci[0]:.4f} to {fit.ci[1]:.4f}, {fit.verdict})"
    )
