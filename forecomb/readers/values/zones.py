"""Wall-clock times to UTC, across clock changes."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, fill
from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, counted
from forecomb.core.times.clock import DAY, SECOND, time_label
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.stamping import Stamping

_LABELS = ("site", "model", "member", "quantile", "lead", "variable", "latitude", "longitude")
_ADVICE = "Write the times in UTC, or add their offsets, as in 2024-10-27T02:00+01:00."


def in_utc(
    walls: list[np.ndarray], offsets: Floats, table: Table, options: ReadOptions, log: Log
) -> tuple[list[np.ndarray], Stamping]:
    """`walls` are time columns of `table`, and `offsets` theirs end to end: seconds east of UTC, or NaN."""
    zoned, ticks = np.isfinite(offsets), np.concatenate(walls).astype(np.int64)
    midnights = not (ticks % DAY).any()
    if not zoned.any() and not options.timezone:
        return walls, Stamping.NONE if midnights else Stamping.ASSUMED_UTC
    if midnights and not options.instants and (options.timezone or len(np.unique(offsets)) > 1):
        log.tell("All times are local midnights, so they were kept as dates across the clock changes.")
        return walls, Stamping.LOCAL_DATES
    utc = (ticks - fill(offsets).astype(np.int64) * SECOND).astype("datetime64[us]")
    if options.timezone and not zoned.all():
        place, parts = _zone(options.timezone), np.split(zoned, len(walls))
        local = [_localised(wall, ~own, walls, table, place, log) for wall, own in zip(walls, parts, strict=True)]
        utc[~zoned] = np.concatenate(local)
    elif not zoned.all() and fill(offsets).any():
        raise InputError(
            "Some times have a UTC offset and others have none. Name the zone of those without one with --timezone, "
            "as in --timezone UTC or --timezone Europe/Berlin.",
            "timezone",
        )
    log.tell("Converted the times to UTC.")
    return np.split(utc, len(walls)), Stamping.FROM_OFFSETS if fill(offsets).any() else Stamping.NONE


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone. Use a name such as Europe/Berlin.", "timezone") from None


def _localised(
    wall: np.ndarray, wanted: Bools, walls: list[np.ndarray], table: Table, place: ZoneInfo, log: Log
) -> np.ndarray:
    """In the hour that comes twice, the first of two rows that are otherwise alike is the earlier."""
    times = pd.DatetimeIndex(wall[wanted])
    earlier, later = (
        times.tz_localize(place, ambiguous=np.full(len(times), summer), nonexistent="NaT").tz_convert(None).to_numpy()
        for summer in (True, False)
    )
    if (skipped := np.isnat(earlier)).any():
        raise InputError(f"{time_label(times[skipped][0])} is in the hour that clocks skip in {place}. {_ADVICE}")
    if not (twice := earlier != later).any():
        return earlier
    rows = np.flatnonzero(wanted)[twice]
    labels = [table.frame[name].iloc[rows].to_numpy() for name in table.frame if role_of(name) in _LABELS]
    alike = pd.Series(rows).groupby([*(each[rows] for each in walls), *labels], dropna=False)
    newest_first = np.sign(np.diff(wall.astype(np.int64))).sum() < 0
    turn, count = alike.cumcount(ascending=not newest_first).to_numpy(), alike.transform("size").to_numpy()
    if (count > 2).any():
        raise InputError(f"{time_label(times[twice][count > 2][0])} comes more than twice at a clock change. {_ADVICE}")
    if lone := int((count == 1).sum()):
        log.warn(f"Took {counted(lone, 'time')} in the hour that comes twice in {place} as the earlier one.")
    earlier = earlier.copy()
    earlier[np.flatnonzero(twice)[turn == 1]] = later[twice][turn == 1]
    return earlier
