"""When a hub's runs were issued, and what they could know by then."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import counted
from forecomb.core.times.clock import DAY, to_ticks
from forecomb.hubs.config import DAYS_IN, Hub, Round


def as_issued(rows: pd.DataFrame, hub: Hub, target: str, notes: list[str]) -> pd.DataFrame:
    """Start each run on the day it was due, if that is before its round's date, so that it knows nothing later."""
    if rows["init_time"].dtype.kind == "M":
        rows = rows.assign(init_time=rows["init_time"].map(_starts(rows, hub, target, notes)))
    if (past := rows["valid_time"] < rows["init_time"]).any() and not past.all():
        notes.append(
            f"Left out {counted(int(past.sum()), 'value')} for times already past at issue, such as horizon -1."
        )
        rows = rows[~past]
    return rows


def _starts(rows: pd.DataFrame, hub: Hub, target: str, notes: list[str]) -> pd.Series:
    """By the date of each round."""
    rounds, ends = {each.date: each for each in hub.rounds}, rows.groupby("init_time")["valid_time"].unique()
    usual = min(hub.due_offset or pd.Timedelta(0), pd.Timedelta(0))
    due = pd.Series([rounds[date].start if date in rounds else date + usual for date in ends.index], ends.index)
    if days := (ends.index - pd.DatetimeIndex(due)).max().days:
        notes.append(f"init_time is the day that forecasts were due, {counted(days, 'day')} before the hub's own date.")
    elif not hub.rounds:
        notes.append(
            "Without the hub's tasks.json, each round's date was taken as its day of issue. If forecasts were due "
            "earlier, open the hub's whole folder, or give the difference with --obs-delay."
        )
    step = DAYS_IN.get(hub.targets[target].time_unit, 0) if target in hub.targets else 0
    firsts = [_first_required(rounds.get(date), target, pd.DatetimeIndex(own), step) for date, own in ends.items()]
    required = pd.Series(firsts, ends.index, due.dtype)
    if (required < due).any():
        notes.append("The hub requires a time that is past when forecasts are due, so init_time is that time.")
    return due.mask(required < due, required).astype(rows["init_time"].dtype)


def _first_required(round_: Round | None, target: str, ends: pd.DatetimeIndex, step: int) -> pd.Timestamp | None:
    """The end of the first required horizon, where the teams' dates leave only one way to number them."""
    if round_ is None or not step or not (required := round_.horizons(target, required=True)):
        return None
    allowed, steps = set(round_.horizons(target)), (ends - ends.min()).days // step
    firsts = [first for first in allowed if set(required) <= set(first + steps) <= allowed]
    return ends.min() + pd.Timedelta(days=step * (required[0] - firsts[0])) if len(firsts) == 1 else None


def unknown_while_forecast(archive: Archive, rows: pd.DataFrame, hub: Hub, target: str, notes: list[str]) -> Archive:
    """For observations without an `as_of`: a time that the teams were still forecasting had not been published.

    `rows` are as the hub has them, with the horizons that were past at issue.
    """
    notes.append(
        "The observations have no as_of, so each was taken as unknown while the teams were still forecasting it. The "
        "backtest still learns from revisions that they lacked."
    )
    if not archive.clock.dated:
        return archive
    firsts = rows.groupby("init_time")["valid_time"].min()
    starts, first = to_ticks(_starts(rows, hub, target, []))[0], to_ticks(firsts)[0]
    last_run = np.searchsorted(np.maximum.accumulate(first), archive.valid, side="right") - 1
    published = np.where(starts[last_run] >= archive.valid, starts[last_run] + DAY, archive.valid)
    if (published == archive.valid).all():
        return archive
    return replace(
        archive, published=np.maximum(published, archive.valid if archive.published is None else archive.published)
    )
