"""The adjustments that compete in the best forecast, by the step that proposes them."""

from typing import Any, NamedTuple

import numpy as np

from forecomb.best.regressors import refitted
from forecomb.best.signals import Signals
from forecomb.compute.arrays import Floats, side_by_side
from forecomb.compute.progress import report
from forecomb.learning.bias import proportional_bias
from forecomb.learning.learner import Learner
from forecomb.learning.regression import MOST_ADJUSTMENT, Regressions
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation

BIAS, LINEAR, NONLINEAR, REGIMES = "Bias removal", "Regression", "Nonlinear regression", "Regime consensus"


class Candidate(NamedTuple):
    step: str
    adjustment: Floats
    prior_weight: Floats | float = 0.0  # in the stack, relative to the other candidates'
    is_fallback: bool = False  # takes part of the weight that the stack lacks the evidence for


class Regression(NamedTuple):
    name: str
    families: tuple[str, ...] | None  # of `Signals`; None for all
    by: str
    penalty: float  # ridge; about half the cases at which a coefficient is shrunk by half
    prior_weight: float
    half_life: float = np.inf  # dates
    variance_power: float = 1.0  # see `Regressions.adjustment`
    curves: bool = False  # whether `Signals.curves` joins them
    limit: float = MOST_ADJUSTMENT  # error sizes
    is_fallback: bool = False


FAMILIES: tuple[str, ...] = ("models", "spread", "last_error", "recent_errors", "last_observation", "last_step")
FAMILIES += ("share", "cycle", "anniversary", "history", "other_leads", "other_sites")
_LOCAL = ("models", "last_observation", "last_error", "share", "other_leads")
REGRESSIONS = (
    # Errors are autocorrelated, and the short leads show them first. This acts without evidence, so its limit is low.
    Regression("fallback", ("last_observation",), "all", 6.0, 0.0, half_life=2.0, limit=0.7, is_fallback=True),
    Regression("few signals by site", ("last_observation", "last_error"), "site_band", 4.0, 0.5, variance_power=0.0),
    Regression("few signals by lead", ("share", "last_error"), "band", 2.0, 1.0, variance_power=0.5),
    Regression("models and cycle", ("models", "cycle", "share"), "band", 1.0, 0.5),
    Regression("by site", _LOCAL, "site", 15.0, 0.5),
    Regression("short half-life", None, "all", 5.0, 1.0, half_life=15.0),
    Regression("nonlinear", None, "band", 20.0, 2.0, curves=True),
)
_SHARE_PRIOR = 1.0  # as much as a small regression, since it has one coefficient
# Times the penalty. These two are often worth much, and a curve seldom is.
_PENALTIES = {"models": 0.25, "last_observation": 0.25, "curves": 2.0}


def candidates(learner: Learner, situation: Situation | None, regressors: dict[str, Any], seed: int) -> list[Candidate]:
    """Every adjustment to the learner's start. Regimes pay only where predictors tell more than the archive does."""
    bias = proportional_bias(learner.walk, learner.start)
    regressions = _regressions(learner, bias, regressors, seed)
    share = Candidate(BIAS, -bias, _SHARE_PRIOR)
    return [share, *(_by_regime(learner, situation, seed) if situation else ()), *regressions]


def _by_regime(learner: Learner, situation: Situation, seed: int) -> list[Candidate]:
    regimes = soft.Regimes(learner, seed)
    found = soft.proposals(regimes, soft.effects_by_system(regimes, situation, None)[0])[0]
    return [Candidate(REGIMES, found[place]) for place in (len(found) // 2 - 1, -1)]


def _regressions(learner: Learner, bias: Floats, regressors: dict[str, Any], seed: int) -> list[Candidate]:
    report("Gathering signals")
    fits = Regressions(learner)
    linear, families, curves = _features(fits, Signals(learner, bias))
    report("Fitting regressions")

    def regressed(each: Regression) -> Candidate:
        chosen = np.isin(families, ("constant", "level", *(each.families or FAMILIES)))
        table = linear if chosen.all() else linear.compress(chosen, axis=1)
        if each.by.startswith("site"):
            table = np.hstack([fits.basis(each.by), table[:, 2:]])
        more = curves if each.curves else None
        names = [*families[chosen], *["curves"] * (curves.shape[1] * each.curves)]
        penalty = np.array([each.penalty * _PENALTIES.get(name, 1.0) for name in names])
        fitted = fits.adjustment(table, each.by, penalty, each.half_life, each.variance_power, more, each.limit)
        return Candidate(NONLINEAR if each.curves else LINEAR, fitted, each.prior_weight, each.is_fallback)

    own = [Candidate(name, refitted(fits, linear, name, each, seed)) for name, each in regressors.items()]
    return [*map(regressed, REGRESSIONS), *own]


def _features(fits: Regressions, signals: Signals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The table of linear features, the family of each of its columns, and the table of curves."""
    curves, *linear = (_family(fits, signals, name) for name in ("curves", *FAMILIES))
    families = np.repeat(FAMILIES, [each.shape[1] for each in linear])
    return np.hstack([fits.basis("all"), *linear]), np.append(["constant", "level"], families), curves


def _family(fits: Regressions, signals: Signals, name: str) -> np.ndarray:
    columns = fits.features(getattr(signals, name)())
    return side_by_side(columns, np.float32) if columns else np.zeros((len(signals.residual), 0), np.float32)
