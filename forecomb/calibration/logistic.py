"""Censored logistic regression for a centre and a log scale (Messner, Mayr, Wilks and Zeileis 2014)."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats, Ints, evenly_scattered
from forecomb.core.distribution import expit
from forecomb.replay.walk import Walk

_FIRST_FIT = 4  # run number
_REFIT_GROWTH = 1.08  # often, since each fit starts from the last and needs few steps
_STEPS = 3
_LONGEST_STEPS = (4.0, 0.7)  # of any case's centre and log scale; a full step from a poor start overshoots
_MOST_CASES = 4000  # spread over the whole record
_MOST_Z = 6.0  # scales; beyond this a residual no longer widens the fit
_LOG_SCALES = (-3.0, 2.5)  # around the usual error size
_WIDE = np.log(2.0)  # further widening is followed by half: at a peak, its predictors are all large and collinear
_SCALE_INFORMATION = (np.pi**2 + 3) / 9  # of one case, about the log scale of a logistic law
_LEAST_CURVATURE = 0.02  # keeps a step finite where every case is censored


@dataclass(frozen=True)
class Design:
    """One row for each case. Both tables have a constant first, and the target is in usual error sizes."""

    centre: Floats
    scale: Floats
    target: Floats
    side: Floats  # -1 where the outcome was at its lower bound, 1 at its upper, else 0
    weight: Floats


def predicted(walk: Walk, design: Design, penalties: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """Each case's centre and scale, from a fit to the cases known at the last refit. They start at 0 and 1.

    y ~ Logistic(x'b, exp(z'c)), censored at the bounds. b and c maximise the ridge-penalised likelihood.
    """
    centre, log_scale = np.zeros((2, len(design.target)))
    slopes = [np.zeros(table.shape[1]) for table in (design.centre, design.scale)]
    for known, cases in walk.refits(_FIRST_FIT, _REFIT_GROWTH):
        known = known[np.isfinite(design.target[known] * design.weight[known])]
        _improve(slopes, design, known, penalties)
        centre[cases], log_scale[cases] = design.centre[cases] @ slopes[0], design.scale[cases] @ slopes[1]
    log_scale = np.clip(log_scale, *_LOG_SCALES)
    return centre, np.exp(np.minimum(log_scale, (log_scale + _WIDE) / 2))


def _improve(slopes: list[Floats], design: Design, known: Ints, penalties: tuple[Floats, Floats]) -> None:
    """Fisher scoring, with a ridge."""
    share = min(_MOST_CASES / max(len(known), 1), 1)
    known = known[evenly_scattered(known) < share]
    if not len(known):
        return
    x, z, y, side = design.centre[known], design.scale[known], design.target[known], design.side[known]
    weight, exact = design.weight[known] / share, design.side[known] == 0
    for _ in range(_STEPS):
        scale = np.exp(np.clip(z @ slopes[1], *_LOG_SCALES))
        z_score = (y - x @ slopes[0]) / scale
        below = expit(z_score)
        score = np.where(exact, 2 * below - 1, below - (side < 0))
        curvature = np.where(exact, 1 / 3, np.maximum(below * (1 - below), _LEAST_CURVATURE))
        z_score = np.clip(z_score, -_MOST_Z, _MOST_Z)
        information = np.where(exact, _SCALE_INFORMATION, curvature * z_score**2 + np.abs(score * z_score))
        steps = ((x, score / scale, curvature / scale**2), (z, score * z_score - exact, information))
        for (table, gradient, hessian), slope, penalty, longest in zip(
            steps, slopes, penalties, _LONGEST_STEPS, strict=True
        ):
            matrix = (table.T * (weight * hessian)) @ table + np.diag(penalty)
            step = np.linalg.solve(matrix, (weight * gradient) @ table - penalty * slope)
            slope += step / max(np.abs(table @ step).max() / longest, 1)
