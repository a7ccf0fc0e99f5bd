"""A scorecard's tables in sentences."""

import pandas as pd

from forecomb.core.errors import counted, some
from forecomb.core.verdict import BETTER, TOO_LITTLE_DATA, WORSE
from forecomb.verification.entrants import MODEL
from forecomb.verification.ranking import NOT_TESTED, SCORES


def overall(table: pd.DataFrame, baseline: str, score: str, cases: str) -> list[str]:
    ranked = table[table["rank"].notna()]
    if ranked.empty:
        return [f"No forecast of {baseline} has been checked against an observation yet, so nothing can be ranked."]
    leader, models = ranked.iloc[0], ranked.index[ranked["kind"] == MODEL]
    opening = f"{leader.name} ranks first of {len(ranked)} by {SCORES[score]}"
    if leader.name != baseline and leader["gain"] > 0:
        opening += f", {leader['gain']:.1%} better than {baseline}"
        opening += ", though that could be luck" * (leader["verdict"] != BETTER)
    several = len(models) > 1 and leader["kind"] != MODEL
    best_model = f" The best single model is {models[0]}." if several else ""
    return [f"{opening}.{best_model}", *_significance(ranked, baseline), _cases(table, ranked, cases)]


def _significance(ranked: pd.DataFrame, baseline: str) -> list[str]:
    if (ranked["verdict"].drop(baseline) == TOO_LITTLE_DATA).all():
        return ["The record is too short to tell any of these differences from luck."]
    better, worse = (ranked.index[ranked["verdict"] == label] for label in (BETTER, WORSE))
    narrowed = bool(ranked["cases"].max() < ranked["record"].max())
    close = ranked.index[1:][~ranked["behind_leader"].iloc[1:]]
    close = close.drop(baseline, errors="ignore") if ranked.index[0] in better else close
    return [
        (
            f"Clearly better than {baseline}: {some(better)}."
            if len(better)
            else f"Nothing is clearly better than {baseline}{' on the cases that all share' * narrowed}."
        )
        + (f" Clearly worse: {some(worse)}." if len(worse) else ""),
        f"The lead of {ranked.index[0]} over {some(close, 4)} could be luck."
        if len(close)
        else f"{ranked.index[0]} is clearly ahead of all the others.",
    ]


def _cases(table: pd.DataFrame, ranked: pd.DataFrame, cases: str) -> str:
    fewest, most, unranked = ranked["cases"].min(), ranked["cases"].max(), table.index.difference(ranked.index)
    text = (
        f"Ranked on the {counted(most, 'case')} that all of them forecast, of {table['record'].max():,} observed."
        if cases == "common" or fewest == most
        else f"Each is ranked by its gain on the cases that it shares with the baseline: {fewest:,} to {most:,}."
    )
    return text + (f" Too few shared cases to rank: {some(unranked)}." if len(unranked) else "")


def by_group(table: pd.DataFrame) -> str:
    """For a table by lead, site or season."""
    noun, groups = str(table.index.names[0]), table.index.get_level_values(0).nunique()
    firsts = table[table["rank"].eq(1).fillna(False)].index.get_level_values(1).value_counts()
    wins = some(f"{name} ({count:,})" for name, count in firsts.items())
    if (table["verdict"] == NOT_TESTED).any():
        return f"First places among {counted(groups, noun)}: {wins}. There are too many comparisons to test each."
    better, worse = ((table["verdict"] == label).sum() for label in (BETTER, WORSE))
    return (
        f"First places among {counted(groups, noun)}: {wins}. Of {counted(len(table) - groups, 'comparison')} with the "
        f"baseline, {better:,} came out clearly better and {worse:,} clearly worse."
    )


def dropping(table: pd.DataFrame, score: str) -> str:
    """For the last combination of a `without` table."""
    if table.empty:
        return "With one model there is nothing to drop."
    combination = table.index[-1][0]
    rows = table.xs(combination).dropna(subset="change")
    if rows.empty:
        return "No forecast that two models made has been checked against an observation yet."
    most = rows.iloc[0]
    needed, harmful = (rows.index[rows["verdict"] == label] for label in (WORSE, BETTER))
    return (
        f"{combination} would miss {most.name} most: its {SCORES[score]} would rise by {most['change']:.1%}. "
        if most["change"] > 0
        else f"{combination} would be no worse without any one model. "
    ) + (
        (f"Clearly needed: {some(needed)}." if len(needed) else "No one model is clearly needed.")
        + (f" It would clearly do better without: {some(harmful)}." if len(harmful) else "")
    )
