"""The adjustments that compete in the best forecast, by the step that proposes them."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forecomb.best.averages import averages
from forecomb.best.regressors import refitted
from forecomb.best.signals import Signals
from forecomb.core.arrays import Floats, side_by_side
from forecomb.core.compiled import at_once
from forecomb.correction import by_lead
from forecomb.lagged.online import LaggedRuns
from forecomb.learning.bias import trusted_bias
from forecomb.learning.learner import Learner
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation
from forecomb.replay.slots import series_slots

_RULES = by_lead.RULES[:1]  # the slow equation of order 1; the regressions cover the rest
_LAGS = 5  # runs; older ones seldom add anything
_SLIDING_MEMORY = 15.0  # dates: near the regime paper's 14 days


class Candidate(NamedTuple):
    step: str
    adjustment: Floats
    favour: Floats | float = 0.0  # its share of the weight, until the record says otherwise


class Regression(NamedTuple):
    families: tuple[str, ...]  # of `Signals`
    by: str
    penalty: float  # about the number of cases that a signal needs before it counts by half
    half_life: float = np.inf  # dates
    outlier: float = 3.0  # error sizes; those that forget must be free to follow a jump, and so allow 10
    favour: float = 0.0
    grown_at: float = 0.0  # independent dates at which it has half its favour


_LINEAR = ("constant", "models", "spread", "recent_errors", "last_observation", "climatology", "cycle", "other")
_REGRESSIONS = (
    Regression(_LINEAR, "band", 20.0, half_life=60.0, outlier=10.0, favour=1.0),  # relations that drift
    Regression(_LINEAR, "all", 8.0, half_life=20.0, outlier=10.0, favour=1.0),  # or that turn within weeks
    Regression(_LINEAR, "all", 8.0, favour=1.0),  # short records, which need every case
    Regression(_LINEAR, "site_lead", 20.0, favour=1.0),  # long records, whose sites differ
    # Nearly least squares, for models that are much alike. Its first years are wild, and would bury it in the record.
    Regression(("constant", "models", "cycle", "climatology"), "lead", 0.3, favour=10.0, grown_at=80.0),
    Regression(("constant", "climatology"), "lead", 2.0),  # damps a forecast that has lost its skill
    Regression(("constant", "last_observation", "recent_errors"), "band", 3.0, favour=1.0),  # errors that persist
)
_NONLINEAR = Regression((*_LINEAR, "curves"), "lead", 10.0, favour=2.0)


def candidates(
    learner: Learner, situation: Situation | None, regressors: dict[str, Any], seed: int
) -> Iterator[Candidate]:
    """Every adjustment to the plain mean, step by step."""
    papers, (features, columns) = at_once(
        [lambda: list(_from_the_papers(learner, situation, seed)), lambda: _features(learner)]
    )
    yield from (Candidate(step, adjustment) for step, adjustments in papers for adjustment in adjustments)
    yield from (Candidate("Robust averages", adjustment) for adjustment in averages(learner))
    # The slowest first, so that the cores finish together.
    order = (_NONLINEAR, *_REGRESSIONS)
    nonlinear, *linear = at_once([partial(_regressed, learner, features, columns, each) for each in order])
    yield from (*linear, nonlinear)
    design = features[:, [column for family in _LINEAR for column in columns[family]]] if regressors else features
    yield from (Candidate(name, refitted(learner, design, name, each, seed)) for name, each in regressors.items())


def _features(learner: Learner) -> tuple[np.ndarray, dict[str, range]]:
    """One table for all the regressions, and each family's columns in it."""
    signals, columns = Signals(learner), {}
    listed: list[np.ndarray] = [np.zeros(len(learner.miss), np.float32)]  # so that the table is never empty
    for name in _NONLINEAR.families:
        family = signals.curves() if name == "curves" else learner.standardised(getattr(signals, name)())
        columns[name] = range(len(listed), len(listed) + len(family))
        listed += family
    return side_by_side(listed, np.float32), columns


def _regressed(learner: Learner, features: np.ndarray, columns: dict[str, range], each: Regression) -> Candidate:
    chosen = [column for family in each.families for column in columns[family]]
    fitted = learner.regress(
        features, each.by, penalty=each.penalty, half_life=each.half_life, outlier=each.outlier, columns=chosen
    )
    grown = 1 - 1 / (1 + (learner.independent_dates / each.grown_at) ** 2) if each.grown_at else 1.0
    return Candidate("Nonlinear regression" if each is _NONLINEAR else "Regression", fitted, each.favour * grown)


def _from_the_papers(learner: Learner, situation: Situation | None, seed: int) -> Iterator[tuple[str, list[Floats]]]:
    walk, mean, regimes = learner.walk, learner.start, soft.Regimes(learner, seed)
    removal = regimes.mean - mean
    yield "Bias removal", [removal, -trusted_bias(walk, mean, _SLIDING_MEMORY)]
    yield "Correction series", by_lead.by_rule(learner, series_slots(walk), _RULES)
    yield "Lagged weights", [removal + LaggedRuns(walk, regimes.mean, _LAGS).adjustments(walk.tape("lead"))[:, -1]]
    by_regime = soft.proposals(regimes, soft.effects_by_system(regimes, situation, None)[0])[0]
    yield "Regime consensus", [by_regime[len(by_regime) // 2 - 1], by_regime[-1]]
