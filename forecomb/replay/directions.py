"""Directions, moved by whole turns so that ordinary arithmetic works on each case."""

from dataclasses import replace
from functools import partial

import numpy as np

from forecomb.compute.arrays import Bools, Floats, group_ids
from forecomb.core.archive import Archive
from forecomb.core.quantity import kind_by_name
from forecomb.core.series import Series
from forecomb.kinds.direction import FULL_TURN, Direction
from forecomb.replay.walk import Walk

_WRAPPED = 300.0  # a model this far from the observation was in truth close, on the other side of north
_OPPOSITE = (120.0, 240.0)  # on a line, such errors would be commoner than those wrapped ones
_FEWEST_WRAPPED = 3
_WRAPPED_OVER_OPPOSITE = 2.0


def unwrapped(archive: Archive, *, by_errors: bool = True) -> Archive:
    """Each value within half a turn of its case's circular mean, and that mean near the earlier runs' for its time.

    With `by_errors`, values that nothing names as directions are taken as such once their errors show it.
    """
    circular = np.full(len(archive), (named := named_kind(archive)) == "direction")
    if by_errors and not named and _wrapped(archive).sum() >= _FEWEST_WRAPPED:
        circular = shown_to_be_directions(Walk(archive), clues(archive))
    if not circular.any():
        return archive
    values = archive.every_value()
    mean = Direction().mean(values.value, partial(np.bincount, values.case)) % FULL_TURN
    target = group_ids(archive.site, archive.valid)
    mean = _near(mean, mean[np.unique(target, return_index=True)[1]][target], circular)
    values = replace(values, value=_near(values.value, mean[values.case], circular[values.case]))
    forecasts, spread = values.summarised(archive.forecasts.shape, archive.freshness)
    observed = _near(archive.observed, mean, circular)
    return replace(archive, forecasts=forecasts, spread=spread, observed=observed, circular=circular)


def _near(values: Floats, centre: Floats, circular: Bools) -> Floats:
    return np.where(circular, Direction().near(values, centre), values)


def named_kind(data: Archive | Series) -> str | None:
    """What the user or the name says of the quantity. Where neither does, the errors may show a direction."""
    return kind_by_name(data.name, data.units) if data.quantity == "auto" else data.quantity


def clues(archive: Archive) -> Bools:
    """(cases, 4): wrapped round north from the west, or from the east; opposite; outside the circle."""
    residual = np.abs(archive.forecasts - archive.observed[:, None])
    values = np.column_stack([archive.forecasts, archive.observed])
    outside = ((values < 0) | (values > FULL_TURN)).any(axis=1)
    opposite = ((residual > _OPPOSITE[0]) & (residual < _OPPOSITE[1])).all(axis=1, where=np.isfinite(residual))
    wrapped, west = _wrapped(archive), archive.observed >= _WRAPPED
    found = np.column_stack([wrapped & west, wrapped & ~west, opposite, outside])
    return found & np.isfinite(archive.observed)[:, None]


def shown_to_be_directions(walk: Walk, counts: Bools | Floats) -> Bools:
    """The cases from the run by which the known clues show directions. A case may count those of many sites."""
    runs = len(walk.run_times)
    west, east, opposite, outside = (np.cumsum(np.bincount(walk.release, each, runs))[walk.run] for each in counts.T)
    enough = np.maximum(_FEWEST_WRAPPED, _WRAPPED_OVER_OPPOSITE * opposite)
    # Faults of one model, or of one observation, err on one side only.
    return np.logical_or.accumulate((outside == 0) & (np.minimum(west, east) > 0) & (west + east >= enough))


def _wrapped(archive: Archive) -> Bools:
    residual = np.abs(archive.forecasts - archive.observed[:, None])
    return np.asarray(((residual > _WRAPPED) & (residual <= FULL_TURN)).any(axis=1))
