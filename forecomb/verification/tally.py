"""All that the verdicts and the score tables need to know of some cases. Its size does not grow with the sites."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.verdict import Verdict
from forecomb.verification.scores import added, scores_of
from forecomb.verification.significance import judge_losses

_MERGING = {"loss": "sum", "baseline_loss": "sum", "cases": "sum", "last_valid": "max"}


def losses_by_run(loss: Floats, baseline_loss: Floats, init: Ints, valid: Ints) -> pd.DataFrame:
    """Of the cases where both exist."""
    common = np.isfinite(loss) & np.isfinite(baseline_loss)
    times, run = np.unique(init[common], return_inverse=True)
    last_valid = np.full(len(times), np.iinfo(np.int64).min)
    np.maximum.at(last_valid, run, valid[common])
    sums = (np.bincount(run, values[common], len(times)).astype(np.float64) for values in (loss, baseline_loss))
    columns = (*sums, np.bincount(run, minlength=len(times)), last_valid)
    return pd.DataFrame(dict(zip(_MERGING, columns, strict=True)), times)


@dataclass(frozen=True)
class Tally:
    by_forecast: pd.DataFrame  # sums of the method's forecast, then of each comparison
    by_lead: pd.DataFrame  # by the archive's own leads
    by_run: dict[str, pd.DataFrame]  # losses against "baseline" and, where there are any, "debiased" and "raw"
    has_quantiles: bool

    def __add__(self, other: "Tally") -> "Tally":
        by_run = {
            rival: pd.concat([losses, other.by_run[rival]]).groupby(level=0).agg(_MERGING)
            for rival, losses in self.by_run.items()
        }
        by_forecast, by_lead = added(self.by_forecast, other.by_forecast), added(self.by_lead, other.by_lead)
        return Tally(by_forecast, by_lead.sort_index(), by_run, self.has_quantiles or other.has_quantiles)

    def judged(self, baseline: str, lead_size: int, seed: int) -> dict[str, Any]:
        """The verdicts and score tables, by their names in a result."""
        raw = "the median of the models' quantiles" if self.has_quantiles else "the raw ensemble"
        on_distribution, by_lead = self._verdict("raw", raw, seed, 1.0), scores_of(self.by_lead)
        return {
            "verdict": self._verdict("baseline", baseline, seed, 0.5),
            "verdict_beyond_bias": self._verdict("debiased", "the bias-corrected mean", seed, 0.5),
            "verdict_distribution": on_distribution and replace(on_distribution, measure="interval scores"),
            "scores": scores_of(self.by_forecast),
            "scores_by_lead": by_lead.set_axis(by_lead.index / lead_size),
        }

    def _verdict(self, rival: str, name: str, seed: int, power: float) -> Verdict | None:
        """The test moves whole runs, so each run's sums can stand in for its cases."""
        if (runs := self.by_run.get(rival)) is None:
            return None
        loss, baseline_loss, valid = (runs[column].to_numpy() for column in ("loss", "baseline_loss", "last_valid"))
        verdict = judge_losses(loss, baseline_loss, runs.index.to_numpy(), valid, baseline=name, seed=seed, power=power)
        return replace(verdict, cases=int(runs["cases"].sum()))
