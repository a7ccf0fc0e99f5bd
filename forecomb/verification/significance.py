"""Is a gain real? A block bootstrap over time and the Diebold-Mariano test must both say so.

A gain that came in a few spells has a second, stricter test, which allows for when the two forecasts differed.
"""

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.verdict import BETTER, NO_DIFFERENCE, TOO_LITTLE_DATA, WORSE, Verdict

FEWEST_RUNS = 20
FEWEST_HORIZONS = 3  # overlapping runs share their errors, so long leads need a longer record
_SHORT_RECORD = 60  # runs; beyond this the difference of the losses shows its own memory well enough
_RESAMPLES = 1000
# These two keep a record of only two or three independent spells from being called "better" by chance.
_MOST_SHORTFALL = 16.0  # of the bootstrap's variance
_LEAST_FREEDOM = 2.0
_SECOND_TEST = 2.0  # its p-value is doubled, since it is a second chance
_MOST_BLOCKS = 10  # blocks in that test; within one spell the residuals hide their memory
_MOST_LEVERAGE = 0.95  # keeps a residual finite where one block holds all the squared gaps


def diebold_mariano(loss_difference: Floats, *, horizon: int = 1) -> tuple[float, float]:
    """Statistic and two-sided p-value, with the correction of Harvey, Leybourne and Newbold (1997).

    `horizon` is the lead in steps of the series: differences that far apart are taken to be uncorrelated.

    DM = mean(d) / sqrt(V / n), where V sums the autocovariances of d below that lag (Diebold and Mariano 1995).
    """
    from scipy.special import stdtr  # slow to load, and not needed to show a finished result

    count = len(loss_difference)
    covariance = _autocovariance(loss_difference)[:horizon]
    variance = covariance[0] + 2 * covariance[1:].sum()
    if variance <= 0:  # the truncated sum can be negative; Bartlett's taper cannot
        variance = covariance[0] + 2 * covariance[1:] @ (1 - np.arange(1, horizon) / horizon)
    mean = float(loss_difference.mean())
    if variance <= 0:
        return (0.0, 1.0) if mean == 0 else (float(np.copysign(np.inf, mean)), 0.0)
    correction = np.sqrt((count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count)
    statistic = float(correction * mean / np.sqrt(variance / count))
    return statistic, float(2 * stdtr(count - 1, -abs(statistic)))


def block_sums(values: Floats, block: int, resamples: int, seed: int) -> Floats:
    """Circular block bootstrap: totals of `values` (time, ...) over each resample of time.

    Blocks of `block` consecutive times are drawn with replacement, wrapping round (Politis and Romano 1992).
    """
    count = len(values)
    running = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values, values[:block]]), axis=0)
    totals = (running[block:] - running[:-block])[:count].reshape(count, -1)
    rng, blocks = np.random.default_rng(seed), -(-count // block)
    batches = np.array_split(np.arange(resamples), min(1 + resamples * blocks * totals.shape[1] // 10**6, resamples))
    draws = [totals[rng.integers(count, size=(blocks, len(batch)))].sum(axis=0) for batch in batches]
    return np.concatenate(draws).reshape(resamples, *values.shape[1:])


def block_length(series: Floats, horizon: int) -> int:
    """Long enough to hold the overlap between runs and the memory of the series, short enough for four blocks."""
    count, rho = len(series), _memory(series)
    for_memory = (2 * rho / (1 - rho**2)) ** (2 / 3)  # the best length for an AR(1) series (Carlstein 1986)
    return max(1, min(max(horizon, round(max(for_memory, 1) * count ** (1 / 3))), count // 4))


def judge(error: Floats, baseline_error: Floats, init: Ints, valid: Ints, *, baseline: str, seed: int = 0) -> Verdict:
    """Compare two sets of errors on the cases where both exist. All cases of a run move together."""
    losses, squared_gap = (error**2, baseline_error**2), (error - baseline_error) ** 2
    return judge_losses(*losses, init, valid, baseline=baseline, seed=seed, power=0.5, squared_gap=squared_gap)


def judge_losses(
    loss: Floats,
    baseline_loss: Floats,
    init: Ints,
    valid: Ints,
    *,
    baseline: str,
    seed: int = 0,
    power: float = 1.0,
    test_only: bool = False,
    squared_gap: Floats | None = None,
) -> Verdict:
    """The same for any loss. The gain is the fall in the mean loss raised to `power`.

    With `test_only` the slow bootstrap is left out, so the first test has no interval, and its label is unconfirmed.
    `squared_gap` is for squared errors: the squared difference of the two forecasts, whatever the outcome.
    """
    common = np.isfinite(loss) & np.isfinite(baseline_loss)
    times, run = np.unique(init[common], return_inverse=True)
    by_run = [np.bincount(run, values[common], len(times)) for values in (loss, baseline_loss)]
    losses = np.column_stack(by_run).astype(np.float64)
    horizon = _overlap(times, (valid - init)[common])
    needed = max(FEWEST_RUNS, FEWEST_HORIZONS * horizon)
    sizes = (int(common.sum()), len(times), needed)
    gain = float(_gain(losses.sum(axis=0), power)) if len(times) else np.nan
    if len(times) < needed:
        return Verdict(TOO_LITTLE_DATA, baseline, gain, np.nan, np.nan, np.nan, *sizes)
    if np.allclose(losses[:, 0], losses[:, 1], rtol=1e-9, atol=0):
        return Verdict(NO_DIFFERENCE, baseline, 0.0, 0.0, 0.0, 1.0, *sizes)
    difference = (losses[:, 1] - losses[:, 0]) / losses.max()
    p_value = diebold_mariano(difference, horizon=horizon)[1]
    low, high = (np.nan, np.nan) if test_only else _interval(losses, gain, horizon, seed, power)
    label = NO_DIFFERENCE if p_value >= 0.05 or low <= 0 <= high else BETTER if gain > 0 else WORSE
    if label == NO_DIFFERENCE and squared_gap is not None and np.isfinite(gain):
        gaps = np.bincount(run, squared_gap[common], len(times)).astype(np.float64)
        second = _given_gaps(losses, gaps, horizon, power)
        if second[2] < 0.05:
            return Verdict(BETTER if gain > 0 else WORSE, baseline, gain, *second, *sizes)
    return Verdict(label, baseline, gain, low, high, p_value, *sizes)


def _given_gaps(losses: Floats, gaps: Floats, horizon: int, power: float) -> tuple[float, float, float]:
    """The interval and p-value, taking as given how far the forecasts differed in each run, as that was known at issue.

    Runs in which they agree can show no gain, and so are no sign of luck. In d = b · gap² + r, the loss difference d
    is tested by the variance of r alone (after Lai, Gross and Shen 2011). A block that holds much of the gaps has
    fitted b to itself, so its r is enlarged as in the HC3 estimator (MacKinnon and White 1985).
    """
    from scipy.special import stdtr, stdtrit

    losses, gaps = losses / losses.max(), fill(ratio(gaps, gaps.sum()))
    difference = losses[:, 1] - losses[:, 0]
    residual = difference - difference.sum() * gaps
    block = max(block_length(residual, horizon), len(residual) // _MOST_BLOCKS)
    residual /= 1 - np.minimum(np.convolve(gaps, np.ones(block), "same"), _MOST_LEVERAGE)
    in_blocks, shortfall, freedom = _allowance(residual, losses, block)
    error = np.sqrt(in_blocks * shortfall * len(residual))
    p_value = 2 * _SECOND_TEST * stdtr(freedom, -abs(ratio(difference.sum(), error, np.inf)))
    reach = stdtrit(freedom, 1 - 0.025 / _SECOND_TEST) * error * np.array([[1, 0], [-1, 0]])
    low, high = _gain(losses.sum(axis=0) + reach, power)
    return float(low), float(high), float(p_value)


def _interval(losses: Floats, gain: float, horizon: int, seed: int, power: float) -> tuple[float, float]:
    from scipy.special import stdtrit

    if not np.isfinite(gain):
        return gain, gain
    # While a method waits for history it equals the baseline by design. That is no chance event, so it is held fixed.
    waiting = int(np.argmax(np.abs(losses[:, 0] - losses[:, 1]) > 0.01 * losses[:, 1]))
    waiting = min(waiting, len(losses) - FEWEST_RUNS)
    fixed, losses = losses[:waiting].sum(axis=0), losses[waiting:]
    influence = (
        losses[:, 0] - (1 - gain) ** (1 / power) * losses[:, 1]
    ) / losses.max()  # of each run on the ratio of the losses
    count, block = len(losses), block_length(influence, horizon)
    gains = np.maximum(
        _gain(fixed + block_sums(losses, block, _RESAMPLES, seed) * count / (-(-count // block) * block), power), -1e6
    )
    _, shortfall, freedom = _allowance(influence, losses, block)
    widening = stdtrit(freedom, 0.975) / 1.96 * np.sqrt(shortfall)
    # In proportion, so that a large loss is not widened into a gain.
    low, high = 1 - (1 - gain) * ratio(1 - np.quantile(gains, [0.025, 0.975]), 1 - gain, 1.0) ** widening
    return float(min(low, gain)), float(np.clip(high, gain, 1))


def _allowance(series: Floats, losses: Floats, block: int) -> tuple[float, float, float]:
    """The variance that blocks of `series` show, the factor by which it may fall short, and its degrees of freedom.

    A short record hides its own memory, so the variance is raised to an AR(1) series' with a generous coefficient.
    """
    count, covariance, rho = len(series), _autocovariance(series), _memory(series)
    rho = max(rho, max(map(_memory, np.sqrt(losses).T)) * min(_SHORT_RECORD / count, 1))
    rho = min(rho + (2 + 6 * rho) / count, 0.98)
    in_blocks = covariance[0] + 2 * covariance[1:block] @ (1 - np.arange(1, block) / block)
    shortfall = max(float(ratio(covariance[0] * (1 + rho) / (1 - rho), in_blocks, 1.0)), count / (count - block))
    freedom = max(min(count / block, count * (1 - rho) / (1 + rho)), _LEAST_FREEDOM)
    return max(in_blocks, 0.0), min(shortfall, _MOST_SHORTFALL), freedom


def _gain(totals: Floats, power: float) -> Floats:
    ours, theirs = totals[..., 0], totals[..., 1]
    return 1 - np.maximum(ratio(ours, theirs, np.where(ours > 0, np.inf, 1.0)), 0) ** power


def _overlap(times: Ints, leads: Ints) -> int:
    """How many runs are typically issued before one run's longest lead is observed."""
    if len(times) < 2:
        return 1
    return max(1, int(np.median(np.searchsorted(times, times + 0.97 * leads.max()) - np.arange(len(times)))))


def _memory(series: Floats) -> float:
    covariance = _autocovariance(series)
    return float(np.clip(ratio(covariance[1], covariance[0], 0.0), 0, 0.98))


def _autocovariance(series: Floats) -> Floats:
    spectrum = np.fft.rfft(series - series.mean(), 2 * len(series))
    return np.fft.irfft(np.abs(spectrum) ** 2)[: len(series)] / len(series)
