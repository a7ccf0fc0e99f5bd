"""What a method's command prints."""

import json
from dataclasses import replace
from functools import partial

import pandas as pd

from forecomb.api.evidence import brier_score
from forecomb.cli import briefing
from forecomb.cli.options import OutputOptions
from forecomb.core import wording
from forecomb.core.export.tables import iso_times, plain
from forecomb.core.result import QUANTILES, Result

_ROWS_SHOWN = 15


def with_chances_below(result: Result, thresholds: list[float]) -> Result:
    columns = {f"chance_below_{each:g}": result.chance_below(each, result.table) for each in thresholds}
    return replace(result, table=result.table.assign(**columns)) if columns else result


def as_json(result: Result, output: OutputOptions) -> str:
    thresholds = output.threshold or []
    summary = result.summary(thresholds[-1] if thresholds else None)
    if thresholds:
        summary["brier"] = plain([brier_score(result, threshold) for threshold in thresholds])
    if output.within:
        summary["totals"] = plain(_totals(result, output))
    if decision := briefing.decision(result, output):
        summary["decision"] = decision.summary()
    return json.dumps(summary, indent=2)


def as_text(result: Result, output: OutputOptions) -> str:
    latest, write = result.latest, wording.amounts(result.as_numbers)
    ranges = {name for each in result.kind.intervals for name in (each.low, each.high)}
    shown = latest.head(_ROWS_SHOWN).drop(columns={"observed", "above", "up_to", *QUANTILES} - ranges, errors="ignore")
    for name in shown.select_dtypes("float"):
        shown[name] = shown[name].map(wording.chance if name.startswith("chance_") else partial(write, bare=True))
    for name in shown.select_dtypes("datetime"):
        shown[name] = iso_times(shown[name])
    shown.columns = shown.columns.str.replace(r"chance_(above|below)_", r"\1 ", regex=True)
    lines = [shown.to_string(index=False)]
    if len(latest) > len(shown):
        lines.append(f"... and {len(latest) - len(shown):,} more; --out writes them all.")
    if output.within:
        lines += [
            f"Chance of a total above {write(threshold)} within {within}{f' at {site}' * bool(site)}: "
            f"{wording.chance(chance)}"
            for site, chance, threshold, within in _totals(result, output).head(_ROWS_SHOWN).itertuples(index=False)
        ]
    if decision := briefing.decision(result, output):
        lines += ["", decision.sentence, decision.record_sentence]
    evidence = [result.headline.sentence, wording.beyond_bias(result), wording.coverage(result), *result.findings]
    return "\n".join([wording.what_to_issue(result), "", *lines, "", *filter(None, evidence)])


def _totals(result: Result, output: OutputOptions) -> pd.DataFrame:
    """The likeliest first."""
    tables = []
    for threshold in dict.fromkeys(output.threshold):
        chances = result.chance_of_total(threshold, output.within, seed=result.settings["seed"])
        tables.append(chances.rename("chance").reset_index().assign(threshold=threshold, within=output.within))
    return pd.concat(tables).sort_values("chance", ascending=False, kind="stable")
