"""Local polynomial regression written straight from its definition: the check on the compiled version."""

from itertools import combinations_with_replacement

import numpy as np


def fit_at(states, targets, point, neighbours, degree):
    """The fitted value, and the weight in it of a state at the point itself."""
    distance = np.linalg.norm(states - point, axis=1)
    weights = np.clip(1 - (distance / np.sort(distance)[neighbours - 1]) ** 3, 0, None) ** 3
    terms = [term for power in range(degree + 1) for term in combinations_with_replacement(range(len(point)), power)]
    design = np.column_stack([np.prod((states - point)[:, list(term)], axis=1) for term in terms])
    inverse = np.linalg.inv(design.T * weights @ design)
    return inverse[0] @ (design.T * weights) @ targets, inverse[0, 0]


def gcv(values, dimension, delay, alpha, degree, first=None):
    times = np.arange((dimension - 1) * delay if first is None else first, len(values) - 1)
    states, targets = values[times[:, None] - delay * np.arange(dimension)], values[times + 1]
    fitted, leverage = np.transpose(
        [fit_at(states, targets, point, int(alpha * len(times) + 1e-9), degree) for point in states]
    )
    return np.mean((targets - fitted) ** 2) / (1 - leverage.mean()) ** 2
