"""The calibration stage: a method's output, held within bounds and given its distribution."""

from dataclasses import dataclass, replace

import numpy as np

from forecomb.calibration.absence import SKILL_POWER, absence_factor, absence_notes
from forecomb.calibration.blending import blended, has_spread_so_far
from forecomb.calibration.intervals import from_errors
from forecomb.calibration.running_totals import never_falling, with_rising_knots
from forecomb.calibration.support import Support, support
from forecomb.compute.arrays import Bools, Floats, Ints, fill, ratio
from forecomb.core.archive import Archive
from forecomb.core.distribution import GRID_ODDS, Distribution
from forecomb.core.errors import counted, some
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.quantity import CHOICES, Quantity, kind_by_name
from forecomb.core.series import Series
from forecomb.core.spread import GRID, MIDDLE
from forecomb.kinds.direction import FULL_TURN
from forecomb.kinds.event import SUREST
from forecomb.replay.method import Method, MethodOutput, baseline_name
from forecomb.replay.walk import Walk

_MOST_STRETCH = 3.0  # of a tail, towards a lone model that was set aside


@dataclass
class Calibrated:
    output: MethodOutput
    distribution: Distribution
    kind: Ints  # of the quantity, as known at each issue: a place in `CHOICES`
    learned: Bools  # false where the plain mean stands in
    has_errors: Bools


def calibrate(walk: Walk, output: MethodOutput, method: Method, suspect: Floats | None = None) -> Calibrated:
    archive, learned = walk.archive, np.isfinite(output.forecast)
    if not archive.kind.has_range:
        return as_chances(archive, replace(output, forecast=fill(output.forecast, archive.baseline)), learned)
    possible = support(walk)
    forecast = np.clip(fill(output.forecast, archive.baseline), possible.low, possible.high)
    circular = archive.is_circular
    absence = absence_factor(walk, SKILL_POWER * method.weighs_models)
    scale, shapes, shape = from_errors(walk, forecast, output.size_hint, absence)
    distribution = Distribution(
        forecast, scale, shapes, shape, possible.low, possible.high, possible.is_kind("count"), circular
    )
    # A plain quantity with one number from each model has nothing more to give, and is spared the work.
    if len(
        cases := np.flatnonzero(has_spread_so_far(walk) | possible.piles_up | ~possible.is_kind("plain", "direction"))
    ):
        knots = blended(
            walk, replace(output, forecast=forecast), possible, distribution, absence, adjusts=method.adjusts
        )
        distribution = distribution.with_knots(cases, knots[cases])
        if not method.settings().get("paper"):
            forecast = np.where(
                learned, _mean(walk, forecast, distribution, possible, adjusts=method.adjusts), forecast
            )
    if suspect is not None:
        distribution = _widened(distribution, suspect)
    if (is_total := possible.is_kind("running-total")).any():
        distribution = with_rising_knots(walk, distribution, is_total)
        forecast = never_falling(walk, np.maximum(forecast, possible.low), possible.low, is_total)
    laps = np.where(circular, forecast // FULL_TURN * FULL_TURN, 0.0)
    forecast, distribution = forecast - laps, replace(distribution, centre=distribution.centre - laps)
    return Calibrated(replace(output, forecast=forecast), distribution, possible.kind, learned, walk.latest("all") >= 0)


def as_chances(archive: Archive, output: MethodOutput, learned: Bools) -> Calibrated:
    """A chance is its own distribution, and so needs no past errors."""
    chances, kind = np.clip(output.forecast, SUREST, 1 - SUREST), np.full(len(archive), CHOICES.index(archive.quantity))
    output = replace(output, forecast=chances)
    return Calibrated(output, Distribution.of_chances(chances), kind, learned, np.ones_like(learned))


def _mean(walk: Walk, forecast: Floats, distribution: Distribution, possible: Support, *, adjusts: bool) -> Floats:
    """Least squares knows nothing of what quantiles say about the tails, or of a pile at a bound."""
    if not (possible.piles_up | walk.archive.has_quantiles).any():
        return forecast
    cases = np.arange(len(forecast))
    own, (lowest, highest) = distribution.mean(cases), distribution.quantiles(GRID[[0, -1]]).T
    forecast = np.where(walk.archive.has_quantiles & adjusts, own, forecast)
    return np.where(possible.piles_up, np.clip(forecast, np.minimum(lowest, own), np.maximum(highest, own)), forecast)


def _widened(distribution: Distribution, suspect: Floats) -> Distribution:
    """Stretches the tail on the side of a model that screening set aside, towards its value. The median stays."""
    cases = np.flatnonzero(np.isfinite(suspect))
    knots = distribution.knots(cases)
    offsets, towards = knots - knots[:, MIDDLE, None], suspect[cases] - knots[:, MIDDLE]
    tail = np.where(towards > 0, offsets[:, -1], -offsets[:, 0])
    stretch = np.clip(ratio(np.abs(towards), tail, 1.0), 1, _MOST_STRETCH)[:, None] - 1
    outwards = np.maximum(np.sign(towards)[:, None] * GRID_ODDS / GRID_ODDS[-1], 0)
    return distribution.with_knots(cases, knots + offsets * stretch * outwards)


def kinds_at_newest_run(archive: Archive, issued: Calibrated) -> Ints:
    """How many of its cases were taken as each of `CHOICES`."""
    return np.bincount(issued.kind[archive.init == archive.init[-1]], minlength=len(CHOICES))


def quantity_of(archive: Archive, kinds: Ints) -> Quantity:
    """The commonest of them."""
    kind = CHOICES[kinds.argmax()]
    by_name = "from its name or units" if kind == kind_by_name(archive.name, archive.units) else "from its past values"
    return Quantity(kind, by_name if archive.quantity == "auto" else "as you said")


def quantity_notes(archive: Archive, quantity: Quantity) -> list[Note]:
    is_guess = quantity.kind != "plain" and archive.quantity == "auto"
    return [Note(Kind.QUANTITY, quantity.text, Severity.ROUTINE)] * is_guess


def calibrate_series(series: Series, hindcast: Archive, output: MethodOutput, knots: Floats) -> Calibrated:
    """A series' knots come from its own held-back errors. Only what is possible is added here."""
    past = _persistence_archive(series)
    possible, start = support(Walk(past)), np.searchsorted(past.init, hindcast.init, side="right") - 1
    low, high, learned = possible.low[start], possible.high[start], np.ones(len(start), dtype=bool)
    distribution = replace(Distribution.of(knots), low=low, high=high, whole=possible.is_kind("count")[start])
    bounded = replace(output, forecast=np.clip(output.forecast, low, high))
    return Calibrated(bounded, distribution, possible.kind[start], learned, learned)


def _persistence_archive(series: Series) -> Archive:
    """Each value as the forecast of the next."""
    time, values = series.time[np.isfinite(series.values)], series.values[np.isfinite(series.values)]
    zeros, about = (
        np.zeros_like(time),
        {name: getattr(series, name) for name in ("name", "units", "bounds", "quantity")},
    )
    valid, observed = np.append(time[1:], time[-1] + 1), np.append(values[1:], np.nan)
    return Archive(("",), ("",), zeros, time, valid, zeros, time, values[:, None], observed, series.clock, **about)


def calibration_notes(archive: Archive, issued: Calibrated, quantity: Quantity) -> list[Note]:
    return [
        *quantity_notes(archive, quantity),
        *_history_notes(archive, issued),
        *_unobserved_notes(archive),
        *absence_notes(archive),
    ]


def _unobserved_notes(archive: Archive) -> list[Note]:
    observed = np.bincount(archive.site, np.isfinite(archive.observed)) > 0
    cases = np.flatnonzero((archive.init == archive.init[-1]) & ~observed[archive.site])
    if not (len(cases) and observed.any()):
        return []
    names = [archive.sites[site] for site in np.unique(archive.site[cases])]
    text = (
        f"No observation has come for {counted(len(names), 'site')}: {some(names, 6)}. What is issued there is "
        "borrowed from the other sites, and has never been checked."
    )
    return [Note(Kind.HISTORY, text, rows=tuple(cases.tolist()))]


def _history_notes(archive: Archive, issued: Calibrated) -> list[Note]:
    newest, waiting = archive.init == archive.init[-1], ~issued.learned
    plain = baseline_name(Method, archive.models)
    notes = []

    def note(text: str, cases: Bools, severity: Severity = Severity.WARNING) -> None:
        notes.append(Note(Kind.HISTORY, text, severity, tuple(np.flatnonzero(cases).tolist())))

    if waiting.all():
        note(f"Too little history to learn from, so every forecast is {plain}. Add more observed runs.", waiting)
    elif count := int((waiting & newest).sum()):
        text = f"Too little history for {counted(count, 'case')} of the newest run; they get {plain}."
        note(text, waiting & newest)
    elif waiting.any():
        early = counted(int(waiting.sum()), "early case")
        subject = plain.replace("the plain", "The plain")
        text = f"{subject} stands in for {early} with too little history; the scores include them."
        note(text, waiting, Severity.ROUTINE)
    if (guessed := newest & ~issued.has_errors).any():
        note("No past error is known yet, so the range is only a guess from the spread of the forecasts.", guessed)
    return notes
