"""What a briefing's readers watch for, and its chance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from forecomb.api.evidence import event
from forecomb.core.distribution import expit
from forecomb.core.errors import InputError, require_range
from forecomb.core.result import Result

_LARGEST = 1e30


@dataclass(frozen=True)
class Event:
    result: Result
    side: str  # "above", "below", or "sector" for directions from `value` clockwise to `end`
    value: float  # NaN if only some sites have one
    own: Mapping[str, float]
    end: float = np.nan

    def at(self, site: str) -> float:
        return self.own.get(site, self.value)

    def words(self, site: str | None = None) -> str:
        """Without a `site`, for a heading."""
        if self.result.quantity.is_chance:
            return "chance" if self.side == "above" else "chance of none"
        if site is None and self.own:
            return "above the site's threshold"
        value = self.at(site or "")
        if self.side == "sector":
            return f"from {value:g}° clockwise to {self.end:g}°"
        return event(self.result, value, self.side == "below")

    def chances(self, rows: pd.DataFrame) -> pd.Series:
        values = sites_of(rows).map(dict(self.own)).astype(float).fillna(self.value)
        if self.side == "above" and self.result.quantity.kind != "direction":
            odds = self.result.distribution.odds_below(
                values.fillna(0).to_numpy(), rows.index.to_numpy(), or_equal=True
            )
            return pd.Series(expit(-odds), rows.index).where(values.notna())
        chances = pd.Series(np.nan, rows.index)
        for value in values.dropna().unique():
            chances[values == value] = self._chances(value, rows[values == value])
        return chances

    def _chances(self, value: float, rows: pd.DataFrame) -> pd.Series:
        if self.side == "sector":
            return self.result.chance_between(value, self.end, rows)
        return (self.result.chance_below if self.side == "below" else self.result.chance_above)(value, rows)


def sites_of(rows: pd.DataFrame) -> pd.Series:
    return rows["site"] if "site" in rows else pd.Series("", rows.index)


def checked_thresholds(values: Any) -> list[float]:
    listed = (
        list(values)
        if isinstance(values, Iterable) and not isinstance(values, str)
        else [values] * (values is not None)
    )
    for value in listed:
        require_range("threshold", value, -_LARGEST, _LARGEST)
    return [float(value) for value in listed]


def by_site(result: Result, given: Mapping[str, float] | Sequence[str]) -> dict[str, float]:
    pairs = given.items() if isinstance(given, Mapping) else (each.rpartition("=")[::2] for each in given)
    own = {}
    for site, value in pairs:
        try:
            own[site] = checked_thresholds(value if isinstance(value, Real) else float(value))[0]
        except ValueError:
            raise InputError(f"A site's threshold cannot be {value!r}. Write it as SITE=NUMBER.") from None
        if site not in result.scores_by_site.index:
            raise InputError(f"There is a threshold for {site!r}, but no such site. Write it as SITE=NUMBER.")
    return own
