"""Chances of categories: learned as events, and then made to sum to 1."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.calibration.ranges import SUREST, Calibrated, as_chances
from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.core.categories import cumulated
from forecomb.core.distribution import expit
from forecomb.replay.method import MethodOutput


def as_learned(archive: Archive) -> Archive:
    """Ordered categories are learned as "this one or a lower", so that neighbours share what they know.

    The last would then be certain, so it stays itself.
    """
    if archive.categories is None or not archive.categories.ordered or (rows := archive.category_rows) is None:
        return archive
    forecasts, observed = (cumulated(each, rows) for each in (archive.forecasts, archive.observed))
    forecasts[rows[:, -1]], observed[rows[:, -1]] = archive.forecasts[rows[:, -1]], archive.observed[rows[:, -1]]
    return replace(archive, forecasts=np.clip(forecasts, 0, 1), observed=observed)


def summing_to_one(archive: Archive, issued: Calibrated) -> Calibrated:
    """`issued` is for `as_learned(archive)`."""
    if archive.categories is None or (rows := archive.category_rows) is None:
        return issued
    ordered = archive.categories.ordered

    def shares(values: Floats, least: float = 0.0) -> Floats:
        table = values[rows]
        if ordered:
            table[:, -2] = (table[:, -2] + 1 - table[:, -1]) / 2
            table = np.diff(np.sort(np.clip(table[:, :-1], 0, 1), axis=1), axis=1, prepend=0, append=1)
        return _placed(table, rows, least)

    comparisons = {name: shares(values) for name, values in issued.output.comparisons.items()}
    output = replace(issued.output, forecast=shares(issued.output.forecast, SUREST), comparisons=comparisons)
    return as_chances(archive, output, issued.learned, issued.has_errors)


def in_bands(archive: Archive, issued: Calibrated, comparisons: dict[str, Floats]) -> Calibrated:
    """The chance of each band, read from the distribution that was `issued` for `archive.numbers`."""
    rows, cases, limits = archive.category_rows, *numbers_behind(archive)
    assert rows is not None
    below = [issued.distribution.odds_below(limit, cases, or_equal=True) for limit in limits.T]
    chances = _placed(np.diff(expit(np.column_stack(below)), axis=1, prepend=0, append=1), rows, SUREST)
    case = np.empty(len(archive), np.int64)
    case[rows] = cases[:, None]
    notes = [
        replace(note, rows=tuple(np.flatnonzero(np.isin(case, note.rows)).tolist())) for note in issued.output.notes
    ]
    output = MethodOutput(chances, comparisons=comparisons, notes=notes)
    return as_chances(archive, output, issued.learned[case], issued.has_errors[case])


def numbers_behind(archive: Archive) -> tuple[Ints, Floats]:
    """For each row of `category_rows`: its case in `archive.numbers`, and the limits between its bands."""
    numbers, rows, categories, limits = archive.numbers, archive.category_rows, archive.categories, archive.band_limits
    assert numbers is not None and rows is not None and categories is not None and limits is not None
    first = rows[:, 0]
    site = np.array(categories.sites)[categories.parts(list(archive.sites))[0]][archive.site[first]]
    held = pd.MultiIndex.from_arrays([np.array(numbers.sites)[numbers.site], numbers.init, numbers.valid])
    cases = held.get_indexer(pd.MultiIndex.from_arrays([site, archive.init[first], archive.valid[first]]))
    return cases, limits.reindex(pd.MultiIndex.from_arrays([site, archive.valid[first]])).to_numpy()


def _placed(table: Floats, rows: Ints, least: float) -> Floats:
    """The chances of each case, summing to 1 and none below `least`, in the order of the archive."""
    table, found = np.maximum(table, 1e-12), np.empty(rows.size)
    found[rows] = least + (1 - least * rows.shape[1]) * table / table.sum(axis=1, keepdims=True)
    return found
