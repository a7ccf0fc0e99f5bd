"""Method 2 on an archive: a correction series for each site and lead."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, take
from forecomb.compute.compiled import compiled
from forecomb.correction.equation import GATE, WINDOW, Rule, continue_series, fit_start, observe, scratch, solve
from forecomb.correction.evidence import CorrectionEvidence
from forecomb.learning.learner import Learner
from forecomb.learning.regression import Regressions
from forecomb.replay.method import MethodOutput
from forecomb.replay.playing import Events
from forecomb.replay.slots import series_slots
from forecomb.replay.walk import Walk

_EXCLUDING_PENALTY = 1e5  # holds a coefficient at about 0; a far larger one would cost precision
_PENALTY = 5.0  # about half the cases that a recent error needs before it counts by half

# The default mode weighs these by their past errors.
RULES = (
    Rule(1, 0.01, False, True),
    Rule(2, 0.01, False, True),
    Rule(4, 0.01, False, True),
    Rule(1, 0.1, False, True),
    Rule(2, 0.05, False, True),
    Rule(2, 0.025, True, True),
)
REPORT_RULE = Rule(2, 0.05, True, False)


def predict(walk: Walk, slots: Ints, corrections: Floats, rule: Rule, *, with_misfit: bool = False) -> Floats:
    """Each case's correction, predicted as many steps ahead as separate it from the last known one.

    A second row has the ratio of section 6.4. The first is NaN until the equation can be fitted.
    """
    events, starts, _ = walk.timeline("site_lead")
    values, both = np.append(corrections, np.nan)[:, None], np.repeat([[np.nan], [np.inf]], len(slots), axis=1)
    _play(events, starts, slots, values, rule, with_misfit, scratch(rule.order, 1), both)
    return both


def paper_output(walk: Walk, *, rule: Rule, gate: str) -> MethodOutput:
    baseline, slots = walk.archive.baseline, series_slots(walk)
    corrections = walk.archive.observed - baseline
    predicted, misfit = predict(walk, slots, corrections, rule, with_misfit=True)
    predicted = np.clip(predicted, -1e30, 1e30)  # the report has no guard; this only keeps the scores finite
    saved = walk.sums(corrections**2 - (corrections - predicted) ** 2, "site_lead")[0]
    is_open = {"recent": misfit < GATE, "record": saved > 0}.get(gate, True) & np.isfinite(predicted)
    evidence = CorrectionEvidence(slots, is_open.astype(np.float64))
    return MethodOutput(baseline + predicted * is_open, evidence, {"Always correcting": baseline + fill(predicted)})


def default_output(walk: Walk, *, rules: tuple[Rule, ...] = RULES) -> MethodOutput:
    learner, slots = Learner(walk), series_slots(walk)
    adjustments = proposals(learner, slots, rules)
    weights = learner.combine(adjustments)
    published = paper_output(walk, rule=REPORT_RULE, gate="recent").forecast
    return MethodOutput(
        learner.adjusted(adjustments, weights),
        comparisons={"As published": fill(published, walk.archive.baseline)},
        evidence=CorrectionEvidence(slots, weights.sum(axis=1)),
    )


def bounded(learner: Learner, predicted: Floats) -> Floats:
    """Predicted corrections, held near the errors seen so far."""
    limit = 5 * fill(learner.size) + np.abs(fill(take(learner.residual, learner.walk.latest("site_lead"))))
    return np.clip(fill(predicted), -limit, limit)


def proposals(learner: Learner, slots: Ints, rules: tuple[Rule, ...]) -> Floats:
    """One column for each rule, then the mean correction, then regressions on the newest errors at any lead."""
    walk, corrections = learner.walk, learner.residual
    mean, newest = walk.mean(corrections, "site_lead", shrink=2.0), walk.latest("site")
    shortest = take(corrections, newest)
    recent = [walk.mean(corrections, "site_lead", half_life, shrink=1.0) for half_life in (3.0, 15.0)]
    fits = Regressions(learner)
    features = fits.features([mean, shortest, take(shortest, newest), *recent])
    # Without the level: only corrections predict.
    penalty = np.array([_PENALTY, _EXCLUDING_PENALTY, *[_PENALTY] * len(features)])
    regressions = [
        fits.adjustment(np.column_stack([fits.basis(by), *features]), by, penalty=penalty)
        for by in ("site_lead", "band")
    ]
    by_rule = [bounded(learner, predict(walk, slots, corrections, rule)[0]) for rule in rules]
    return np.column_stack([*by_rule, mean, recent[1], *regressions])


@compiled
def _play(
    events: Events, starts: Ints, slots: Ints, values: Floats, rule: Rule, with_misfit: bool, work: Floats, both: Floats
) -> None:
    """As `method_2` in tests/correction/plain.py, along the timeline. The last of `values` stands for a gap."""
    order, weight, fitted_start, safeguards = rule
    predicted, misfits = both[0], both[1]
    coefficients, fitted, ahead = np.zeros((1, order + 1)), np.zeros((WINDOW, 1)), np.zeros((1, 1))
    for group in range(len(starts) - 1):
        recent, moments = np.zeros((WINDOW, 1)), np.zeros((order + 3, order + 1))
        start, last_slot, updated, solved, misfit = recent, -WINDOW - 1, False, False, np.inf
        for place in range(starts[group], starts[group + 1]):
            case = events[place]
            if case < 0:  # an observation has arrived
                if slots[~case] > last_slot:
                    for missing in range(min(slots[~case] - last_slot - 1, WINDOW), -1, -1):
                        observe(recent, moments, values[-1 if missing else ~case], order, weight)
                    last_slot, updated = slots[~case], True
                continue
            if updated:
                solved, updated = solve(moments, 1, weight, safeguards, work, coefficients), False
                if solved and (fitted_start or with_misfit):
                    misfit = fit_start(recent, coefficients, weight, work, fitted)
                    start = fitted if fitted_start else recent
            if solved:
                steps = max(slots[case] - last_slot, 1)
                continue_series(start, coefficients, steps, work, ahead)
                # After a long gap the last ten corrections say nothing about now.
                predicted[case], misfits[case] = ahead[0, 0], misfit if steps <= 10 * WINDOW else np.inf
