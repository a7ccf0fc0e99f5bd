"""Amounts summed since the start of a run, as models store rain, turned into amounts per step."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.core.errors import InputError, counted, some
from forecomb.core.times.clock import to_ticks
from forecomb.core.times.steps import commonest
from forecomb.readers.layouts.period_pieces import PACKING_NOISE
from forecomb.readers.layouts.step_ranges import NOT_SUMMED, RUN, Stepped, by_step_ranges
from forecomb.readers.log import Log
from forecomb.readers.values.stamping import Stamping

_FEWEST_RISES = 20  # between leads and without a fall, before undeclared forecasts count as sums
_FEWEST_RUNS = 8  # fewer may all lie on the rising side of one epidemic or flood
_CLEARLY_NEARER = 0.75  # of the totals' absolute error; the bias alone can favour the steps by chance
_CLEAR_RISE = 1.3  # from the first lead to the last, in the mean; sums usually grow severalfold
_CORRECTIONS = 0.1  # falls for each rise that a running total of observations may have
_MONTHS_DIFFER = 0.12  # steps within this share of each other are the same step


def per_step(
    rows: pd.DataFrame, observed_times: Ints | None, stated: str | None, log: Log
) -> tuple[pd.DataFrame, Stamping]:
    """`summed` marks rows that their file calls accumulated, and `span` those whose period it gives.

    `observed_times` are those of a second file.
    """
    if "span" not in rows and (stated == "no" or not (stated or _declared(rows).any() or _may_be_summed(rows))):
        return rows.drop(columns="summed", errors="ignore"), Stamping.NONE
    if observed_times is None:
        observed_times = to_ticks(rows["valid_time"][rows["observed"].notna()])[0]
    observed, has_value = np.unique(observed_times), np.isfinite(rows["forecast"].to_numpy())
    model_of = (rows["model"].astype("str") if "model" in rows else pd.Series("", rows.index)).where(has_value)
    by_model = model_of.groupby(model_of.to_numpy()).indices
    named, rows = _named(stated, list(by_model)), rows.assign(place=np.arange(len(rows)))
    parts, summed, stamping, are_declared = [rows[~has_value]], [], Stamping.NONE, _have_periods(rows)
    for model, places in by_model.items():
        whose = f"the forecasts of {model}" if model else "the forecasts"
        said = model in named if stated else None
        own = _of_model(rows.iloc[places], observed, said, whose, log, alone=len(by_model) == 1)
        parts.append(own.rows)
        summed += [model] * own.were_sums
        stamping |= own.stamping
    rows = pd.concat(parts).sort_values("place").drop(columns=["place", "summed", "only_grows"], errors="ignore")
    if rows.empty:
        raise InputError("No forecast covers a whole step of the observations. Give shorter steps, or longer leads.")
    if not are_declared:
        log.pins["accumulated"] = ["yes" if len(summed) == len(by_model) else ",".join(summed) or "no"]
    return rows, stamping


def _of_model(rows: pd.DataFrame, observed: Ints, said: bool | None, whose: str, log: Log, *, alone: bool) -> Stepped:
    """`said` is whether the user calls them sums."""
    stepped = Stepped(rows)
    if _have_periods(rows):
        stepped = by_step_ranges(rows, observed, whose, log, split=said is not False)
        if stepped.were_sums or not said:
            return stepped
    rows, spacing = rows.drop(columns="span", errors="ignore"), commonest(np.diff(observed))
    runs, is_declared = _Runs(rows, spacing), bool(_declared(rows).any())
    if not (runs.look_summed(declared=is_declared) if said is None else said):
        if is_declared and runs.fall and said is None:
            log.warn(NOT_SUMMED.format(whose))
        return Stepped(rows)
    if "quantile" in rows and rows["quantile"].notna().any():
        is_kept = _keeps_quantiles(whose, is_sure=bool(said) or is_declared, alone=alone, log=log)
        return Stepped(rows if is_kept else rows.iloc[:0], False, stepped.stamping)
    values = np.empty(len(rows))
    values[runs.order] = runs.amounts()
    log.took_sums = True
    log.warn(_explanation(runs, spacing, whose, int(np.isnan(values).sum())))
    spans = {"span": runs.window} if runs.window > runs.step else {}
    return Stepped(rows.assign(forecast=values, **spans)[np.isfinite(values)], True, stepped.stamping)


def _have_periods(rows: pd.DataFrame) -> bool:
    return "span" in rows and bool(rows["span"].notna().all() and rows["span"].any())


def _named(stated: str | None, models: list[str]) -> list[str]:
    if stated == "no":
        return []
    named = models if stated in ("yes", None) else [stated] if stated in models else str(stated).split(",")
    if set(named) - set(models):
        raise InputError(f"--accumulated cannot be {stated!r}. Use one of: yes, no, or models such as {some(models)}.")
    return named


def _declared(rows: pd.DataFrame) -> Bools:
    return rows["summed"].eq(True).to_numpy() if "summed" in rows else np.zeros(len(rows), dtype=bool)


def _may_be_summed(rows: pd.DataFrame) -> bool:
    """A quick test, so that most archives need no sort: some model's mean rises with the lead."""
    keys = [rows["model"] if "model" in rows else np.zeros(len(rows)), rows["valid_time"] - rows["init_time"]]
    means = rows["forecast"].groupby(keys, observed=True).mean()
    return any(own.iloc[0] >= 0 and own.iloc[-1] > _CLEAR_RISE * own.iloc[0] for _, own in means.groupby(level=0))


class _Runs:
    """One model's forecasts, in order along each run."""

    def __init__(self, rows: pd.DataFrame, spacing: int) -> None:
        keys = [pd.factorize(rows[name])[0] for name in RUN if name in rows]
        run, lead = group_ids(*keys), to_ticks(rows["valid_time"])[0] - to_ticks(rows["init_time"])[0]
        self.order = np.lexsort((lead, run))
        self.run, self.lead = run[self.order], lead[self.order]
        self.total, self.observed = (rows[name].to_numpy()[self.order] for name in ("forecast", "observed"))
        self.start_and_lead = np.column_stack([to_ticks(rows["init_time"])[0][self.order], self.lead])
        self.follows = np.diff(self.run, prepend=-1) == 0
        self.rise = np.diff(self.total, prepend=0)[self.follows]
        self.fall = bool((self.rise < -PACKING_NOISE * self.total.max()).any())
        self.gap = np.where(self.follows, np.diff(self.lead, prepend=0), self.lead)
        self.step = commonest(self.gap[self.follows & (self.gap > 0)]) or commonest(self.gap)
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
        rising = self.start_and_lead[self.follows][self.rise > 0]  # members and sites rise together, so count once
        enough = len(np.unique(rising, axis=0)) >= _FEWEST_RISES and len(np.unique(rising[:, 0])) >= _FEWEST_RUNS
        by_sums, by_steps = (np.abs(each - self.observed)[known].sum() for each in (self.total, amounts))
        fit = as_steps < as_sums / 2 and by_steps < _CLEARLY_NEARER * by_sums and (self.observed[known] >= 0).all()
        return bool(enough and falls and fit)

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


def _keeps_quantiles(whose: str, *, is_sure: bool, alone: bool, log: Log) -> bool:
    """Sums of quantiles cannot be split into steps. One such model must not stop the others."""
    problem = f"The quantiles in {whose} {'are' if is_sure else 'look like'} sums since the start"
    if is_sure and alone:
        raise InputError(
            f"{problem}, and cannot be split into steps. Give the members, or observations summed in the same way and "
            "--accumulated no."
        )
    done = "were left out, as they cannot be split into steps" if is_sure else "were kept as they are. Check them"
    log.warn(f"{problem}, and {done}.")
    return not is_sure
