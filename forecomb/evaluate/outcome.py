"""From a method's arrays to a judged Result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats
from forecomb.core.result import QUANTILES, Result
from forecomb.core.verdict import Verdict
from forecomb.evaluate.baselines import BIAS_CORRECTED_MEAN
from forecomb.evaluate.scores import score_table, scores_by
from forecomb.evaluate.significance import judge

TITLES = {
    "best": "Best forecast",
    "lagged": "Lagged weights",
    "chaos": "Chaotic ensemble",
    "regimes": "Regime consensus",
    "correct": "Correction series",
}


@dataclass
class Outcome:
    """What a method computes. Every array has one row for each case."""

    forecast: Floats  # NaN where there is too little history; the driver then gives the baseline and says so
    comparisons: dict[str, Floats] = field(default_factory=dict)  # variants worth scoring beside it
    traces: dict[str, np.ndarray] = field(default_factory=dict)  # such as weights; they end up in Result.details
    notes: list[str] = field(default_factory=list)
    quantiles: Floats | None = None  # the driver makes them from the forecast's past errors
    size_hint: Floats | None = None  # expected error size relative to the usual, to shape those quantiles
    state: Any = None  # the newest fit; Result.details["states"] lists one for each pool of sites


def build_result(
    method: str,
    archive: Archive,
    outcome: Outcome,
    *,
    settings: Mapping[str, Any],
    baseline_name: str = "the plain mean",
    seed: int = 0,
    lead_unit: str | None = None,
) -> Result:
    """Score a finished outcome, which has its quantiles, against `archive.baseline`.

    With a `lead_unit`, the archive's leads are already counted in it.
    """
    forecast, quantiles, baseline, observed = outcome.forecast, outcome.quantiles, archive.baseline, archive.observed
    assert quantiles is not None
    size, unit = (1, lead_unit) if lead_unit else archive.clock.lead_unit(archive.lead)
    lead = archive.lead / size
    site = pd.Series(pd.Index(archive.sites, dtype="str").take(archive.site), name="site")

    def verdict(against: Floats, name: str) -> Verdict:
        return judge(forecast - observed, against - observed, archive.init, archive.valid, baseline=name, seed=seed)

    debiased = outcome.comparisons.get(BIAS_CORRECTED_MEAN)
    columns = {
        **({"site": site} if archive.has_sites else {}),
        "init_time": archive.clock.times(archive.init),
        "valid_time": archive.clock.times(archive.valid),
        "forecast": forecast,
        **dict(zip(QUANTILES, quantiles.T, strict=True)),
        "baseline": baseline,
        "observed": observed,
    }
    return Result(
        method=method,
        table=pd.DataFrame(columns),
        lead=lead,
        lead_unit=unit,
        verdict=verdict(baseline, baseline_name),
        verdict_beyond_bias=None if debiased is None else verdict(debiased, "the bias-corrected mean"),
        comparisons=pd.DataFrame(outcome.comparisons, copy=False),
        scores=score_table({TITLES[method]: forecast, **outcome.comparisons}, quantiles, baseline, observed),
        scores_by_lead=scores_by(pd.Series(lead, name="lead"), forecast, quantiles, baseline, observed),
        scores_by_site=scores_by(site, forecast, quantiles, baseline, observed),
        digest=archive.digest,
        settings=dict(settings),
        notes=tuple(dict.fromkeys([*archive.notes, *outcome.notes])),
        name=archive.name,
        units=archive.units,
        grid=archive.grid,
        details={**outcome.traces, "states": outcome.state},
    )
