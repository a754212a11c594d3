"""The wavelet basis from its definition, with dense vectors and no recursion over polynomials."""

import itertools

import numpy as np

DEGREE, SAME_LENGTH, MOST_MAGNIFICATION, LEAST_LEFT = 3, 1e-7, 1e6, 0.1173


def wavelets(coords, weights=None, geographic=False, levels=np.inf):
    """The functions, with unit weighted mean square. Longitudes must be continuous."""
    coords = np.array(coords, float).reshape(len(coords), -1)
    weights = np.ones(len(coords)) if weights is None else weights / np.mean(weights)
    if geographic:
        coords[np.abs(coords[:, 1]) == 90, 0] = coords[:, 0].min()
    roots, level = np.sqrt(weights), [np.flatnonzero(weights)]
    columns = _polynomials(coords, roots, level[0])
    while level and levels > 0:
        levels -= 1
        cuts = [_halves(coords, cell, geographic) for cell in level]
        found = [
            _between(coords, roots, cell, cut) if cut else []
            for cell, cut in zip(level, cuts, strict=True)
        ]
        for turn in range(max(map(len, found))):
            columns += [
                own[(turn + k) % len(own)] for k, own in enumerate(found) if turn < len(own)
            ]
        level = [cut[side] for side in (0, 1) for cut in cuts if cut]
    return np.sqrt(len(coords)) * np.transpose(columns) / np.where(roots, roots, 1)[:, None]


def _box(points):
    reach = np.ptp(points, axis=0) / 2
    return points.min(axis=0) + reach, reach * (reach > SAME_LENGTH * reach.max())


def _halves(coords, cell, geographic):
    middle, reach = _box(coords[cell])
    if not reach.any():
        return None
    sides = reach * [np.cos(np.radians(middle[1])), 1] if geographic else reach
    axis = np.argmax(sides * (1 + SAME_LENGTH) >= sides.max())
    values = coords[cell, axis]
    beyond = (values - np.sort(values)[len(cell) // 2]) / reach[axis]
    below, above = beyond < -SAME_LENGTH, beyond > SAME_LENGTH
    lower = below if below.sum() >= above.sum() else ~above
    return cell[lower], cell[~lower]


def _polynomials(coords, roots, cell):
    """Orthonormal vectors over all the rows, zero outside the cell."""
    middle, reach = _box(coords[cell])
    local = (coords[cell] - middle) / np.where(reach, reach, np.inf)
    axes, kept = range(coords.shape[1]), []
    for degree in range(DEGREE + 1):
        for factors in itertools.combinations_with_replacement(axes, degree):
            monomial = np.zeros(len(coords))
            monomial[cell] = roots[cell] * local[:, factors].prod(axis=1)
            r = np.linalg.qr(np.transpose([*kept, monomial]), mode="r")
            if r.shape[0] == r.shape[1] and abs(r[-1, -1]) > 1e-14:
                growth = np.linalg.norm(np.linalg.inv(r)[:, -1] * r[0, 0])
                kept += [monomial] * bool(growth < MOST_MAGNIFICATION)
    q, r = np.linalg.qr(np.transpose(kept))
    return list((q * np.sign(np.diag(r))).T)


def _between(coords, roots, cell, halves):
    """What the polynomials of the halves add to those of the cell."""
    found = _polynomials(coords, roots, cell)
    own = len(found)
    for half in halves:
        for candidate in _polynomials(coords, roots, half):
            left = candidate - np.transpose(found) @ (found @ candidate)
            if np.linalg.norm(left) > LEAST_LEFT:
                found.append(left / np.linalg.norm(left))
    return found[own:]
