"""All that the verdicts and the score tables need to know of some cases. Its size does not grow with the sites."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.verdict import Verdict
from forecomb.verification.headline import SCORES, SQUARED, as_headline, suited_score
from forecomb.verification.scores import scores_of
from forecomb.verification.significance import judge_losses

_DEBIASED = "the bias-corrected mean"
_MERGING = {"loss": "sum", "baseline_loss": "sum", "squared_gap": "sum", "cases": "sum", "last_valid": "max"}


def losses_by_run(loss: Floats, baseline_loss: Floats, squared_gap: Floats, init: Ints, valid: Ints) -> pd.DataFrame:
    """Of the cases where both exist. `squared_gap` is as in `judge_losses`."""
    common = np.isfinite(loss) & np.isfinite(baseline_loss)
    times, run = np.unique(init[common], return_inverse=True)
    last_valid = np.full(len(times), np.iinfo(np.int64).min)
    np.maximum.at(last_valid, run, valid[common])
    sums = (
        np.bincount(run, values[common], len(times)).astype(np.float64) for values in (loss, baseline_loss, squared_gap)
    )
    columns = (*sums, np.bincount(run, minlength=len(times)), last_valid)
    return pd.DataFrame(dict(zip(_MERGING, columns, strict=True)), times)


@dataclass(frozen=True)
class Tally:
    by_forecast: pd.DataFrame  # sums of the method's forecast, then of each comparison
    by_lead: pd.DataFrame  # by the archive's own leads
    by_run: dict[str, pd.DataFrame]  # losses by score, and "debiased" for the errors beside the bias-corrected mean's
    has_quantiles: bool
    has_spread: bool = False  # members or quantiles
    size_moments: Floats = field(default_factory=lambda: np.zeros(3))
    rows_a_case: int = 1  # the categories

    def __add__(self, other: "Tally") -> "Tally":
        by_run = {
            score: pd.concat([losses, other.by_run.get(score)]).groupby(level=0).agg(_MERGING)
            for score, losses in self.by_run.items()
        }
        by_forecast = pd.concat([self.by_forecast, other.by_forecast]).groupby(level=0, sort=False).sum()
        by_lead = pd.concat([self.by_lead, other.by_lead]).groupby(level=0).sum()
        kinds = self.has_quantiles or other.has_quantiles, self.has_spread or other.has_spread
        moments = self.size_moments + other.size_moments
        return Tally(by_forecast, by_lead, other.by_run | by_run, *kinds, moments, self.rows_a_case)

    def judged(self, baseline: str, lead_size: int, seed: int) -> dict[str, Any]:
        """The verdicts and score tables, by their names in a result."""
        raw = "the median of the models' quantiles" if self.has_quantiles else "the raw ensemble"
        suited, by_lead = suited_score(self.size_moments, has_spread=self.has_spread), scores_of(self.by_lead)
        suited = next((score for score in ("rps", "brier") if score in self.by_run), suited)
        verdicts = {
            score: verdict_of(self.by_run[score], score, raw if score.endswith("wis") else baseline, seed)
            for score in {"rmse", "wis", suited} & set(self.by_run)
        }
        debiased = self.by_run.get("debiased")
        return {
            "own_headline": as_headline(replace(verdicts[suited], cases=verdicts[suited].cases // self.rows_a_case)),
            "verdict": verdicts["rmse"],
            "verdict_beyond_bias": None if debiased is None else verdict_of(debiased, "rmse", _DEBIASED, seed),
            "verdict_distribution": verdicts.get("wis"),
            "scores": scores_of(self.by_forecast),
            "scores_by_lead": by_lead.set_axis(by_lead.index / lead_size),
        }


def verdict_of(runs: pd.DataFrame, score: str, baseline: str, seed: int) -> Verdict:
    """The test moves whole runs, so each run's sums can stand in for its cases."""
    loss, baseline_loss, valid = (runs[column].to_numpy() for column in ("loss", "baseline_loss", "last_valid"))
    _, measure, power = SCORES[score]
    squared_gap, init = runs["squared_gap"].to_numpy() if score in SQUARED else None, runs.index.to_numpy()
    verdict = judge_losses(
        loss, baseline_loss, init, valid, baseline=baseline, seed=seed, power=power, squared_gap=squared_gap
    )
    return replace(verdict, cases=int(runs["cases"].sum()), measure=measure, score=score)
