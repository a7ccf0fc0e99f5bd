"""The corrected forecast of an archive or a global field."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Floats
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.result import Result
from forecomb.correction import by_lead, fields
from forecomb.correction.equation import Rule
from forecomb.correction.filter import checked_rule, rms_ratio
from forecomb.correction.harmonics import SphericalHarmonics, highest_degree, is_global
from forecomb.correction.spectral import correct_maps
from forecomb.evaluate.driver import run_method
from forecomb.evaluate.outcome import Outcome
from forecomb.evaluate.significance import judge
from forecomb.evaluate.walk import Walk
from forecomb.readers import read, read_as

DEFAULT_TRUNCATION = 21


def corrected_forecast(
    data: Any,
    *,
    order: int | None = None,
    weight: float | None = None,
    start: str | None = None,
    gate: str | None = None,
    truncation: int | None = None,
    paper: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Predict each forecast's error from the errors before it, and remove it.

    `data` and `reading` are as for `forecomb.read`. A global field is corrected wave by wave up to degree
    `truncation` (21); anything else site by site. By default the record chooses the equation's `order`, its `weight`
    and its `start` ("fitted" or "last"); a value given here is kept. With `paper` they default to 2, 0.05 and
    "fitted", and `gate` ("recent", "record" or "always") says when to correct.

    >>> corrected_forecast("example:difference_equation").verdict.label
    'better'
    """
    if gate and not paper:
        raise InputError(
            "--gate belongs to the published method. Add --paper, or leave it out to let the record decide."
        )
    rules = _rules(order, weight, start, gate or "recent", paper)
    gate = (gate or "recent") if paper else None
    method = (
        partial(by_lead.paper_outcome, rule=rules[0], gate=gate)
        if gate
        else partial(by_lead.default_outcome, rules=rules)
    )
    settings = {
        "order": order,
        "weight": weight,
        "start": start,
        "gate": gate,
        "truncation": truncation,
        "paper": paper,
    }
    run = partial(run_method, "correct", settings=settings, seed=seed, jobs=jobs, scheduler=scheduler)
    source = read_as(Archive, data, reading) if isinstance(data, Archive) else read(data, kind="maps", **reading)
    if isinstance(source, Archive):
        return _with_findings(run(source, method))
    if not isinstance(source, Field):
        raise InputError(
            "Correcting needs an archive of forecasts or a gridded field. For a series, use `forecomb chaos`."
        )
    maps = fields.paired(source, reading.get("lead"), reading.get("obs_delay"))
    archive, cell = fields.as_archive(maps)
    if obstacle := _obstacle(maps):
        note = f"{obstacle}, so spherical harmonics do not apply; each grid point was corrected on its own."
        return _with_findings(run(replace(archive, notes=(*archive.notes, note)), method))
    degree = truncation or min(DEFAULT_TRUNCATION, highest_degree(source.latitude, source.longitude))
    corrected, summary = correct_maps(maps, SphericalHarmonics(source.latitude, source.longitude, degree), rules, gate)
    result = run(archive, _given, inputs=(corrected.ravel()[cell],))
    after, before = np.sqrt(summary.losses).T
    verdict = judge(after, before, maps.init, maps.field.valid, baseline="the uncorrected field", seed=seed)
    skill = summary.skill(float(summary.lead.min()))
    best = int(np.argmin(np.nan_to_num(skill, nan=np.inf)))
    finding = (
        f"Once it had learned, at the shortest lead the error of {(skill < 0.9).sum()} of the {len(skill)} waves fell "
        "by a tenth or more. "
        f"The most predictable has degree {summary.degree[best]} and wavenumber {summary.order[best]}: "
        f"{skill[best]:.0%} of its error is left."
    )
    return replace(
        result,
        verdict=verdict,
        verdict_beyond_bias=None,
        findings=(finding,) if np.isfinite(skill[best]) else (),
        notes=(
            *result.notes,
            *summary.notes,
            "The verdict weighs whole maps by area; the score tables count every grid point once.",
        ),
        details={**result.details, "spectral": summary},
    )


def _rules(order: int | None, weight: float | None, start: str | None, gate: str, paper: bool) -> tuple[Rule, ...]:
    rules = (
        checked_rule(
            rule.order if order is None else order,
            rule.weight if weight is None else weight,
            start or ("fitted" if rule.fitted_start else "last"),
            gate,
            rule.safeguards,
        )
        for rule in ((by_lead.REPORT_RULE,) if paper else by_lead.RULES)
    )
    return tuple(dict.fromkeys(rules))


def _obstacle(maps: fields.Maps) -> str | None:
    if not is_global(maps.field.latitude, maps.field.longitude):
        return "The grid is regional or uneven"
    known = np.isfinite(maps.observed).mean(axis=(1, 2))
    return "Some grid points have no value" if not maps.present.all() or ((known > 0) & (known < 1)).any() else None


def _given(_: Walk, forecast: Floats) -> Outcome:
    return Outcome(forecast)


def _with_findings(result: Result) -> Result:
    table = result.table
    made = (table["forecast"] != table["baseline"]).to_numpy()
    before, after = ((table["observed"] - table[name]).to_numpy() for name in ("baseline", "forecast"))
    left = float(rms_ratio(after[made], before[made]))
    if not np.isfinite(left):
        return result
    today = (result.latest["forecast"] - result.latest["baseline"]).abs().mean()
    findings = (
        f"A correction was made to {made.mean():.0%} of the forecasts; it left {left:.0%} of their error.",
        f"The latest forecast is corrected by {today:.3g}{' ' + result.units if result.units else ''} on average.",
    )
    return replace(result, findings=findings)
