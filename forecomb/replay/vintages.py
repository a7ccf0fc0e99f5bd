"""Revised observations, as each run could have known them.

A case teaches once, at the first run that knows any value for it. That value is provisional, so it is moved by the
revision that such values had received by then.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.archive import Archive
from forecomb.core.revisions import Revisions

_NEVER = np.iinfo(np.int64).max
_FITTED_TERMS = 2  # a constant and a share; noise alone explains this many variances, which are taken off


def as_known(archive: Archive, whole: Archive | None = None) -> Archive:
    """The archive that the methods learn from. For one pool, `whole` has the runs of all the sites."""
    if archive.revisions is None:
        return archive
    whole = archive if whole is None else whole
    run_times, first = np.unique(whole.init, return_index=True)
    held = archive.revisions
    run = np.maximum(np.searchsorted(run_times, held.as_of), np.searchsorted(whole.known_until[first], held.valid))
    # Of the revisions that one run is the first to know, only the last counts.
    counts = (np.roll(held.is_first, -1) | (run != np.roll(run, -1))) & (run < len(run_times))
    held, run = held.keep(counts), run[counts]
    firsts = held.keep(held.is_first)
    row = firsts.rows_for(archive.site, archive.valid)
    observed = np.append(firsts.value + _expected_revision(held, run), np.nan)[row]
    published = np.append(firsts.as_of, _NEVER)[row]
    if archive.published is not None:
        published = np.maximum(published, archive.published)
    return replace(archive, observed=observed, published=published)


def _expected_revision(held: Revisions, run: Ints) -> Floats:
    """A line in each first value's size, through its site's revisions so far; shrunk as far as it is noise."""
    opens = held.is_first
    first = held.value[opens][np.cumsum(opens) - 1]
    moved = held.value - first
    before = np.where(opens, 0.0, np.roll(moved, 1))
    # Each first value joins the sums one run after it is known, so that it has had a chance to be revised.
    terms = {"n": opens * 1.0, "x": opens * first, "xx": opens * first**2, "fractions": opens * (first % 1)}
    terms |= {"y": moved - before, "xy": (moved - before) * first, "yy": moved**2 - before**2}
    sums = pd.DataFrame(terms).groupby([held.site, run + opens]).sum().groupby(level=0).cumsum()
    span = run.max(initial=0) + 2
    keys = sums.index.get_level_values(0).to_numpy() * span + sums.index.get_level_values(1).to_numpy()
    place = np.searchsorted(keys, held.site[opens] * span + run[opens], side="right") - 1
    known = (place >= 0) & (keys[place] // span == held.site[opens])
    n, x, xx, fractions, y, xy, yy = sums.to_numpy()[place].T * known
    mean_x, mean_y = fill(ratio(x, n)), fill(ratio(y, n))
    slope = ratio(xy - x * mean_y, xx - x * mean_x - 1e-9 * xx, 0.0)
    explained = y * mean_y + slope * (xy - x * mean_y)
    noise = ratio(np.maximum(yy - explained, 0), n - _FITTED_TERMS)
    trust = np.clip(1 - fill(ratio(_FITTED_TERMS * noise, explained), 1.0), 0, 1)
    expected = trust * (mean_y + slope * (first[opens] - mean_x))
    # A count stays one: it stays whole, zero is not moved, and nothing changes sign.
    expected = np.where((fractions == 0) & (first[opens] % 1 == 0), np.round(expected), expected)
    return np.where(first[opens] > 0, np.maximum(expected, -first[opens]), expected * (first[opens] != 0))
