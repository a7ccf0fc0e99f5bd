"""The scorecard of an archive."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from forecomb.api.forecasting import job_for, read_with_situation
from forecomb.api.register import taking
from forecomb.api.site_pools import forecast_archive
from forecomb.compute.progress import report
from forecomb.core.errors import require_choice
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.options.checking import checked
from forecomb.core.options.declared import PREDICTORS, READING, REPLAY, SCORECARD
from forecomb.core.result import Result
from forecomb.desk.dropping import Dropping
from forecomb.readers.bands import as_judged
from forecomb.replay.directions import unwrapped
from forecomb.replay.method import Method
from forecomb.replay.preparing import prepared, within_limits
from forecomb.verification.baselines import PLAIN_MEAN
from forecomb.verification.entrants import METHOD, MODEL, MOST_RANKED, REFERENCE, REFERENCES, entrants, find_name
from forecomb.verification.headline import case_sizes
from forecomb.verification.ranking import SCORES
from forecomb.verification.scorecard import CASES, HEADLINE, Scorecard

_MOST_REFITTED = 150_000  # cases times models: about half a minute of forecasting


def scorecard(
    data: Any,
    *,
    baseline: str | None = None,
    score: str = "rmse",
    cases: str = "common",
    refit: bool | None = None,
    predictors: Any = None,
    as_of: Any = None,
    screen: bool | str = True,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Any,
) -> Scorecard:
    """Rank every model, the simple references and each method against a `baseline`, by default the plain mean.

    `score` is one of `Scorecard.scores`, such as "rmse", "mae" or "crps", or "headline" for the one that suits the
    data. With `cases="pairwise"`, each forecast is judged on all the cases that it shares with the baseline, instead
    of those that all share.

    `refit` says whether the table `without` makes the best forecast again without each model; by default it does
    unless the archive is large. The rest is as for `best_forecast`.
    """
    require_choice("score", score, (HEADLINE, *SCORES))
    require_choice("cases", cases, CASES)
    shared = {"as_of": as_of, "screen": screen, "seed": seed, "jobs": jobs, "scheduler": scheduler}
    checked((*SCORECARD, PREDICTORS, *REPLAY, *READING), reading, "a reading option, or one of scorecard's own")
    options = job_for("best", {"predictors": predictors, **shared, **reading}, data).options
    archive, situation = read_with_situation(data, predictors, reading, as_of)
    methods = [job_for(name, shared).method for name in taking("archive")]
    methods = [replace(each, situation=situation) if hasattr(each, "situation") else each for each in methods]
    methods, baseline = [each for each in methods if archive.kind.serves(each.needs)], baseline or PLAIN_MEAN
    named = _found_name(baseline, archive.models, methods)
    results: list[Result] = []
    for method in methods:
        report(f"Replaying {method.title.lower()}", len(results) / len(methods))
        results.append(forecast_archive(archive, method, options).as_numbers)
    if len(archive.models) > MOST_RANKED:
        text = f"Of {len(archive.models):,} models, the {MOST_RANKED} with the longest records are ranked."
        results[0] = results[0].noting([Note(Kind.METHOD, text, Severity.ROUTINE)])
    refit = archive.forecasts.size <= _MOST_REFITTED if refit is None else refit
    judged = as_judged(archive)
    refit, archive = refit and judged is archive, within_limits(judged.without_rows())
    dropping = Dropping(archive, results[0], methods[0] if refit else None, options)
    sizes = case_sizes(replace(prepared(archive), observed=archive.observed))
    card = Scorecard(results[0], tuple(entrants(unwrapped(archive), results, named)), dropping, baseline, sizes=sizes)
    return card.against(baseline, score=score, cases=cases)


def _found_name(baseline: str, models: Sequence[str], methods: Sequence[Method]) -> str:
    """A misspelt baseline should not cost the wait for every method."""
    kinds = dict.fromkeys(models, MODEL) | dict.fromkeys(REFERENCES, REFERENCE)
    return find_name(baseline, kinds | {method.title: METHOD for method in methods})
