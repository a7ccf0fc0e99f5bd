"""Joining observations that come separately."""

import re

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.errors import InputError, some
from forecomb.core.times.clock import Clock, is_monthly, month_number, to_ticks
from forecomb.readers.errors import NoObservations
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.layouts.spellings import places_among
from forecomb.readers.log import Log


def observed_for(rows: pd.DataFrame, timed: Timed, log: Log) -> Floats:
    """The observation for each row of an archive, by site and valid time; by position if there are no times."""
    if timed.time is None:
        position, labels = pd.factorize(rows.index)
        if len(labels) != len(timed.values):
            raise InputError(
                f"The observations have no times, so they are matched row by row, but there are {len(timed.values):,} "
                f"of them for {len(labels):,} rows of forecasts. Add a time column to both files."
            )
        log.warn("Matched the observations to the forecasts row by row.")
        return timed.values[position, 0]
    timed = timed.last_revisions()
    (valid, dated), (time, observations_dated) = to_ticks(rows["valid_time"]), to_ticks(timed.time)
    if dated != observations_dated:
        raise InputError("One of the two files has dates and the other has none. Give both the same kind of time.")
    wanted, held = valid, time
    if dated and is_monthly(valid) and is_monthly(time):  # one file may date a month by its start, the other its middle
        wanted, held = month_number(valid), month_number(time)
    site, observed_site = site_codes(rows, timed, log)
    known = timed.seen & (observed_site >= 0)
    by_target = pd.Series(timed.values[known, 0]).groupby([observed_site[known], held[known]])
    low = by_target.min()
    if len(conflicts := low.index[by_target.max() > low]):
        involved = known & (observed_site == conflicts[0][0]) & (held == conflicts[0][1])
        raise InputError(
            f"Conflicting observations for {Clock(dated).label(time[involved][0])} in rows "
            f"{some(timed.rows[involved])} of the observations. Keep one value for each site and time."
        )
    return low.reindex(pd.MultiIndex.from_arrays([site, wanted])).to_numpy(dtype=np.float64)


def require_some(rows: pd.DataFrame, timed: Timed, log: Log) -> None:
    """`rows` have what `observed_for` gave."""
    if timed.time is None:
        return
    if not (found := np.isfinite(rows["observed"])).any():
        (valid, dated), time = to_ticks(rows["valid_time"]), timed.ticks
        spans = [" to ".join(Clock(dated).label(tick) for tick in (each.min(), each.max())) for each in (valid, time)]
        raise NoObservations(
            f"No observation falls on a valid time: the forecasts are for {spans[0]}, the observations for {spans[1]}. "
            "Check the dates, the time of day and the leads, or allow for a difference with --match or --period."
        )
    log.tell(f"Found an observation for {found.mean():.0%} of the forecasts.")


def site_codes(rows: pd.DataFrame, timed: Timed, log: Log) -> tuple[Ints, Ints]:
    sites = pd.Categorical(rows["site"]) if "site" in rows else pd.Categorical([""] * len(rows))
    held = pd.Categorical([""] * len(timed.values)) if timed.site is None else timed.site
    if len(sites.categories) == len(held.categories) == 1 and "" in (sites[0], held[0]):
        return sites.codes.astype(np.int64), held.codes.astype(np.int64)
    places = places_among(sites.categories, held.categories, log)
    if "longitude" in rows and (places < 0).any():  # one file may count east to 360, and the other west from 0
        east = {_counted_east(name): place for place, name in reversed(list(enumerate(sites.categories)))}
        places = np.where(places < 0, [east.get(_counted_east(name), -1) for name in held.categories], places)
    lacking = sites.categories.delete(places[places >= 0])
    if len(lacking) == len(sites.categories):
        raise NoObservations(
            f"The two files share no site: the forecasts have {some(sites.categories, 3) or 'none'}; the observations "
            f"have {some(held.categories, 3) or 'none'}. Use the same names or the same grid in both, or pick "
            "the stations from a grid with --at."
        )
    if len(lacking):
        log.warn(f"There are no observations for {some(lacking)}.")
    return sites.codes.astype(np.int64), places[held.codes]


def _counted_east(site: str) -> str:
    """The name of a grid point, with its longitude from 0 to 360."""
    match = re.fullmatch(r"(.+, )(-?\d+(?:\.\d+)?)", site)
    return f"{match[1]}{float(match[2]) % 360:.3f}" if match else site


def revisions_in(rows: pd.DataFrame, timed: Timed) -> pd.DataFrame:
    """Every published value at the archive's sites, whether or not a forecast is for its time."""
    site = site_codes(rows, timed, Log())[1]
    table = pd.DataFrame({"valid_time": timed.time, "as_of": timed.as_of, "observed": timed.values[:, 0]})
    valid, dated = to_ticks(rows["valid_time"].drop_duplicates())
    if dated and is_monthly(valid) and is_monthly(time := to_ticks(table["valid_time"])[0]):
        as_forecast = pd.Series(Clock(dated).times(valid), month_number(valid)).groupby(level=0).first()
        table["valid_time"] = pd.Series(month_number(time)).map(as_forecast).fillna(table["valid_time"])
    if "site" in rows:
        table.insert(0, "site", pd.Categorical(rows["site"]).categories[site])
    return table[site >= 0]


def revisions_beside(rows: pd.DataFrame, log: Log) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Part the forecasts from the revisions in the same rows. A forecast is repeated beside each revision."""
    revisions = rows[[name for name in ("site", "valid_time", "as_of", "observed") if name in rows]]
    revisions = revisions.dropna(subset="observed").drop_duplicates()
    dated = revisions["as_of"].dtype.kind == rows["valid_time"].dtype.kind == "M"
    if dated and (revisions["as_of"] < revisions["valid_time"].dt.normalize()).any():
        log.warn("Did not use the as_of column: it lies before the valid time, so it cannot date the observations.")
        return rows.drop(columns="as_of"), None
    return rows.drop(columns=["as_of", "observed"]).drop_duplicates(), revisions
