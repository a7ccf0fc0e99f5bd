"""The adjustments that compete in the best forecast, by the step that proposes them."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forecomb.best.regressors import refitted
from forecomb.best.signals import Signals
from forecomb.compute.arrays import Floats, side_by_side
from forecomb.compute.progress import report
from forecomb.compute.threads import on_each
from forecomb.learning.bias import proportional_bias
from forecomb.learning.learner import Learner
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation

BIAS, LINEAR, NONLINEAR, REGIMES = "Bias removal", "Regression", "Nonlinear regression", "Regime consensus"

_NEVER = 1e30  # a penalty that keeps a coefficient at 0


class Candidate(NamedTuple):
    step: str
    adjustment: Floats
    prior_weight: Floats | float = 0.0  # its share, until the record says otherwise


class Regression(NamedTuple):
    name: str
    families: tuple[str, ...] | None  # of `Signals`; None for all
    by: str
    penalty: float  # about the number of cases that a signal needs before it counts by half
    prior_weight: float
    grown_at: float = 20.0  # independent dates at which it has half of that: many signals need a long record
    half_life: float = np.inf  # dates
    outlier: float = 3.0  # error sizes; those that forget, or have few signals, must be free to follow a jump
    curves: bool = False
    constant: bool = False  # few have one: a bias that is only chance would otherwise enter through them all


FAMILIES: tuple[str, ...] = ("models", "spread", "last_error", "recent_errors", "last_observation", "climatology")
FAMILIES += ("recent_level", "share", "cycle", "history", "other_leads", "other_sites")
_MOS = ("climatology", "share", "last_error")  # slopes and persistence: all that a short record can tell
_PERSISTING = ("last_observation", "last_error", "recent_errors", "share")
_ALIKE = ("models", "cycle", "climatology", "recent_level", "share")
# The slowest first, so that the cores finish together.
REGRESSIONS = (
    Regression("nonlinear", None, "lead", 10.0, 2.0, curves=True),
    Regression("by site", None, "site", 20.0, 1.0),
    Regression("turning", None, "all", 8.0, 1.0, half_life=20.0, outlier=10.0, constant=True),
    # For models that are much alike. Its first years are wild, and would bury it in the record.
    Regression("nearly least squares", _ALIKE, "lead", 0.3, 10.0, grown_at=80.0),
    Regression("persisting errors", _PERSISTING, "band", 3.0, 1.0, grown_at=0.0),
    Regression("few signals by lead", _MOS, "band", 2.0, 2.0, grown_at=0.0, outlier=10.0, constant=True),
    Regression("few signals pooled", (*_MOS, "last_observation"), "all", 5.0, 1.0, grown_at=0.0, outlier=10.0),
)
_SHARE_PRIOR = 3.0  # it has one coefficient, and so is safe to start from


def candidates(learner: Learner, situation: Situation | None, regressors: dict[str, Any], seed: int) -> list[Candidate]:
    """Every adjustment to the learner's start. Regimes pay only where predictors tell more than the archive does."""
    regressions = _regressions(learner, regressors, seed)
    share = Candidate(BIAS, -proportional_bias(learner.walk, learner.start), _SHARE_PRIOR)
    return [share, *(_by_regime(learner, situation, seed) if situation else ()), *regressions]


def _by_regime(learner: Learner, situation: Situation, seed: int) -> list[Candidate]:
    regimes = soft.Regimes(learner, seed)
    found = soft.proposals(regimes, soft.effects_by_system(regimes, situation, None)[0])[0]
    return [Candidate(REGIMES, found[place]) for place in (len(found) // 2 - 1, -1)]


def _regressions(learner: Learner, regressors: dict[str, Any], seed: int) -> list[Candidate]:
    report("Gathering signals")
    features = _Features.of(learner)
    report("Fitting regressions")
    own = [Candidate(name, refitted(learner, features.linear, name, each, seed)) for name, each in regressors.items()]
    return [*on_each(partial(_regressed, learner, features), REGRESSIONS)[::-1], *own]


class _Features(NamedTuple):
    linear: np.ndarray
    families: np.ndarray  # of its columns
    curves: np.ndarray

    @classmethod
    def of(cls, learner: Learner) -> "_Features":
        names = ("constant", *FAMILIES)
        curves, *linear = on_each(partial(_family, learner, Signals(learner)), ("curves", *names))
        return cls(np.hstack(linear), np.repeat(names, [each.shape[1] for each in linear]), curves)


def _family(learner: Learner, signals: Signals, name: str) -> np.ndarray:
    columns = signals.curves() if name == "curves" else learner.standardised(getattr(signals, name)())
    return side_by_side(columns, np.float32) if columns else np.zeros((len(learner.miss), 0), np.float32)


def _regressed(learner: Learner, features: _Features, each: Regression) -> Candidate:
    table, families, curves = features
    if each.families is not None:
        chosen = np.isin(families, ("constant", *each.families))
        table, families = table.compress(chosen, axis=1), families[chosen]
    # A large table is not copied to leave one column out.
    penalty = np.where((families == "constant") & (not each.constant), _NEVER, each.penalty)
    penalty = np.append(penalty, [each.penalty] * (curves.shape[1] * each.curves))
    fitting: dict[str, Any] = {"penalty": penalty, "half_life": each.half_life, "outlier": each.outlier}
    fitted = learner.regress(table, each.by, more=curves if each.curves else None, **fitting)
    grown = 1 - 1 / (1 + (learner.independent_dates / each.grown_at) ** 2) if each.grown_at else 1.0
    return Candidate(NONLINEAR if each.curves else LINEAR, fitted, each.prior_weight * grown)
