"""What makes cases comparable, going by the runs so far: leads that are alike, and the size of each site."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids, ratio
from forecomb.core.archive import Archive

_MOST_LEADS = 4  # distinct leads in all, for each that one run has, before they are put in classes
_FIRST_CLASS = 2**60  # beyond any lead
_ALIKE = 0.7  # in logarithms: sites within a factor of two have much the same errors
_LEAST_SITE = 1e-6  # of the mean site
_MOST_OUTCOME = 5.0  # times its level; beyond that, the forecasts had the size of a small site wrong


def lead_classes(archive: Archive, run: Ints) -> Ints:
    """The lead itself, until runs keep bringing new leads. Each would have no history, so from then they are binned.

    A class is as wide as the step between a run's valid times or, with only one of those, half an octave.
    """
    runs = run[-1] + 1
    new = np.bincount(run[np.unique(archive.lead, return_index=True)[1]], minlength=runs)
    own = np.bincount(run[np.unique(group_ids(run, archive.lead), return_index=True)[1]], minlength=runs)
    scattered = np.logical_or.accumulate(np.cumsum(new) > _MOST_LEADS * np.maximum.accumulate(own))
    if not scattered.any():
        return archive.lead
    follows = (np.diff(run, prepend=-1) == 0) & (np.diff(archive.site, prepend=-1) == 0)
    gaps = np.diff(archive.lead, prepend=0)[follows & (run <= scattered.argmax())]
    lead = np.maximum(archive.lead, 1)
    classes = np.ceil(lead / np.median(gaps[gaps > 0]) if (gaps > 0).any() else 2 * np.log2(lead))
    return np.where(scattered[run], _FIRST_CLASS + classes.astype(np.int64), archive.lead)


def never_negative(values: Floats, run: Ints) -> Bools:
    """For each case, whether all values have been at least 0, up to and with its own run."""
    return run < run[~(values >= 0)].min(initial=run[-1] + 1)


def running_mean(values: Floats, run: Ints, *keys: Ints) -> Floats:
    """For each case, the mean over those with the same `keys`, up to and with its own run. Not for observations."""
    cell = group_ids(run, *keys)
    sums = pd.DataFrame({"total": np.bincount(cell, values), "count": np.bincount(cell)})
    case = np.empty(len(sums), np.int64)
    case[cell] = np.arange(len(cell))
    sums = sums.groupby([key[case] for key in keys]).cumsum()
    return (sums["total"] / sums["count"]).to_numpy()[cell]


class SiteSizes(NamedTuple):
    """Each site's mean forecast so far, over the geometric mean of all sites'. Sites that are alike get about 1."""

    at_issue: Floats | float = 1.0
    in_hindsight: Floats | float = 1.0  # no less than its outcome shows; only for a case whose outcome is known


def site_sizes(archive: Archive, run: Ints) -> SiteSizes:
    # Where values can be negative, zero is arbitrary, and the level says nothing about the size of errors.
    is_size = never_negative(archive.baseline, run)
    if (archive.site == archive.site[0]).all() or not (is_size[0] and archive.may_be_sizes):
        return SiteSizes()
    cell = group_ids(run, archive.site)
    first = np.flatnonzero(np.diff(cell, prepend=-1))
    level, run = running_mean(archive.baseline, run, archive.site)[first], run[first]
    has_size = (level > 0) & is_size[first]  # a site that has only been forecast as zero could be of any

    def over_sites(values: Floats) -> Floats:
        return ratio(np.cumsum(np.bincount(run, values * has_size)), np.cumsum(np.bincount(run, has_size)), 0.0)[run]

    usual = over_sites(level)
    logs = np.log(np.where(has_size, np.maximum(level, _LEAST_SITE * usual), 1.0))
    middle = over_sites(logs)
    logs = (logs - middle) * has_size
    at_issue = np.exp(logs * (1 - np.exp(-((logs / _ALIKE) ** 2))))[cell]
    shown = np.minimum(fill(archive.observed), usual[cell]) * (has_size * np.exp(-middle))[cell]
    shown *= archive.observed > _MOST_OUTCOME * level[cell]
    return SiteSizes(at_issue, np.maximum(at_issue, shown))
