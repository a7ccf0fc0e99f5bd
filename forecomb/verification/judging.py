"""From a method's arrays to a judged Result."""

import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats
from forecomb.core.result import QUANTILES, Result
from forecomb.core.verdict import Verdict
from forecomb.replay.method import Method, Outcome
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN
from forecomb.verification.scores import score_table, scores_by
from forecomb.verification.significance import judge


def verify(
    archive: Archive,
    method: Method,
    outcome: Outcome,
    quantiles: Floats,
    *,
    seed: int,
    baseline_name: str = "the plain mean",
) -> Result:
    """Score a calibrated outcome against `archive.baseline`."""
    forecast, baseline, observed = outcome.forecast, archive.baseline, archive.observed
    size, unit = (1, archive.lead_unit) if archive.lead_unit else archive.clock.lead_unit(archive.lead)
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
        method=method.name,
        table=pd.DataFrame(columns),
        lead=lead,
        lead_unit=unit,
        verdict=verdict(baseline, baseline_name),
        verdict_beyond_bias=None if debiased is None else verdict(debiased, "the bias-corrected mean"),
        comparisons=pd.DataFrame(outcome.comparisons, copy=False),
        scores=score_table({method.title: forecast, **outcome.comparisons}, quantiles, baseline, observed),
        scores_by_lead=scores_by(pd.Series(lead, name="lead"), forecast, quantiles, baseline, observed),
        scores_by_site=scores_by(site, forecast, quantiles, baseline, observed),
        digest=archive.digest,
        evidence=outcome.evidence,
        settings={**method.settings(), "seed": seed},
        remarks=archive.remarks,
        name=archive.name,
        units=archive.units,
        grid=archive.grid,
    )
