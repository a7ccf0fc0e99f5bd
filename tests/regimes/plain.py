"""Greybush, Haupt and Young (2008) in plain numpy. The compiled code is tested against this.

`errors` is (dates, members), bias-corrected, and `x` is (dates, predictors). NaN marks a missing member.
"""

import numpy as np


def weights(errors):
    """Section 4: a_i = (1 / MAE_i) / sum of (1 / MAE_j) over these dates."""
    inverse = 1 / np.nanmean(np.abs(errors), axis=0)
    return inverse / inverse.sum()


def total_error(errors, labels):
    """Sections 5a and 5b: the consensus's absolute error when each cluster has its own weights."""
    errors = np.where(np.isnan(errors), np.nanmean(errors, axis=1, keepdims=True), errors)
    return sum(np.abs(errors[labels == k] @ weights(errors[labels == k])).sum() for k in np.unique(labels))


def kmeans(x, draws):
    """Section 5a, from k-means++ centres, one for each uniform draw. Returns the labels and the inertia."""

    def squared_distances(centres):
        return ((x[:, None] - centres) ** 2).sum(axis=2)

    centres = x[[int(draws[0] * len(x))]]
    for draw in draws[1:]:
        chances = squared_distances(centres).min(axis=1).cumsum()
        centres = np.vstack([centres, x[np.argmax(chances > draw * chances[-1])]])
    labels = np.full(len(x), -1)
    while (labels != (labels := squared_distances(centres).argmin(axis=1))).any():
        centres = np.array([x[labels == k].mean(axis=0) for k in range(len(centres))])
    return labels, squared_distances(centres).min(axis=1).sum()


def forward_selection(x, errors, clusters, count, rng):
    """Section 5a: add the predictor whose clusters give the least training error."""
    selected = []
    for _ in range(count):
        others = [column for column in range(x.shape[1]) if column not in selected]
        costs = [total_error(errors, kmeans(x[:, [*selected, each]], rng.random(clusters))[0]) for each in others]
        selected.append(others[np.argmin(costs)])
    return selected


def rule_labels(x, chromosome):
    """Section 5b. A rule is two genes from 0 to 1: which predictor, and which of its quantiles."""
    columns, ranks = (chromosome[::2] * x.shape[1]).astype(int), (chromosome[1::2] * len(x)).astype(int)
    return (x[:, columns] > np.sort(x, axis=0)[ranks, columns]) @ 2 ** np.arange(len(columns))


def evolve(x, errors, rules, generations, rng):
    """Section 5b: the best of 20 chromosomes, with a survival rate of 0.5 and a mutation rate of 0.25."""

    def ranked(population):
        # Rounded, so that two chromosomes with the same clusters tie.
        costs = np.round([total_error(errors, rule_labels(x, each)) for each in population], 9)
        return population[np.argsort(costs, kind="stable")]

    genes = 2 * rules
    population = ranked(rng.random((20, genes)))
    for draws in rng.random((generations, 20, genes + 4)):
        for child in range(10, 20):
            mother, father = population[(10 * (1 - np.sqrt(1 - draws[child, genes : genes + 2]))).astype(int)]
            cut, share = int(draws[child, -2] * genes), draws[child, -1]
            population[child] = np.append(mother[:cut], father[cut:])
            threshold = cut // 2 * 2 + 1
            population[child, threshold] = share * mother[threshold] + (1 - share) * father[threshold]
        population[1:] = np.where(draws[1:, :genes] < 0.25, draws[1:, :genes] / 0.25, population[1:])
        population = ranked(population)
    return population[0]


def regression_weights(x, errors, terms, wanted):
    """Section 5c: weights at the predictors `wanted`, from each member's predicted absolute error."""

    def fit(columns, size):
        design, known = np.column_stack([np.ones(len(x)), x[:, columns]]), np.isfinite(size)
        return np.linalg.lstsq(design[known], size[known])[:2]

    predicted = []
    for size in np.abs(errors).T:
        chosen = []
        for _ in range(terms):
            others = [column for column in range(x.shape[1]) if column not in chosen]
            chosen.append(others[np.argmin([fit([*chosen, each], size)[1] for each in others])])
        intercept, *slopes = fit(chosen, size)[0]
        predicted.append(np.maximum(intercept + wanted[:, chosen] @ slopes, 0.1 * np.nanmean(size)))  # our floor
    inverse = 1 / np.transpose(predicted)
    return inverse / inverse.sum(axis=1, keepdims=True)


def group_means(memberships, residuals, groups, prior):
    """Not in the paper: (regimes, groups), the mean residual by soft regime and group, shrunk towards zero."""
    in_group = groups[:, None] == np.arange(groups.max() + 1)
    return (memberships * residuals) @ in_group / (memberships @ in_group + prior)
