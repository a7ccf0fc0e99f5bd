"""Forecasts that declare their own periods, as GRIB's step ranges do, to one period for each valid time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, group_ids
from forecomb.core.errors import InputError, counted
from forecomb.core.times.clock import Clock, to_ticks
from forecomb.readers.layouts.period_pieces import PACKING_NOISE, Pieces, pieces_of, whole_months
from forecomb.readers.log import Log
from forecomb.readers.values.stamping import Stamping

NOT_SUMMED = "The file calls {} accumulated, but they fall within runs, so each was taken as one step's."

RUN = ("site", "member", "quantile", "init_time")
_OFTEN = 0.1  # of the steps; rain that falls this often within runs was never summed


class Stepped(NamedTuple):
    """One model's rows, each for one step."""

    rows: pd.DataFrame
    were_sums: bool = False
    stamping: Stamping = Stamping.NONE


def by_step_ranges(rows: pd.DataFrame, observed: Ints, whose: str, log: Log, *, split: bool) -> Stepped:
    """`rows` are one model's, and their `span` ends at their valid time."""
    run = group_ids(*(pd.factorize(rows[name])[0] for name in RUN if name in rows))
    end, values = to_ticks(rows["valid_time"])[0], rows["forecast"].to_numpy()
    start = end - rows["span"].to_numpy(np.int64)
    statistic = str(rows["statistic"].iloc[0]) if "statistic" in rows else ""
    _require_one_value_each(rows, group_ids(run, start, end), whose)
    pieces = pieces_of(run, start, end, statistic, observed, split=split or statistic not in ("total", "mean"))
    if pieces.are_differences and "only_grows" in rows and rows["only_grows"].eq(True).all() and _fall(pieces, values):
        log.warn(NOT_SUMMED.format(whose))
        pieces = pieces_of(run, start, end, statistic, observed, split=False)
    _tell(pieces, whose, log)
    kept = rows.iloc[pieces.row].assign(forecast=pieces.of(values), span=pieces.end - pieces.start)
    if not pieces.are_differences and statistic in ("total", "mean") and _share_starts(run[pieces.row], pieces.start):
        return Stepped(kept.assign(span=np.nan))  # they do not stand for the periods that they declare
    if (months := whole_months(pieces.start, pieces.end)) is None:
        return Stepped(kept, pieces.are_differences)
    log.tell(f"Each of {whose} is for whole months, and was dated by their start.")
    kept = kept.assign(valid_time=Clock(True).times(pieces.start), span=months)
    return Stepped(kept, pieces.are_differences, Stamping.AT_STARTS)


def _share_starts(run: Ints, start: Ints) -> bool:
    return bool(len(run) and group_ids(run, start).max() + 1 < len(run))


def _require_one_value_each(rows: pd.DataFrame, period: Ints, whose: str) -> None:
    """Only one value of each period goes on, so a conflict would not be seen later."""
    if period.max() + 1 == len(period):
        return
    if (differ := rows["forecast"].groupby(period).transform("nunique").to_numpy() > 1).any():
        first = rows[differ].iloc[0]
        raise InputError(
            f"The run of {first['init_time']:%Y-%m-%d %H:%M} has conflicting values among {whose} for the period to "
            f"{first['valid_time']:%Y-%m-%d %H:%M}. Remove the wrong file, or say what sets the files apart with --map "
            "model=@file or member=@file."
        )


def _fall(pieces: Pieces, values: Floats) -> bool:
    steps = pieces.of(values)[pieces.less >= 0]
    return bool(values.min() >= 0 and (steps < -PACKING_NOISE * values.max()).mean() > _OFTEN)


def _tell(pieces: Pieces, whose: str, log: Log) -> None:
    if pieces.are_differences:
        noun = f"{pieces.statistic}s"
        log.warn(
            f"The file gives {whose} as {noun} over periods that share a start, so they were turned into {noun} over "
            "each step. To keep them as they are, set --accumulated no."
        )
    if pieces.lost:
        log.warn(f"Left out {counted(pieces.lost, 'value')} of {whose}, whose periods overlap others or span a gap.")
    if empty := int((pieces.lengths == 0).sum()):
        log.tell(f"Left out {counted(empty, 'value')} of {whose} over no time at all, as at the start of a run.")
