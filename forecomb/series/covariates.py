"""What is known at each time beside the series itself: its place in the year or day, and the predictors."""

import numpy as np

from forecomb.chaos.diagnostics import FEWEST_FOR_STATES
from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean, take
from forecomb.core.errors import InputError, counted
from forecomb.core.field import Field, Predictors, newest_rows
from forecomb.core.notes import Kind, Note
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, YEAR, month_number, year_fraction


def season_columns(series: Series, time: Ints) -> Floats:
    """The place in the day for values more frequent than daily, else in the year."""
    step = np.median(np.diff(time[:FEWEST_FOR_STATES]))
    if not series.clock.dated or step > 0.4 * YEAR:
        return np.empty((len(time), 0))
    if series.clock.monthly:
        phase = month_number(time) / 12
    else:
        phase = time % DAY / DAY if step < DAY / 2 else year_fraction(time)
    return np.column_stack([np.sin(2 * np.pi * phase), np.cos(2 * np.pi * phase)])


def predictor_columns(
    series: Series, time: Ints, predictors: list[Predictors | Field], last: int
) -> tuple[Floats, list[Note]]:
    columns, notes = [np.empty((len(time), 0))], [note for given in predictors for note in given.remarks]
    for given in predictors:
        if not isinstance(given, Predictors) or given.clock.dated != series.clock.dated:
            raise InputError("A series takes tables as predictors, with the same kind of time as its own.")
        columns.append(take(given.values, newest_rows(given.time, time)))
        if lacking := int(np.isnan(columns[-1][: last + 1]).any(axis=1).sum()):
            text = f"The predictors are missing at {counted(lacking, 'time')}, where they count as average."
            notes.append(Note(Kind.PREDICTORS, text))
    return np.hstack(columns), notes


def standard_columns(columns: Floats, learned: int) -> Floats:
    anomalies = columns - row_mean(columns[: learned + 1].T)
    return fill(ratio(anomalies, np.sqrt(row_mean(anomalies[: learned + 1].T ** 2))))
