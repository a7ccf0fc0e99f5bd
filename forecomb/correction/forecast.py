"""The corrected forecast of an archive or a global field."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.result import Result
from forecomb.correction import by_lead, fields
from forecomb.correction.equation import Rule
from forecomb.correction.filter import rms_ratio
from forecomb.correction.harmonics import SphericalHarmonics, highest_degree, is_global
from forecomb.correction.spectral import SpectralCorrection, correct_maps
from forecomb.kinds import Feature
from forecomb.replay.method import Method, MethodOutput
from forecomb.replay.walk import Walk
from forecomb.verification.headline import as_headline
from forecomb.verification.significance import judge

DEFAULT_TRUNCATION = 21


@dataclass(frozen=True)
class Correction(Method):
    """Site by site. A setting left as None is the report's with `paper`, and otherwise chosen by past errors."""

    name, title, needs = "correct", "Correction series", Feature.CORRECTING
    order: int | None
    weight: float | None
    start: str | None
    gate: str | None  # None unless `paper`
    truncation: int | None
    paper: bool

    def __post_init__(self) -> None:
        if self.gate and not self.paper:
            raise InputError(
                "--gate belongs to the published method. Add --paper, or leave it out to let the record decide."
            )

    def rules(self) -> tuple[Rule, ...]:
        rules = (
            Rule(
                int(self.order or rule.order),
                float(self.weight or rule.weight),
                self.start == "fitted" if self.start else rule.fitted_start,
                rule.safeguards,
            )
            for rule in ((by_lead.REPORT_RULE,) if self.paper else by_lead.RULES)
        )
        return tuple(dict.fromkeys(rules))

    def combine(self, walk: Walk) -> MethodOutput:
        if self.gate:
            return by_lead.paper_output(walk, rule=self.rules()[0], gate=self.gate)
        return by_lead.default_output(walk, rules=self.rules())

    def explain(self, result: Result, archive: Archive) -> Result:
        table = result.table
        made = (table["forecast"] != table["baseline"]).to_numpy()
        before, after = (result.errors(table[name].to_numpy()) for name in ("baseline", "forecast"))
        left = float(rms_ratio(after[made], before[made]))
        today = (result.latest["forecast"] - result.latest["baseline"]).abs().mean()
        findings = (
            f"A correction was made to {made.mean():.0%} of the forecasts; it left {left:.0%} of their error.",
            f"The latest forecast is corrected by {today:.3g}{' ' + result.units if result.units else ''} on average.",
        )
        return replace(result, findings=findings if np.isfinite(left) else ())

    def on_field(self, maps: fields.Maps) -> tuple[Archive, Method]:
        """The grid points as sites, and the method that suits the grid."""
        (archive, cell), grid = fields.as_archive(maps), (maps.field.latitude, maps.field.longitude)
        if obstacle := _obstacle(maps):
            text = f"{obstacle}, so spherical harmonics do not apply; each grid point was corrected on its own."
            return archive.noting([Note(Kind.METHOD, text)]), self
        sphere = SphericalHarmonics(*grid, self.truncation or min(DEFAULT_TRUNCATION, highest_degree(*grid)))
        corrected, waves = correct_maps(maps, sphere, self.rules(), self.gate)
        return archive, _ByWave(self, corrected.ravel()[cell], waves)


@dataclass(frozen=True)
class _ByWave(Method):
    """A field is corrected whole, so the pools only add the ranges."""

    name, title = Correction.name, Correction.title
    chosen: Correction
    corrected: Floats
    waves: SpectralCorrection | None

    def settings(self) -> dict[str, Any]:
        return self.chosen.settings()

    def for_pool(self, cases: Ints) -> Method:
        return _ByWave(self.chosen, self.corrected[cases], None)

    def combine(self, walk: Walk) -> MethodOutput:
        return MethodOutput(self.corrected)

    def explain(self, result: Result, archive: Archive) -> Result:
        waves = self.waves
        assert waves
        after, before = np.sqrt(waves.losses).T
        times = (each.astype(np.int64) for each in (waves.init, waves.valid))
        verdict = judge(after, before, *times, baseline="the uncorrected field", seed=result.settings["seed"])
        skill = waves.skill(float(waves.lead.min()))
        best = int(np.argmin(np.nan_to_num(skill, nan=np.inf)))
        finding = (
            f"Once it had learned, at the shortest lead the error of {(skill < 0.9).sum()} of the {len(skill)} waves "
            f"fell by a tenth or more. The most predictable has degree {waves.sphere.degree[best]} and wavenumber "
            f"{waves.sphere.order[best]}: {skill[best]:.0%} of its error is left."
        )
        findings = (finding,) if np.isfinite(skill[best]) else ()
        result = replace(result, verdict=verdict, own_headline=as_headline(verdict), verdict_beyond_bias=None)
        result = replace(result, findings=findings, evidence=waves)
        weighing = "The verdict weighs whole maps by area; the score tables count every grid point once."
        return result.noting([*waves.notes, Note(Kind.METHOD, weighing, Severity.ROUTINE)])


def _obstacle(maps: fields.Maps) -> str | None:
    if not is_global(maps.field.latitude, maps.field.longitude):
        return "The grid is regional or uneven"
    known = np.isfinite(maps.observed).mean(axis=(1, 2))
    return "Some grid points have no value" if not maps.present.all() or ((known > 0) & (known < 1)).any() else None
