"""The adjustments that compete in the best forecast, by the step that proposes them."""

from collections.abc import Iterator

from forecomb.best.signals import Signals
from forecomb.core.arrays import Floats, fill
from forecomb.correction import by_lead
from forecomb.lagged.online import LaggedRuns
from forecomb.learning.learner import Learner
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation
from forecomb.replay.slots import series_slots

STEPS = ("Bias removal", "Correction series", "Lagged weights", "Regime consensus", "Chain of the three", "Regression")
_RULES = by_lead.RULES[:2]
_LAGS = 5


def candidates(learner: Learner, situation: Situation | None, seed: int) -> Iterator[tuple[str, list[Floats]]]:
    """For each of `STEPS`, its adjustments to the plain mean."""
    walk, mean = learner.walk, learner.start
    regimes = soft.Regimes(learner, seed)
    removal, sliding = regimes.mean - mean, walk.mean(learner.miss, "site_lead", 15.0, shrink=1.0)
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
    """All signals at several poolings and memories; and a few at a time, which learn from a shorter record."""
    signals = Signals(learner)
    constant, models, spread, errors, observation, climate, cycle, other = (
        learner.standardised(family())
        for family in (
            signals.constant,
            signals.models,
            signals.spread,
            signals.recent_errors,
            signals.last_observation,
            signals.climatology,
            signals.cycle,
            signals.other,
        )
    )
    everything = constant + models + spread + errors + observation + climate + cycle + other
    return [
        learner.regress(everything, "band", penalty=20.0, half_life=60.0, outlier=10.0),
        learner.regress(everything, "all", penalty=8.0),
        learner.regress(everything, "lead", penalty=5.0),
        learner.regress(everything, "site_lead", penalty=20.0),
        learner.regress(constant + models + spread, "lead", penalty=4.0, half_life=30.0, outlier=10.0),
        learner.regress(constant + models, "lead", penalty=0.1),
        learner.regress(constant + climate, "lead", penalty=2.0),
        learner.regress(constant + observation + errors, "band", penalty=3.0),
        learner.regress(constant + cycle, "band", penalty=2.0),
    ]
