"""The adjustments that compete in the best forecast, by the step that proposes them."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forecomb.best.averages import averages
from forecomb.best.regressors import refitted
from forecomb.best.signals import Signals
from forecomb.compute.arrays import Floats, Ints, side_by_side
from forecomb.compute.progress import report
from forecomb.compute.threads import on_each
from forecomb.correction.by_lead import within_reach
from forecomb.correction.first_order import first_order
from forecomb.lagged.online import LaggedRuns
from forecomb.learning.bias import shrunk_bias
from forecomb.learning.learner import Learner
from forecomb.regimes import soft
from forecomb.regimes.predictors import Situation
from forecomb.replay.earlier_runs import lagged_members
from forecomb.replay.slots import series_slots
from forecomb.replay.walk import Walk

_EQUATION_WEIGHT = 0.01  # of each new correction: only the slow equation of order 1, as the regressions cover the rest
_LAGS = 5  # runs; older ones seldom add anything
_EARLIER_RUNS = 6  # as signals, where the oldest are averaged
_SLIDING_MEMORY = 15.0  # dates: near the regime paper's 14 days


class Candidate(NamedTuple):
    step: str
    adjustment: Floats
    prior_weight: Floats | float = 0.0  # its share of the weight, until the record says otherwise


class Regression(NamedTuple):
    families: tuple[str, ...]  # of `Signals`
    by: str
    penalty: float  # about the number of cases that a signal needs before it counts by half
    half_life: float = np.inf  # dates
    outlier: float = 3.0  # error sizes; those that forget must be free to follow a jump, and so allow 10
    prior_weight: float = 0.0
    grown_at: float = 0.0  # independent dates at which it has half its prior_weight


_LINEAR: tuple[str, ...] = ("constant", "models", "spread", "recent_errors", "last_observation", "climatology", "cycle")
_LINEAR += ("history", "other_leads", "other_sites")
_REGRESSIONS = (
    Regression(_LINEAR, "band", 20.0, half_life=60.0, outlier=10.0, prior_weight=1.0),  # relations that drift
    Regression(_LINEAR, "all", 8.0, half_life=20.0, outlier=10.0, prior_weight=1.0),  # or that turn within weeks
    Regression(_LINEAR, "all", 8.0, prior_weight=1.0),  # short records, which need every case
    Regression(_LINEAR, "site_lead", 20.0, prior_weight=1.0),  # long records, whose sites differ
    # Nearly least squares, for models that are much alike. Its first years are wild, and would bury it in the record.
    Regression(("constant", "models", "cycle", "climatology"), "lead", 0.3, prior_weight=10.0, grown_at=80.0),
    Regression(("constant", "climatology"), "lead", 2.0),  # damps a forecast that has lost its skill
    Regression(("constant", "last_observation", "recent_errors"), "band", 3.0, prior_weight=1.0),  # errors that persist
)
_NONLINEAR = Regression(_LINEAR, "lead", 10.0, prior_weight=2.0)  # with the curves besides


def candidates(
    walk: Walk, situation: Situation | None, regressors: dict[str, Any], seed: int
) -> tuple[Learner, list[Candidate]]:
    """Every adjustment to the plain mean, step by step, and the learner that made them."""
    learner, earlier_runs = Learner(walk), lagged_members(walk, _EARLIER_RUNS)
    regressions = _regressions(learner, earlier_runs, regressors, seed)  # first, as they need the most memory
    papers = _from_the_papers(learner, earlier_runs[:, :_LAGS], situation, seed)
    return learner, [*papers, *(Candidate("Robust averages", each) for each in averages(learner)), *regressions]


def _regressions(learner: Learner, earlier_runs: Ints, regressors: dict[str, Any], seed: int) -> list[Candidate]:
    report("Gathering signals")
    features = _Features.of(learner, earlier_runs)
    # The slowest first, so that the cores finish together.
    nonlinear, *linear = on_each(partial(_regressed, learner, features), (_NONLINEAR, *_REGRESSIONS))
    own = [Candidate(name, refitted(learner, features.linear, name, each, seed)) for name, each in regressors.items()]
    return [*linear, nonlinear, *own]


class _Features(NamedTuple):
    linear: np.ndarray
    families: np.ndarray  # of its columns
    curves: np.ndarray

    @classmethod
    def of(cls, learner: Learner, earlier_runs: Ints) -> "_Features":
        curves, *linear = on_each(partial(_family, learner, Signals(learner, earlier_runs)), ("curves", *_LINEAR))
        report("Fitting regressions")
        return cls(np.hstack(linear), np.repeat(_LINEAR, [each.shape[1] for each in linear]), curves)


def _family(learner: Learner, signals: Signals, name: str) -> np.ndarray:
    columns = signals.curves() if name == "curves" else learner.standardised(getattr(signals, name)())
    return side_by_side(columns, np.float32) if columns else np.zeros((len(learner.miss), 0), np.float32)


def _regressed(learner: Learner, features: _Features, each: Regression) -> Candidate:
    chosen = np.isin(features.families, each.families)
    table = features.linear if chosen.all() else features.linear.compress(chosen, axis=1)
    step, more = ("Nonlinear regression", features.curves) if each is _NONLINEAR else ("Regression", None)
    fitted = learner.regress(
        table, each.by, penalty=each.penalty, half_life=each.half_life, outlier=each.outlier, more=more
    )
    grown = 1 - 1 / (1 + (learner.independent_dates / each.grown_at) ** 2) if each.grown_at else 1.0
    return Candidate(step, fitted, each.prior_weight * grown)


def _from_the_papers(learner: Learner, lags: Ints, situation: Situation | None, seed: int) -> list[Candidate]:
    report("Following the bias")
    walk, mean = learner.walk, learner.start
    regimes = soft.Regimes(learner, seed)
    by_regime = soft.proposals(regimes, soft.effects_by_system(regimes, situation, None)[0])[0]
    lagged = LaggedRuns(walk, regimes.mean, lags).adjustments(walk.tape("lead"))[:, -1]
    corrections = within_reach(learner, first_order(walk, series_slots(walk), learner.miss, _EQUATION_WEIGHT))
    removal = regimes.mean - mean
    steps = {
        "Bias removal": [removal, -shrunk_bias(walk, mean, _SLIDING_MEMORY)],
        "Correction series": [corrections],
        "Lagged weights": [removal + lagged],
        "Regime consensus": [by_regime[len(by_regime) // 2 - 1], by_regime[-1]],
    }
    return [Candidate(step, adjustment) for step, adjustments in steps.items() for adjustment in adjustments]
