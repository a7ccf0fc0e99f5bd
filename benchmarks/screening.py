"""What screening saves after a mishap, what it costs on clean data, and how long it takes."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import forecomb
from benchmarks.report import real_data, under
from forecomb.core.archive import Archive
from forecomb.core.notes import Kind
from forecomb.core.result import Result
from forecomb.kinds import Feature
from forecomb.screening.screen import screen_archive
from forecomb.sources.examples import EXAMPLES
from tests.screening import cases

SEEDS = 2
ONSET = 200
# The change, its last day, and the number of models with the one at fault; none means the observations.
MISHAPS = {
    "One of four models sends 2500 once": ("2500", ONSET, 4, "B"),
    "One of four models changes to kelvin": ("kelvin", 999, 4, "B"),
    "One of two models changes sign": ("sign", 999, 2, "B"),
    "One of four models doubles": ("times 2", 999, 4, "B"),
    "One of four models rises by 6": ("plus 6", 999, 4, "B"),
    "One of four models freezes": ("stuck at 21.3", 999, 4, "B"),
    "All four models change to °F": ("°F", 999, 4, "ABCD"),
    "The only model sends 2500 once": ("2500", ONSET, 1, "A"),
    "The only model grows tenfold": ("times 10", 999, 1, "A"),
    "One observation grows tenfold": ("times 10", ONSET, 4, None),
    "The observations change to °F": ("°F", 999, 4, None),
    "The sensor sticks for 25 days": ("stuck at 21.3", ONSET + 24, 4, None),
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "screening-mishaps", pd.DataFrame([_mishap(name, *how) for name, how in MISHAPS.items()])
    yield "screening-speed", _speed()
    yield "screening-clean", pd.DataFrame([_clean(name, source) for name, source in _clean_sources()])


def _rmse(result: Result, truth: np.ndarray, scored: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean((result.table["forecast"].to_numpy() - truth)[scored] ** 2)))


def _mishap(name: str, change: str, last: int, models: int, model: str | None) -> dict[str, str]:
    harm = []
    for seed in range(SEEDS):
        rows = cases.archive(seed=seed, models=models, days=ONSET + 60)
        spoiled = cases.standard(cases.spoil(rows, cases.CHANGES[change], ONSET, last, model=model))
        clean = forecomb.best_forecast(cases.standard(rows))
        truth = clean.table["observed"].to_numpy()
        scored = (clean.table["init_time"] >= cases.START + pd.Timedelta(days=ONSET)).to_numpy()
        errors = [_rmse(forecomb.best_forecast(spoiled, screen=screen), truth, scored) for screen in (False, True)]
        harm.append(np.array(errors) / _rmse(clean, truth, scored))
    off, on = np.mean(harm, axis=0)
    return {"Mishap": name, "`--screen off`": f"{off:.2f}", "Screened": f"{on:.2f}"}


def _clean_sources() -> Iterator[tuple[str, object]]:
    for folder, pattern in (("archives", "*.csv"), ("distributions", "*.parquet"), ("series", "*.csv")):
        for path in sorted((real_data() / folder).glob(pattern)):
            observed = path.with_name(f"{path.stem}_observed.csv")
            yield path.stem, forecomb.read(path, obs=observed) if observed.exists() else forecomb.read(path)
    for name, example in EXAMPLES.items():
        if example.kind == "archive" and (archive := forecomb.read(f"example:{name}")).kind.serves(Feature.SCREENING):
            yield f"example:{name}", archive


def _clean(name: str, data: object) -> dict[str, str]:
    method = forecomb.best_forecast if isinstance(data, Archive) else forecomb.chaos_forecast
    on = method(data)
    notes = [note for note in on.remarks if note.kind is Kind.SCREENING]
    off = method(data, screen=False) if notes else on
    truth, scored = (
        on.table["observed"].to_numpy(),
        (on.table["init_time"] >= on.table["init_time"].median()).to_numpy(),
    )
    cost = _rmse(on, truth, scored) / _rmse(off, truth, scored) - 1
    touched = len({row for note in notes for row in note.rows})
    return {
        "Data": name,
        "Cases": f"{len(on.table):,}",
        "Cases touched": f"{touched:,}",
        "Change in RMSE": f"{cost:+.2%}",
        "Met": "yes" if cost < 0.002 else "no",
    }


def _speed() -> pd.DataFrame:
    rows, figures = cases.archive(sites=100, days=500, leads=(1, 2, 3, 4, 5)), []
    spoiled = cases.spoil(rows, cases.CHANGES["kelvin"], 300, model="B")
    for name, each, limit in (("clean", rows, 1), ("one model in kelvin at every site", spoiled, 3)):
        archive, times = Archive.from_frame(cases.standard(each)), []
        for _ in range(3):
            began = time.process_time()
            screen_archive(archive)
            times.append(time.process_time() - began)
        figures.append(under(f"CPU time for a million forecasts, {name}", float(np.median(times)), limit, "s"))
    return pd.DataFrame(figures)
