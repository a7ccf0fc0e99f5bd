"""DelSole, Trenary and Tippett (2017) in plain numpy. The compiled code is tested against this.

`errors` is (past cases, runs), the newest run first. NaN marks a missing run.
"""

import numpy as np


def weights(errors):
    """Equations 7 and 12, without gaps."""
    solved = np.linalg.solve(errors.T @ errors / len(errors), np.ones(errors.shape[1]))
    return solved / solved.sum()


def weights_by_regression(errors, case_weights=1.0, discounts=1.0, ridge=0.0):
    """Equation 17 for any number of runs: the newest run's error, regressed on its differences from the others.

    Each moment is a mean over the cases that have both its terms. Without gaps or options this equals `weights`.
    """
    terms = np.column_stack([errors[:, 1:] - errors[:, :1], -errors[:, 0]])
    present, terms = np.isfinite(terms), np.nan_to_num(terms)
    moments = (terms.T * case_weights * discounts @ terms) / (present.T * discounts @ present)
    gram = moments[:-1, :-1]
    earlier = np.linalg.solve(gram + np.diag(ridge * np.diag(gram)), moments[:-1, -1])
    return np.append(1 - earlier.sum(), earlier)


def constant_correlation_weights(rmse, rho):
    """Equation 33, with gamma = rho / (1 + (L - 1) rho); the printed gamma does not invert R."""
    x = 1 / rmse
    raw = x**2 - rho / (1 + (len(x) - 1) * rho) * x.sum() * x
    return raw / raw.sum()
