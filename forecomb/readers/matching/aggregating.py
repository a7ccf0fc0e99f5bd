"""Finer values brought to a coarser period, from whole periods only."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints, ranges


def over_windows(values: pd.DataFrame, start: Ints, end: Ints) -> pd.DataFrame:
    """Each statistic by `window` and site, of `values` with the columns site, start, end, value and maybe as_of.

    Windows may overlap. With revisions there is a row for each `as_of` at which a whole window was known anew.
    """
    values = values.assign(row=values.index).sort_values("start", kind="stable")
    window, row = ranges(*(np.searchsorted(values["start"], edge) for edge in (start, end)))
    parts, keys = values.iloc[row].assign(window=window, wanted=(end - start)[window]), ["window", "site"]
    parts = parts[parts["end"].to_numpy() <= end[window]]
    if "as_of" in parts:
        moments = parts[[*keys, "as_of"]].drop_duplicates()
        parts = parts.rename(columns={"as_of": "published"}).merge(moments, on=keys)
        parts = parts[parts["published"] <= parts["as_of"]].sort_values("published", kind="stable")
        keys.append("as_of")
        parts = parts.drop_duplicates([*keys, "start"], keep="last")
    return whole_periods(parts, keys)


def whole_periods(parts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each statistic of the groups whose values cover the `wanted` length. `row` is that of a group's first."""
    lengths = parts["end"] - parts["start"]
    parts = parts.assign(length=lengths, weighted=parts["value"] * (lengths / parts["wanted"]))
    found = parts.groupby(keys, observed=True, dropna=False).agg(
        total=("value", "sum"),
        mean=("weighted", "sum"),
        max=("value", "max"),
        min=("value", "min"),
        length=("length", "sum"),
        wanted=("wanted", "first"),
        row=("row", "first"),
    )
    return found[found["length"] == found["wanted"]].reset_index()
