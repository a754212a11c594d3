"""The paper's two candidate estimators (section 4), with explicit projection matrices."""

import numpy as np


def projector(columns):
    if columns.shape[1] == 0:
        return np.zeros((len(columns), len(columns)))
    return columns @ np.linalg.pinv(columns)


def residualize(values, covariates):
    return values - projector(covariates) @ values


def projection(y, x, basis):
    """Regress the outcome on the exposure after projecting both on one function."""
    candidates = []
    for function in basis.T:
        onto = projector(function[:, None])
        candidates.append((onto @ x) @ (onto @ y) / ((onto @ x) @ (onto @ x)))
    return np.array(candidates)


def drop_one(y, x, basis, covariates=None):
    """Project on all the functions, then adjust for all but one. Covariates are never dropped."""
    columns = basis if covariates is None else np.column_stack([basis, covariates])
    onto_all = projector(columns)
    x_d, y_d = onto_all @ x, onto_all @ y
    candidates = []
    for j in range(basis.shape[1]):
        off_others = np.eye(len(x)) - projector(np.delete(columns, j, axis=1))
        # The matrix is idempotent; using it on both sides keeps small candidates accurate.
        left = off_others @ x_d
        candidates.append(left @ (off_others @ y_d) / (left @ left))
    return np.array(candidates)
