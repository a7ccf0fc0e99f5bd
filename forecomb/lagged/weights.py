"""The weights that minimise mean square error and sum to one."""

from typing import Any, Self

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.core.errors import InputError, require_range


def optimal_weights(covariance: Any, *, non_negative: bool = False) -> Floats:
    """w = S⁻¹j / (j'S⁻¹j), equation 12 of the paper. Twin or perfect members give finite weights.

    >>> optimal_weights([[1, 0], [0, 3]])
    array([0.75, 0.25])
    """
    matrix = np.asarray(covariance, dtype=np.float64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size or not np.isfinite(matrix).all():
        raise InputError("The covariance must be a square matrix of finite numbers, one row for each member.")
    size = len(matrix)
    matrix = matrix / (np.abs(matrix).max() or 1.0)
    if non_negative:
        from scipy.optimize import nnls

        # Scaling a solution of min w'Sw + (j'w - 1)² to sum to one solves the constrained problem.
        values, vectors = np.linalg.eigh(matrix)
        root = np.sqrt(np.maximum(values, 1e-14))[:, None] * vectors.T
        weights = nnls(np.vstack([root, np.ones(size)]), np.append(np.zeros(size), 1.0))[0]
        return weights / weights.sum()
    # The bordered form of equations 4 and 11 stays solvable where S is singular.
    bordered = np.block([[matrix, np.ones((size, 1))], [np.ones((1, size)), np.zeros((1, 1))]])
    return np.linalg.lstsq(bordered, np.append(np.zeros(size), 1.0), rcond=1e-13)[0][:size]


class LaggedWeights:
    """Learns weights from a table of bias-corrected errors, one column for each member.

    `shrinkage`, from 0 to 1, pulls the correlations towards zero. After `fit`: `covariance_`, `weights_` and `mse_`.
    """

    def __init__(self, *, shrinkage: float = 0.0, non_negative: bool = False) -> None:
        self.shrinkage = shrinkage
        self.non_negative = non_negative

    def fit(self, errors: Any) -> Self:
        require_range("shrinkage", self.shrinkage, 0, 1)
        table = np.asarray(errors, dtype=np.float64)
        if table.ndim != 2 or len(complete := table[np.isfinite(table).all(axis=1)]) < 2:
            raise InputError("Fitting needs a table with at least two rows in which every member has an error.")
        sample = complete.T @ complete / len(complete)
        self.covariance_ = (1 - self.shrinkage) * sample + self.shrinkage * np.diag(np.diag(sample))
        self.weights_ = optimal_weights(self.covariance_, non_negative=self.non_negative)
        self.mse_ = float(self.weights_ @ self.covariance_ @ self.weights_)
        return self

    def predict(self, members: Any) -> Floats:
        """The weighted mean of each row. Where a member is NaN, the weights are solved for the rest."""
        table = np.atleast_2d(np.asarray(members, dtype=np.float64))
        if table.shape[1] != len(self.weights_):
            raise InputError(f"The weights are for {len(self.weights_)} members. Give that many columns.")
        patterns, pattern = np.unique(np.isfinite(table), axis=0, return_inverse=True)
        weights = np.zeros(patterns.shape)
        for row, present in zip(weights, patterns, strict=True):
            if present.any():
                row[present] = optimal_weights(self.covariance_[present][:, present], non_negative=self.non_negative)
        return ratio((weights[pattern] * fill(table)).sum(axis=1), weights[pattern].sum(axis=1))
