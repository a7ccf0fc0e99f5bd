"""The observed categories, from a hub's target data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.column_names import role_of
from forecomb.hubs.bins import edges_of
from forecomb.readers.layouts.category_table import as_text
from forecomb.readers.log import Log
from forecomb.readers.table import Table

_OUTPUT = ["output_type", "output_type_id", "oracle_value"]


def outcomes(table: Table, target: str, categories: tuple[str, ...], log: Log) -> Table:
    """With the category in `observed`: from an oracle's 0 and 1 for each, or by putting numbers in bins."""
    frame = table.frame
    if len(observed := _observed_categories(frame, target)):
        return replace(table, frame=observed)
    frame = frame.drop(columns=_OUTPUT[:2], errors="ignore")
    named = (name for name in frame if role_of(name) in ("observed", "value") and name != "target")
    if (column := next(named, None)) is None or (numbers := pd.to_numeric(frame[column], errors="coerce")).isna().all():
        return table
    binned = edges_of(list(categories), whole=False)
    if binned is None or as_text(frame[column][numbers.notna()]).isin(categories).all():
        return table
    log.warn("The forecasts are for bins, so each observation was put in its own. The outer bins take the tails.")
    passed = sum((numbers > edge.value if edge.belongs_below else numbers >= edge.value) * 1 for edge in binned[1])
    labels = pd.Series(np.array(binned[0])[passed], frame.index).where(numbers.notna(), as_text(frame[column]))
    return replace(table, frame=frame.assign(**{column: labels}))


def depend_on_the_horizon(frame: pd.DataFrame, target: str) -> bool:
    """A change since the round's date, as FluSight's trends are, has another outcome for each horizon."""
    observed = _observed_categories(frame, target)
    others = [name for name in observed if name != "observed" and role_of(name) != "lead"]
    return not observed.empty and bool(observed.drop_duplicates([*others, "observed"]).duplicated(others).any())


def _observed_categories(frame: pd.DataFrame, target: str) -> pd.DataFrame:
    if not set(_OUTPUT) <= set(frame):
        return pd.DataFrame()
    chosen = (frame["output_type"] == "pmf") & (pd.to_numeric(frame["oracle_value"], errors="coerce") == 1)
    if "target" in frame and (frame["target"] == target).any():
        chosen &= frame["target"] == target
    return frame[chosen].assign(observed=as_text(frame["output_type_id"][chosen])).drop(columns=_OUTPUT)
