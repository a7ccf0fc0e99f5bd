"""Which of a hub's rounds a run is for, and how the hub numbers its horizons."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from forecomb.core.errors import InputError, some
from forecomb.hubs.config import DAYS_IN, Hub, Round, Target, dates_in

_LONGEST_NOTICE = pd.Timedelta(days=7)  # an older run is no forecast for a round, unless the hub's window says so
_DAYS_AT_MOST = DAYS_IN | {"month": 31}


@dataclass(frozen=True)
class Horizons:
    """Horizon h ends h units and `offset` after the round's date. The offset is in days, or for months in months."""

    unit: str
    offset: int = 0

    def of(self, ends: pd.Series, dates: pd.Series | pd.Timestamp) -> pd.Series:
        """Fractions where a time lies between two."""
        return (_apart(ends, dates, self.unit) - self.offset) / DAYS_IN.get(self.unit, 1)


def _apart(ends: pd.Series, dates: pd.Series | pd.Timestamp, unit: str) -> pd.Series:
    if unit != "month":
        return (ends - dates).dt.days
    start = dates.dt if isinstance(dates, pd.Series) else dates
    return 12 * (ends.dt.year - start.year) + ends.dt.month - start.month


def horizons_of(rules: Hub, target: Target, examples: pd.DataFrame, hub: Path) -> Horizons:
    """tasks.json does not state the offset. The teams' files show it; without any, its lists of dates may."""
    unit, step = target.time_unit, DAYS_IN.get(target.time_unit, 1)
    rounds = [each for each in rules.rounds if each.tasks_of(target.name)]
    task = rounds[-1].tasks_of(target.name)[0]
    column, end = rounds[-1].column, task.end_date(rounds[-1].column)
    if not task.horizon or not end:
        return Horizons(unit)
    if column and {column, end, task.horizon} <= set(examples):
        dates, ends = (pd.Series(dates_in(examples[name]), examples.index) for name in (column, end))
        offsets = (_apart(ends, dates, unit) - step * pd.to_numeric(examples[task.horizon], errors="coerce")).dropna()
        if len(offsets):
            return Horizons(unit, int(Counter(offsets).most_common(1)[0][0]))
    own = [each for each in rounds if task in each.tasks]
    ends, horizons = pd.Series(dates_in(task.ids[end].texts)), own[-1].horizons(target.name)
    by_round = [set(_apart(ends, each.date, unit)) for each in own]
    fitting = set.intersection(
        *({gap - step * horizon for gap in gaps} for gaps in by_round for horizon in horizons or [0])
    )
    on_its_day = any(gap % step == 0 for gap in by_round[-1])
    if len(fitting) == 1 and (len(horizons) > 1 or not on_its_day):
        return Horizons(unit, int(fitting.pop()))
    if on_its_day:
        return Horizons(unit)
    raise InputError(
        f"Cannot tell which {end} belongs to which {task.horizon}: the hub's rounds and {unit}s end on different days. "
        f"Put any team's file of {target.name} in the model output of {hub}, or get a fuller copy of the hub."
    )


def round_for(rules: Hub, target: Target, horizons: Horizons, run: pd.DataFrame) -> Round:
    """That which the run is dated by, as forecomb dates a hub's runs; or else the first that was still open."""
    issued, first_end = run["init_time"].iloc[0].normalize(), run["valid_time"].min().normalize()
    rounds = [each for each in rules.rounds if each.tasks_of(target.name)]
    for each in rounds if first_end == issued else ():  # it starts at a required horizon that was past when it was due
        required = each.horizons(target.name, required=True)[:1]
        if issued < each.start and horizons.of(pd.Series([issued]), each.date).tolist() == required:
            return each
    following = [each.date for each in rounds[1:]] + [rounds[-1].date + _usual_gap(rounds, target)]
    open_then, late = [], []
    for each, later in zip(rounds, following, strict=True):
        # A window that stays open into the next round is for late corrections.
        last = each.date if each.due >= later else max(each.date, each.due)
        if min(each.opens, each.start - _LONGEST_NOTICE) <= issued <= last:
            open_then.append(each)
        elif each.date < issued <= each.due and issued < later:
            late.append(each)
    if not (found := [each for each in rounds if each.start == issued] or open_then or late):
        nearest = sorted(rounds, key=lambda each: abs(each.date - issued))[:2]
        raise InputError(
            f"The hub has no round for a run of {issued:%Y-%m-%d}; the nearest of {target.name} are "
            f"{some(sorted(each.name for each in nearest))}. Bring the data or the hub up to date."
        )
    return found[0]


def _usual_gap(rounds: list[Round], target: Target) -> pd.Timedelta:
    gaps = pd.Series([each.date for each in rounds]).diff().dropna()
    return gaps.median() if len(gaps) else pd.Timedelta(days=_DAYS_AT_MOST.get(target.time_unit, 1))
