"""Regonda and others (2005) in plain numpy. The compiled code is tested against this. NaN marks a gap."""

from itertools import combinations_with_replacement

import numpy as np


def library(x, dimension, delay, times=None):
    """The states (x[t], x[t - delay], ...) and the values x[t + 1], without those that touch a gap."""
    times = np.arange((dimension - 1) * delay, len(x) - 1) if times is None else times
    states, targets = x[times[:, None] - delay * np.arange(dimension)], x[times + 1]
    whole = np.isfinite(states).all(axis=1) & np.isfinite(targets)
    return states[whole], targets[whole]


def local_fit(states, targets, point, alpha, degree):
    """Equation 1: the fitted value at `point`, and the leverage of a state there."""
    distance = np.linalg.norm(states - point, axis=1)
    bandwidth = np.sort(distance)[int(alpha * len(states) + 1e-9) - 1]
    weights = np.clip(1 - (distance / bandwidth) ** 3, 0, None) ** 3
    terms = [term for power in range(degree + 1) for term in combinations_with_replacement(range(len(point)), power)]
    design = np.column_stack([np.prod((states - point)[:, list(term)], axis=1) for term in terms])
    inverse = np.linalg.inv(design.T * weights @ design)
    return inverse[0] @ (design.T * weights) @ targets, inverse[0, 0]


def gcv(x, dimension, delay, alpha, degree, times=None):
    """Equation 2, with m the trace of the hat matrix."""
    states, targets = library(x, dimension, delay, times)
    fitted, leverage = np.transpose([local_fit(states, targets, point, alpha, degree) for point in states])
    return np.mean((targets - fitted) ** 2) / (1 - leverage.sum() / len(targets)) ** 2


def blind_forecast(x, dimension, delay, alpha, degree, steps):
    """Section 2.1, step 6: each forecast is fed back, and the library stays as it is."""
    states, targets = library(x, dimension, delay)
    path = list(x)
    for _ in range(steps):
        point = np.array(path[::-delay][:dimension])
        path.append(local_fit(states, targets, point, alpha, degree)[0] if np.isfinite(point).all() else np.nan)
    return np.array(path[len(x) :])


def ensemble(x, combinations, steps, times):
    """Section 2.1, steps 2 to 7: (members, steps). All are scored on the states at `times`."""
    scores = np.array([gcv(x, *each, times) for each in combinations])
    count = max(np.sum(scores <= 1.05 * scores.min()), 15)  # the paper has no least number
    return np.array([blind_forecast(x, *combinations[index], steps) for index in np.argsort(scores)[:count]])
