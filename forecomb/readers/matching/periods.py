"""Brings the forecasts and the observations to one period, and says what was done."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Ints, group_ids
from forecomb.core.errors import InputError, counted, some
from forecomb.core.quantity import kind_by_name
from forecomb.core.serving import require_served
from forecomb.core.times.clock import DAY, Clock, to_ticks
from forecomb.core.times.period import INSTANT, span_of
from forecomb.core.times.steps import commonest
from forecomb.kinds import Direction, Feature
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.matching.aggregating import over_windows, whole_periods
from forecomb.readers.matching.pairing import NOUNS, Grounds, Pairing, pairing_of
from forecomb.readers.matching.sides import Sides, models_in
from forecomb.readers.matching.spans import END, START, forecast_steps
from forecomb.readers.options import OBSERVED, ReadOptions
from forecomb.readers.values.stamping import Stamping

_VERBS = {"total": "Summed", "mean": "Averaged", "max": "Took the highest of", "min": "Took the lowest of"}


@dataclass(frozen=True)
class Matched:
    """Forecasts and observations whose equal stamps mean equal periods."""

    rows: pd.DataFrame
    timed: Timed
    ends: pd.Series  # of the period that each valid time names, both in ticks
    raw: Timed  # the observations as they came


def matched(
    rows: pd.DataFrame, timed: Timed | None, stamping: Stamping, name: str, units: str, options: ReadOptions, log: Log
) -> Matched | None:
    """None where the stamps can be paired as they are. Without `timed`, the observations are beside the forecasts."""
    stated = options.period or options.labels or stamping & Stamping.OF_PERIODS
    if (timed is not None and timed.time is None) or not _are_usable(rows):
        if options.period not in (None, INSTANT) or options.labels:
            raise InputError("--period and --labels need a time for every value. Add a time column to both files.")
        return None
    if "direction" in (options.quantity, kind_by_name(name, units)) and not options.labels:
        if options.period not in (None, INSTANT):
            require_served(Direction(), Feature.PERIODS, "period")
        return None
    if timed is None and not stated and _share_a_step(rows):
        return None
    if (pairing := pairing_of(Sides.of(rows, timed, stamping), name, units, options, log)) is None:
        return None
    try:
        return _brought_to(pairing, log)
    except InputError as error:
        if options.period or options.labels:
            raise
        log.warn(f"The steps differ, but the values were paired by their times. {error.text}")
        log.pins["period"] = [INSTANT]
        return None


def _are_usable(rows: pd.DataFrame) -> bool:
    """Rows that are not are refused later, by name."""
    times = rows[["init_time", "valid_time"]]
    return len(rows) > 0 and times.notna().all(axis=None) and len({each.kind for each in times.dtypes}) == 1


def _share_a_step(rows: pd.DataFrame) -> bool:
    model, models = models_in(rows)
    if len(models) == 1:
        return True
    (valid, dated), init = to_ticks(rows["valid_time"]), to_ticks(rows["init_time"])[0]
    step = forecast_steps(model, init, valid, dated=dated)[0]
    return pd.Series(step).groupby(model).min().nunique() == 1


def _brought_to(pairing: Pairing, log: Log) -> Matched:
    period, sides, own = pairing.period, pairing.sides, Log()
    at_start = np.array([pairing.label_of(name) == START for name in sides.models])[sides.model]
    valid, clock = to_ticks(sides.rows["valid_time"])[0], Clock(sides.dated)
    start, end = pairing.calendar.bounds(valid, np.maximum(sides.step, 1), at_start)
    rows = sides.rows.assign(start=start, end=end, stamp=valid, at_start=at_start)
    if (finer := sides.step < period.length).any():
        rows = pd.concat([rows[~finer], _aggregated(rows[finer], pairing, _starts(pairing, start[~finer]), own)])
    if rows.empty:
        raise InputError(f"No run covers a whole period of {period.span}. Give --period a shorter span.", "period")
    label = _label_to_show(pairing, rows)
    # A month may be stamped anywhere within it, so a stamp that already has the right label stays.
    stamp = rows["stamp"].where(rows["at_start"] == (label == START), rows[label]).to_numpy(np.int64)
    periods = pd.DataFrame({"start": rows["start"].to_numpy(), "end": rows["end"].to_numpy()}, stamp)
    periods = periods.groupby(level=0).agg({"start": "max", "end": "min"})
    timed = _observations(pairing, periods, label, own)
    rows = rows.drop(columns=["start", "end", "stamp", "at_start"]).assign(valid_time=clock.times(stamp))
    _tell(pairing, label, log)
    log.include(own)
    return Matched(rows, timed, periods["end"], sides.timed)


def _starts(pairing: Pairing, of_coarse_models: Ints) -> Ints:
    """Where periods begin: as the models that have that step do, or else the observations."""
    period = pairing.period
    stamps = pairing.sides.observed_stamps(period.length)
    if len(of_coarse_models) or not len(stamps):
        return of_coarse_models
    return pairing.calendar.bounds(stamps, period.length, pairing.label_of(OBSERVED) == START)[0]


def _aggregated(rows: pd.DataFrame, pairing: Pairing, starts: Ints, log: Log) -> pd.DataFrame:
    """Each run's finer values, member by member."""
    period, names = pairing.period, some(rows["model"].unique()) if "model" in rows else ""
    whose = f"the forecasts of {names}" if names else "the forecasts"
    if "quantile" in rows and (stated := rows["quantile"].notna()).any():
        if stated.all() and len(rows) == len(pairing.sides.rows):
            raise InputError(
                f"Quantiles cannot be brought to a longer period, {period.span}. Give the members, or observations "
                "at the forecasts' own step.",
                "period",
            )
        log.warn(f"Left out {counted(int(stated.sum()), 'quantile')} of {whose}, which cannot span {period.span}.")
        rows = rows[~stated]
    rows = rows.dropna(subset="forecast")
    rows = rows[~rows.duplicated().to_numpy()]
    first, last = pairing.calendar.containing(rows["start"].to_numpy(), period.length, starts)
    keys = [pd.factorize(rows[name])[0] for name in ("site", "model", "member", "init_time") if name in rows]
    parts = rows[["start", "end"]].reset_index(drop=True)
    parts = parts.assign(value=rows["forecast"].to_numpy(), wanted=last - first, group=group_ids(*keys, first))
    parts["row"] = parts.index
    inside = parts["end"].to_numpy() <= last
    found = whole_periods(parts[inside], ["group"])
    if len(rows):
        lost = int((~parts["group"].isin(found["group"]) | ~inside).sum())
        rest = f" Left out {counted(lost, 'value')} in periods that a run covers only in part." * bool(lost)
        log.warn(f"{_VERBS[period.statistic]} {whose} over each {period.span}.{rest}")
    row = found["row"].to_numpy()
    changed = {"start": first[row], "end": last[row], "stamp": last[row], "at_start": False}
    return rows.iloc[row].assign(forecast=found[period.statistic].to_numpy(), **changed)


def _label_to_show(pairing: Pairing, rows: pd.DataFrame) -> str:
    """That of the side which has the period. One that began before the run is dated by its end, as leads need."""
    period, sides = pairing.period, pairing.sides
    only_observed = sides.usual_observed_step == period.length and not (sides.step == period.length).any()
    label = pairing.label_of(OBSERVED if only_observed else "")
    in_months = span_of(period.length or commonest(sides.step) or 1, dated=sides.dated).unit == "months"
    begun = (rows["start"].to_numpy() < to_ticks(rows["init_time"])[0]).any()
    return END if begun and not in_months else label


def _observations(pairing: Pairing, periods: pd.DataFrame, label: str, log: Log) -> Timed:
    period, sides, timed, clock = pairing.period, pairing.sides, pairing.sides.timed, Clock(pairing.sides.dated)
    time, seen = timed.ticks, timed.seen
    step = np.where(sides.observed_step > 0, sides.observed_step, commonest(sides.step) or 1)
    start, end = pairing.calendar.bounds(time, step, pairing.label_of(OBSERVED) == START)
    if period.statistic == INSTANT:
        moved = Clock(np.asarray(timed.time).dtype.kind == "M").times(start if label == START else end)
        return timed if pairing.label_of(OBSERVED) == label else replace(timed, time=moved)
    values = pd.DataFrame({"site": timed.site_codes, "start": start, "end": end, "value": timed.values[:, 0]})
    values = (
        values if timed.as_of is None else values.assign(as_of=pd.Series(timed.as_of).fillna(pd.Series(timed.time)))
    )
    regular = seen & _on_their_step(timed.site_codes, time, step)
    values = values[regular].drop_duplicates()
    _require_one_value_each(values, timed, clock)
    found = over_windows(values, periods["start"].to_numpy(), periods["end"].to_numpy())
    _tell_of_observations(pairing, values, found, periods, int((seen & ~regular).sum()), log)
    return replace(
        timed,
        time=clock.times(periods.index.to_numpy()[found["window"]]),
        values=found[[period.statistic]].to_numpy(np.float64),
        rows=timed.rows[found["row"].to_numpy(np.int64)],
        site=None if timed.site is None else pd.Categorical.from_codes(found["site"], timed.site.categories),
        as_of=found["as_of"].to_numpy() if "as_of" in found else None,
    )


def _on_their_step(site: Ints, time: Ints, step: Ints) -> Bools:
    """Extra reports between the regular ones would be counted twice. Days and months have no fixed length."""
    phase = pd.Series(time % step)
    return (phase == phase.groupby(site).transform(lambda own: commonest(own.to_numpy()))).to_numpy() | (step >= DAY)


def _require_one_value_each(values: pd.DataFrame, timed: Timed, clock: Clock) -> None:
    twice = values.index[values.duplicated([name for name in values if name != "value"], keep=False)]
    if len(twice):
        raise InputError(
            f"Conflicting observations for {clock.label(timed.ticks[twice[0]])} in rows "
            f"{some(timed.rows[twice])}. Keep one value for each site and time."
        )


def _tell_of_observations(
    pairing: Pairing, values: pd.DataFrame, found: pd.DataFrame, periods: pd.DataFrame, extra: int, log: Log
) -> None:
    period, sides = pairing.period, pairing.sides
    if len(values) and found.empty:
        raise InputError(
            f"The observations cover no whole period of {period.span} that is forecast. Check --labels, "
            "--timezone, and the hour at which each side's periods begin.",
            "period",
        )
    if 0 < sides.usual_observed_step < period.length:
        within = (periods["start"] >= values["start"].min()) & (periods["end"] <= values["end"].max())
        lacking = int(within.sum()) * values["site"].nunique() - len(found[["window", "site"]].drop_duplicates())
        step = span_of(sides.usual_observed_step, dated=sides.dated)
        log.warn(
            f"{_VERBS[period.statistic]} the observations, which come every {step}, over each {period.span}."
            + f" {counted(lacking, 'period')} lacked a reading, and so went unobserved." * (lacking > 0)
            + f" Did not use {counted(extra, 'reading')} between the regular ones." * bool(extra)
        )
    if longer := len(np.unique(values["site"][values["end"] - values["start"] > 1.1 * period.length])):
        log.warn(f"The observations of {counted(longer, 'site')} come less often than {period.span}: not used.")


def _tell(pairing: Pairing, label: str, log: Log) -> None:
    period = pairing.period
    log.pins["period"] = [str(period)]
    log.pins["labels"] = [f"{name}={own}" if name else own for name, own in pairing.labels.items()]
    dating = f"Each is dated by the {label} of its period, and is known only when that has ended."
    if period.statistic == INSTANT:
        moved = [name for name in (*pairing.sides.models, OBSERVED) if pairing.label_of(name) != label]
        log.tell(f"Moved the values of {some(moved)} by one step. {dating}" if moved else dating)
        return
    text = f"Took the values to be {NOUNS[period.statistic]} over {period.span}, {pairing.grounds}. {dating}"
    if pairing.grounds in (Grounds.NAME_AND_FIT, Grounds.FIT):
        log.warn(f"{text} If that is wrong, set --period and --labels.")
    else:
        log.tell(text)
