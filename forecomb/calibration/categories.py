"""Chances of categories: learned as events and made to sum to 1, or read from the distribution of a number."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecomb.calibration.ranges import Calibrated, as_chances
from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.kinds.categories import summing_to_one
from forecomb.kinds.event import SUREST
from forecomb.replay.method import MethodOutput
from forecomb.replay.walk import Walk
from forecomb.verification.baselines import baselines


class Bands(NamedTuple):
    """An archive of numbers, as categories. The arrays follow the rows of the categories."""

    archive: Archive
    case: Ints  # in the archive of numbers
    ends: dict[str, Floats]  # "above" and "up_to"; NaN where a band is open


def as_learned(archive: Archive) -> Archive:
    forecasts, observed = (
        archive.kind.as_learned(each, archive.case_rows) for each in (archive.forecasts, archive.observed)
    )
    return replace(archive, forecasts=forecasts, observed=observed)


def from_learned(archive: Archive, issued: Calibrated) -> Calibrated:
    """`issued` is for `as_learned(archive)`."""
    if (categories := archive.categories) is None or (rows := archive.case_rows) is None:
        return issued
    output = replace(
        issued.output,
        forecast=categories.from_learned(issued.output.forecast, rows, SUREST),
        comparisons={name: categories.from_learned(each, rows) for name, each in issued.output.comparisons.items()},
    )
    return as_chances(archive, output, issued.learned)


def in_bands(bands: Bands, issued: Calibrated) -> Calibrated:
    """The chance of each band, from the distribution that was `issued` for the numbers."""
    rows = bands.archive.case_rows
    assert rows is not None
    below = [
        issued.distribution.chance_between(-np.inf, bands.ends["up_to"][each], bands.case[each], closed=True)
        for each in rows.T[:-1]
    ]
    chances = summing_to_one(np.diff(np.column_stack(below), axis=1, prepend=0, append=1), rows, SUREST)
    notes = [
        replace(note, rows=tuple(np.flatnonzero(np.isin(bands.case, note.rows)).tolist()))
        for note in issued.output.notes
    ]
    output = MethodOutput(chances, comparisons=baselines(Walk(bands.archive)), notes=notes)
    return as_chances(bands.archive, output, issued.learned[bands.case])
