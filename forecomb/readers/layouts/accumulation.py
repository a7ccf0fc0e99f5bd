"""Amounts summed since the start of a run, as models store rain, turned into amounts per step."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.core.errors import InputError, counted
from forecomb.core.times.clock import to_ticks
from forecomb.readers.options import Log

_PACKING_NOISE = 2e-3  # of the largest total: how far GRIB's rounding lets a sum fall
_FEWEST_RISES = 20  # without a fall, before undeclared forecasts count as sums
_CLEAR_RISE = 1.3  # from the first lead to the last, in the mean; sums usually grow severalfold
_CORRECTIONS = 0.1  # falls for each rise that a running total of observations may have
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
    model_of = rows["model"] if "model" in rows else pd.Series("", rows.index)
    for model, places in model_of.groupby(model_of.where(np.isfinite(values)).to_numpy()).indices.items():
        runs, whose = _Runs(rows.iloc[places], spacing), f"the forecasts of {model}" if model else "the forecasts"
        if stated or runs.look_summed(declared=bool(declared[places].any())):
            _refuse_quantiles(rows.iloc[places], whose)
            values[places[runs.order]] = runs.amounts()
            kept[places] = np.isfinite(values[places])
            log.warn(_explanation(runs, spacing, whose, int((~kept[places]).sum())))
        elif declared[places].any() and runs.fall:
            log.warn(f"The file calls {whose} accumulated, but they fall within runs, so each was taken as one step's.")
    if not kept.any():
        raise InputError("No forecast covers a whole step of the observations. Give shorter steps, or longer leads.")
    return rows.assign(forecast=values)[kept]


def _declared(rows: pd.DataFrame) -> Bools:
    return rows["summed"].eq(True).to_numpy() if "summed" in rows else np.zeros(len(rows), dtype=bool)


def _may_be_summed(rows: pd.DataFrame) -> bool:
    """A quick look that spares most archives the sort: some model's mean rises with the lead."""
    keys = [rows["model"] if "model" in rows else np.zeros(len(rows)), rows["valid_time"] - rows["init_time"]]
    means = rows["forecast"].groupby(keys, observed=True).mean()
    return any(own.iloc[0] >= 0 and own.iloc[-1] > _CLEAR_RISE * own.iloc[0] for _, own in means.groupby(level=0))


def _commonest(gaps: np.ndarray) -> int:
    distinct, counts = np.unique(gaps, return_counts=True)
    return int(distinct[counts.argmax()]) if len(gaps) else 0


class _Runs:
    """One model's forecasts, in order along each run."""

    def __init__(self, rows: pd.DataFrame, spacing: int) -> None:
        keys = [pd.factorize(rows[name])[0] for name in ("site", "member", "quantile", "init_time") if name in rows]
        run, lead = group_ids(*keys), to_ticks(rows["valid_time"])[0] - to_ticks(rows["init_time"])[0]
        self.order = np.lexsort((lead, run))
        self.run, self.lead = run[self.order], lead[self.order]
        self.total, self.observed = (rows[name].to_numpy()[self.order] for name in ("forecast", "observed"))
        self.follows = np.diff(self.run, prepend=-1) == 0
        self.rise = np.diff(self.total, prepend=0)[self.follows]
        self.fall = bool((self.rise < -_PACKING_NOISE * self.total.max()).any())
        self.gap = np.where(self.follows, np.diff(self.lead, prepend=0), self.lead)
        self.step = _commonest(self.gap[self.follows & (self.gap > 0)]) or _commonest(self.gap)
        self.window = max(self.step, spacing)

    def look_summed(self, *, declared: bool) -> bool:
        """They never fall, and the observations are not sums too. Undeclared, their steps must match those better."""
        if self.fall or not self.follows.any():
            return False
        known = np.isfinite(self.observed)
        change = np.diff(self.observed[known])[np.diff(self.run[known]) == 0]
        rises, falls, amounts = (change > 0).sum(), (change < 0).sum(), self.amounts()
        known &= np.isfinite(amounts)
        as_sums, as_steps = (abs((each - self.observed)[known].sum()) for each in (self.total, amounts))
        observed_are_sums = falls <= _CORRECTIONS * rises and (rises > 2 or as_sums < as_steps / 4)
        if declared or observed_are_sums:
            return not observed_are_sums
        return bool((self.rise > 0).sum() >= _FEWEST_RISES and falls and as_steps < as_sums / 2)

    def amounts(self) -> Floats:
        """Over one step of the model, or of the observations if that is longer; NaN where its start is missing."""
        totals = pd.Series(self.total).groupby([self.run, self.lead]).first()
        before = totals.reindex(pd.MultiIndex.from_arrays([self.run, self.lead - self.window])).to_numpy()
        before = np.where(np.isnan(before) & (self.lead == self.window), 0, before)
        one_step = np.isnan(before) & (np.abs(self.gap - self.window) <= _MONTHS_DIFFER * self.window) & (self.lead > 0)
        return np.maximum(self.total - np.where(one_step, np.roll(self.total, 1) * self.follows, before), 0)


def _explanation(runs: _Runs, spacing: int, whose: str, lost: int) -> str:
    owner = "observations’" if runs.window > runs.step else "model’s"
    return (
        f"Took {whose} to be sums since the start of each run, and turned them into amounts over the {owner} step "
        "that ends at each valid time."
        + f" Left out {counted(lost, 'value')} with no whole step before it." * bool(lost)
        + " The observations are more frequent: check that each covers that step." * (0 < spacing < 0.85 * runs.step)
        + " If they are not sums, set --accumulated no."
    )


def _refuse_quantiles(rows: pd.DataFrame, whose: str) -> None:
    if "quantile" in rows and rows["quantile"].notna().any():
        raise InputError(
            f"The quantiles in {whose} are sums since the start, and cannot be split into steps. Give the members, "
            "or observations summed in the same way and --accumulated no."
        )
