"""Forecasts and observations whose declared units differ, brought to one unit."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, group_ids
from forecomb.readers.log import Log
from forecomb.readers.values.units import are_anomalies, are_convertible, converted, unit_named

# By the column of units: the column that it describes, and what messages call that.
_COLUMNS = {"observed_units": ("observed", "observations"), "units": ("forecast", "forecasts")}


def in_unit(values: Floats, source: str, target: str, what: str, log: Log, *, anomalies: bool = False) -> Floats:
    """Values without a declared unit, or with one that cannot be converted, stay as they are."""
    if not source or not target or source.lower() == target.lower():
        return values
    if not are_convertible(source, target):
        log.warn(f"Could not convert {what} from {source} to {target}. Check that they measure the same thing.")
        return values
    if unit_named(source) == unit_named(target):
        return values
    anomalies = anomalies or are_anomalies(values, source)
    log.warn(f"Converted {what} from {source} to {target}{', as anomalies' * anomalies}.")
    return converted(values, source, target, anomalies=anomalies)


def in_one_unit(rows: pd.DataFrame, log: Log) -> tuple[pd.DataFrame, str]:
    """The rows in the unit of their observations, and that unit. `units` and `observed_units` give each row's own."""
    declared = {name: _declared(rows, name) for name in _COLUMNS}
    if not declared["observed_units"] and len(declared["units"]) > 1 and _observed_follow_their_row(rows):
        rows, declared["observed_units"] = rows.assign(observed_units=rows["units"]), declared["units"]
    target = next(iter(declared["observed_units"]), "") or _nearest_to_observed(rows, declared["units"])
    if len({*declared["units"], *declared["observed_units"]}) > 1:
        parts = [
            (*_COLUMNS[name], unit, (rows[name] == unit).to_numpy()) for name in _COLUMNS for unit in declared[name]
        ]
        anomalies = any(are_anomalies(rows[column].to_numpy()[own], unit) for column, _, unit, own in parts)
        for column, what, unit, own in parts:
            values = rows[column].to_numpy(copy=True)
            values[own] = in_unit(values[own], unit, target, what, log, anomalies=anomalies)
            rows = rows.assign(**{column: values})
    return rows.drop(columns=list(declared), errors="ignore"), target


def _declared(rows: pd.DataFrame, name: str) -> list[str]:
    """In the order in which they join the archive, so that later runs change nothing."""
    if name not in rows:
        return []
    joined = rows["init_time"].groupby(rows[name], observed=True, sort=False).min().sort_values(kind="stable")
    return [unit for unit in joined.index if unit]


def _observed_follow_their_row(rows: pd.DataFrame) -> bool:
    """Whether a column of units also speaks for the observations: unless rows in two units share an observed value."""
    known = rows.dropna(subset="observed")
    if known.empty:
        return False
    site = pd.factorize(known["site"])[0] if "site" in known else np.zeros(len(known), dtype=np.int64)
    by_target = known.groupby(group_ids(site, pd.factorize(known["valid_time"])[0]))
    in_two_units = by_target["units"].nunique() > 1
    if in_two_units.any():
        return bool((by_target["observed"].nunique() > 1)[in_two_units].any())
    return len({_nearest_to_observed(part, _declared(rows, "units")) for _, part in known.groupby("units")}) > 1


def _nearest_to_observed(rows: pd.DataFrame, units: list[str]) -> str:
    """Observations without a unit are in whichever of the forecasts' brings the two closest."""
    known = rows.dropna(subset=["observed", "forecast"]) if len(units) > 1 else rows[:0]
    known = known[known["units"].isin(units)] if len(known) else known
    if known.empty or not all(are_convertible(unit, units[0]) for unit in units):
        return next(iter(units), "")
    source = known["units"].iloc[0]
    own = known[known["units"] == source]
    forecasts, observed = own["forecast"].to_numpy(), own["observed"].mean()
    return min(units, key=lambda unit: abs(converted(forecasts, source, unit).mean() - observed))
