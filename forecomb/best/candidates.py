"""The adjustments that compete in the best forecast, by the step that proposes them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forecomb.best.signals import Signals
from forecomb.core.arrays import Floats, fill
from forecomb.correction import by_lead
from forecomb.lagged.online import LaggedRuns
from forecomb.learning.learner import Learner
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation
from forecomb.replay.slots import series_slots

STEPS = ("Bias removal", "Correction series", "Lagged weights", "Regime consensus", "Chain of the three", "Regression")
_RULES = by_lead.RULES[:2]  # the slow equations of order 1 and 2; the regressions cover the rest
_LAGS = 5  # runs; older ones seldom add anything
_SLIDING_MEMORY = 15.0  # dates: near the regime paper's 14 days


class Regression(NamedTuple):
    families: tuple[str, ...]  # of `Signals`
    by: str
    penalty: float  # about the number of cases that a signal needs before it counts by half
    half_life: float = np.inf  # dates
    outlier: float = 3.0  # error sizes; those that forget must be free to follow a jump, and so allow 10


_ALL = ("constant", "models", "spread", "recent_errors", "last_observation", "climatology", "cycle", "other")
_REGRESSIONS = (
    Regression(_ALL, "band", penalty=20.0, half_life=60.0, outlier=10.0),  # relations that drift
    Regression(_ALL, "all", penalty=8.0),  # short records, which need every case
    Regression(_ALL, "lead", penalty=5.0),
    Regression(_ALL, "site_lead", penalty=20.0),  # long records, whose sites differ
    Regression(("constant", "models", "spread"), "lead", penalty=4.0, half_life=30.0, outlier=10.0),  # drifting skill
    Regression(("constant", "models"), "lead", penalty=0.1),  # nearly least squares, for models that are much alike
    Regression(("constant", "climatology"), "lead", penalty=2.0),  # damps a forecast that has lost its skill
    Regression(("constant", "last_observation", "recent_errors"), "band", penalty=3.0),  # errors that persist
    Regression(("constant", "cycle"), "band", penalty=2.0),  # errors that follow the clock or the calendar
)


def candidates(learner: Learner, situation: Situation | None, seed: int) -> Iterator[tuple[str, list[Floats]]]:
    """For each of `STEPS`, its adjustments to the plain mean."""
    walk, mean = learner.walk, learner.start
    regimes = soft.Regimes(learner, seed)
    removal, sliding = regimes.mean - mean, walk.mean(learner.miss, "site_lead", _SLIDING_MEMORY, shrink=1.0)
    yield STEPS[0], [removal, fill(sliding)]

    corrections = by_lead.by_rule(learner, series_slots(walk), _RULES)
    yield STEPS[1], corrections

    def lagged(adjustment: Floats) -> Floats:
        return adjustment + LaggedRuns(walk, mean + adjustment, _LAGS).adjustments(walk.tape("lead"))[:, -1]

    yield STEPS[2], [lagged(removal)]

    by_regime = soft.proposals(regimes, soft.effects_by_system(regimes, situation, None)[0])[0]
    by_regime = [by_regime[len(by_regime) // 2 - 1], by_regime[-1]]
    yield STEPS[3], by_regime
    del regimes
    yield STEPS[4], [lagged(corrections[0]) + by_regime[0] - removal]
    yield STEPS[5], _regressions(learner)


def _regressions(learner: Learner) -> list[Floats]:
    signals = Signals(learner)
    features = {family: learner.standardised(getattr(signals, family)()) for family in _ALL}
    return [
        learner.regress(
            [x for name in families for x in features[name]], by, penalty=penalty, half_life=memory, outlier=far
        )
        for families, by, penalty, memory, far in _REGRESSIONS
    ]
