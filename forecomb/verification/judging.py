"""From a method's arrays to a judged Result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats
from forecomb.core.distribution import Distribution
from forecomb.core.quantity import FULL_TURN, Quantity, turn
from forecomb.core.result import LEVELS, QUANTILES, Result
from forecomb.core.verdict import Verdict
from forecomb.replay.method import Method, Outcome
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN
from forecomb.verification.probabilistic import case_scores, raw_interval_score
from forecomb.verification.scores import score_table, scores_by
from forecomb.verification.significance import judge, judge_losses


def verify(
    archive: Archive,
    method: Method,
    outcome: Outcome,
    distribution: Distribution,
    quantity: Quantity,
    *,
    seed: int,
    digest: str,
) -> Result:
    """Score a calibrated outcome against `archive.baseline`."""
    size, unit = (1, archive.lead_unit) if archive.lead_unit else archive.clock.lead_unit(archive.lead)
    lead, circular = archive.lead / size, quantity.kind == "direction"
    site = pd.Series(pd.Index(archive.sites, dtype="str").take(archive.site), name="site")

    def shown(values: Floats) -> Floats:
        return np.where(distribution.circular, values % FULL_TURN, values) if circular else values

    def error_of(values: Floats) -> Floats:
        return turn(values - archive.observed) if circular else values - archive.observed

    def verdict(against: Floats, name: str) -> Verdict:
        return judge(error, error_of(against), archive.init, archive.valid, baseline=name, seed=seed)

    error, baseline_error = error_of(outcome.forecast), error_of(archive.baseline)
    per_case, debiased = case_scores(distribution, archive.observed), outcome.comparisons.get(BIAS_CORRECTED_MEAN)
    columns = {
        **({"site": site} if archive.has_sites else {}),
        "init_time": archive.clock.times(archive.init),
        "valid_time": archive.clock.times(archive.valid),
        "forecast": outcome.forecast,
        **dict(zip(QUANTILES, distribution.quantiles(LEVELS).T, strict=True)),
        "baseline": shown(archive.baseline),
        "observed": archive.observed,
    }
    errors = (
        (name, error_of(values)) for name, values in {method.title: outcome.forecast, **outcome.comparisons}.items()
    )
    return Result(
        method=method.name,
        table=pd.DataFrame(columns),
        lead=lead,
        lead_unit=unit,
        verdict=verdict(archive.baseline, method.baseline),
        verdict_beyond_bias=None if debiased is None else verdict(debiased, "the bias-corrected mean"),
        verdict_distribution=_distribution_verdict(archive, distribution, per_case["wis"], seed),
        comparisons=pd.DataFrame({name: shown(values) for name, values in outcome.comparisons.items()}, copy=False),
        scores=score_table(errors, baseline_error, per_case),
        scores_by_lead=scores_by(pd.Series(lead, name="lead"), error, baseline_error, per_case),
        scores_by_site=scores_by(site, error, baseline_error, per_case),
        digest=digest,
        distribution=distribution,
        evidence=outcome.evidence,
        settings={**method.settings(), "seed": seed},
        quantity=quantity,
        coordinates=None
        if archive.coordinates is None
        else pd.DataFrame(archive.coordinates, archive.sites, ["latitude", "longitude"]),
        remarks=archive.remarks,
        name=archive.name,
        units=archive.units,
        grid=archive.grid,
    )


def _distribution_verdict(archive: Archive, distribution: Distribution, score: Floats, seed: int) -> Verdict | None:
    if (raw := raw_interval_score(archive, distribution)) is None:
        return None
    name = "the median of the models' quantiles" if archive.has_quantiles.any() else "the raw ensemble"
    return replace(
        judge_losses(score, raw, archive.init, archive.valid, baseline=name, seed=seed), measure="interval scores"
    )
