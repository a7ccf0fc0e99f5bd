"""The default mode: soft regimes, pooled over sites, that set each member's weight and the bias."""

import numpy as np

from forecomb.core.arrays import Floats, Ints, fill, group_ids, ratio, row_mean
from forecomb.core.compiled import compiled
from forecomb.core.progress import report
from forecomb.learning.bias import trusted_bias
from forecomb.learning.learner import Learner
from forecomb.regimes.consensus import among_present, inverse_weights
from forecomb.regimes.evidence import RegimeEvidence, RegimeFit
from forecomb.regimes.kmeans import kmeans, squared_distances
from forecomb.regimes.patterns import Patterns
from forecomb.regimes.predictors import Situation, from_archive
from forecomb.replay.method import Outcome
from forecomb.replay.walk import Walk

FINE_CLUSTERS = 20
FIRST_FIT = 12  # run number
_DATES_PER_CLUSTER = 8
_MOST_POINTS = 2000  # for placing centres
_MOST_CASES = 40_000  # the newest, for the statistics of each regime
_SHARPNESS = (2.0, 8.0)  # powers of 1 / MAE


class Regimes:
    """Walks forward with one set of predictors, refitting the regimes as the record grows."""

    def __init__(self, learner: Learner, seed: int) -> None:
        walk, archive = learner.walk, learner.walk.archive
        self.learner, self.seed = learner, seed
        self.members = archive.forecasts - trusted_bias(walk, archive.forecasts)
        self.mean = row_mean(self.members)
        errors = np.abs(self.members - archive.observed[:, None])
        total, count = walk.sums(errors, "site_lead", 200.0)
        pooled = walk.mean(ratio(errors, learner.size[:, None]), "all", 200.0)
        usual = ratio(pooled, row_mean(pooled)[:, None]) * row_mean(ratio(total, count))[:, None]
        self.mae = ratio(total + 20 * fill(usual), count + 20 * np.isfinite(usual))
        residual = np.clip(ratio(archive.observed - self.mean, learner.size), -4, 4)
        relative = np.minimum(ratio(errors, self.mae), 6)
        self._targets = np.column_stack([residual, np.abs(residual) / 0.8 - 1, relative - 1])
        self._groups = (group_ids(archive.lead), group_ids(archive.site, archive.lead))
        self._own = from_archive(walk, self.members, self.mean, learner.size)

    def weights(self, skill: Floats | float = 1.0) -> list[Floats]:
        return [among_present(inverse_weights(self.mae * skill, power), self.members) for power in _SHARPNESS]

    def adjustment(self, weights: Floats) -> Floats:
        return (weights * fill(self.members)).sum(axis=1) - self.learner.start

    def learn(
        self, situation: Situation | None, clusters: int, *, keep: bool = False
    ) -> tuple[Floats, RegimeFit | None]:
        """What each case's regime says, relative to the usual at its site and lead; NaN where no regimes apply.

        The columns are the bias in error sizes, then the relative change in the consensus's error and in each member's.
        """
        walk, fit = self.learner.walk, None
        effects = np.full(self._targets.shape, np.nan)
        table, patterns = np.column_stack(list(self._own.values())), list[Patterns | None]()
        for known, cases in walk.refits(FIRST_FIT):
            report("Finding regimes", cases.start / len(effects))
            if situation:
                by_run, patterns = situation.fit(walk.archive.init[cases.start])
                table = by_run[np.searchsorted(situation.times, walk.archive.init)]
            known = known[np.isfinite(self._targets[known, 0]) & np.isfinite(table[known]).any(axis=1)][-_MOST_CASES:]
            dates = len(np.unique(walk.run[known]))
            count = min(clusters, (dates if situation else int(np.sqrt(dates * len(known)))) // _DATES_PER_CLUSTER)
            if count < 2:
                continue
            space = _Space(
                table[known],
                self._targets[known],
                count,
                np.random.default_rng([self.seed, walk.run[cases.start]]),
                dates,
            )
            effects[cases] = self._effects(
                space.membership(table[known]), known, space.membership(table[cases]), cases, dates
            )
            if keep and cases.stop == len(effects):
                membership, standard = space.membership(table), space.standard(table[known])
                profile = ratio(membership[known].T @ standard, membership[known].sum(axis=0)[:, None])
                names = situation.names if situation else list(self._own)
                fit = RegimeFit(names, profile, np.arange(len(effects)), membership, patterns)
        return effects, fit

    def _effects(self, past: Floats, known: Ints, now: Floats, cases: slice, dates: int) -> Floats:
        """Regime means, shrunk to zero overall; the bias then by lead, and by site, each shrunk to the level above."""
        targets = self._targets[known]
        centred = fill(targets - row_mean(targets.T))
        # Cases of one date share their weather, so it takes more of them to outweigh the prior.
        prior = 12 * np.sqrt(len(known) / dates)
        means = past.T @ centred / (past.T @ np.isfinite(targets) + prior)
        effects, left = now @ means, centred[:, 0] - past @ means[:, 0]
        for groups, strength in zip(self._groups, (4 * prior, 30.0), strict=True):
            local = _group_means(past, left, groups[known], groups.max() + 1, strength)
            left = left - np.einsum("ij,ij->i", past, local[groups[known]])
            effects[:, 0] += np.einsum("ij,ij->i", now, local[groups[cases]])
        return effects


class _Space:
    """Predictors standardised, stretched by how much each says about the errors, and clustered."""

    def __init__(self, table: Floats, targets: Floats, clusters: int, rng: np.random.Generator, dates: int) -> None:
        self._mean = fill(row_mean(table.T))
        self._scale = np.sqrt(row_mean((table - self._mean).T ** 2))
        # Predictors that have not varied yet are left out, so that a model that joins later changes nothing here.
        self._used = self._scale > 1e-9 * np.abs(self._mean)
        standard = self.standard(table)[:, self._used]
        centred = fill(targets - row_mean(targets.T))
        correlation = ratio(standard.T @ centred, np.sqrt(len(table) * (centred**2).sum(axis=0)), 0.0)
        skill = (correlation[:, 2:] ** 2).sum(axis=1) / max(centred[:, 2:].any(axis=0).sum(), 1)
        relevance = correlation[:, 0] ** 2 + skill + 1 / np.sqrt(dates * len(table))
        self._stretch = np.sqrt(ratio(relevance, relevance.sum(), 0.0))
        points = standard[:: -(-len(table) // _MOST_POINTS)] * self._stretch
        centres, labels = kmeans(points, clusters, rng, restarts=2)
        self._centres = centres[np.argsort(-np.bincount(labels, minlength=len(centres)), kind="stable")]
        self._softness = 0.5 * squared_distances(points, centres).min(axis=1).mean() + 1e-9

    def standard(self, table: Floats) -> Floats:
        return np.clip(fill(ratio(table - self._mean, self._scale)), -4, 4)

    def membership(self, table: Floats) -> Floats:
        distance = squared_distances(self.standard(table)[:, self._used] * self._stretch, self._centres)
        closeness = np.exp(np.maximum((distance.min(axis=1, keepdims=True) - distance) / self._softness, -40))
        return np.where(
            np.isfinite(table).any(axis=1, keepdims=True), closeness / closeness.sum(axis=1, keepdims=True), np.nan
        )


@compiled
def _group_means(membership: Floats, values: Floats, group: Ints, groups: int, prior: float) -> Floats:
    sums, counts = np.zeros((groups, membership.shape[1])), np.zeros((groups, membership.shape[1]))
    for case in range(len(values)):
        for regime in range(membership.shape[1]):
            sums[group[case], regime] += membership[case, regime] * values[case]
            counts[group[case], regime] += membership[case, regime]
    for row in range(groups):
        for regime in range(membership.shape[1]):
            sums[row, regime] /= counts[row, regime] + prior
    return sums


def effects_by_system(
    regimes: Regimes, situation: Situation | None, clusters: int | None
) -> tuple[list[Floats], RegimeFit | None]:
    """Coarse regimes to show, if `clusters` is given, and fine ones; from the archive, and from any predictors.

    Where the predictors are missing, the archive's regimes stand in.
    """
    systems: list[Floats] = []
    shown = None
    for count in (FINE_CLUSTERS,) if clusters is None else (clusters, FINE_CLUSTERS):
        keep = len(systems) == 0 and clusters is not None
        own, fit = regimes.learn(None, count, keep=keep)
        systems.append(fill(own))
        if situation:
            given, given_fit = regimes.learn(situation, count, keep=keep)
            systems.append(fill(given, systems[-1]))
            fit = given_fit or fit
        shown = shown or fit
    return systems, shown


def proposals(regimes: Regimes, systems: list[Floats]) -> tuple[list[Floats], list[Floats]]:
    """Adjustments by regime, and the member weights behind each."""
    shifts, skill = [system[:, 0] for system in systems], np.maximum(1 + np.mean(systems, axis=0)[:, 2:], 0.05)
    shifts = [
        fill(regimes.learner.size * shift)
        for shift in (*shifts, *([np.sum(shifts, axis=0) / np.sqrt(len(shifts))] * (len(shifts) > 1)))
    ]
    pairs = [(weights, shift) for weights in regimes.weights(skill) for shift in shifts]
    return [regimes.adjustment(weights) + shift for weights, shift in pairs], [weights for weights, _ in pairs]


def default_outcome(walk: Walk, situation: Situation | None, *, clusters: int, seed: int) -> Outcome:
    learner = Learner(walk)
    regimes = Regimes(learner, seed)
    equal = among_present(np.ones_like(regimes.members), regimes.members)
    member_weights = [equal, *regimes.weights()]
    plain = np.column_stack([regimes.adjustment(weights) for weights in member_weights])
    systems, fit = effects_by_system(regimes, situation, clusters)
    by_regime, regime_weights = proposals(regimes, systems)
    adjustments = np.column_stack([plain, *by_regime])
    shares = learner.combine(adjustments)
    weights = equal + sum(
        share[:, None] * (each - equal) for share, each in zip(shares.T, member_weights + regime_weights, strict=True)
    )
    return Outcome(
        learner.adjusted(adjustments, shares),
        comparisons={"Without regimes": fill(learner.adjusted(plain, learner.combine(plain)), learner.start)},
        evidence=RegimeEvidence(walk.archive.models, regimes.members, weights, [fit] if fit else []),
        model_weights=weights,
        size_hint=1 + np.mean(systems, axis=0)[:, 1],
    )
