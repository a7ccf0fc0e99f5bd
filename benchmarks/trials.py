"""Scores `best`, or changes to it, on all the real archives and on halves and short windows of them.

    python -m benchmarks.trials
    python -m benchmarks.trials learning.learner._SIZE_HALF_LIFE=30 learning.learner._SIZE_HALF_LIFE=120
    python -m benchmarks.trials --without

Each argument is a variant: one or more MODULE.NAME=VALUE, with semicolons between. Of several variants, the best is
chosen with each field of archives left out in turn, and scored on that field. That is the figure to believe.
"""

import argparse
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import forecomb
from benchmarks.archives import Entry, entries
from forecomb.best import candidates
from forecomb.core.distribution import pinball
from forecomb.core.spread import GRID

WHOLE, HALF, SHORT = "whole", "half", "short"
_HALVES, _WINDOWS = (0.0, 0.25, 0.5), (0.2, 0.6)  # where they start, as shares of the runs
_PARTS = (WHOLE, *[HALF] * len(_HALVES), *[SHORT] * len(_WINDOWS))
_MOST_HALF_RUNS = 400
_WINDOW_RUNS, _WINDOW_LEADS = 40, 6  # a window lasts so many runs, or so many of its longest leads if that is longer
_AS_IT_IS = "as it is"


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    variants = removals()
    figures = _by_variant(scored([_AS_IT_IS, *variants.values()]))
    change = 100 * (figures.loc[list(variants.values())] / figures.loc[_AS_IT_IS] - 1).set_axis(list(variants))
    titles = {WHOLE: "Whole archives", HALF: "Halves", SHORT: "Short windows"}
    yield "without", change[list(titles)].rename(columns=titles).map("{:+.2f}%".format).reset_index(names="Without")


def removals() -> dict[str, str]:
    """A variant without each step of `best`, and without each family of signals."""
    named = "best.candidates"
    found = {"Bias as a share": f"{named}.proportional_bias=lambda walk, start: 0 * start"}
    found["The robust start"] = "best.forecast.robust_start=lambda walk: (walk.archive.baseline, 0 * walk.run)"
    for name in (each.name for each in candidates.REGRESSIONS):
        found[f"Regression: {name}"] = f"{named}.REGRESSIONS=[each for each in REGRESSIONS if each.name != {name!r}]"
    for name in candidates.FAMILIES:
        found[f"Signals: {name.replace('_', ' ')}"] = (
            f"{named}.FAMILIES=[each for each in FAMILIES if each != {name!r}]"
        )
    return found


def scored(
    variants: list[str], names: list[str] | None = None, cache: Path | None = None, short: bool = True
) -> pd.DataFrame:
    """A row for each variant, archive and window."""
    with tempfile.TemporaryDirectory() as folder:
        chosen = [each for each in entries() if not names or each.name in names]
        chosen.sort(key=lambda each: -each.path.stat().st_size)
        tasks = (delayed(_on_entry)(entry, variants, cache or Path(folder), short) for entry in chosen)
        return pd.DataFrame([row for rows in Parallel(-1, batch_size=1)(tasks) for row in rows])


def _on_entry(entry: Entry, variants: list[str], cache: Path, short: bool) -> list[dict]:
    if not (path := cache / f"{entry.name}.pickle").exists():
        whole = entry.read()
        path.write_bytes(pickle.dumps([each.without_rows() for each in (whole, *_windows(entry, whole))]))
    rows = []
    for part, archive in list(zip(_PARTS, pickle.loads(path.read_bytes()), strict=True))[: None if short else 1]:
        for variant in variants:
            with _changed(variant):
                result = forecomb.best_forecast(archive)
            about = {"variant": variant, "archive": entry.name, "league": entry.league, "field": entry.field}
            rows.append(about | {"part": part} | _score(entry, archive, result, short=part != WHOLE))
    return rows


def _windows(entry: Entry, whole: forecomb.Archive) -> Iterator[forecomb.Archive]:
    runs, longest = np.unique(whole.init), (whole.valid - whole.init).max()
    for share in _HALVES:
        first = int(share * len(runs))
        last = min(first + min(len(runs) // 2, _MOST_HALF_RUNS), len(runs) - 1)
        yield entry.read(*whole.clock.times(runs[[first, last]]))
    for share in _WINDOWS:
        first = int(share * len(runs))
        last = max(runs[min(first + _WINDOW_RUNS, len(runs) - 1)], runs[first] + _WINDOW_LEADS * longest)
        yield entry.read(*whole.clock.times(np.array([runs[first], last])))


def _changed(variant: str) -> ExitStack:
    stack = ExitStack()
    for setting in variant.split(";") if variant != _AS_IT_IS else ():
        name, _, value = setting.partition("=")
        module, _, attribute = f"forecomb.{name}".rpartition(".")
        found = import_module(module)
        stack.enter_context(patch.object(found, attribute, eval(value, vars(found) | {"np": np})))
    return stack


def _score(entry: Entry, archive: forecomb.Archive, result: forecomb.Result, *, short: bool) -> dict[str, float]:
    """On the later half. A whole archive is set beside its best peer, and a window beside the raw forecasts."""
    table = result.table.dropna(subset="observed")
    table = table[table["init_time"] >= (table["init_time"].median() if short else entry.score_from)]
    observed, quantiles = table["observed"].to_numpy(), result.quantiles(GRID, table).to_numpy()
    if entry.whole:
        error, raw = (2 * pinball(each, observed).mean() for each in (quantiles, archive.raw_quantiles()[table.index]))
    else:
        error, raw = (np.sqrt(np.mean((table[name] - observed) ** 2)) for name in ("forecast", "baseline"))
    below, at_most = (observed[:, None] < quantiles).mean(axis=0), (observed[:, None] <= quantiles).mean(axis=0)
    error /= raw if short else entry.baseline
    return {
        "error": error,
        "score": error / (1 if short else entry.best_peer),
        "level_error": max(np.maximum(below - GRID, GRID - at_most).max(), 0),
        "interval_score": 2 * pinball(quantiles, observed).mean(),
    }


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def _by_variant(rows: pd.DataFrame) -> pd.DataFrame:
    whole = rows[rows["part"] == WHOLE]
    first = rows.groupby(["archive", "part", rows.groupby(["variant", "archive", "part"]).cumcount()])["interval_score"]
    parts = [
        rows.pivot_table("score", "variant", "part", _geometric_mean, sort=False),
        whole.pivot_table("score", "variant", "league", _geometric_mean, sort=False),
        whole.groupby("variant")["error"].max().rename("worst"),
        whole[whole["league"] == "wide"].groupby("variant")["level_error"].mean(),
        (rows["interval_score"] / first.transform("first")).groupby(rows["variant"]).agg(_geometric_mean),
    ]
    return pd.concat(parts, axis=1)


def left_out(rows: pd.DataFrame) -> tuple[pd.Series, dict[str, str]]:
    """Each field's scores under the variant that is best on all the other fields, and those variants."""
    chosen = {
        field: rows[rows["field"] != field].groupby("variant", sort=False)["score"].agg(_geometric_mean).idxmin()
        for field in rows["field"].unique()
    }
    held = rows[rows["variant"] == rows["field"].map(chosen)]
    by_league = held[held["part"] == WHOLE].groupby("league")["score"].agg(_geometric_mean)
    return pd.concat([held.groupby("part")["score"].agg(_geometric_mean), by_league]), chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("variants", nargs="*")
    parser.add_argument("--without", action="store_true", help="take each step and family of signals away in turn")
    parser.add_argument("--only", help="archives, with commas between")
    parser.add_argument("--no-short", action="store_true", help="leave out the halves and windows")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the archives once they are read")
    parser.add_argument("--out", type=Path, help="write every score as CSV")
    given = parser.parse_args()
    variants = [_AS_IT_IS, *given.variants, *(removals().values() if given.without else ())]
    rows = scored(variants, given.only and given.only.split(","), given.cache, not given.no_short)
    if given.out:
        rows.to_csv(given.out, index=False)
    numbered = rows.assign(variant=rows["variant"].map(variants.index))
    for part, own in numbered.groupby("part", sort=False):
        table = own.pivot_table("score", "archive", "variant", _geometric_mean)
        table["levels"] = own[own["variant"] == 0].groupby("archive")["level_error"].mean()
        print(f"\n{part}\n{table.round(3).to_string()}")
    print(f"\n{_by_variant(numbered).assign(variant=[each[-60:] for each in variants]).round(4).to_string()}")
    if len(variants) > 1 and rows["field"].nunique() > 1:
        figures, chosen = left_out(numbered)
        print(f"\nWith each field left out: {figures.round(4).to_dict()}\nChosen without each: {chosen}")


if __name__ == "__main__":
    main()
