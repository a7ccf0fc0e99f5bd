"""The regime consensus of an archive."""

from dataclasses import dataclass, replace
from typing import Any

from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note
from forecomb.core.result import Result
from forecomb.regimes import published, soft
from forecomb.regimes.evidence import RegimeEvidence, findings
from forecomb.regimes.predictors import Situation
from forecomb.replay.method import Method, MethodOutput
from forecomb.replay.walk import Walk


@dataclass(frozen=True)
class Consensus(Method):
    """The default mode."""

    name, title, weighs_models = "regimes", "Regime consensus", True
    situation: Situation | None
    clusters: int
    seed: int

    def settings(self) -> dict[str, Any]:
        return {"clusters": self.clusters, "paper": False, "predictors": self.situation.names if self.situation else []}

    def combine(self, walk: Walk) -> MethodOutput:
        return soft.default_output(walk, self.situation, clusters=self.clusters, seed=self.seed)

    def explain(self, result: Result[RegimeEvidence], archive: Archive) -> Result:
        notes, paper, fits = [], result.settings["paper"], result.evidence.fits
        if len(archive.models) == 1:
            what = "its bias is removed" if paper else "its bias is removed, regime by regime"
            notes.append(f"There is only one model, so there is nothing to weigh: {what}.")
        whole = sum(len(fit.rows) for fit in fits) == len(archive)
        if not paper and (fewest := min(len(fit.profile) for fit in fits) if whole else 0) < self.clusters:
            notes.append(
                f"There are too few dates for {self.clusters} regimes, so the latest fit has {fewest or 'none'}."
            )
        evidence = replace(result.evidence, situation=self.situation).named(result)
        return replace(result, evidence=evidence, findings=findings(result)).noting(Note(Kind.METHOD, n) for n in notes)


@dataclass(frozen=True)
class PublishedConsensus(Consensus):
    scheme: published.Scheme

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"paper": True} | vars(self.scheme)

    def combine(self, walk: Walk) -> MethodOutput:
        return published.paper_output(walk, self.situation, self.scheme, clusters=self.clusters, seed=self.seed)
