"""Which period the values are brought to: as the user says, as the file declares, or as clearly fits."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from forecomb.core.errors import InputError, some
from forecomb.core.times.clock import DAY, Duration, to_ticks
from forecomb.readers.log import Log
from forecomb.readers.matching import fitting
from forecomb.readers.matching.sides import Sides
from forecomb.readers.matching.spans import END, START, Calendar, length, nests, span_of
from forecomb.readers.options import OBSERVED, ReadOptions

NOUNS = {"total": "totals", "mean": "means", "max": "highest values", "min": "lowest values"}


@dataclass(frozen=True)
class Period:
    statistic: str  # "instant" leaves every value at its own step
    span: int  # its length
    labels: dict[str, str]  # by model, for OBSERVED, and under "" for the rest
    calendar: Calendar
    sides: Sides
    source: str  # how it is known, within a sentence

    @property
    def written(self) -> str:
        return str(span_of(self.span, dated=self.calendar.dated))

    def label_of(self, name: str) -> str:
        return self.labels.get(name, self.labels[""])


def settled(sides: Sides, name: str, units: str, options: ReadOptions, log: Log) -> Period | None:
    """None where values are simply paired by their stamps."""
    stated, _, stated_span = (options.period or "").partition(":")
    labels, rows = _stated_labels(sides, options, START if "dated_at_start" in log.declared else END), sides.rows
    calendar = Calendar(sides.dated, None if "dates" in log.zones else options.timezone)
    if stated == "instant":
        return Period(stated, 0, {"": END} | labels, calendar, sides, "as you said") if labels else None
    if stated_span:
        sides = _with_stated_span(sides, Duration.parse(stated_span, "period"), stated, calendar)
    declared = stated or next(iter(rows["statistic"].dropna() if "statistic" in rows else ()), sides.timed.statistic)
    if not labels and "dated_at_start" in log.declared:
        labels = {"": START} if declared != "instant" else {}
    by_stamps = Period("instant", 0, {"": END} | labels, calendar, sides, "as you said") if labels else None
    steps = {*np.unique(sides.step).tolist(), sides.usual_observed_step} - {0}
    forecasts_end = not labels and "span" in rows and bool(rows["span"].notna().all())  # by their file's word
    dates_differ = forecasts_end and len(steps) == 1 and declared in NOUNS and "observed_at_end" not in log.declared
    if dates_differ and not stated_span and (days := _against_dated_days(sides, declared, calendar, log)):
        return days
    if not steps or declared == "instant" or (len(steps) == 1 and not stated):
        return by_stamps
    span = max(length(Duration.parse(stated_span, "period")) if stated_span else 0, *steps)
    if sides.are_paired and not stated and sides.usual_observed_step < span:
        return by_stamps  # whoever wrote them side by side has matched them
    stamps = np.append(to_ticks(rows["valid_time"])[0][sides.step == span], _coarse_observed_stamps(sides, span))
    calendar = calendar.suited_to(stamps)
    pairs = _label_pairs(sides, span, stamps, calendar, labels)
    if forecasts_end:
        pairs = _with_forecasts_at_ends(sides, span, pairs, observed_too="observed_at_end" in log.declared)
    odd = [str(span_of(step, dated=sides.dated)) for step in sorted(steps) if not nests(step, span)]
    problem = f"Steps of {some(odd)} do not make up whole periods of {span_of(span, dated=sides.dated)}."
    if odd and stated:
        raise InputError(f"{problem} Give --period a span that all the steps fit into, as in {stated}:1d.", "period")
    coarse, fine = sides.coarse_and_fine(span)
    can_fit = len(coarse) > 0 and len(fine) > 0
    if declared:
        pair = fitting.best_labels(coarse, fine, calendar, pairs, declared) if can_fit else pairs[0]
        found, source = fitting.Guess(declared, pair, True), "as you said" if stated else "as the file declares"
    else:
        expected = fitting.statistic_by_name(name, units)
        if not can_fit or (guessed := fitting.guess(coarse, fine, calendar, pairs, expected)) is None:
            log.tell("The steps differ. Values were paired by their times, as instants, since no period fits better.")
            log.pins["period"] = ["instant"]
            return by_stamps
        found, source = guessed, "from their name and what fits" if guessed.statistic == expected else "from what fits"
    period = Period(found.statistic, span, _labels(sides, span, found.labels, labels), calendar, sides, source)
    if found.is_clear and not odd:
        return period
    log.pins["period"] = ["instant"]
    remedy = "" if odd else f" If so, set --period {found.statistic}:{period.written}."
    log.warn(
        f"The steps differ, and the values may be {NOUNS[found.statistic]} over their steps. They were paired by their "
        f"times all the same, so a gain may only be that mismatch.{f' {problem}' * bool(odd)}{remedy}"
    )
    return by_stamps


def _against_dated_days(sides: Sides, statistic: str, calendar: Calendar, log: Log) -> Period | None:
    """A forecast's day is stamped at its end, while the observations' dates usually name the days that they start."""
    span = sides.usual_observed_step
    if sides.are_paired or span < DAY or not calendar.are_midnights(_coarse_observed_stamps(sides, span)):
        return None
    forecast, observed = sides.at_own_steps()
    if fitting.best_labels(forecast, observed, calendar, [(END, START), (END, END)], statistic)[1] == END:
        log.pins["labels"] = [END]
        return None
    log.warn(
        "Took each observation's date for the start of its period, and the forecasts are dated by the end of theirs. "
        "If the observations are too, set --labels end."
    )
    return Period(statistic, span, {"": END, OBSERVED: START}, calendar, sides, "as the file declares")


def _with_forecasts_at_ends(
    sides: Sides, span: int, pairs: list[fitting.Labels], *, observed_too: bool
) -> list[fitting.Labels]:
    """Only the observations' label is left to find."""
    if observed_too:
        return [(END, END)]
    if sides.usual_observed_step != span:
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


def _with_stated_span(sides: Sides, span: Duration, statistic: str, calendar: Calendar) -> Sides:
    """Observations that come less often are sparse, unless they fit clearly better as longer periods."""
    span.shift(np.zeros(1, np.int64), 1, dated=sides.dated, option="period")  # refuses a span of the wrong kind
    longer, step = sides.standing_for(length(span), observations_too=False), sides.usual_observed_step
    if step > length(span):
        coarse, fine = longer.coarse_and_fine(step)
        pairs = [(END, END), (START, START)]
        found = fitting.guess(coarse, fine, calendar, pairs, statistic) if len(coarse) and len(fine) else None
        if found and found.is_clear and found.statistic == statistic:
            return longer
    return sides.standing_for(length(span), observations_too=step == 0 or step > length(span))


def _coarse_observed_stamps(sides: Sides, span: int) -> np.ndarray:
    return to_ticks(sides.timed.time)[0][sides.observed_step == span]


def _label_pairs(
    sides: Sides, span: int, stamps: np.ndarray, calendar: Calendar, stated: dict[str, str]
) -> list[fitting.Labels]:
    """A date usually names the day that it starts, and a time of day the hours that it ends."""
    if stated:
        forecast, observed = stated[""], stated.get(OBSERVED, stated[""])
        return [(observed, forecast) if sides.usual_observed_step == span else (forecast, observed)]
    usual = START if sides.dated and span >= DAY and calendar.are_midnights(stamps) else END
    return sorted(product((END, START), (END, START)), key=lambda pair: pair != (usual, usual))


def _labels(sides: Sides, span: int, found: fitting.Labels, stated: dict[str, str]) -> dict[str, str]:
    if stated:
        return stated
    coarse, fine = found
    longest = np.zeros(len(sides.models), np.int64)
    np.maximum.at(longest, sides.model, sides.step)
    own = {name: coarse if step == span else fine for name, step in zip(sides.models, longest, strict=True)}
    own[OBSERVED] = coarse if sides.usual_observed_step == span else fine
    usual = coarse if (longest == span).any() else fine
    return {"": usual} | {name: label for name, label in own.items() if label != usual}
