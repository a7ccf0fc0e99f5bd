"""A site that was never observed borrows its bias from sites like it, and its range widens by the doubt in that."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from forecomb.calibration.ranges import Calibrated
from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.archive import Archive
from forecomb.kinds import Feature
from forecomb.replay.likeness import running_mean
from forecomb.replay.walk import Walk

_NOT_DESCRIBING = ["low", "high", "threshold", "parent"]
_PLACE = ["latitude", "longitude"]
_FEWEST_SITES = 3  # to borrow from
_MOST_SITES = 1000  # the fit takes their cube
_FEWEST_CASES = 3  # before a site's bias is used for others
_LENGTH_SCALES = (0.1, 0.3, 1.0)  # of the smooth part, in standard deviations of the sites' places
_OWN_SHARES = (0.03, 0.3, 3.0)  # the variance of what is a site's own, beside the shared parts'
_GROWTH = 1.15  # of the record, between fits


def borrowed(walk: Walk, issued: Calibrated) -> Calibrated:
    """The method's mean adjustment at such a site gives way to the bias that the observed sites predict for it."""
    archive = walk.archive
    if len(archive.sites) <= _FEWEST_SITES or not archive.kind.serves(Feature.BORROWING):
        return issued
    first_known = np.full(len(archive.sites), len(archive))
    np.minimum.at(first_known, archive.site, walk.release)
    lacking = first_known[archive.site] > walk.run
    if not (lacking & (walk.run >= np.sort(first_known)[_FEWEST_SITES - 1])).any():
        return issued
    forecast, size = issued.output.forecast, walk.site_size.at_issue * np.ones(len(archive))
    residual = (archive.observed - archive.baseline) / walk.site_size.in_hindsight
    bias, variance = np.full((2, len(archive)), np.nan)
    features = _descriptions(archive)
    for known, served in walk.refits(1, _GROWTH):
        if len(cases := served.start + np.flatnonzero(lacking[served])):
            bias[cases], variance[cases] = _kriged_biases(archive, features, residual, known, cases)
    if not len(cases := np.flatnonzero(np.isfinite(bias))):
        return issued
    keys = walk.run[cases], archive.site[cases]
    shift = size[cases] * (bias[cases] - running_mean((forecast - archive.baseline)[cases] / size[cases], *keys))
    spread = issued.distribution.spread(cases)
    needed = ratio(size[cases] * np.sqrt(variance[cases]), running_mean(spread, *keys, archive.lead[cases]), 1.0)
    piled = issued.distribution.quantiles([0.05], cases)[:, 0] <= issued.distribution.low[cases]
    stretch = np.where(piled, 1.0, np.where(issued.has_errors[cases], np.maximum(needed, 1), needed))
    distribution, forecast = issued.distribution.moved(cases, shift, stretch), forecast.copy()
    forecast[cases] = np.clip(forecast[cases] + shift, distribution.low[cases], distribution.high[cases])
    return replace(issued, output=replace(issued.output, forecast=forecast), distribution=distribution)


def _descriptions(archive: Archive) -> pd.DataFrame:
    table = pd.DataFrame(index=list(archive.sites))
    if archive.site_table is not None:
        table = archive.site_table.drop(columns=_NOT_DESCRIBING, errors="ignore").reindex(table.index)
    if archive.coordinates is not None:
        table[_PLACE] = archive.coordinates
    return table.reset_index(drop=True).astype(np.float64)


def _kriged_biases(
    archive: Archive, features: pd.DataFrame, residual: Floats, known: Ints, cases: Ints
) -> tuple[Floats | float, Floats | float]:
    """The bias of each of `cases`, and the variance of its error once that is removed."""
    by_site = pd.Series(residual[known]).groupby(archive.site[known])
    biases = by_site.mean()[by_site.count() >= _FEWEST_CASES].dropna()
    if len(biases) < _FEWEST_SITES:
        return np.nan, np.nan
    sources = biases.iloc[:: -(-len(biases) // _MOST_SITES)]
    sites, place = np.unique(archive.site[cases], return_inverse=True)
    predicted, kriging_variance = kriged(features.loc[sources.index], sources.to_numpy(), features.loc[sites])
    # Without observations, a site gains nothing from its own recent errors.
    left = (residual[known] - biases.reindex(archive.site[known]).to_numpy()) ** 2
    usual = pd.Series(left).groupby(archive.lead[known]).mean()
    return predicted[place], kriging_variance + fill(usual.reindex(archive.lead[cases]).to_numpy(), float(usual.mean()))


def kriged(known: pd.DataFrame, values: Floats, wanted: pd.DataFrame) -> tuple[Floats, float]:
    """The values at the `wanted` sites, and the mean squared error of leaving one known site out.

    Universal kriging, as a Gaussian process (Rasmussen and Williams 2006, eq. 2.25 and 5.12). Its kernel is linear in
    all that describes a site, plus exp(-distance / length scale) in its place. The leave-one-out error chooses the
    settings, or the plain mean of the values.
    """
    count, mean = len(values), values.mean()
    best = np.full(len(wanted), mean), float(values.var() * (count / (count - 1)) ** 2)
    table = ((pd.concat([known, wanted]) - known.mean()) / known.std().where(known.std() > 0)).dropna(axis=1, how="all")
    if not table.shape[1]:
        return best
    described = fill(table.to_numpy())
    places = fill(table[_PLACE].to_numpy()) if set(_PLACE) <= set(table) else described
    linear = 1 + described @ described[:count].T
    distance = np.sqrt(sum(np.subtract.outer(axis, axis[:count]) ** 2 for axis in places.T))
    for length_scale, own in product(_LENGTH_SCALES, _OWN_SHARES):
        kernel = linear + np.exp(-distance / length_scale)
        inverse = np.linalg.inv(kernel[:count] + own * np.eye(count))
        weights = inverse @ (values - mean)
        if (error := float(np.mean((weights / inverse.diagonal()) ** 2))) < best[1]:
            best = mean + kernel[count:] @ weights, error
    return best
