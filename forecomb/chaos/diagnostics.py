"""Estimates of a series' delay, dimension and predictability (section 2.1, step 1)."""

from dataclasses import dataclass

import numpy as np

from forecomb.chaos.embedding import lags_of, shifted, states, usable_times
from forecomb.compute.arrays import Floats, Ints, fill, ratio, row_mean
from forecomb.core.errors import InputError, counted
from forecomb.core.series import Series

FEWEST_FOR_STATES = 50  # values, to search for a delay and a dimension
_MOST_VALUES = 8000  # the newest
_DIMENSIONS = 8
_LONGEST_DELAY = 40


@dataclass(frozen=True)
class Diagnostics:
    """Curves start at lag 0, dimension 1 and step 0."""

    delay: int
    dimension: int
    correlation_dimension: float
    lyapunov: float  # bits per step
    autocorrelation: Floats
    mutual_information: Floats  # bits
    false_neighbours: Floats  # share
    radii: Floats  # in standard deviations
    correlation_sum: Floats
    divergence: Floats  # mean log2 distance of pairs that start as nearest neighbours

    @property
    def unfolds(self) -> bool:
        """Whether false neighbours vanish, as for low-dimensional chaos. If not, the exponent mostly measures noise."""
        return bool(self.false_neighbours.min() < 0.02)


def diagnose_series(series: Series) -> Diagnostics:
    """Delay by mutual information, dimension by false neighbours, correlation dimension and Lyapunov exponent."""
    values = standardised(series.regular()[1])[0][-_MOST_VALUES:]
    correlation, information, delay = delay_curves(values)
    false, dimension = false_neighbours(values, delay)
    lags = lags_of(dimension, delay)
    radii, sums, slope = _correlation_sum(values, lags_of(dimension + 1, delay))
    divergence, exponent = _divergence(values, lags)
    return Diagnostics(delay, dimension, slope, exponent, correlation, information, false, radii, sums, divergence)


def standardised(values: Floats, until: int | None = None) -> tuple[Floats, float, float]:
    """The values in standard deviations of those up to `until`, and that mean and deviation."""
    known = learnable(values[: None if until is None else until + 1], FEWEST_FOR_STATES)
    return (values - known.mean()) / known.std(), float(known.mean()), float(known.std())


def learnable(values: Floats, fewest: int) -> Floats:
    """Those present, if they are enough to learn from."""
    known = values[np.isfinite(values)]
    if len(known) < fewest:
        raise InputError(
            f"There {'is' if len(known) == 1 else 'are'} only {counted(len(known), 'value')} to learn from, and at "
            f"least {fewest} are needed. Give a longer series."
        )
    if known.std() <= 1e-12 * np.abs(known).max():
        raise InputError(f"The series is constant at {known[0]:g}, so there is nothing to forecast. Check the column.")
    return known


def delay_curves(values: Floats) -> tuple[Floats, Floats, int]:
    """The first minimum of the mutual information or, without one, where the autocorrelation falls to 1/e."""
    present = np.isfinite(values)
    longest = min(_LONGEST_DELAY, int(present.sum()) // 20)
    bins = int(np.clip(np.sqrt(present.sum() / 12), 3, 20))
    level = np.searchsorted(np.quantile(values[present], np.arange(1, bins) / bins), values)
    correlation, information = np.zeros(longest + 1), np.zeros(longest + 1)
    for lag in range(longest + 1):
        early = np.flatnonzero(present[: len(values) - lag] & present[lag:])
        correlation[lag] = ratio(values[early] @ values[early + lag], values[early] @ values[early], 0.0)
        pairs = np.bincount(level[early] * bins + level[early + lag], minlength=bins**2)
        joint = pairs.reshape(bins, bins) / max(len(early), 1)
        independent = np.outer(joint.sum(1), joint.sum(0))
        information[lag] = np.sum(joint * np.log2(ratio(joint, independent * (joint > 0), 1.0)))
    dips, decayed = np.flatnonzero(np.diff(information) > 0), np.flatnonzero(correlation < np.exp(-1))
    if len(decayed) and decayed[0] == 1:  # a map, or noise: neighbouring values are already nearly uncorrelated
        return correlation, information, 1
    return correlation, information, max(int(dips[0] if len(dips) else decayed[0] if len(decayed) else longest), 1)


def _nearest(points: Floats, times: Ints, apart: int) -> tuple[Ints, Floats]:
    """Each point's nearest neighbour that is over `apart` steps away in time and not identical."""
    from scipy.spatial import KDTree

    distance, index = KDTree(points).query(points, k=min(2 * min(apart, 10) + 4, len(points)))
    allowed = (np.abs(times[index] - times[:, None]) > apart) & (distance > 0)
    first, rows = allowed.argmax(axis=1), np.arange(len(points))
    return index[rows, first], np.where(allowed.any(axis=1), distance[rows, first], np.nan)


def false_neighbours(values: Floats, delay: int) -> tuple[Floats, int]:
    """Kennel's test, and the first dimension with under 1% false neighbours, or with nearly the fewest."""
    shares, values = [], values[-_MOST_VALUES // 2 :]
    for dimension in range(1, _DIMENSIONS + 1):
        times = usable_times(values, lags_of(dimension, delay))
        times = times[np.isfinite(shifted(values, times, [delay])[:, 0])]
        if len(times) < 20:
            break
        neighbour, distance = _nearest(states(values, times, lags_of(dimension, delay)), times, delay)
        extra = np.abs(values[times + delay] - values[times[neighbour] + delay])
        false = (extra > 15 * distance) | (np.hypot(distance, extra) > 2)
        shares.append(float(ratio(false.sum(), np.isfinite(distance).sum(), 0.0)))
    curve = np.array(shares or [1.0])
    return curve, int(np.argmax(curve <= curve.min() + 0.01)) + 1


def _correlation_sum(values: Floats, lags: Ints) -> tuple[Floats, Floats, float]:
    """Grassberger-Procaccia: the slope of log share of close pairs against log radius, among the closest."""
    from scipy.spatial.distance import pdist

    times = usable_times(values, lags, 0)[-3000:]
    distances = pdist(states(values, times, lags))[pdist(times[:, None].astype(np.float64)) > lags[-1] + 1]
    distances = distances[distances > 0]
    if len(distances) < 500:
        return np.empty(0), np.empty(0), np.nan
    sums = np.geomspace(max(2e-4, 30 / len(distances)), 1, 40)
    radii = np.quantile(distances, sums)
    scaling = sums <= max(0.02, 20 * sums[0])
    spread = np.log(radii[scaling]) - np.log(radii[scaling]).mean()
    return radii, sums, float(ratio(spread @ np.log(sums[scaling]), spread @ spread))


def _divergence(values: Floats, lags: Ints) -> tuple[Floats, float]:
    """Rosenstein's method: the slope while neighbours drift apart, past the transient and before saturation."""
    times = usable_times(values, lags, 0)
    if len(times) < 20:
        return np.empty(0), np.nan
    neighbour, distance = _nearest(states(values, times, lags), times, 2 * int(lags[-1]) + 1)
    pairs, steps = np.isfinite(distance), np.arange(-lags[-1], min(80, len(values) // 5))
    apart = (shifted(values, times[pairs], steps) - shifted(values, times[neighbour[pairs]], steps)) ** 2
    squared = np.sum([apart[:, lags[-1] - lag : apart.shape[1] - lag] for lag in lags], axis=0)
    curve = fill(row_mean(np.log2(np.where(squared > 0, squared, np.nan)).T / 2))
    risen = ratio(np.maximum.accumulate(curve) - curve[0], curve.max() - curve[0], 0.0)
    first = int(np.argmax(risen >= 0.25))
    first, last = (first, last) if (last := int(np.argmax(risen >= 0.7))) > first else (0, max(last, 1))
    return curve, float(np.polyfit(np.arange(first, last + 1), curve[first : last + 1], 1)[0])
