"""The default mode: soft regimes, pooled over sites, that set each member's weight and the bias."""

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio, row_mean
from forecomb.compute.progress import report
from forecomb.learning.bias import shrunk_bias
from forecomb.learning.learner import Learner
from forecomb.regimes.consensus import among_present, inverse_weights
from forecomb.regimes.evidence import RegimeEvidence, RegimeFit
from forecomb.regimes.patterns import Patterns
from forecomb.regimes.predictors import Situation, from_archive
from forecomb.regimes.space import Space
from forecomb.replay.method import MethodOutput
from forecomb.replay.walk import Walk

FINE_CLUSTERS = 20
FIRST_FIT = 12  # run number
_DATES_PER_CLUSTER = 8
_MOST_CASES = 40_000  # the newest, for the statistics of each regime
_SKILL_HALF_LIFE = 200.0  # dates; models differ little, and it takes long to tell
_SKILL_PRIOR = 20  # cases that the pooled ranking counts as
_POWERS = (2.0, 8.0)  # of 1 / MAE, in the members' weights


class Regimes:
    """Walks forward with one set of predictors, refitting the regimes as the record grows.

    Fuzzy clustering with shrunk cluster means: a case's effect is sum m_k e_k over its memberships m, where e_k = sum
    m_k y / (sum m_k + prior) over the known cases. It extends Greybush, Haupt and Young (2008).
    """

    def __init__(self, learner: Learner, seed: int) -> None:
        walk, archive = learner.walk, learner.walk.archive
        self.learner, self.seed = learner, seed
        self.freshness = 1.0 if archive.freshness is None else archive.freshness
        self.members = archive.forecasts - shrunk_bias(walk, archive.forecasts)
        self.mean = archive.mean_of(self.members)
        own = from_archive(walk, self.members, self.mean, learner.size)
        self._own_names, self._own = list(own), np.array([own.pop(name) for name in list(own)])
        errors = np.abs(self.members - archive.observed[:, None])
        self.mae = _usual_errors(learner, errors)
        residual = np.clip(ratio(archive.observed - self.mean, learner.size), -4, 4)
        relative = np.minimum(ratio(errors, self.mae), 6)
        self._targets = np.array([residual, np.abs(residual) / 0.8 - 1, *(relative.T - 1)])
        self._groupings = (walk.timeline("lead"), walk.timeline("site_lead"))

    def weights(self, skill: Floats | float = 1.0) -> list[Floats]:
        return [
            among_present(inverse_weights(self.mae * skill, power) * self.freshness, self.members) for power in _POWERS
        ]

    def adjustment(self, weights: Floats) -> Floats:
        return (weights * fill(self.members)).sum(axis=1) - self.learner.start

    def learn(
        self, situation: Situation | None, clusters: int, *, keep: bool = False
    ) -> tuple[Floats, RegimeFit | None]:
        """The effect of each case's regimes, relative to the usual at its site and lead; NaN where no regimes apply.

        The columns are the bias in error sizes, then the relative change in the consensus's error and in each member's.
        """
        walk, effects = self.learner.walk, np.full(self._targets.shape, np.nan)
        scored, fit = np.isfinite(self._targets[0]), None
        for _, cases in walk.refits(FIRST_FIT):
            run, table, patterns = walk.run[cases.start], self._own, list[Patterns | None]()
            report("Finding regimes", cases.start / len(scored))
            usable = scored & (walk.release <= run)
            if situation:
                by_run, patterns = situation.fit(walk.run_times[run])
                table = by_run.T.take(np.searchsorted(situation.times, walk.archive.init), axis=1)
                usable &= np.isfinite(table).any(axis=0)
            known = np.flatnonzero(usable)[-_MOST_CASES:]
            dates = int(np.count_nonzero(np.bincount(walk.run[known])))
            count = min(clusters, (dates if situation else int(np.sqrt(dates * len(known)))) // _DATES_PER_CLUSTER)
            if count < 2:
                continue
            past, targets = table.take(known, axis=1), self._targets.take(known, axis=1)
            centred = fill(targets - row_mean(targets)[:, None])
            space = Space(past, centred, count, np.random.default_rng([self.seed, run]), dates)
            then, now = space.membership(past), space.membership(table[:, cases])
            effects[:, cases] = self._effects(then, centred, np.isfinite(targets), known, now, cases, dates)
            if keep and cases.stop == len(scored):
                profile = ratio(then @ space.standard(past).T, then.sum(axis=1)[:, None])
                names = situation.names if situation else self._own_names
                fit = RegimeFit(names, profile, np.arange(len(scored)), space.membership(table).T, patterns)
        return effects.T, fit

    def _effects(
        self, past: Floats, centred: Floats, present: Bools, known: Ints, now: Floats, cases: slice, dates: int
    ) -> Floats:
        """Regime means, shrunk to zero overall; the bias then by lead, and by site, each shrunk to the level above."""
        # Cases of one date are correlated, so it takes more of them to outweigh the prior.
        prior = 12 * np.sqrt(len(known) / dates)
        means = centred @ past.T / (present.astype(np.float64) @ past.T + prior)
        effects, residual = means @ now, centred[0] - means[0] @ past
        for timeline, strength in zip(self._groupings, (4 * prior, 30.0), strict=True):
            groups = timeline.group[known].astype(np.int64)
            by_group = group_means(past, residual, groups, timeline.groups, strength)
            residual -= np.einsum("ij,ij->j", past, by_group.take(groups, axis=1))
            effects[0] += np.einsum("ij,ij->j", now, by_group.take(timeline.group[cases], axis=1))
        return effects


def _usual_errors(learner: Learner, errors: Floats) -> Floats:
    """Each member's MAE at the case's site and lead, shrunk towards how it compares with the others everywhere."""
    total, count = learner.walk.sums(errors, "site_lead", _SKILL_HALF_LIFE)
    pooled = learner.walk.mean(ratio(errors, learner.size[:, None]), "all", _SKILL_HALF_LIFE)
    usual = ratio(pooled, row_mean(pooled)[:, None]) * row_mean(ratio(total, count))[:, None]
    return ratio(total + _SKILL_PRIOR * fill(usual), count + _SKILL_PRIOR * np.isfinite(usual))


def group_means(past: Floats, residual: Floats, groups: Ints, count: int, prior: float) -> Floats:
    """(regimes, groups): the mean `residual`, weighted by the memberships `past` and shrunk towards zero."""
    totals = np.array([np.bincount(groups, membership * residual, count) for membership in past])
    cases = np.array([np.bincount(groups, membership, count) for membership in past])
    return totals / (cases + prior)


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
    if len(shifts) > 1:
        shifts.append(np.sum(shifts, axis=0) / np.sqrt(len(shifts)))
    shifts = [fill(regimes.learner.size * shift) for shift in shifts]
    pairs = [(weights, shift) for weights in regimes.weights(skill) for shift in shifts]
    return [regimes.adjustment(weights) + shift for weights, shift in pairs], [weights for weights, _ in pairs]


def default_output(walk: Walk, situation: Situation | None, *, clusters: int, seed: int) -> MethodOutput:
    learner = Learner(walk)
    regimes = Regimes(learner, seed)
    equal = among_present(np.ones_like(regimes.members) * regimes.freshness, regimes.members)
    member_weights = [equal, *regimes.weights()]
    plain = np.column_stack([regimes.adjustment(weights) for weights in member_weights])
    systems, fit = effects_by_system(regimes, situation, clusters)
    by_regime, regime_weights = proposals(regimes, systems)
    adjustments = np.column_stack([plain, *by_regime])
    shares = learner.combine(adjustments)
    weights = equal + sum(
        share[:, None] * (each - equal) for share, each in zip(shares.T, member_weights + regime_weights, strict=True)
    )
    return MethodOutput(
        learner.adjusted(adjustments, shares),
        comparisons={"Without regimes": fill(learner.adjusted(plain, learner.combine(plain)), learner.start)},
        evidence=RegimeEvidence(walk.archive.columns, regimes.members, weights, [fit] if fit else []),
        model_weights=weights,
        size_hint=1 + np.mean(systems, axis=0)[:, 1],
    )
