"""Amounts summed since the start of a run, as models store rain, turned into amounts per step."""

import numpy as np
import pandas as pd

from forecomb.core.arrays import Bools, Floats, Ints, group_ids
from forecomb.core.clock import to_ticks
from forecomb.core.errors import InputError, counted
from forecomb.readers.options import Log

_PACKING_NOISE = 2e-3  # of the largest total: how far GRIB's rounding lets a sum fall
_FEWEST_RISES = 20  # without a fall, before undeclared forecasts count as sums
_MONTHS_DIFFER = 0.12  # steps within this share of each other are the same step


def per_step(rows: pd.DataFrame, observed_times: Ints | None, stated: str | None, log: Log) -> pd.DataFrame:
    """`summed` marks rows that their file calls accumulated; `observed_times` are those of a second file."""
    rows, declared = rows.drop(columns="summed", errors="ignore"), _declared(rows)
    if stated == "no" or not (stated or declared.any() or _may_be_summed(rows)):
        return rows
    if observed_times is None:
        observed_times = to_ticks(rows["valid_time"][rows["observed"].notna()])[0]
    spacing = _commonest(np.diff(np.unique(observed_times)))
    values, kept = rows["forecast"].to_numpy(copy=True), np.ones(len(rows), dtype=bool)
    models = rows.groupby("model", observed=True).indices if "model" in rows else {"": np.arange(len(rows))}
    for model, places in models.items():
        places = places[np.isfinite(values[places])]
        runs, whose = _Runs(rows.iloc[places]), f"the forecasts of {model}" if model else "the forecasts"
        if len(places) and (stated or runs.look_summed(declared=bool(declared[places].any()))):
            values[places] = runs.amounts(spacing, whose, log)
            kept[places] = np.isfinite(values[places])
        elif declared[places].any() and runs.fall:
            log.warn(f"The file calls {whose} accumulated, but they fall within runs, so each was taken as one step's.")
    return rows.assign(forecast=values)[kept]


def _declared(rows: pd.DataFrame) -> Bools:
    return rows["summed"].eq(True).to_numpy() if "summed" in rows else np.zeros(len(rows), dtype=bool)


def _may_be_summed(rows: pd.DataFrame) -> bool:
    """A quick look that spares most archives the sort: some model's mean rises at every lead."""
    keys = [rows["model"] if "model" in rows else np.zeros(len(rows)), rows["valid_time"] - rows["init_time"]]
    means = rows["forecast"].groupby(keys, observed=True).mean()
    return any(own.iloc[0] >= 0 and own.iloc[-1] > 1.3 * own.iloc[0] for _, own in means.groupby(level=0))


def _commonest(gaps: np.ndarray) -> int:
    distinct, counts = np.unique(gaps, return_counts=True)
    return int(distinct[counts.argmax()]) if len(gaps) else 0


class _Runs:
    """One model's forecasts, in order along each run."""

    def __init__(self, rows: pd.DataFrame) -> None:
        keys = [pd.factorize(rows[name])[0] for name in ("site", "member", "quantile", "init_time") if name in rows]
        lead = to_ticks(rows["valid_time"])[0] - to_ticks(rows["init_time"])[0]
        run = group_ids(*keys) if len(rows) else lead
        self.order = np.lexsort((lead, run))
        self.run, self.lead = run[self.order], lead[self.order]
        self.total, self.observed = (rows[name].to_numpy()[self.order] for name in ("forecast", "observed"))
        self.follows = np.diff(self.run, prepend=-1) == 0
        self.rise = np.diff(self.total, prepend=0)[self.follows]
        self.fall = bool((self.rise < -_PACKING_NOISE * self.total.max(initial=0)).any())
        self.has_quantiles = "quantile" in rows and bool(rows["quantile"].notna().any())

    def look_summed(self, *, declared: bool) -> bool:
        """They never fall, and the observations are not sums too. Undeclared, their steps must match those better."""
        change, observed = np.diff(self.observed, prepend=0)[self.follows], self.observed[self.follows]
        if self.fall or not self.follows.any():
            return False
        if declared:
            return bool((change < 0).any() or (change > 0).sum() < 3)
        if (self.rise > 0).sum() < _FEWEST_RISES or not (change < 0).any():
            return False
        known = np.isfinite(observed)
        as_sums, as_steps = (abs((each - observed)[known].mean()) for each in (self.total[self.follows], self.rise))
        return bool(as_steps < as_sums / 2)

    def amounts(self, spacing: int, whose: str, log: Log) -> Floats:
        """Over one step of the model, or of the observations if that is longer; NaN where its start is missing."""
        if self.has_quantiles:
            raise InputError(
                f"The quantiles of {whose} are sums since the start, and cannot be split into steps. Give the members, "
                "or observations summed in the same way and --accumulated no."
            )
        gap = np.where(self.follows, np.diff(self.lead, prepend=0), self.lead)
        step = _commonest(gap[self.follows & (gap > 0)]) or _commonest(gap)
        window = max(step, spacing)
        totals = pd.Series(self.total).groupby([self.run, self.lead]).first()
        before = totals.reindex(pd.MultiIndex.from_arrays([self.run, self.lead - window])).to_numpy()
        before = np.where(np.isnan(before) & (self.lead == window), 0, before)
        one_step = np.isnan(before) & (np.abs(gap - window) <= _MONTHS_DIFFER * window) & (self.lead > 0)
        before = np.where(one_step, np.roll(self.total, 1) * self.follows, before)
        amounts = np.empty(len(gap))
        amounts[self.order] = np.maximum(self.total - before, 0)
        lost = int(np.isnan(amounts).sum())
        log.warn(
            f"Took {whose} to be sums since the start of each run, and turned them into amounts over the "
            f"{'observations’' if window > step else 'model’s'} step that ends at each valid time."
            + f" Left out {counted(lost, 'value')} with no whole step before it." * bool(lost)
            + " The observations are more frequent: check that each covers that step." * (0 < spacing < 0.85 * step)
            + " If they are not sums, set --accumulated no."
        )
        return amounts
