"""The paper's three ways from predictors to weights.

`fit(predictors, errors)` takes (dates, predictors) and the members' bias-corrected errors (dates, members).
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean
from forecomb.core.errors import InputError, require_range
from forecomb.regimes.consensus import cluster_weights, consensus, inverse_weights, total_error, without_gaps
from forecomb.regimes.genetic import evolve
from forecomb.regimes.kmeans import kmeans, squared_distances


class _Regimes:
    def predict_weights(self, predictors: Any) -> Floats:
        """(dates, members), each row summing to one."""
        raise NotImplementedError

    def predict(self, predictors: Any, members: Any) -> Floats:
        """The consensus of the bias-corrected `members`. Those that are NaN are left out."""
        return consensus(self.predict_weights(predictors), np.asarray(members, dtype=np.float64))

    def _learn_scale(self, predictors: Any, errors: Any) -> tuple[Floats, Floats]:
        table, errors = np.asarray(predictors, dtype=np.float64), np.asarray(errors, dtype=np.float64)
        if table.ndim != 2 or errors.ndim != 2 or len(table) != len(errors) or len(table) < 2 or not table.shape[1]:
            raise InputError(
                "Give predictors and errors as two tables with the same dates, at least two, as their rows."
            )
        self.mean_ = fill(row_mean(table.T))
        self.scale_ = np.sqrt(row_mean((table - self.mean_).T ** 2))
        return self._standard(table), errors

    def _standard(self, predictors: Any) -> Floats:
        return fill(ratio(np.asarray(predictors, dtype=np.float64) - self.mean_, self.scale_))


class KMeansRegimes(_Regimes):
    """Weights by k-means cluster. With `predictors`, that many are added one by one by training MAE; else all are used.

    After `fit`: `selected_`, `centres_` (standardised), `labels_` and `weights_` (clusters, members).
    """

    def __init__(self, *, clusters: int = 24, predictors: int | None = None, seed: int = 0) -> None:
        self.clusters = clusters
        self.predictors = predictors
        self.seed = seed

    def fit(self, predictors: Any, errors: Any) -> Self:
        table, errors = self._learn_scale(predictors, errors)
        if self.clusters > len(table):
            raise InputError(
                f"{self.clusters} clusters need at least as many dates, and there are {len(table)}. Ask for fewer."
            )
        require_range("clusters", self.clusters, 1, 1000, whole=True)
        count = table.shape[1] if self.predictors is None else self.predictors
        require_range("predictors", count, 1, table.shape[1], whole=True)
        rng = np.random.default_rng(self.seed)
        self.selected_ = list(range(count))
        if count < table.shape[1]:
            self.selected_ = forward_selection(table, errors, self.clusters, count, rng)
        self.centres_, self.labels_ = kmeans(table[:, self.selected_], self.clusters, rng, restarts=5)
        self.weights_ = cluster_weights(errors, self.labels_, len(self.centres_))
        return self

    def predict_regime(self, predictors: Any) -> Ints:
        return squared_distances(self._standard(predictors)[:, self.selected_], self.centres_).argmin(axis=1)

    def predict_weights(self, predictors: Any) -> Floats:
        return self.weights_[self.predict_regime(predictors)]


def forward_selection(table: Floats, errors: Floats, clusters: int, count: int, rng: np.random.Generator) -> list[int]:
    errors, selected = without_gaps(errors), list[int]()

    def training_error(candidate: int) -> float:
        return total_error(errors, kmeans(table[:, [*selected, candidate]], clusters, rng)[1], clusters)

    while len(selected) < count:
        selected.append(min((column for column in range(table.shape[1]) if column not in selected), key=training_error))
    return selected


class GeneticRegimes(_Regimes):
    """Weights by the clusters that `rules` threshold rules cut out, the rules being found by a genetic algorithm.

    After `fit`: `rules_` as (predictor number, threshold) pairs, `labels_` and `weights_` (2 ** rules, members).
    """

    def __init__(self, *, rules: int = 2, generations: int = 500, seed: int = 0) -> None:
        self.rules = rules
        self.generations = generations
        self.seed = seed

    def fit(self, predictors: Any, errors: Any) -> Self:
        require_range("rules", self.rules, 1, 5, whole=True)
        require_range("generations", self.generations, 1, 100_000, whole=True)
        table, errors = self._learn_scale(predictors, errors)
        chosen, cuts = evolve(table, errors, self.rules, self.generations, np.random.default_rng(self.seed))
        thresholds = self.mean_[chosen] + cuts * fill(self.scale_[chosen])
        self.rules_ = list(zip(chosen.tolist(), thresholds.tolist(), strict=True))
        self.labels_ = self.predict_regime(predictors)
        self.weights_ = cluster_weights(errors, self.labels_, 2**self.rules)
        return self

    def predict_regime(self, predictors: Any) -> Ints:
        table = fill(np.asarray(predictors, dtype=np.float64), self.mean_)
        return np.sum([(table[:, column] > cut) << bit for bit, (column, cut) in enumerate(self.rules_)], axis=0)

    def predict_weights(self, predictors: Any) -> Floats:
        return self.weights_[self.predict_regime(predictors)]

    def describe(self, predictors: Sequence[str], members: Sequence[str]) -> list[str]:
        """One sentence for each regime that occurred, the commonest first."""
        sentences, counts = [], np.bincount(self.labels_)
        for regime in np.argsort(-counts)[: np.count_nonzero(counts)]:
            conditions = [
                f"{predictors[column]} is {'above' if regime >> bit & 1 else 'at most'} {cut:.3g}"
                for bit, (column, cut) in enumerate(self.rules_)
            ]
            best = self.weights_[regime].argmax()
            sentences.append(
                f"When {' and '.join(conditions)} ({counts[regime]} dates), {members[best]} gets the most weight: "
                f"{self.weights_[regime, best]:.0%}."
            )
        return sentences


class RegressionRegimes(_Regimes):
    """Weights from each member's absolute error, as predicted by a forward-screened regression on `predictors` terms.

    After `fit`: `coefficients_` (1 + predictors, members), on standardised predictors with the intercept first.
    """

    FLOOR = 0.1  # of the member's MAE; a prediction near zero would take all the weight

    def __init__(self, *, predictors: int = 14) -> None:
        self.predictors = predictors

    def fit(self, predictors: Any, errors: Any) -> Self:
        require_range("predictors", self.predictors, 1, 10_000, whole=True)
        table, errors = self._learn_scale(predictors, errors)
        design = np.column_stack([np.ones(len(table)), table])
        self.coefficients_ = np.full((design.shape[1], errors.shape[1]), np.nan)
        for member, size in enumerate(np.abs(errors).T):
            if (known := np.isfinite(size)).any():
                self.coefficients_[:, member] = _screened_fit(design[known], size[known], self.predictors)
        self._floor = self.FLOOR * row_mean(np.abs(errors).T)
        return self

    def predict_weights(self, predictors: Any) -> Floats:
        predicted = self.coefficients_[0] + self._standard(predictors) @ self.coefficients_[1:]
        return inverse_weights(np.maximum(predicted, self._floor))


def _screened_fit(design: Floats, target: Floats, terms: int) -> Floats:
    """Add the column that most lowers the residual, by sweeping the cross-product matrix. Column 0 is always in."""
    both = np.column_stack([design, target])
    swept, chosen = both.T @ both, [0]
    original = swept.copy()
    for _ in range(min(terms, len(target) - 3)):
        swept -= np.outer(swept[chosen[-1]], swept[chosen[-1]]) / swept[chosen[-1], chosen[-1]]
        free = np.diag(swept)[:-1]
        gain = ratio(swept[-1, :-1] ** 2, free * (free > 1e-9 * np.diag(original)[:-1]), 0.0)
        if gain.max() <= 0:
            break
        chosen.append(int(gain.argmax()))
    coefficients = np.zeros(design.shape[1])
    coefficients[chosen] = np.linalg.solve(original[np.ix_(chosen, chosen)], original[chosen, -1])
    return coefficients
