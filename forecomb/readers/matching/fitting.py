"""What a coarse value stands for, told from its name and from how it fits the finer values round it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.core.column_names import words
from forecomb.core.quantity import kind_by_name
from forecomb.core.times.period import STATISTICS
from forecomb.readers.matching.aggregating import over_windows
from forecomb.readers.matching.spans import START, Calendar

_NAMES = {
    "max": "max maximum high highs highest peak tmax tx maxt.* maxtemp.* tasmax",
    "min": "min minimum low lows lowest tmin tn mint mintemp.* tasmin",
    "mean": "avg average tavg tmean tg",
    "total": "total totals sum",
}
_FEWEST_PAIRS = 30  # periods; those that overlap count as one
_FEWEST_IF_PLAIN = 3  # periods that settle the labels of a known statistic, where one pair is plainly right
_PLAINLY_NEARER = 0.1  # of the usual labels' absolute error; chance seldom gives that
_CLEAR_ERROR = 0.75  # of the mean absolute error of values that are paired by their stamps
_CLEAR_PATTERN = 0.9  # of the unexplained variance, which no bias of a model can change
_WORTH_A_WARNING = 0.9  # of the error or the unexplained variance
_OTHER_LABELS = 0.85  # of the unexplained variance, before a less usual pair of labels is believed
_CLEAR_SIZE = 1 / 3  # of the way, in logarithms, from the size of a total to that of one of its parts
_MOST_UNEXPLAINED = 0.8  # of the variance; above it the two sides are too weakly correlated to tell

Labels = tuple[str, str]  # of the coarse side, and of the fine


class Fit(NamedTuple):
    """Of one way to predict the coarse values from the fine."""

    error: float
    unexplained: float
    size: float  # how far the logarithms of their means lie apart


class Guess(NamedTuple):
    statistic: str
    labels: Labels
    is_clear: bool


def statistic_by_name(name: str, units: str) -> str | None:
    """A rate, such as mm/h, is no total."""
    found = [key for key, names in _NAMES.items() if any(re.fullmatch(names.replace(" ", "|"), w) for w in words(name))]
    adds_up = kind_by_name(name, units) in ("amount", "count") and not re.search(r"/|-\d", units)
    return found[0] if found else "total" if adds_up else None


def guess(
    coarse: pd.DataFrame, fine: pd.DataFrame, calendar: Calendar, labels: list[Labels], expected: str | None
) -> Guess | None:
    """None where pairing by stamps fits best. Both tables have the columns site, time, length and value.

    `labels` are the pairs to try, the usual one first. An `expected` statistic needs only to fit better than that.
    A forecast is smooth, so it fits any average of the fine values better. A period must therefore also beat the
    mean over one that is centred on the stamp. A forecast also lags, so it must beat the period before too.
    """
    if coarse.empty or fine.empty:
        return None
    by_labels = {pair: _statistics(coarse, fine, calendar, pair) for pair in labels}
    stamped = fine.set_index(["site", "time"])["value"].reindex(pd.MultiIndex.from_frame(coarse[["site", "time"]]))
    plain, centred = _fit(coarse, stamped.to_numpy()), _fit(coarse, _centred_mean(coarse, fine))
    parts = coarse["length"].iloc[0] / fine["length"].median()
    earlier = coarse.assign(time=calendar.bounds(coarse["time"].to_numpy(), coarse["length"].iloc[0], False)[0])
    found = []
    for statistic in STATISTICS:
        fits = {pair: fit for pair in labels if (fit := _fit(coarse, by_labels[pair][statistic].to_numpy()))}
        if fits:
            pair = _likeliest(fits, labels[0])
            before = _fit(coarse, _statistics(earlier, fine, calendar, pair)[statistic].to_numpy())
            strength = _strength(statistic, fits[pair], plain or centred, [centred, before], parts, expected)
            found.append((strength, statistic == "total", -fits[pair].error, Guess(statistic, pair, strength > 1)))
    if not found:
        return Guess(expected, labels[0], False) if expected else None
    # Only a total has had its size checked, so it wins a tie.
    strength, _, _, best = max(found, key=lambda each: each[:3])
    return best if strength else None


def best_labels(
    coarse: pd.DataFrame, fine: pd.DataFrame, calendar: Calendar, labels: list[Labels], statistic: str
) -> Labels:
    """For a statistic that is known."""
    if coarse.empty or fine.empty:
        return labels[0]
    predicted = {pair: _statistics(coarse, fine, calendar, pair)[statistic].to_numpy() for pair in labels}
    if fits := {pair: fit for pair in labels if (fit := _fit(coarse, predicted[pair]))}:
        return _likeliest(fits, labels[0])
    errors = np.abs(np.array(list(predicted.values())) - coarse["value"].to_numpy())
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    is_plain = errors.shape[1] >= _FEWEST_IF_PLAIN and errors.sum(axis=1).min() < _PLAINLY_NEARER * errors[0].sum()
    return labels[errors.sum(axis=1).argmin()] if is_plain else labels[0]


def _likeliest(fits: dict[Labels, Fit], usual: Labels) -> Labels:
    def penalised(pair: Labels) -> float:
        return fits[pair].unexplained / _OTHER_LABELS ** ((pair != usual) + (pair[0] != pair[1]))

    return min(fits, key=penalised, default=usual)


def _strength(
    statistic: str, fit: Fit, plain: Fit | None, controls: list[Fit | None], parts: float, expected: str | None
) -> int:
    """0 for no better than pairing by stamps, 1 for better, 2 for clearly so, and 3 if the name agrees."""
    is_expected = statistic == expected
    if plain is None:
        return 3 * is_expected
    if statistic == "total":  # its error is no guide: for showers, too small a forecast has the smaller one
        better = fit.size < plain.size and fit.unexplained <= plain.unexplained / _CLEAR_PATTERN
        clear = fit.size < _CLEAR_SIZE * np.log(parts) and fit.unexplained < min(plain.unexplained, _MOST_UNEXPLAINED)
        return 0 if not better else 3 if is_expected else 1 + bool(clear)
    if is_expected and fit.error < plain.error:
        return 3
    control = min(each.unexplained for each in (plain, *controls) if each)
    if fit.error < _CLEAR_ERROR * plain.error and fit.unexplained < min(_CLEAR_PATTERN * control, _MOST_UNEXPLAINED):
        return 2
    return int(fit.error < _WORTH_A_WARNING * plain.error and fit.unexplained < _WORTH_A_WARNING * control)


def _statistics(coarse: pd.DataFrame, fine: pd.DataFrame, calendar: Calendar, labels: Labels) -> pd.DataFrame:
    """One row for each coarse value; NaN where its period is not whole."""
    stamps, window = np.unique(coarse["time"], return_inverse=True)
    start, end = calendar.bounds(fine["time"].to_numpy(), fine["length"].to_numpy(), labels[1] == START)
    edges = calendar.bounds(stamps, coarse["length"].iloc[0], labels[0] == START)
    found = over_windows(fine.assign(start=start, end=end), *edges).set_index(["window", "site"])
    return found.reindex(pd.MultiIndex.from_arrays([window, coarse["site"]]))


def _centred_mean(coarse: pd.DataFrame, fine: pd.DataFrame) -> np.ndarray:
    means, half = np.full(len(coarse), np.nan), coarse["length"].iloc[0] // 2
    for site, own in fine.sort_values("time").groupby("site"):
        here, totals = (coarse["site"] == site).to_numpy(), np.append(0, own["value"].cumsum())
        first = np.searchsorted(own["time"], coarse["time"][here] - half)
        last = np.searchsorted(own["time"], coarse["time"][here] + half, side="right")
        means[here] = np.where(last > first, (totals[last] - totals[first]) / np.maximum(last - first, 1), np.nan)
    return means


def _fit(coarse: pd.DataFrame, predicted: np.ndarray) -> Fit | None:
    pairs = pd.DataFrame({"given": coarse["value"].to_numpy(), "predicted": predicted}, coarse["site"]).dropna()
    anomalies = pairs - pairs.groupby(level=0).transform("mean")
    spacing = np.median(np.diff(np.unique(coarse["time"]))) if coarse["time"].nunique() > 1 else np.inf
    if len(pairs) * min(1.1 * spacing / coarse["length"].iloc[0], 1) < _FEWEST_PAIRS or not anomalies.std().all():
        return None
    means, is_amount = pairs.mean(), (pairs["predicted"] >= 0).mean() > 0.5
    size = abs(np.log(means["given"] / means["predicted"])) if is_amount and means.min() > 0 else np.inf
    error = (pairs["given"] - pairs["predicted"]).abs().mean()
    return Fit(float(error), 1 - max(anomalies["given"].corr(anomalies["predicted"]), 0) ** 2, float(size))
