"""Simulated problems in which no function is exactly valid. They helped to shape the method."""

from collections.abc import Iterator

import numpy as np

import basisvoting as bv

from .blocs import broad_biases, sizes
from .problem import EFFECT, Problem, drawn, observed, seed_from, square_grid, standard


def literature(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """In the manner of published comparisons, on 800 points; not copies of them."""
    n = 800
    for name, options in {
        "After Dupont et al.: x is u and a little noise": {
            "confounder_range": 0.5, "confounder_smoothness": 0.5, "loading": 0.5, "own": 0,
            "nugget": 0.1, "strength": -1, "noise": 1,
        },
        "The same, smoother and with less noise": {
            "confounder_range": 0.3, "confounder_smoothness": 2.5, "loading": 1, "own": 0,
            "nugget": 0.05, "noise": 0.05,
        },
        "After Paciorek: broad confounder": {
            "confounder_range": 0.35, "own_range": 0.06, "loading": 1, "noise": 1,
        },
        "After Bobb et al.: fine confounder": {
            "confounder_range": 0.025, "own_range": 0.35, "loading": 0.5, "own": 0.5,
            "nugget": 0.7, "noise": 3,
        },
    }.items():  # fmt: skip
        scenario = bv.simulate.shared_field(n=n, seed=seed_from(rng), **options)
        yield drawn(name, scenario, rng, replicates)[0]
    scenario = bv.simulate.gaussian_process(
        n=n, exposure_smoothness=4, confounder_smoothness=4, range=0.05, coherence=0.5,
        nugget=0.1, noise=1, seed=seed_from(rng),
    )  # fmt: skip
    yield drawn("After Wiecha et al.: smooth, coherent", scenario, rng, replicates)[0]

    points = rng.uniform(-1, 1, (n, 2))
    own, noise = rng.normal(size=(2, replicates, n))
    u = np.sin(2 * np.pi * points.prod(axis=1)) + points.sum(axis=1)
    yield observed("After Gilbert et al.: nonlinear", points, u**3 + 5 * own, 3 * u + noise)
    angles = rng.uniform(0, 2 * np.pi, (2, 30))
    waves = rng.uniform(9, 17, 30) * np.array([np.cos(angles[0]), np.sin(angles[0])])
    u = standard(np.cos(points @ waves + angles[1]).sum(axis=1))
    yield observed("After Woodward et al.: waves", points, u + 1.1 * own, noise - 2 * u)

    grid = square_grid(30)
    cosines, side = bv.basis.cosine(np.arange(30), 30) / np.sqrt(30), np.arange(30) * np.pi / 30
    roughness = (4 - 2 * np.cos(side)[:, None] - 2 * np.cos(side)).ravel()
    of_x, of_u = rng.normal(size=(2, replicates, 900)) / np.sqrt(0.05 + 0.95 * roughness)
    for blur, strength in [(1, 1), (2, 2)]:
        followed = strength * of_x * np.exp(-(blur**2) * roughness / 4)
        x, u = np.array([of_x, of_u + followed]) @ np.kron(cosines, cosines).T
        rest = u / 2 + rng.normal(size=x.shape) / 4
        yield observed(f"After Guan et al.: lattice, blur {blur}", grid, x, rest)


def matern(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Pairs of Matérn fields at 600 points, with one correlation at every frequency."""
    coords = rng.random((600, 2))
    for of_x, of_u, coherence, noise, nugget in [
        (0.5, 2.5, 0.8, 0.1, 0),
        (0.5, 1.5, 0.8, 0.5, 0),
        (1.5, 2.5, 0.8, 0.1, 0),
        (1.5, 1.5, 0.8, 0.5, 0.3),
        (1, 1, 0.5, 0.3, 0),
        (1, 1, 0.8, 0.3, 0),
        (1.5, 0.5, 0.5, 0.3, 0),
        (1.5, 0.5, 0, 0.3, 0),
        (0.5, 1.5, 0, 0.3, 0),
        (2.5, 2.5, 0, 0.3, 0),
    ]:
        scenario = bv.simulate.gaussian_process(
            coords, exposure_smoothness=of_x, confounder_smoothness=of_u, coherence=coherence,
            noise=noise, nugget=nugget,
        )  # fmt: skip
        name = f"x {of_x}{' and a nugget' * bool(nugget)}, u {of_u}, correlation {coherence}"
        yield drawn(name, scenario, rng, replicates)[0]


def placebos(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """A miss is a false finding."""
    for shape in ("border", "road", "zone", "source"):
        for layout, n in [("scattered", 300), ("grid", 900)]:
            scenario = bv.simulate.placebo(shape, layout=layout, n=n, seed=seed_from(rng))
            yield drawn(f"{shape.capitalize()}, {layout}, {n}", scenario, rng, replicates)[0]


def wrong_basis(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """The paper's Fourier designs, estimated on functions that did not generate them."""
    grid, points = square_grid(28), rng.random((784, 2))
    of_x, biases = sizes(rng, replicates, 200, 120), broad_biases(rng, replicates, 200, 60)
    for name, coords, basis in [
        ("Thin-plate splines", grid, bv.basis.tprs(grid, 390)),
        ("Cosines", grid, bv.basis.cosine(grid, 390)),
        ("Fourier, period inferred", points, bv.basis.fourier(points, 390)),
    ]:
        truth = bv.basis.fourier(coords, 200, bounds=(0, 1))
        rest = (of_x * biases) @ truth.T + 0.1 * rng.normal(size=(replicates, 784))
        problem = observed(name, coords, of_x @ truth.T, rest)
        problem.basis, problem.knows_basis = basis, True
        yield problem


def awkward_basis(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Smooth fields and placebos on a user's Fourier functions, whose edges mimic agreement."""
    square = rng.random((600, 2))
    folded = np.where(square.sum(axis=1, keepdims=True) < 1, square, 1 - square)
    for region, coords, d in [("square", square, 250), ("triangle", folded, 150)]:
        basis = bv.basis.fourier(coords, d)
        field = drawn("", bv.simulate.shared_field(coords), rng, replicates)[0]
        for name, x in [("Shared field", field.x), ("Border", 1.0 * (coords[:, 0] > 0.4))]:
            problem = observed(f"{name}, on a {region}", coords, x, field.y - EFFECT * field.x)
            problem.basis, problem.knows_basis = basis, True
            yield problem


def spectra(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Series of 800 made from their cosine spectra: power laws, and bands that end in a cliff."""
    times = np.arange(800.0)[:, None]
    cosines, index = bv.basis.cosine(times, 800) / np.sqrt(800), np.arange(800)
    for name, of_x, of_u, coherence in [
        ("Power laws, x rougher", (index + 6.0) ** -1, (index + 6.0) ** -1.75, 0.7),
        ("Power laws, coherence fades", *[(index + 6.0) ** -1] * 2, 0.8 * np.exp(-index / 40)),
        ("A cliff at 40", *[1 / (1 + (index / 40) ** 8)] * 2, 0.7),
        ("A cliff at 100", *[1 / (1 + (index / 100) ** 30)] * 2, 1),
        ("A cliff at 160", *[1 / (1 + (index / 160) ** 16)] * 2, 0.9),
    ]:
        shared, own, white, noise = rng.normal(size=(4, replicates, 800))
        x = shared * of_x / np.sqrt(np.mean(of_x**2)) + 0.3 * white
        u = (
            (coherence * shared + np.sqrt(1 - coherence**2) * own)
            * of_u
            / np.sqrt(np.mean(of_u**2))
        )
        yield observed(name, times, x @ cosines.T, (u + 0.4 * noise) @ cosines.T)
