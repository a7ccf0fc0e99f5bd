"""Classical decomposition: a seasonal profile around a moving average, and a straight line."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.compiled import compiled

_LEAST_F_RATIO = 1.5  # below which a profile is taken for noise; noise alone gives 1
_GRADUAL_REACH = 24  # a gradual profile is averaged over this fraction of the cycle on each side: half a month
_LEAST_FACTOR = 0.05  # of a season that multiplies; dividing by less would turn noise into a level
_LEAST_PRESENT = 0.7  # of a moving average's values


@compiled
def seasonal_profile(
    values: Floats, slot: Ints, slots: int, steps: int, gradual: bool, relative: bool, half_life: float
) -> Floats:
    """By slot: the mean departure from the centred moving average, as a share of it if `relative`.

    Older values are discounted with a `half_life` in turns of the cycle.
    It is zero before two turns of the cycle, and is shrunk by 1 - c / F, where F is the variance of the profile over
    that of its own noise (after James and Stein; Miller and Williams 2003).
    """
    count = len(values)
    total, weight, squares = np.zeros(slots), np.zeros(slots), np.zeros(slots)
    if steps < 2 or count < 2 * steps:
        return total
    trend, reach = _moving_average(values, steps), slots // _GRADUAL_REACH if gradual else 0
    forgetting_factor, share, variation = 0.5 ** (1 / (half_life * steps)), 1.0, 0.0
    for time in range(count - 1, -1, -1):
        departure = values[time] / trend[time] - 1 if relative else values[time] - trend[time]
        if np.isfinite(departure) and (trend[time] > 0 or not relative):
            for near in range(slot[time] - reach, slot[time] + reach + 1):
                total[near % slots] += share * departure
                weight[near % slots] += share
                squares[near % slots] += share * share
                variation += share * departure**2
        share *= forgetting_factor
    used, mean, freedom, noisiness = 0, 0.0, 0.0, 0.0
    for place in range(slots):
        if weight[place] > 0:
            total[place] /= weight[place]
            variation -= weight[place] * total[place] ** 2
            freedom += weight[place] - squares[place] / weight[place]
            noisiness += squares[place] / weight[place] ** 2
            used, mean = used + 1, mean + total[place]
    signal = 0.0
    for place in range(slots):
        if weight[place] > 0:
            total[place] = (1 + total[place]) / (1 + mean / used) - 1 if relative else total[place] - mean / used
            signal += total[place] ** 2
    noise = _LEAST_F_RATIO * noisiness * max(variation, 0.0)
    kept = 1 - noise / (freedom * signal) if freedom * signal > noise else 0.0
    for place in range(slots):
        total[place] = max(kept * total[place], _LEAST_FACTOR - 1) if relative else kept * total[place]
    return total


@compiled
def _moving_average(values: Floats, steps: int) -> Floats:
    """Centred, over one turn. Its ends run straight on, so that the newest half turn also tells of the season."""
    count, half = len(values), steps // 2
    sums, counts, average = np.zeros(count + 1), np.zeros(count + 1), np.empty(count)
    for time in range(count):
        present = np.isfinite(values[time])
        sums[time + 1], counts[time + 1] = sums[time] + (values[time] if present else 0.0), counts[time] + present
    for time in range(half, count - half):
        # Two windows of `steps` values, which coincide if that is odd.
        early, late = time - half, time + half + 1
        held = counts[early + steps] - counts[early] + counts[late] - counts[late - steps]
        total = sums[early + steps] - sums[early] + sums[late] - sums[late - steps]
        average[time] = total / held if held >= 2 * steps * _LEAST_PRESENT else np.nan
    first, last, span = half, count - half - 1, min(steps, count - 2 * half - 1)
    for beyond in range(1, half + 1):
        average[first - beyond] = average[first] + beyond / span * (average[first] - average[first + span])
        average[last + beyond] = average[last] + beyond / span * (average[last] - average[last - span])
    return average


@compiled
def straight_line(values: Floats) -> tuple[float, float]:
    """By least squares: its value at the first time, and its slope."""
    count, time_sum, value_sum = 0, 0.0, 0.0
    for time in range(len(values)):
        if np.isfinite(values[time]):
            count, time_sum, value_sum = count + 1, time_sum + time, value_sum + values[time]
    spread, together = 0.0, 0.0
    for time in range(len(values)):
        if np.isfinite(values[time]):
            spread += (time - time_sum / count) ** 2
            together += (time - time_sum / count) * (values[time] - value_sum / count)
    slope = together / spread if spread > 0 else 0.0
    return (value_sum - slope * time_sum) / count, slope
