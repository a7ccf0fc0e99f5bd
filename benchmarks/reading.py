"""Folders of many small files."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import process_time

import pandas as pd

import forecomb
from benchmarks.report import Row, under
from tests import support

_FILES = 2000
_LIMIT = 10  # seconds


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    kinds = {
        "CSV, one a run": _plain,
        "CSV with a title, the start time in the name": _titled,
        "Space-separated text": lambda rows, stem: rows.to_csv(f"{stem}.txt", index=False, sep=" "),
        "JSON": lambda rows, stem: rows.to_json(f"{stem}.json", orient="records", date_format="iso"),
        "Parquet": lambda rows, stem: rows.to_parquet(f"{stem}.parquet", index=False),
    }
    yield "reading", pd.DataFrame([_folder(name, write) for name, write in kinds.items()])


def _plain(rows: pd.DataFrame, stem: Path) -> None:
    rows.to_csv(f"{stem}.csv", index=False)


def _titled(rows: pd.DataFrame, stem: Path) -> None:
    Path(f"{stem}.csv").write_text(f"Run of {stem.name}\n" + rows.drop(columns="init_time").to_csv(index=False))


def _folder(name: str, write: Callable[[pd.DataFrame, Path], object]) -> Row:
    rows = support.archive(runs=_FILES, leads=range(1, 6), models=2, sites=4).round({"forecast": 2, "observed": 2})
    with tempfile.TemporaryDirectory() as folder:
        for start, run in rows.groupby("init_time"):
            write(run, Path(folder, f"{start:%Y%m%d}"))
        began = process_time()
        archive = forecomb.read(folder)
        spent = process_time() - began
    support.same_archive(archive, forecomb.read(rows))
    return under(f"{_FILES:,} files of {len(rows) // _FILES} rows: {name}", spent, _LIMIT, "s")
