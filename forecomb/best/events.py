"""The candidates for chances of an event. They pool log-odds, and so can be sharper than any one model."""

from typing import NamedTuple

import numpy as np

from forecomb.best.candidates import Candidate
from forecomb.best.signals import departures
from forecomb.compute.arrays import Floats, fill, ratio, take
from forecomb.core.distribution import expit, log_odds
from forecomb.learning.learner import Learner
from forecomb.learning.ridge import ridge
from forecomb.replay.earlier_runs import lagged_members

POOLED_ODDS = "Pooled odds"

_LEAST_CHANCE = 1e-3  # keeps log-odds finite
_CERTAINTY = 0.8  # a model's 0 or 1 is taken for this much, and the others' mean for the rest
_BIAS_SCALE = 0.3  # so that a bias is penalised more than a slope, since events cluster in time
_HALF_LIFE = 300.0  # dates
_NEWTON_STEPS = 4
_LEAST_VARIANCE = 0.01  # of an outcome; bounds the working response of one unexpected outcome
_SITE_SHRINKAGE = 5.0  # the summed variance of outcomes at which a site's own bias is halved


class LogisticFit(NamedTuple):
    by: str
    penalty: float  # ridge: the inverse of a coefficient's prior variance
    prior_weight: float
    wide: bool  # with each model, the site's bias, the last residual and the run before
    half_life: float = np.inf  # dates


# The weak penalties suit models with independent information. They start with little weight, and soon gain it there.
FITS = (
    LogisticFit("all", 60.0, 4.0, wide=True),
    LogisticFit("all", 10.0, 1.0, wide=False),
    LogisticFit("band", 16.0, 0.5, wide=False),
    LogisticFit("all", 15.0, 0.5, wide=True, half_life=100.0),
    LogisticFit("all", 2.0, 0.1, wide=True),
    LogisticFit("all", 0.1, 0.1, wide=False),
)


def event_candidates(learner: Learner) -> list[Candidate]:
    start = log_odds(np.clip(learner.start, _LEAST_CHANCE, 1 - _LEAST_CHANCE))
    few, more = _signals(learner, start)
    fits = np.column_stack([_logistic(learner, start, np.column_stack(few + more * each.wide), each) for each in FITS])
    weights = np.array([each.prior_weight for each in FITS]) * _likelihoods(learner, fits)
    return [Candidate(POOLED_ODDS, fit - learner.start, own) for fit, own in zip(fits.T, weights.T, strict=True)]


def _likelihoods(learner: Learner, chances: Floats) -> Floats:
    """Of the known outcomes under each column, over the highest. Least squares cannot tell the fits apart."""
    walk, observed = learner.walk, learner.walk.archive.observed[:, None]
    given = np.maximum(chances * observed + (1 - chances) * (1 - observed), _LEAST_CHANCE)
    counts = learner.pooling_weights("all") / walk.overlap
    logs = walk.sums(np.log(given) * counts[:, None], "all", _HALF_LIFE)[0]
    return np.exp(logs - logs.max(axis=1, keepdims=True))


def _signals(learner: Learner, start: Floats) -> tuple[list[Floats], list[Floats]]:
    """In log-odds. The slope on the distance from the usual chance may pass 1 (Satopää et al. 2014)."""
    walk, archive, chance = learner.walk, learner.walk.archive, expit(start)
    certain = np.isin(archive.forecasts, (0.0, 1.0))
    softened = _CERTAINTY * archive.forecasts + (1 - _CERTAINTY) * np.clip(archive.baseline, 0.05, 0.95)[:, None]
    odds = log_odds(np.clip(np.where(certain, softened, archive.forecasts), _LEAST_CHANCE, 1 - _LEAST_CHANCE))
    events, count = walk.sums(archive.observed, "site")
    frequency, mean = log_odds((events + 0.5) / (count + 1)), archive.mean_of(odds)
    residuals, variance = (
        walk.sums(each, "site")[0] for each in (learner.residual, chance * (1 - chance) + 0 * learner.residual)
    )
    usual = fill(walk.mean(mean, "site"), mean)
    biases = (np.ones(len(start)), usual - frequency, usual)
    few = [mean - start, mean - usual, *(_BIAS_SCALE * each for each in biases)]
    more = [ratio(residuals, variance + _SITE_SHRINKAGE), take(learner.residual, walk.latest("site"))]
    more += [take(start, lagged_members(walk, 2)[:, 1]) - start, *departures(walk, odds, start)]
    return list(map(fill, few)), list(map(fill, more))


def _logistic(learner: Learner, start: Floats, signals: Floats, fit: LogisticFit) -> Floats:
    """Ridge logistic regression with `start` as its offset, by Newton's method (Ranjan and Gneiting 2010).

    Each past case is linearised at what the step before forecast for it, which was known when it was issued.
    """
    walk, change = learner.walk, np.zeros(len(start))
    counts = learner.pooling_weights(fit.by) / walk.overlap
    for _ in range(_NEWTON_STEPS):
        chance = expit(start + change)
        variance = np.maximum(chance * (1 - chance), _LEAST_VARIANCE)
        working = change + (walk.archive.observed - chance) / variance
        change = ridge(walk, signals, working, fit.by, fit.penalty, fit.half_life, weights=variance * counts)
    return expit(start + change)
