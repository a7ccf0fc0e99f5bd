"""What makes cases comparable, going by the runs so far: leads that are alike, and the size of each site."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, group_ids, ratio
from forecomb.core.archive import Archive

_MOST_LEADS = 4  # in all, for each that one run has
_FIRST_CLASS = 2**60  # beyond any lead
_ALIKE = 0.7  # in logarithms: sites within a factor of two have much the same errors
_LEAST_SITE = 1e-6  # of the mean site
_TINY = 1e-300  # gives an archive of zeros a logarithm


def lead_classes(archive: Archive, run: Ints) -> Ints:
    """The lead, until runs turn out to bring ever new ones. Each would then have no record, so like ones are joined.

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


def site_sizes(archive: Archive, run: Ints) -> Floats | float:
    """Each site's mean forecast so far, over the geometric mean of all sites'. Sites that are alike get about 1."""
    if (archive.site == archive.site[0]).all():
        return 1.0
    # Where values can be negative, zero is arbitrary, and a level is no size.
    lowest = np.minimum.reduceat(archive.baseline, np.flatnonzero(np.diff(run, prepend=-1)))
    is_size = np.logical_and.accumulate(lowest >= 0)
    if not (is_size[0] and archive.may_be_sizes):
        return 1.0
    cell = group_ids(run, archive.site)
    first = np.flatnonzero(np.diff(cell, prepend=-1))
    sums = pd.DataFrame({"total": np.bincount(cell, archive.baseline), "count": np.bincount(cell)})
    sums, run = sums.groupby(archive.site[first]).cumsum(), run[first]
    level = np.abs(ratio(sums["total"].to_numpy(), sums["count"].to_numpy()))

    def mean_so_far(values: Floats) -> Floats:
        return (np.cumsum(np.bincount(run, values)) / np.cumsum(np.bincount(run)))[run]

    logs = np.log(np.maximum(level, np.maximum(_LEAST_SITE * mean_so_far(level), _TINY)))
    logs -= mean_so_far(logs)
    return np.exp(logs * (1 - np.exp(-((logs / _ALIKE) ** 2))) * is_size[run])[cell]
