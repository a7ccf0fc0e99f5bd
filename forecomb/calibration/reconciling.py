"""Forecasts of parts and of their totals, made to add up. Each level then gains from what the others know."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.calibration.ranges import Calibrated
from forecomb.calibration.running_totals import never_falling, with_rising_knots
from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.core.archive import Archive
from forecomb.core.hierarchy import Hierarchy
from forecomb.core.quantity import CHOICES
from forecomb.replay.walk import Walk

UNRECONCILED = "Before adding up"
_MOST_GROUPS = 1000  # the newest runs and times, for the correlation
_PRIOR_DATES = 20.0  # independent ones, at which the record's correlation counts as much as none
_MEMORY = 100.0  # dates; about a season
_MOST_ERROR = 4.0  # standard deviations
_GROWTH = 1.15  # of the record, between fits


def reconciled(archive: Archive, issued: Calibrated) -> Calibrated:
    if (tree := Hierarchy.of(archive.site_table)) is None:
        return issued
    walk, before, distribution = Walk(archive), issued.output.forecast, issued.distribution
    places = tree.places(tree.names.get_indexer(list(archive.sites))[archive.site], archive.init, archive.valid)
    there, spread, forecast = places >= 0, distribution.spread(), before.copy()
    errors = np.clip(ratio(archive.observed - before, spread, 0.0), -_MOST_ERROR, _MOST_ERROR)
    run, dates = walk.run[places.max(axis=1)], walk.independent_dates("all")
    for _, served in walk.refits(0, _GROWTH):
        first, last = walk.run[[served.start, served.stop - 1]]
        known, now = there & (walk.release[places] <= first), (run >= first) & (run <= last)
        past = np.where(known, errors[places], 0.0)[known.any(axis=1)][-_MOST_GROUPS:]
        correlation = _correlation(past, float(dates[served.start]))
        rows, present = places[now], there[now]
        values = np.where(present, before[rows], np.nan)[:, :, None]
        limits = distribution.low[rows], distribution.high[rows]
        forecast[rows[present]] = tree.reconciled(values, spread[rows] * present, correlation, *limits)[present][:, 0]
    if (is_total := issued.kind == CHOICES.index("running-total")).any():
        forecast = _rising(walk, tree, places, forecast, issued, is_total)
    distribution = distribution.moved(np.arange(len(archive)), forecast - before, _narrowing(walk, before, forecast))
    if is_total.any():
        distribution = with_rising_knots(walk, distribution, is_total)
    output = replace(issued.output, forecast=forecast, comparisons=issued.output.comparisons | {UNRECONCILED: before})
    return replace(issued, output=output, distribution=distribution)


def _narrowing(walk: Walk, before: Floats, after: Floats) -> Floats:
    """The ranges were learned from the errors before adding up. This is how far those have shrunk, site by site."""
    sizes = [walk.mean(np.abs(walk.archive.observed - each), "site", _MEMORY) for each in (after, before)]
    dates = walk.independent_dates("site")
    return 1 + (fill(ratio(sizes[0], sizes[1]), 1.0) - 1) * dates / (dates + _PRIOR_DATES)


def _correlation(errors: Floats, dates: float) -> Floats:
    """Shrunk towards none (Schäfer and Strimmer 2005), by an amount that falls with the independent dates."""
    moments = errors.T @ errors
    sizes = np.sqrt(moments.diagonal())
    correlation = ratio(moments, np.outer(sizes, sizes), 0.0) * dates / (dates + _PRIOR_DATES)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _rising(walk: Walk, tree: Hierarchy, places: Ints, forecast: Floats, issued: Calibrated, is_total: Bools) -> Floats:
    """Totals of parts that never fall, never fall."""
    low, high, there = issued.distribution.low, issued.distribution.high, places >= 0
    forecast = never_falling(walk, forecast, low, is_total)
    summed = tree.within(forecast[places][:, :, None], tree.whole(there), low[places], high[places])
    forecast[places[there]] = summed[there][:, 0]
    return forecast


def by_level(table: pd.DataFrame, before: pd.Series, tree: Hierarchy) -> pd.DataFrame:
    """From a result's table: the RMSE at each depth of the tree, the top first, before and after adding up."""
    node = tree.names.get_indexer(table["site"])
    forecasts = pd.DataFrame({"before": before, "after": table["forecast"]})
    squares, depth = forecasts.sub(table["observed"], axis=0)[node >= 0] ** 2, tree.depth[node[node >= 0]]
    found = np.sqrt(squares.groupby(depth).mean())
    gain = 1 - fill(ratio(found["after"].to_numpy(), found["before"].to_numpy()), 1.0)
    return found.assign(gain=gain, sites=table["site"][node >= 0].groupby(depth).unique().map(list))
