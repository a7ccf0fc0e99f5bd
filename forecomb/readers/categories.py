"""Chances of categories: their order, their sums, and the archive of events that stands for them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, some
from forecomb.core.layout import refuse
from forecomb.kinds import Categories
from forecomb.readers.chances import OVERSHOOT, checked_chances
from forecomb.readers.layouts.category_table import category_numbers
from forecomb.readers.log import Log

_USUAL_ROWS = 10  # beside a category with so many, one with a single row is a slip
_BELOW = ("<", "≤", "below", "under", "less", "up to")
_SCALES = (
    "very_low low below_normal below_average below lower normal near_normal near average middle mid medium moderate "
    "upper above above_average above_normal high very_high extreme",
    "large_decrease decrease down stable flat no_change unchanged up increase large_increase",
    "none no_flood action minor light moderate heavy major severe extreme",
    "cold cool dry normal near_normal mild warm wet hot",
)


def categories_of(rows: pd.DataFrame, stated: tuple[str, ...] | None, log: Log) -> tuple[tuple[str, ...], bool]:
    """Their names, and whether those are in order: as stated, as numbers, or as words of one scale."""
    if stated:
        return stated, True
    labels = pd.Series(rows["category"].unique())
    names = sorted(labels[labels != ""].groupby(labels.str.casefold()).first())
    if len(names) < 2:
        raise InputError(f"There is only the category {some(names)}. Give it as an event, with 0 and 1 observed.")
    counts = rows["category"].str.casefold().map(rows["category"].str.casefold().value_counts())
    remedy = "Correct its spelling, or list all the categories with --categories."
    refuse(rows["category"], ((counts == 1) & (counts.max() >= _USUAL_ROWS)).to_numpy(), "a usual category", remedy)
    numbers = [re.findall(r"(?<![\d.])-?(?:\d+\.?\d*|inf)", name.lower()) for name in names]
    starts = [
        (float(found[0]), not name.lower().startswith(_BELOW))
        for found, name in zip(numbers, names, strict=True)
        if found
    ]
    scale = next((each for each in map(str.split, _SCALES) if set(map(_key, names)) <= set(each)), None)
    if len(set(starts)) == len(names):
        names = [name for _, name in sorted(zip(starts, names, strict=True))]
    elif scale:
        names.sort(key=lambda name: scale.index(_key(name)))
    else:
        log.warn(f"Took the categories {some(names, 8)} to have no order. If they have one, give it with --categories.")
        return tuple(names), False
    log.tell(f"Categories, in order: {some(names, 12)}.")
    log.pins["categories"] = [",".join(names)] * (not any("," in name for name in names))
    return tuple(names), True


def _key(name: str) -> str:
    return re.sub(r"[ -]+", "_", name.lower())


def with_numbered_outcomes(rows: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """`category` and `observed` as places in `names`. The outcome may also be a 1 beside the category that came."""
    category = category_numbers(rows["category"], names)
    refuse(rows["category"], np.isnan(category), "a category", "Fill it in, or remove the row.")
    if "outcome" not in rows:
        return rows.assign(category=category.astype(np.int64))
    outcome = rows["outcome"].fillna("").rename("observed")
    target = [rows[name].to_numpy() for name in ("site", "valid_time") if name in rows]
    is_marked = (
        outcome.isin(["0", "1", ""]).all()
        and outcome[outcome != ""].groupby([key[outcome != ""] for key in target]).nunique().max() > 1
    )
    observed = np.where(outcome == "1", category, np.nan) if is_marked else category_numbers(outcome, names)
    return rows.drop(columns="outcome").assign(category=category.astype(np.int64), observed=observed)


def category_archive(
    rows: pd.DataFrame,
    names: tuple[str, ...],
    ordered: bool,
    revisions: pd.DataFrame | None,
    obs_delay: str | None,
    log: Log,
) -> Archive:
    """`rows` are numbered. A category that a forecast leaves out has no chance, if the others sum to 1."""
    site = rows["site"].astype("str") if "site" in rows else pd.Series("", rows.index)
    rows = rows.assign(site=site, forecast=checked_chances(rows, log), row=rows.index)
    _require_one_outcome(rows, names)
    rows = rows.assign(observed=rows.groupby(["site", "valid_time"])["observed"].transform("first").to_numpy())
    keys = [name for name in ("site", "model", "member", "init_time", "valid_time") if name in rows]
    rows = rows.dropna(subset="forecast").drop_duplicates([*keys, "category", "forecast"])
    number = rows.groupby(keys, observed=True, dropna=False).ngroup().to_numpy()
    forecasts, chances = rows.iloc[np.unique(number, return_index=True)[1]], np.zeros((number.max() + 1, len(names)))
    np.add.at(chances, (number, rows["category"].to_numpy()), rows["forecast"].to_numpy())
    totals = chances.sum(axis=1, keepdims=True)
    if (off := np.abs(totals[:, 0] - 1) > OVERSHOOT + 1e-9).any():
        first = off.argmax()
        raise InputError(
            f"The chances in row {some(rows['row'][number == first].unique())} sum to {totals[first, 0]:.3g} and not 1"
            f"{f', as do {off.sum() - 1:,} more forecasts' * bool(off.sum() > 1)}. Give each category's chance once."
        )
    categories = Categories(names, ordered, tuple(sorted(set(rows["site"]))))
    events = _as_events(forecasts[[*keys, "observed"]], categories).assign(forecast=(chances / totals).ravel())
    revised = None if revisions is None else _as_events(revisions.assign(site=revisions.get("site", "")), categories)
    archive = Archive.from_frame(events, obs_delay=obs_delay, revisions=revised, site_order=categories.labels)
    return replace(archive, categories=categories, quantity="category")


def _require_one_outcome(rows: pd.DataFrame, names: tuple[str, ...]) -> None:
    distinct = rows.dropna(subset="observed").drop_duplicates(["site", "valid_time", "observed"])
    if (
        clash := distinct[distinct.duplicated(["site", "valid_time"], keep=False)].sort_values(["site", "valid_time"])
    ).size:
        said = (f"{names[int(number)]} in row {row}" for number, row in clash[["observed", "row"]].head(2).to_numpy())
        raise InputError(f"Conflicting observations: {some(said)}. Keep one category for each site and valid time.")


def _as_events(table: pd.DataFrame, categories: Categories) -> pd.DataFrame:
    """A row for each category, at that category's own site."""
    events = table.iloc[np.arange(len(table)).repeat(len(categories))]
    category = np.tile(np.arange(len(categories)), len(table))
    label = pd.Index(categories.sites).get_indexer(events["site"].astype("str")) * len(categories) + category
    came = events["observed"].to_numpy()
    site = pd.Categorical.from_codes(label, list(categories.labels))
    return events.assign(site=site, observed=np.where(np.isnan(came), np.nan, came == category))
