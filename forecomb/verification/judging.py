"""From a method's arrays to a judged Result."""

from functools import partial

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.compute.progress import report
from forecomb.core.archive import Archive
from forecomb.core.distribution import Distribution
from forecomb.core.quantity import Quantity
from forecomb.core.result import LEVELS, QUANTILES, Result
from forecomb.replay.method import Method, MethodOutput, baseline_name
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN
from forecomb.verification.headline import case_sizes, log_moments, scaled
from forecomb.verification.probabilistic import case_scores, raw_interval_score
from forecomb.verification.scores import score_sums, scores_of, sums_by
from forecomb.verification.tally import Tally, losses_by_run


def verify(
    archive: Archive,
    method: Method,
    output: MethodOutput,
    distribution: Distribution,
    quantity: Quantity,
    *,
    seed: int,
) -> tuple[Result, Tally]:
    """Score a calibrated forecast against `archive.baseline`. The tally adds up with those of other pools."""
    report("Scoring")
    size, unit = (1, archive.lead_unit) if archive.lead_unit else archive.clock.lead_unit(archive.lead)
    site = pd.Series(pd.Index(archive.sites, dtype="str").take(archive.site), name="site")

    shown = partial(archive.kind.wrapped, where=archive.circular)
    tally, by_site = _tallied(archive, site, method, output, distribution)
    columns = {
        **({"site": site} if archive.has_sites else {}),
        "init_time": archive.clock.times(archive.init),
        "valid_time": archive.clock.times(archive.valid),
        "forecast": output.forecast,
        **dict(zip(QUANTILES, distribution.quantiles(LEVELS).T, strict=True)),
        "baseline": shown(archive.baseline),
        "observed": archive.observed,
    }
    result = Result(
        method=method.name,
        table=pd.DataFrame(columns),
        lead=archive.lead / size,
        lead_unit=unit,
        **tally.judged(baseline_name(method, archive.models), size, seed),
        comparisons=pd.DataFrame({name: shown(values) for name, values in output.comparisons.items()}, copy=False),
        scores_by_site=scores_of(by_site),
        digest=archive.digest,
        distribution=distribution,
        evidence=output.evidence,
        settings={**method.settings(), "seed": seed},
        quantity=quantity,
        coordinates=None
        if archive.coordinates is None
        else pd.DataFrame(archive.coordinates, archive.sites, ["latitude", "longitude"]),
        remarks=archive.remarks,
        name=archive.name,
        units=archive.units,
        grid=archive.grid,
        site_table=archive.site_table,
        categories=archive.categories,
    )
    return result, tally


def _tallied(
    archive: Archive, site: pd.Series, method: Method, output: MethodOutput, distribution: Distribution
) -> tuple[Tally, pd.DataFrame]:
    """The tally, and the sums by site."""
    kind = archive.kind

    def error_of(values: Floats) -> Floats:
        return kind.difference(values, archive.observed)

    error, baseline_error = error_of(output.forecast), error_of(archive.baseline)
    per_case, everything = case_scores(distribution, archive.observed), np.zeros(len(archive), dtype=np.int64)

    def own_scores(values: Floats) -> dict[str, Floats]:
        return kind.scores(values, archive.observed, archive.case_rows)

    per_case |= (own := own_scores(output.forecast))
    sums = {method.title: score_sums(error, baseline_error, per_case, everything, 1)}
    for name, values in output.comparisons.items():
        sums[name] = score_sums(error_of(values), baseline_error, own_scores(values), everything, 1)
    rows = [{name: values[0] for name, values in row.items()} for row in sums.values()]

    losses, sizes = {"rmse": (error**2, baseline_error**2)}, case_sizes(archive)
    losses |= {name: (own[name], theirs) for name, theirs in own_scores(archive.baseline).items()}
    if kind.has_range and (raw := raw_interval_score(archive, distribution)) is not None:
        losses["wis"] = per_case["wis"], raw
    score = "wis" if archive.spread and "wis" in losses else "rmse"
    losses[f"scaled_{score}"] = scaled(losses[score][0], sizes, score), scaled(losses[score][1], sizes, score)
    gaps = {"rmse": kind.difference(error, baseline_error) ** 2}
    gaps["scaled_rmse"] = scaled(gaps["rmse"], sizes, "rmse")
    if (debiased := output.comparisons.get(BIAS_CORRECTED_MEAN)) is not None:
        losses["debiased"] = error**2, error_of(debiased) ** 2
        gaps["debiased"] = kind.difference(error, error_of(debiased)) ** 2
    times, none = (archive.init, archive.valid), np.zeros(len(archive))
    by_run = {name: losses_by_run(*pair, gaps.get(name, none), *times) for name, pair in losses.items()}
    by_forecast = pd.DataFrame(rows, pd.Index(list(sums), name="forecast"))
    keys = (pd.Series(archive.lead, name="lead"), site)
    by_lead, by_site = (sums_by(key, error, baseline_error, per_case) for key in keys)
    kinds = bool(archive.has_quantiles.any()), score == "wis"
    return Tally(by_forecast, by_lead, by_run, *kinds, log_moments(sizes), kind.rows_a_case), by_site
