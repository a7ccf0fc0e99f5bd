"""What a chaos forecast learned, how far ahead it can be trusted, and whether its spread matches its errors."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.errors import counted
from forecomb.core.result import Result
from forecomb.core.spread import GRID_WEIGHTS
from forecomb.series.character import Character
from forecomb.verification.baselines import CLIMATOLOGY

USEFUL_BELOW = 0.9  # of the error of always forecasting the long-run mean
_FEWEST_STARTS = 10
_MOST_NAMED, _LEAST_NAMED = 3, 0.1  # members in a sentence, and the least weight for any but the first


class MemberPaths(NamedTuple):
    """Of the newest starts."""

    starts: np.ndarray  # as in `init_time`
    members: tuple[str, ...]
    values: Floats  # (starts, horizon, members)

    def at(self, start: Any) -> pd.DataFrame:
        """(horizon, members that took part); without columns for a start whose paths were not kept."""
        rows = np.flatnonzero(pd.Index(self.starts) == start)
        if not len(rows):
            return pd.DataFrame()
        return pd.DataFrame(self.values[rows[0]], columns=self.members).dropna(axis=1, how="all")

    def newest(self) -> "MemberPaths":
        return MemberPaths(self.starts[-1:], self.members, self.values[-1:].copy())


@dataclass(frozen=True)
class ChaosEvidence:
    search: pd.DataFrame | None  # of the newest fit; a short series has none
    member_weights: pd.DataFrame | None  # (leads, members); the published method has none
    paths: MemberPaths
    character: Character

    @property
    def sentences(self) -> tuple[str, ...]:
        shares = [] if self.member_weights is None else [_leading_members(self.member_weights.mean())]
        return (self.character.sentence, *shares)


@dataclass(frozen=True)
class ManyEvidence:
    by_site: dict[str, ChaosEvidence]

    @property
    def sentences(self) -> tuple[str, ...]:
        kinds = Counter(each.character.kind for each in self.by_site.values())
        told = ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())
        weights = [each.member_weights for each in self.by_site.values() if each.member_weights is not None]
        shares = pd.DataFrame([dict(zip(each.columns, each.to_numpy().mean(axis=0), strict=True)) for each in weights])
        return (
            f"The {len(self.by_site):,} series by kind: {told}.",
            *([_leading_members(shares.fillna(0).mean())] if weights else []),
        )


def evidence_at(result: Result, site: str | None) -> ChaosEvidence:
    return result.evidence if site is None else result.evidence.by_site[site]


def _leading_members(shares: pd.Series) -> str:
    leading = shares.nlargest(_MOST_NAMED)
    *others, last = (
        f"“{name}” ({share:.0%})" for name, share in leading.items() if share >= min(_LEAST_NAMED, leading.iloc[0])
    )
    return f"The most weight went to {', '.join(others)}{' and ' * bool(others)}{last}."


def useful_leads(result: Result) -> int | None:
    """How many leads in a row beat the long-run mean by a tenth. None without enough past starts to tell."""
    if result.scores_by_lead["cases"].iloc[0] < _FEWEST_STARTS:
        return None
    errors = result.rmse_by_lead([CLIMATOLOGY])
    return int(np.cumprod(errors[result.title] < USEFUL_BELOW * errors[CLIMATOLOGY]).sum())


def spread_against_skill(result: Result, bins: int = 8) -> pd.DataFrame:
    """Cases grouped by their forecast spread: that spread, and the RMSE that followed."""
    error = (result.table["forecast"] - result.table["observed"]).to_numpy()
    knots = result.distribution.on_grid(np.flatnonzero(np.isfinite(error)))
    spread = np.sqrt((knots - (knots @ GRID_WEIGHTS)[:, None]) ** 2 @ GRID_WEIGHTS)
    error = error[np.isfinite(error)]
    groups = [group for group in np.array_split(np.argsort(spread), bins) if len(group)]
    rows = [[np.sqrt(np.mean(each[group] ** 2)) for each in (spread, error)] for group in groups]
    return pd.DataFrame(rows, columns=["spread", "rmse"])


def findings(result: Result) -> tuple[str, ...]:
    # Pooled errors would speak only for the largest of many series.
    useful, unit, sentences = None if "site" in result.table else useful_leads(result), result.lead_unit, []
    if useful == 0:
        sentences.append("Even one step ahead, the forecast is hardly better than the long-run mean.")
    elif useful:
        span = counted(useful, unit)
        reach = f"all {span} of the horizon" if useful == result.lead.max() else f"about {span} ahead"
        sentences.append(
            f"It can be trusted for {reach}: that far, its error is at least a tenth below the long-run mean's."
        )
    return (*result.evidence.sentences, *sentences)
