"""Directions, moved by whole turns so that ordinary arithmetic works on each case."""

from dataclasses import replace

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Bools, Floats, group_ids
from forecomb.core.quantity import FULL_TURN, kind_by_name, turn
from forecomb.core.spread import Values
from forecomb.replay.walk import Walk

_WRAPPED = 300.0  # a model this far from the observation was in truth close, on the other side of north
_OPPOSITE = (120.0, 240.0)  # on a line, such misses would be commoner than those wrapped ones
_FEWEST_WRAPPED = 3
_WRAPPED_OVER_OPPOSITE = 2.0


def unwrapped(archive: Archive) -> Archive:
    """Each value within half a turn of its case's circular mean, and that mean near the earlier runs' for its time."""
    circular = _known_directions(archive)
    if not circular.any():
        return archive
    case, model = np.nonzero(np.isfinite(archive.forecasts))
    values = archive.values or Values(case, model, archive.forecasts[case, model], np.full(len(case), np.nan))
    east, north = (np.bincount(values.case, part(np.radians(values.value))) for part in (np.sin, np.cos))
    mean = np.degrees(np.arctan2(east, north)) % FULL_TURN
    target = group_ids(archive.site, archive.valid)
    mean = _near(mean, mean[np.unique(target, return_index=True)[1]][target], circular)
    values = replace(values, value=_near(values.value, mean[values.case], circular[values.case]))
    forecasts, spread = values.summarised(*archive.forecasts.shape)
    observed = _near(archive.observed, mean, circular)
    return replace(archive, forecasts=forecasts, spread=spread, observed=observed, circular=circular)


def _near(values: Floats, centre: Floats, circular: Bools) -> Floats:
    return np.where(circular, centre + turn(values - centre), values)


def _known_directions(archive: Archive) -> Bools:
    """All cases if the user or the name says so; else those from the run by which the misses have given it away."""
    named = kind_by_name(archive.name, archive.units) if archive.quantity == "auto" else archive.quantity
    if named or archive.quantity != "auto":
        return np.full(len(archive), named == "direction")
    miss = np.abs(archive.forecasts - archive.observed[:, None])
    wrapped = ((miss > _WRAPPED) & (miss <= FULL_TURN)).any(axis=1)
    if wrapped.sum() < _FEWEST_WRAPPED:
        return np.zeros(len(archive), dtype=bool)
    walk, values = Walk(archive), np.column_stack([archive.forecasts, archive.observed])
    outside = walk.count(((values < 0) | (values > FULL_TURN)).any(axis=1))
    opposite = walk.count(((miss > _OPPOSITE[0]) & (miss < _OPPOSITE[1])).all(axis=1, where=np.isfinite(miss)))
    # Faults of one model, or of one observation, miss on one side only.
    both_ways = np.minimum(
        *(walk.count(wrapped & side) for side in (archive.observed > _WRAPPED, archive.observed < _WRAPPED))
    )
    enough = np.maximum(_FEWEST_WRAPPED, _WRAPPED_OVER_OPPOSITE * opposite)
    return np.logical_or.accumulate((outside == 0) & (both_ways > 0) & (walk.count(wrapped) >= enough))
