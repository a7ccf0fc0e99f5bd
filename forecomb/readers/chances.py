"""Chances, checked and brought to fractions of 1; and whether they are of a yes-or-no event."""

import re

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, some
from forecomb.core.layout import UNNAMED, refuse
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions

OVERSHOOT = 0.05  # what rounding, or a linear model, adds to a chance or to a sum of them
_MOSTLY = 0.9  # of the forecasts must be chances, before the rest are taken for mistakes
_FEWEST_OUTCOMES = 10  # before it is no accident that all are 0 or 1
_NAMED_CHANCE = re.compile(r"(?i)prob|chance|(?<![a-z])pop(?![a-z])")


def is_event(rows: pd.DataFrame, name: str, options: ReadOptions) -> bool:
    """Outcomes are only 0 and 1, and the forecasts are on a scale of 1 or of 100."""
    if options.quantity not in (None, "auto") or "quantile" in rows:
        return options.quantity == "event"
    observed = rows["observed"].to_numpy()
    if options.no_event or ((observed != 0) & (observed != 1) & np.isfinite(observed)).any():
        return False
    targets = rows[np.isfinite(observed)].drop_duplicates([each for each in ("site", "valid_time") if each in rows])
    shown = len(targets) >= _FEWEST_OUTCOMES and targets["observed"].nunique() == 2
    named = len(targets) > 0 and bool(_NAMED_CHANCE.search(name))
    return (shown or named) and _as_fractions(rows, Log()).dropna().between(-OVERSHOOT, 1 + OVERSHOOT).mean() >= _MOSTLY


def event_rows(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    observed = rows["observed"]
    remedy = "Write it as 0 or 1, true or false, or yes or no."
    refuse(observed, (observed.notna() & ~observed.isin([0, 1])).to_numpy(), "an outcome", remedy)
    if "quantile" in rows and rows["quantile"].notna().any():
        raise InputError("An event has chances, and no quantiles. Leave out --quantity event, or those rows.")
    chances = checked_chances(rows, log)
    _require_one_scale(rows, chances)
    return rows.assign(forecast=chances)


def _require_one_scale(rows: pd.DataFrame, chances: pd.Series) -> None:
    """What is given under 1% does not often happen. If it does, a model of percentages also gave fractions."""
    doubtful = (rows["forecast"].between(0.5, 1) & (chances < 0.1)).to_numpy() & rows["observed"].notna().to_numpy()
    doubtful &= ~rows["in_percent"].eq(True).to_numpy() if "in_percent" in rows else True
    happened = doubtful & (rows["observed"] == 1).to_numpy()
    if happened.sum() >= max(_FEWEST_OUTCOMES, doubtful.sum() / 3):
        raise InputError(
            f"A model seems to give fractions in row {some(rows.index[happened].unique())}, and percentages in others. "
            "Bring all its chances to one scale."
        )


def _as_fractions(rows: pd.DataFrame, log: Log) -> pd.Series:
    """A model gives percentages if more than one in twenty of its chances is well above 1, or if they are marked so."""
    model = rows["model"].to_numpy() if "model" in rows else np.zeros(len(rows))
    in_percent = (rows["forecast"] >= 2).groupby(model).transform("mean").to_numpy() > 0.05
    in_percent |= rows["in_percent"].eq(True).to_numpy() if "in_percent" in rows else False
    telling = (rows["forecast"] > 0).to_numpy()  # 0 is the same on either scale
    by_model = pd.Series(in_percent[telling]).groupby(model[telling]).any()
    log.in_percent = {str(name) if "model" in rows else UNNAMED["model"]: bool(own) for name, own in by_model.items()}
    if in_percent.any():
        log.tell(
            "Chances are percentages" + ("." if in_percent.all() else f" for {some(pd.unique(model[in_percent]))}.")
        )
    return rows["forecast"] / np.where(in_percent, 100, 1)


def checked_chances(rows: pd.DataFrame, log: Log) -> pd.Series:
    chances = _as_fractions(rows, log)
    remedy = "Give a model's chances from 0 to 1, or from 0 to 100. If they are not chances, add --quantity plain."
    remedy += " Percentages that are nearly all below 2 need the unit %."
    refuse(rows["forecast"], (np.abs(chances - 0.5) > 0.5 + OVERSHOOT).to_numpy(), "a chance", remedy)
    if (beyond := (np.abs(chances - 0.5) > 0.5 + 1e-6).to_numpy()).any():
        log.warn(f"Clipped chances just outside 0 to 1, in row {some(rows.index[beyond].unique(), 3)}.")
    return chances.clip(0, 1)
