"""What a result has, whether its cases are in memory or in a folder."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from forecomb.core.notes import Noted
from forecomb.core.quantity import Quantity
from forecomb.core.verdict import Verdict
from forecomb.kinds import ForecastKind, kind_named


class Judged(Noted):
    method: str
    digest: str
    settings: dict[str, Any]
    quantity: Quantity
    verdict: Verdict
    verdict_beyond_bias: Verdict | None
    verdict_distribution: Verdict | None
    own_headline: Verdict | None
    scores: pd.DataFrame
    scores_by_lead: pd.DataFrame
    lead_unit: str

    @property
    def kind(self) -> ForecastKind:
        return kind_named(self.quantity.kind)

    @property
    def title(self) -> str:
        return self.scores.index[0]

    @property
    def headline(self) -> Verdict:
        """The one verdict that suits the kind of data. A result that was stored without one has `verdict`."""
        return self.own_headline or self.verdict

    def _summary(self, version: str) -> dict[str, Any]:
        names = ("headline", "verdict", "verdict_beyond_bias", "verdict_distribution")
        verdicts = {name: getattr(self, name) for name in names}
        return {
            "method": self.method,
            "version": version,
            "digest": self.digest,
            "settings": self.settings,
            **{name: each and {**asdict(each), "sentence": each.sentence} for name, each in verdicts.items()},
            "quantity": asdict(self.quantity),
            **self.kind.summary(),
            **self._notes_as_written(),
            "lead_unit": self.lead_unit,
            "scores": self.scores.reset_index(),
            "scores_by_lead": self.scores_by_lead.reset_index(),
        }
