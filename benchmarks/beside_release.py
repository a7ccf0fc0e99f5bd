"""Time and memory beside the last release, in one run."""

import compileall
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import FORECOMB, Cost, process
from benchmarks.report import DOCS, Row, Unavailable, row, under
from benchmarks.scale import MILLION_ROWS, network

RELEASE = "ae546fb"
_SLOWER = 1.1
_ROUNDS = 5  # the median counts, since two runs of one version can differ by a third


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with tempfile.TemporaryDirectory() as name:
        own: list[Row] = []
        yield "beside-release", pd.DataFrame(_beside(Path(name), own))
        yield "million-rows", pd.DataFrame(own)


def _beside(folder: Path, own: list[Row]) -> Iterator[Row]:
    """`own` gets this version's figures alone, for the manual."""
    packed = subprocess.run(["git", "archive", RELEASE], cwd=DOCS.parent, capture_output=True)
    if packed.returncode:
        raise Unavailable(f"this is not a clone that holds commit {RELEASE}")
    (old := folder / "old").mkdir()
    subprocess.run(["tar", "-x", "-C", old], input=packed.stdout, check=True)

    for home in (old, DOCS.parent):  # as pip does when it installs
        compileall.compile_dir(home / "forecomb", quiet=1)

    def run(home: Path, *words: str | Path) -> Cost:
        # -P keeps the working folder off the path, and each version compiles into an empty cache of its own.
        line = (FORECOMB[0], "-P", *FORECOMB[1:], "best", *words, "--out", folder / "out.csv")
        return process(*line, PYTHONPATH=str(home), NUMBA_CACHE_DIR=str(folder / f"cache of {home.name}"))

    def compared(what: str, then: Cost, now: Cost, *, judged: bool = True) -> Row:
        measured = f"{now.seconds:.1f} s against {then.seconds:.1f} s: {now.seconds / then.seconds:.2f} times"
        return (
            row(what, measured, f"at most {_SLOWER} times", now.seconds <= _SLOWER * then.seconds)
            if judged
            else row(what, measured)
        )

    first = [run(home, "example:chaotic_forecasts") for home in (old, DOCS.parent)]
    own.append(row("The first result after installing, which compiles", f"{first[1].seconds:.1f} s"))
    yield compared("The first result after installing, which compiles", *first, judged=False)
    for shape, sizes in MILLION_ROWS.items():
        network(*sizes).to_csv(path := folder / "archive.csv", index=False)
        rounds = [(run(old, path), run(DOCS.parent, path)) for _ in range(_ROUNDS)]
        then, now = (sorted(runs, key=lambda run: run.seconds)[_ROUNDS // 2] for runs in zip(*rounds, strict=True))
        yield compared(f"`forecomb best`, CSV to CSV, 1,000,000 rows: {shape}", then, now)
        yield under(f"Its peak memory, against {then.megabytes:,.0f} MB", now.megabytes, 1300, "MB")
        alone = run(DOCS.parent, path, "--jobs=1")
        own.append(row(shape, f"{now.seconds:.1f} s and {now.megabytes:,.0f} MB; {alone.seconds:.1f} s on one core"))
