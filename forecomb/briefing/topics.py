"""What a briefing covers, and which of it is most urgent."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.api.evidence import Decision, decide, require_cost_and_loss
from forecomb.briefing.thresholds import by_site, checked_thresholds
from forecomb.core import wording
from forecomb.core.errors import InputError
from forecomb.core.result import Result
from forecomb.desk.unusual import unusual
from forecomb.kinds.crossings import Crossing

Thresholds = float | Sequence[float] | None

_UNUSUAL_WEIGHT = 0.5  # being unusual matters less than a threshold that the user chose


@dataclass(frozen=True, eq=False)
class Topic:
    """One variable of a briefing, with the values that its readers watch for.

    `threshold` and `below` are one value or several. `site_thresholds` replace the first `threshold` at those sites.
    `cost` and `loss` add advice on whether to act.
    """

    result: Result
    _: KW_ONLY
    threshold: Thresholds = None
    below: Thresholds = None
    site_thresholds: Mapping[str, float] | Sequence[str] | None = None
    cost: float | None = None
    loss: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.result, Result):
            raise InputError("A briefing needs the result of a method. Give further variables in a list, as `also`.")
        object.__setattr__(self, "result", self.result.as_numbers)
        require_decidable(self.cost, self.loss, bool(self.events))
        if self.cost is not None and (reason := self.events[0].no_decision):
            raise InputError(f"{reason} Leave out --below, or the cost and loss.")

    @cached_property
    def events(self) -> list[Crossing]:
        above, below = (list(dict.fromkeys(checked_thresholds(each))) for each in (self.threshold, self.below))
        own = self.result.site_thresholds | by_site(self.result, self.site_thresholds or {})
        return self.result.kind.crossings(above, below, own)

    @cached_property
    def chances(self) -> pd.DataFrame:
        """The newest run's rows, with one column for each event."""
        latest = self.result.latest
        return pd.DataFrame(
            {place: self.result.chance_of_crossing(each, latest) for place, each in enumerate(self.events)},
            latest.index,
        )

    @cached_property
    def unusual(self) -> pd.DataFrame:
        return unusual(self.result)

    @cached_property
    def urgency(self) -> pd.Series:
        """By row: how many of the events to expect. Rounded, so that among near equals the soonest comes first."""
        expected = self.chances.sum(axis=1) if self.events else _UNUSUAL_WEIGHT * self.unusual["chance"].fillna(0)
        return expected.round(3)

    def deciding(self, row: int) -> dict[int, float]:
        """The chances that the cost and loss apply to: of the first event on each side."""
        firsts = {each.side: place for place, each in reversed(list(enumerate(self.events)))}
        found = {place: float(self.chances[place].loc[row]) for place in sorted(firsts.values())}
        return {place: chance for place, chance in found.items() if np.isfinite(chance)}

    def decision(self, row: int) -> Decision | None:
        """On the likelier side."""
        if self.cost is None or self.loss is None or not (chances := self.deciding(row)):
            return None
        chosen = self.events[max(chances, key=chances.__getitem__)]
        site, _ = wording.site_of(self.result, row)
        return decide(self.result, chosen.at(site), cost=self.cost, loss=self.loss, side=chosen.side, row=row)


@dataclass(frozen=True)
class Item:
    """One variable at one site, and the row of its newest run that matters most."""

    topic: Topic
    site: str
    row: int
    stale: bool  # the site is missing from the newest run

    @property
    def run(self) -> pd.DataFrame:
        return wording.latest_at(self.topic.result, self.site or None)


def by_urgency(topics: Sequence[Topic]) -> list[Item]:
    """A site's old forecast may be for a time that has passed, so such sites come last."""
    found = []
    for topic in topics:
        latest = topic.result.latest
        rows = latest.assign(site=latest.get("site", ""), stale=latest["init_time"] < latest["init_time"].max())
        rows = rows.assign(urgency=topic.urgency).sort_values("urgency", ascending=False, kind="stable")
        firsts = rows.drop_duplicates("site")[["site", "stale", "urgency"]]
        found += [(stale, -urgency, Item(topic, site, row, stale)) for row, site, stale, urgency in firsts.itertuples()]
    return [each[2] for each in sorted(found, key=lambda each: each[:2])]


def at_site(items: Sequence[Item], result: Result, site: str | None) -> Item:
    """The first of them there, or anywhere if `site` is None."""
    label = site and wording.latest_at(result, site).get("site", pd.Series([site])).iloc[0]
    return next(each for each in items if label in (None, each.site))


def require_decidable(cost: float | None, loss: float | None, has_threshold: bool) -> None:
    if cost is None and loss is None:
        return
    if cost is None or loss is None or not has_threshold:
        raise InputError(
            "A decision needs a cost, a loss and a threshold. Give --cost, --loss, and --threshold or --below."
        )
    require_cost_and_loss(cost, loss)
