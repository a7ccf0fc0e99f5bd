"""How much less sure a forecast is without some of its models, and which of those that matter are missing today."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, evenly_scattered, fill, group_ids, ratio, row_mean
from forecomb.core.archive import Archive
from forecomb.core.errors import some
from forecomb.core.notes import Kind, Note
from forecomb.core.spread import OVERDUE
from forecomb.learning.error_size import error_size
from forecomb.replay.walk import Walk

SKILL_POWER = 2.0  # of 1 / MSE: about how sharply the methods that weigh models do so

_FIRST_FIT, _REFIT_GROWTH = 5, 1.15  # run number, and its factor to the next fit
_MOST_CASES = 4000  # spread over the whole record
_PRIOR_CASES = 8.0  # at the average model's variance, and the average pair's correlation
_MOST_ERROR = 6.0  # times the case's usual error
_FACTORS = (0.7, 8.0)
_MATTERS = 0.15  # of the weight
_RUNS_LOOKED_AT, _REGULAR = 20, 0.7  # a model is expected where it was on time in this share of so many runs
_GONE_AFTER = 14  # runs; after so many a model has left, which is no news


def absence_factor(walk: Walk, power: float) -> Floats | float:
    """The error to expect from each case's models, over that from all the models known so far.

    sqrt(w'Sw / v'Sv), with S the models' error covariance in error sizes (Bates and Granger 1969). v is
    proportional to MSE^-power, and w is the same for the models present. So it is known for a set never yet seen.
    A late run has its variance raised, and its weight lowered, by its freshness.
    """
    archive, factor = walk.archive, np.ones(len(walk.archive))
    if archive.freshness is None and np.isfinite(archive.forecasts).all():
        return 1.0
    size = error_size(walk, archive.observed - archive.baseline, recent=np.inf)
    errors = np.clip(ratio(archive.forecasts - archive.observed[:, None], size[:, None]), -_MOST_ERROR, _MOST_ERROR)
    freshness = fill(archive.weights_by_age)
    for known, cases in walk.refits(_FIRST_FIT, _REFIT_GROWTH):
        known = known[evenly_scattered(known) * len(known) < _MOST_CASES]
        seen = np.isfinite(errors[known]).any(axis=0)
        if seen.sum() < 2:
            continue
        covariance, present = _covariance(errors[known][:, seen]), freshness[cases][:, seen]
        skill = np.diag(covariance) ** -power
        weights = ratio(skill * present**0.75, (skill * present).sum(axis=1, keepdims=True))
        own, usual = np.einsum("ij,ij->i", weights @ covariance, weights), skill @ covariance @ skill / skill.sum() ** 2
        whole = (present == 1).all(axis=1)
        factor[cases] = np.where(whole, 1.0, np.sqrt(np.maximum(fill(ratio(own, usual), 1.0), 0)))
    return np.clip(factor, *_FACTORS)


def _covariance(errors: Floats) -> Floats:
    """From the cases that each pair shares, shrunk to the average model and the average pair."""
    present = np.isfinite(errors).astype(np.float64)
    centred, counts = fill(errors - row_mean(errors.T)), present.T @ present
    squares = (centred**2).sum(axis=0)
    variance = (squares + _PRIOR_CASES * squares.sum() / present.sum()) / (np.diag(counts) + _PRIOR_CASES) + 1e-12
    own = (centred**2).T @ present
    correlation, pairs = ratio(centred.T @ centred, np.sqrt(own * own.T), 0.0), counts - np.diag(np.diag(counts))
    usual = ratio((correlation * pairs).sum(), pairs.sum(), 0.5)
    correlation = (pairs * correlation + _PRIOR_CASES * usual) / (pairs + _PRIOR_CASES)
    np.fill_diagonal(correlation, 1.0)
    return np.maximum(correlation, 0) * np.sqrt(np.outer(variance, variance))


def absence_notes(archive: Archive) -> list[Note]:
    """One for each model that is expected in the newest run, carries weight, and is missing or overdue."""
    on_time = fill(archive.weights_by_age) > OVERDUE
    newest = np.flatnonzero(archive.init == archive.init[-1])
    if on_time[newest].all():
        return []
    track = group_ids(archive.site, archive.lead)
    order = np.argsort(track, kind="stable")
    edges = np.searchsorted(track[order], [track[newest], track[newest] + 1])
    expected = np.array([_expected(on_time[order[first : last - 1]]) for first, last in edges.T])
    squares = (archive.forecasts - archive.observed[:, None]) ** 2
    skill = np.maximum(fill(row_mean(ratio(squares, row_mean(squares)[:, None]).T), 1.0), 1e-6) ** -SKILL_POWER
    share = ratio(skill, ((expected | on_time[newest]) @ skill)[:, None])
    missed = (expected & ~on_time[newest] & (share >= _MATTERS))[:, : len(archive.own_models)]
    return [_note(archive, int(model), newest[missed[:, model]]) for model in np.flatnonzero(missed.any(axis=0))]


def _expected(on_time: np.ndarray) -> np.ndarray:
    """For each model, from the earlier cases of one site and lead: it was regular up to a recent run."""
    recent = on_time[::-1][: _GONE_AFTER + _RUNS_LOOKED_AT]
    if len(recent) < 2:
        return np.zeros(on_time.shape[1], bool)
    missed, back = recent.argmax(axis=0), np.arange(len(recent))[:, None]
    looked_at = (back >= missed) & (back < missed + _RUNS_LOOKED_AT)
    return (missed < _GONE_AFTER) & (
        (recent & looked_at).sum(axis=0) >= _REGULAR * np.maximum(looked_at.sum(axis=0), 2)
    )


def _note(archive: Archive, model: int, cases: Ints) -> Note:
    name, sites = archive.models[model], np.unique(archive.site[cases])
    everywhere = len(sites) == len(np.unique(archive.site[archive.init == archive.init[-1]]))
    where = "" if everywhere else f" at {some(archive.sites[site] for site in sites)}"
    text = f"Model {name} is missing from the newest run{where}."
    if archive.age is not None and (age := float(archive.age[cases, model].max())):
        runs = np.unique(archive.init)
        last = archive.clock.label(runs[np.abs(runs[-1] - age - runs).argmin()])
        text = f"Model {name} is late{where}: its run of {last} stands in as far as it reaches, with less weight."
    return Note(Kind.ABSENCE, f"{text} The range allows for that.", rows=tuple(cases.tolist()), model=name)
