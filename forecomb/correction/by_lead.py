"""Method 2 on an archive: one correction series for each site and lead."""

from typing import NamedTuple

import numpy as np

from forecomb.core.arrays import Floats, Ints, fill, side_by_side, take
from forecomb.core.compiled import compiled
from forecomb.correction.equation import GATE, WINDOW, Rule, continue_series, fit_start, observe, scratch, solve
from forecomb.correction.evidence import CorrectionEvidence
from forecomb.learning.learner import Learner
from forecomb.replay.method import Outcome
from forecomb.replay.slots import series_slots
from forecomb.replay.walk import Walk

# The default mode lets the record choose among these.
RULES = (
    Rule(1, 0.01, False, True),
    Rule(2, 0.01, False, True),
    Rule(4, 0.01, False, True),
    Rule(1, 0.1, False, True),
    Rule(2, 0.05, False, True),
    Rule(2, 0.025, True, True),
)
REPORT_RULE = Rule(2, 0.05, True, False)


class Prediction(NamedTuple):
    correction: Floats  # NaN until the equation can be fitted
    misfit: Floats  # the ratio of section 6.4


def predict(walk: Walk, slots: Ints, corrections: Floats, rule: Rule, *, with_misfit: bool = False) -> Prediction:
    """Each case's correction, predicted as many steps ahead as separate it from the last known one."""
    events, starts, _ = walk.tape("site_lead")
    return Prediction(*_play(events, starts, slots, corrections[:, None].copy(), *rule, with_misfit))


def paper_outcome(walk: Walk, *, rule: Rule, gate: str) -> Outcome:
    baseline, slots = walk.archive.baseline, series_slots(walk)
    corrections = walk.archive.observed - baseline
    predicted, misfit = predict(walk, slots, corrections, rule, with_misfit=True)
    predicted = np.clip(predicted, -1e30, 1e30)  # the report has no guard; this only keeps the scores finite
    saved = walk.sums(corrections**2 - (corrections - predicted) ** 2, "site_lead")[0]
    is_open = {"recent": misfit < GATE, "record": saved > 0}.get(gate, True) & np.isfinite(predicted)
    evidence = CorrectionEvidence(slots, is_open.astype(np.float64))
    return Outcome(baseline + predicted * is_open, evidence, {"Always correcting": baseline + fill(predicted)})


def default_outcome(walk: Walk, *, rules: tuple[Rule, ...] = RULES) -> Outcome:
    learner, slots = Learner(walk), series_slots(walk)
    adjustments = proposals(learner, slots, rules)
    weights = learner.combine(adjustments)
    published = paper_outcome(walk, rule=REPORT_RULE, gate="recent").forecast
    return Outcome(
        learner.adjusted(adjustments, weights),
        comparisons={"As published": fill(published, walk.archive.baseline)},
        evidence=CorrectionEvidence(slots, weights.sum(axis=1)),
    )


def by_rule(learner: Learner, slots: Ints, rules: tuple[Rule, ...]) -> list[Floats]:
    """Each rule's predicted corrections, held within reach of the errors seen so far."""
    walk, corrections = learner.walk, learner.miss
    limit = 5 * fill(learner.size) + np.abs(fill(take(corrections, walk.latest("site_lead"))))
    return [np.clip(fill(predict(walk, slots, corrections, rule).correction), -limit, limit) for rule in rules]


def proposals(learner: Learner, slots: Ints, rules: tuple[Rule, ...]) -> Floats:
    """One column for each rule, then the mean correction, then regressions on the newest errors at any lead."""
    walk, corrections = learner.walk, learner.miss
    mean, newest = walk.mean(corrections, "site_lead", shrink=2.0), walk.latest("site")
    shortest = take(corrections, newest)
    recent = [walk.mean(corrections, "site_lead", half_life, shrink=1.0) for half_life in (3.0, 15.0)]
    design = learner.standardised([learner.size, mean, shortest, take(shortest, newest), *recent])
    table = side_by_side(design or [np.zeros(len(corrections))], np.float32)
    regressions = [learner.regress(table, by, penalty=10.0) for by in ("site_lead", "band")]
    return np.column_stack([*by_rule(learner, slots, rules), mean, recent[1], *regressions])


@compiled
def _play(
    events: Ints,
    starts: Ints,
    slots: Ints,
    values: Floats,
    order: int,
    weight: float,
    fitted_start: bool,
    safeguards: bool,
    with_misfit: bool,
) -> tuple[Floats, Floats]:
    predicted, misfits = np.zeros(len(values)), np.zeros(len(values))
    work, coefficients = scratch(order, 1), np.zeros((1, order + 1))
    fitted, ahead, gap = np.zeros((WINDOW, 1)), np.zeros((1, 1)), np.zeros(1)
    gap[0] = np.nan
    for group in range(len(starts) - 1):
        recent, moments = np.zeros((WINDOW, 1)), np.zeros((order + 3, order + 1))
        last_slot, stale, solved, misfit = -WINDOW - 1, False, False, np.inf
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:
                if slots[~case] > last_slot:
                    for _ in range(min(slots[~case] - last_slot - 1, WINDOW)):
                        observe(recent, moments, gap, order, weight)
                    observe(recent, moments, values[~case], order, weight)
                    last_slot, stale = slots[~case], True
                continue
            if stale:
                solved, stale = solve(moments, 1, weight, safeguards, work, coefficients), False
                if solved and (fitted_start or with_misfit):
                    misfit = fit_start(recent, coefficients, weight, work, fitted)
            predicted[case], misfits[case] = np.nan, np.inf
            if solved:
                steps = max(slots[case] - last_slot, 1)
                continue_series(fitted if fitted_start else recent, coefficients, steps, work, ahead)
                # After a long gap the last ten corrections say nothing about now.
                predicted[case], misfits[case] = ahead[0, 0], misfit if steps <= 10 * WINDOW else np.inf
    return predicted, misfits
