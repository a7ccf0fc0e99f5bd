"""How forecasts and observations are paired: over the period that is stated, declared, or clearly fits."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import product

import numpy as np

from forecomb.core.errors import InputError, some
from forecomb.core.times.clock import DAY, to_ticks
from forecomb.core.times.period import INSTANT, Period, nests, span_of
from forecomb.readers.log import Log
from forecomb.readers.matching import fitting
from forecomb.readers.matching.sides import Sides
from forecomb.readers.matching.spans import END, START, Calendar
from forecomb.readers.options import OBSERVED, ReadOptions
from forecomb.readers.values.stamping import Stamping

NOUNS = {"total": "totals", "mean": "means", "max": "highest values", "min": "lowest values"}


class Grounds(StrEnum):
    """How the period is known, within a sentence."""

    STATED = "as you said"
    DECLARED = "as the file declares"
    NAME_AND_FIT = "from their name and what fits"
    FIT = "from what fits"


@dataclass(frozen=True)
class Pairing:
    period: Period  # an instant leaves every value at its own step
    labels: dict[str, str]  # by model, for OBSERVED, and under "" for the rest
    calendar: Calendar
    sides: Sides
    grounds: Grounds

    def label_of(self, name: str) -> str:
        return self.labels.get(name, self.labels[""])


def pairing_of(sides: Sides, name: str, units: str, options: ReadOptions, log: Log) -> Pairing | None:
    """None where values are simply paired by their stamps."""
    stated, at_starts, rows = Period.parse(options.period), Stamping.AT_STARTS in sides.stamping, sides.rows
    is_stated, observed_at_ends = bool(options.period), Stamping.OBSERVED_AT_ENDS in sides.stamping
    labels = _stated_labels(sides, options, START if at_starts else END)
    calendar = Calendar(sides.dated, None if Stamping.LOCAL_DATES in sides.stamping else options.timezone)
    sides = _with_stated_span(sides, stated, calendar)
    declared = next(iter(rows["statistic"].dropna() if "statistic" in rows else ()), sides.timed.statistic)
    statistic = stated.statistic if is_stated else declared
    if not labels and at_starts and statistic != INSTANT:
        labels = {"": START}
    by_stamps = Pairing(Period(), labels, calendar, sides, Grounds.STATED) if labels else None
    steps = {*np.unique(sides.step).tolist(), sides.usual_observed_step} - {0}
    forecasts_end = not labels and "span" in rows and bool(rows["span"].notna().all())  # as their file declares
    dates_differ = forecasts_end and len(steps) == 1 and statistic in NOUNS and not observed_at_ends
    if dates_differ and not stated.span and (days := _against_dated_days(sides, statistic, calendar, log)):
        return days
    if not steps or statistic == INSTANT or (len(steps) == 1 and not is_stated):
        return by_stamps
    length = max(stated.length, *steps)
    if sides.are_paired and not is_stated and sides.usual_observed_step < length:
        return by_stamps  # whoever wrote them side by side has matched them
    stamps = np.append(to_ticks(rows["valid_time"])[0][sides.step == length], sides.observed_stamps(length))
    calendar, span = calendar.suited_to(stamps), span_of(length, dated=sides.dated)
    pairs = _label_pairs(sides, length, stamps, calendar, labels)
    if forecasts_end:
        pairs = [(END, END)] if observed_at_ends else _with_forecasts_at_ends(sides, length, pairs)
    odd = [str(span_of(step, dated=sides.dated)) for step in sorted(steps) if not nests(step, length)]
    problem = f"Steps of {some(odd)} do not make up whole periods of {span}."
    if odd and is_stated:
        raise InputError(f"{problem} Give --period a span that all the steps fit into, as in {statistic}:1d.", "period")
    coarse, fine = sides.coarse_and_fine(length)
    if statistic:
        found = fitting.Guess(statistic, fitting.best_labels(coarse, fine, calendar, pairs, statistic), True)
        grounds = Grounds.STATED if is_stated else Grounds.DECLARED
    else:
        expected = fitting.statistic_by_name(name, units)
        if (guessed := fitting.guess(coarse, fine, calendar, pairs, expected)) is None:
            log.tell("The steps differ. Values were paired by their times, as instants, since no period fits better.")
            log.pins["period"] = [INSTANT]
            return by_stamps
        found, grounds = guessed, Grounds.NAME_AND_FIT if guessed.statistic == expected else Grounds.FIT
    period = Period(found.statistic, span)
    if found.is_clear and not odd:
        return Pairing(period, labels or _labels(sides, length, found.labels), calendar, sides, grounds)
    log.pins["period"] = [INSTANT]
    remedy = problem if odd else f"If so, set --period {period}."
    log.warn(
        f"The steps differ, and the values may be {NOUNS[found.statistic]} over their steps. They were paired by their "
        f"times all the same, so a gain may only be that mismatch. {remedy}"
    )
    return by_stamps


def _against_dated_days(sides: Sides, statistic: str, calendar: Calendar, log: Log) -> Pairing | None:
    """A forecast's day is stamped at its end, while the observations' dates usually name the days that they start."""
    length = sides.usual_observed_step
    if sides.are_paired or length < DAY or not calendar.are_midnights(sides.observed_stamps(length)):
        return None
    if fitting.best_labels(*sides.means(length), calendar, [(END, START), (END, END)], statistic)[1] == END:
        log.pins["labels"] = [END]
        return None
    log.warn(
        "Took each observation's date for the start of its period, and the forecasts are dated by the end of theirs. "
        "If the observations are too, set --labels end."
    )
    period = Period(statistic, span_of(length, dated=sides.dated))
    return Pairing(period, {"": END, OBSERVED: START}, calendar, sides, Grounds.DECLARED)


def _with_forecasts_at_ends(sides: Sides, length: int, pairs: list[fitting.Labels]) -> list[fitting.Labels]:
    """Only the observations' label is left to find."""
    if sides.usual_observed_step != length:
        return [(END, END), (END, START)]
    return list(dict.fromkeys((observed, END) for observed, _ in pairs))


def _stated_labels(sides: Sides, options: ReadOptions, otherwise: str) -> dict[str, str]:
    labels = dict(options.labels)
    if unknown := set(labels) - {"", OBSERVED, *sides.models}:
        raise InputError(
            f"--labels names {some(sorted(unknown))}, which is no model. Use {OBSERVED} or one of: "
            f"{some(sides.models, 12)}.",
            "labels",
        )
    return {"": otherwise} | labels if labels else {}


def _with_stated_span(sides: Sides, stated: Period, calendar: Calendar) -> Sides:
    """Observations that come less often are sparse, unless they fit clearly better as longer periods."""
    if stated.span is None:
        return sides
    stated.span.shift(np.zeros(1, np.int64), 1, dated=sides.dated, option="period")  # refuses a span of the wrong kind
    longer, step = sides.standing_for(stated.length, observations_too=False), sides.usual_observed_step
    if step > stated.length:
        found = fitting.guess(*longer.coarse_and_fine(step), calendar, [(END, END), (START, START)], stated.statistic)
        if found and found.is_clear and found.statistic == stated.statistic:
            return longer
    return sides.standing_for(stated.length, observations_too=step == 0 or step > stated.length)


def _label_pairs(
    sides: Sides, length: int, stamps: np.ndarray, calendar: Calendar, stated: dict[str, str]
) -> list[fitting.Labels]:
    """A date usually names the day that it starts, and a time of day the hours that it ends."""
    if stated:
        forecast, observed = stated[""], stated.get(OBSERVED, stated[""])
        return [(observed, forecast) if sides.usual_observed_step == length else (forecast, observed)]
    usual = START if sides.dated and length >= DAY and calendar.are_midnights(stamps) else END
    return sorted(product((END, START), (END, START)), key=lambda pair: pair != (usual, usual))


def _labels(sides: Sides, length: int, found: fitting.Labels) -> dict[str, str]:
    coarse, fine = found
    longest = np.zeros(len(sides.models), np.int64)
    np.maximum.at(longest, sides.model, sides.step)
    own = {name: coarse if step == length else fine for name, step in zip(sides.models, longest, strict=True)}
    own[OBSERVED] = coarse if sides.usual_observed_step == length else fine
    usual = coarse if (longest == length).any() else fine
    return {"": usual} | {name: label for name, label in own.items() if label != usual}
