"""Screens each model's forecasts against the other models, the trusted observations and its own past."""

from dataclasses import dataclass
from itertools import chain, product

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.replay.walk import Walk
from forecomb.screening.comparison import Comparison, OutlierTests
from forecomb.screening.flags import Flags
from forecomb.screening.references import Peers, Trusted
from forecomb.screening.repeats import Repeats
from forecomb.screening.shifts import Feed, Shifts

_REFUTED = 6.0  # standard deviations of error, at which a model is refuted, and is then tested more strictly
_FEWEST_LONG_TAILED = 30  # values that rain or floods need, to show the size of their errors
_MANY_LEADS = 4  # in a run, from which a change must show at two
_GROSS = 2.0  # an error of a factor of three


@dataclass
class ModelFlags(Flags):
    """Of one model's cases, in order of site, lead and run."""

    cases: Ints
    refuted: Floats  # 1 or -1 where its last known error was its own fault, and far too high or low
    unit_error: Ints  # the known change that would explain an outlier
    possible: Bools  # an outlier that could be true


def screen_models(trusted: Trusted) -> dict[int, ModelFlags]:
    """The models that have a flag, by number.

    Lasting faults are dealt with first, so that single values are compared only with sound ones.
    """
    forecasts, models = trusted.walk.archive.forecasts, range(len(trusted.walk.archive.own_models))
    peers, repaired = Peers.of(forecasts, trusted.latest, trusted.walk), forecasts.copy()
    by_model: dict[int, list[ModelFlags]] = {model: [] for model in models}
    for model, block in product(models, trusted.blocks):
        cases = block[np.isfinite(forecasts[block, model])]
        compared = Comparison.of(forecasts[cases, model], cases, trusted, peers)
        by_model[model].append(flags := _lasting_faults(compared, cases, trusted, peers))
        repaired[cases, model] = flags.kept
        _mark_outliers(flags, compared, trusted, peers)
    if not np.array_equal(repaired, forecasts, equal_nan=True):
        peers = Peers.of(repaired, trusted.latest, trusted.walk)
        for flags in chain(*by_model.values()):
            _mark_outliers(flags, Comparison.of(flags.converted, flags.cases, trusted, peers), trusted, peers)
    return {
        model: ModelFlags(**{name: np.concatenate([vars(each)[name] for each in blocks]) for name in vars(blocks[0])})
        for model, blocks in by_model.items()
        if any(each.flagged.any() for each in blocks)
    }


def _lasting_faults(compared: Comparison, cases: Ints, trusted: Trusted, peers: Peers) -> ModelFlags:
    values, levels, reference = compared.values, compared.levels, compared.reference
    repeats = Repeats(values, segments := trusted.segments(cases))
    stuck = repeats.stuck(reference, levels, compared.departures)
    stuck |= repeats.stuck(compared.latest, levels, compared.steps) & (reference == segments.previous(reference))
    flags, live = Flags.of(values, stuck, np.zeros_like(stuck)), np.flatnonzero(~stuck)
    shifts = _shifts(np.where(stuck, np.nan, values), cases, trusted, peers)
    if shifts.change.any():
        # An envelope soon adapts to a new level, so it is read from where no change was in force.
        unchanged = np.maximum(segments.last((shifts.change == 0) & (shifts.z_score == 0)), segments.first)
        departures, steps = compared.departures.at(unchanged), compared.steps.at(unchanged)
        back = shifts.outdated(values, reference + departures.mean, departures.mad)
        back &= shifts.outdated(values, compared.latest + steps.mean, steps.mad)  # peers may share the change
        live = np.flatnonzero(~stuck & ~back)
        flags.convert(live, shifts.at(live))
    unit_error, possible = np.zeros_like(flags.change), np.zeros_like(stuck)
    return ModelFlags(**vars(flags), cases=cases, refuted=shifts.z_score, unit_error=unit_error, possible=possible)


def _shifts(live: Floats, cases: Ints, trusted: Trusted, peers: Peers) -> Shifts:
    """What the model's known errors said at the issue of each case. `z_score` is kept only where it refutes."""
    places, walk = np.flatnonzero(np.isfinite(live) & np.isfinite(trusted.observed[cases])), trusted.walk
    places = places[np.lexsort((walk.release[cases[places]], trusted.site_lead[cases[places]]))]
    values, seen = live[places], cases[places]
    observed, segments = trusted.observed[seen], trusted.segments(seen)

    def step(series: Floats) -> Floats:
        return np.abs(series - segments.previous(series))

    # The model is at fault if it jumped and the observations did not, or if its error jumped and its peers' did not.
    number, own, real = peers.number[seen], step(values), step(observed)
    jumped = own > np.minimum(number, 2) * real
    at_fault = step(values - observed) > 2 * step(peers.consensus(values, seen) - observed)
    at_fault = jumped | (at_fault & ((number > 2) | (2 * own > real)))
    # Where errors grow with the value, as in a flood, only a gross one can mark a change.
    long_tailed = trusted.long_tailed[seen]
    informative = ~long_tailed | (np.abs(values - observed) > _GROSS * np.minimum(np.abs(values), np.abs(observed)))
    long_enough = ~long_tailed | (segments.place - segments.first >= _FEWEST_LONG_TAILED)
    shifts = Shifts.of(Feed(values, observed, at_fault & informative & long_enough, long_tailed), segments, fitted=True)
    # A flood that was forecast a day early must still come through, so it takes two such errors.
    streak = segments.streak(informative & (np.abs(shifts.z_score) > _REFUTED))
    refuted = (streak > long_tailed) & jumped[segments.place - np.maximum(streak - 1, 0)]
    if not (refuted.any() or shifts.change.any()):
        return Shifts.none(len(cases))
    shifts = shifts._replace(z_score=np.sign(shifts.z_score) * refuted)
    newest = segments.known(walk.release[seen], trusted.site_lead[cases], walk.run[cases])
    return _corroborated(shifts.at(newest), cases, walk)


def _corroborated(shifts: Shifts, cases: Ints, walk: Walk) -> Shifts:
    """A feed changes at all its leads. What shows at only one among many is only a series of bad forecasts."""
    run = group_ids(walk.run[cases], walk.archive.site[cases])
    changed, leads = np.bincount(run, shifts.change != 0)[run], np.bincount(run)[run]
    alone = (changed == 1) & (leads >= _MANY_LEADS)
    return shifts.at(np.where(alone, -1, np.arange(len(cases))))._replace(z_score=shifts.z_score)


def _mark_outliers(flags: ModelFlags, compared: Comparison, trusted: Trusted, peers: Peers) -> None:
    places = np.flatnonzero((compared.unusual() | (flags.refuted != 0)) & ~flags.stuck)
    cases = flags.cases[places]
    tests = OutlierTests(compared.at(places), peers.at(cases), trusted.climate(cases), flags.refuted[places])
    for column, found in zip((flags.outlier, flags.unit_error, flags.possible), tests.flags(), strict=True):
        column[:] = 0
        column[places] = found
