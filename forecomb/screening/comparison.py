"""The range, step and buddy checks of one model's forecasts, and the rules that make a single one an outlier."""

from typing import NamedTuple

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, fill
from forecomb.screening import outliers, units
from forecomb.screening.envelope import Envelope
from forecomb.screening.references import Peers, Trusted

_PATIENCE = 60  # outliers in a row after which they count as normal, unless observations decide that sooner
_ADMITTED = 0.75  # radii; strict, because a real extreme enters the range of the observations anyway
_STILL_OFF = 3.0  # standard deviations from the other models, at which a refuted model is set aside
_NEW_MODEL_OUTLIER = 30.0  # times the size of the other models' values, for a model still in its warm-up


class Comparison(NamedTuple):
    values: Floats
    latest: Floats  # the latest trusted observation
    reference: Floats  # the other models' consensus, or `latest` for a model alone
    levels: Envelope  # of the values
    steps: Envelope  # of their differences from `latest`
    departures: Envelope  # of their differences from `reference`

    @classmethod
    def of(cls, values: Floats, cases: Ints, trusted: Trusted, peers: Peers) -> "Comparison":
        segments = trusted.segments(cases)
        latest = fill(trusted.latest[cases], fill(segments.previous(values), values))
        reference = fill(peers.consensus(values, cases), latest)
        departures = steps = Envelope.of(values - latest, segments, _PATIENCE)
        if not np.array_equal(reference, latest):
            departures = Envelope.of(values - reference, segments, _PATIENCE)
        return cls(values, latest, reference, Envelope.of(values, segments, _PATIENCE, _ADMITTED), steps, departures)

    def at(self, places: Ints) -> "Comparison":
        envelopes = (envelope.at(places) for envelope in (self.levels, self.steps, self.departures))
        return Comparison(self.values[places], self.latest[places], self.reference[places], *envelopes)

    def unusual(self) -> Bools:
        """The few values that are worth testing."""
        return ~(self.levels.contains(self.values) & self.departures.contains(self.values - self.reference))


class OutlierTests:
    """Of some unusual forecasts. `climate` is the envelope of the observations at their sites."""

    def __init__(self, compared: Comparison, peers: Peers, climate: Envelope, refuted: Floats) -> None:
        values, latest, reference, levels, steps, departures = self.compared = compared
        self.peers, self.refuted, self.alone = peers, refuted, peers.number < 2
        self.excess = np.where(np.isnan(levels.low), np.nan, np.fmin(levels.excess(values), climate.excess(values)))
        self.long_tailed = np.where(np.isnan(climate.low), outliers.long_tailed(levels), outliers.long_tailed(climate))
        self.expected, self.distance = reference + departures.mean, departures.excess(values - reference)
        # Of two that disagree, the suspect is the one further from the latest observation.
        self.moved = ~self.alone & (np.abs(values - departures.mean - latest) > np.abs(reference - latest))
        self.apart = self.moved & (self.distance > outliers.APART)
        self.divided = peers.divided(values, self.expected)
        self.jumped = (steps.excess(values - latest) > outliers.APART) & (self.excess > outliers.JUST_OUTSIDE)
        # Refuted by an observation and still far from the latest, with no other model to say otherwise.
        self.persists = refuted * (values - latest - steps.mean) > _STILL_OFF * steps.sd()
        self.persists &= self.alone | (np.abs(values - self.expected) < np.abs(values - latest) / 3)

    def flags(self) -> tuple[Bools, Ints, Bools]:
        """Which values are outliers, the known change that would explain each, and which could yet be true."""
        unit_error = self._unit_errors()
        false = self._impossible() | ((unit_error > 0) & ~units.GROWN[unit_error])
        suspect = false | (unit_error > 0) | self._outside()
        return suspect, unit_error, suspect & ~false

    def _unit_errors(self) -> Ints:
        values, latest, _, _, steps, departures = self.compared
        among = self.apart & (~self.divided | (self.excess > outliers.JUST_OUTSIDE))
        own = outliers.unit_errors(values, self.expected, departures.mad, self.long_tailed, among)
        # Models that share a supplier change units together, but a tenfold rise in all of them is taken as real.
        among = self.jumped | self.persists
        shared = outliers.unit_errors(values, latest + steps.mean, steps.mad, self.long_tailed, among, self.persists)
        change = np.where((own == units.UNCHANGED) & (self.alone | self.persists | ~units.GROWN[shared]), shared, own)
        return np.where(units.GROWN[change] & ~(self.excess > outliers.FAR) & ~self.persists, units.UNCHANGED, change)

    def _outside(self) -> Bools:
        values, levels = self.compared.values, self.compared.levels
        excess = self.excess / np.where(self.long_tailed, 2, 1)  # a small sample understates a long tail
        lone = ((self.apart & ~self.divided) | self.persists) & (excess > outliers.FAR)
        far = (self.apart | (self.alone & self.jumped)) & (excess > outliers.FAR_ALONE)
        new_model = np.isnan(levels.low) & (np.abs(values) > _NEW_MODEL_OUTLIER * self.peers.size_of_the_rest(values))
        return lone | far | new_model

    def _impossible(self) -> Bools:
        values, latest, reference, levels, _, departures = self.compared
        coded = units.is_missing_code(values) & (self.excess > 0) & ~(self.distance < 0)
        false_zero = (values == 0) & (levels.low != 0) & ((self.apart & ~self.divided) | (self.alone & self.jumped))
        too_small = outliers.too_small(values, np.minimum(reference, latest), departures.mad, levels)
        still_off = self.refuted * (values - self.expected) > _STILL_OFF * departures.sd()
        still_off &= self.moved & ~self.divided
        return (self.excess > outliers.IMPOSSIBLE) | coded | false_zero | too_small | still_off
