"""The regime consensus of an archive."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, require_choice, require_range
from forecomb.core.result import Result
from forecomb.evaluate.driver import run_method
from forecomb.examples import find_example
from forecomb.readers import read_as, read_predictors
from forecomb.regimes import published, soft
from forecomb.regimes.evidence import findings
from forecomb.regimes.predictors import Situation, situation_at_runs

SHOWN_CLUSTERS = 4
PAPER_CLUSTERS = 24


def regime_forecast(
    data: Any,
    *,
    predictors: Any = None,
    clusters: int | None = None,
    scheme: str | None = None,
    bias: str | None = None,
    window: int = 7,
    keep: int | None = None,
    rules: int = 2,
    paper: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Result:
    """Weigh the models, and remove their bias, by the situation at issue.

    `data` and `reading` are as for `forecomb.read`. `predictors` is a table by time, a NetCDF file of fields, or a
    list of them; without any, regimes come from the archive. `clusters` is the number of regimes (4, beside a finer
    set; 24 with `paper`).

    With `paper`: `scheme` is "kmeans", "genetic" (with `rules`), "regression", "window" (of `window` cases),
    "record" or "equal"; `bias` is "record" or "recent"; `keep` is how many predictors forward selection keeps.
    """
    if not paper and (scheme or bias or keep):
        raise InputError("--scheme, --bias and --keep belong to the published method. Add --paper, or leave them out.")
    clusters = (PAPER_CLUSTERS if paper else SHOWN_CLUSTERS) if clusters is None else clusters
    require_range("clusters", clusters, 2, 1000, whole=True)
    archive = read_as(Archive, data, reading)
    archive, situation = with_situation(archive, own_predictors(data, predictors))
    settings: dict[str, Any] = {
        "clusters": clusters,
        "paper": paper,
        "predictors": situation.names if situation else [],
    }
    method = partial(soft.default_outcome, situation=situation, clusters=clusters, seed=seed)
    if paper:
        scheme, bias = scheme or "kmeans", bias or "record"
        require_choice("scheme", scheme, published.SCHEMES)
        require_choice("bias", bias, published.BIASES)
        for name, value, most in (
            ("window", window, 100_000),
            ("keep", 1 if keep is None else keep, 10_000),
            ("rules", rules, 5),
        ):
            require_range(name, value, 1, most, whole=True)
        settings |= {"scheme": scheme, "bias": bias, "window": window, "keep": keep, "rules": rules}
        method = partial(
            published.paper_outcome,
            situation=situation,
            scheme=scheme,
            bias_kind=bias,
            window=window,
            clusters=clusters,
            select=keep,
            rules=rules,
            seed=seed,
        )
    result = run_method("regimes", archive, method, settings=settings, seed=seed, jobs=jobs, scheduler=scheduler)
    result.details.update(models=archive.models, situation=situation)
    return replace(
        result, findings=findings(result), notes=(*result.notes, *_fallbacks(result, archive, clusters, paper))
    )


def own_predictors(data: Any, predictors: Any) -> Any:
    """An example brings its own predictors unless others are given; an empty list means none."""
    example = find_example(data)
    return f"example:{example.predictors}" if predictors is None and example and example.predictors else predictors


def with_situation(archive: Archive, predictors: Any) -> tuple[Archive, Situation | None]:
    """The predictors at each run, and the archive with notes on where they fall short."""
    given = read_predictors(predictors)
    situation = situation_at_runs(archive, given)
    if situation is None:
        return archive, None
    notes, lacking = [note for item in given for note in item.notes], situation.times[~situation.covered]
    if len(lacking) == len(situation.times):
        spans = "; ".join(item.describe() for item in given)
        notes.append(
            f"The predictors ({spans}) do not overlap any run together, so the regimes come from the archive alone."
        )
    elif len(lacking):
        span = f"between {archive.clock.label(lacking[0])} and {archive.clock.label(lacking[-1])}"
        notes.append(
            f"The predictors do not cover {counted(len(lacking), 'run')} {span}; those use predictors from the archive."
        )
    return replace(archive, notes=(*archive.notes, *notes)), situation if situation.covered.any() else None


def _fallbacks(result: Result, archive: Archive, clusters: int, paper: bool) -> list[str]:
    notes = []
    if len(archive.models) == 1:
        what = "its bias is removed" if paper else "its bias is removed, regime by regime"
        notes.append(f"There is only one model, so there is nothing to weigh: {what}.")
    found = [0 if fit is None else len(fit.profile) for fit in result.details["states"]]
    if not paper and (fewest := int(np.min(found))) < clusters:
        notes.append(f"There are too few dates for {clusters} regimes, so the latest fit has {fewest or 'none'}.")
    return notes
