"""How long each method takes at the size that its paper or its users bring."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import forecomb
from benchmarks.measure import FORECOMB, process, seconds
from benchmarks.report import Row, Unavailable, real_data, row, under
from forecomb.chaos.search import Ranges, chosen_members, search
from forecomb.correction.cycling import cycling_experiment
from forecomb.regimes import experiment
from forecomb.sources.systems import lorenz

_LOCFIT_SAMPLE = 20
_SEARCH = """
import sys
import numpy as np
from forecomb.chaos.search import Ranges, search
search(np.loadtxt(sys.argv[1]), Ranges(alphas=np.arange(1, 11) / 10))
"""
_MANY_SERIES = """
import numpy as np
from forecomb.correction import CorrectionFilter
corrections = np.random.default_rng(0).normal(size=(200, 10_000, 2)).view(complex)[..., 0]
predictor = CorrectionFilter()
for step in corrections:
    predictor.partial_fit(step).predict()
"""


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield "speed-methods", pd.DataFrame([*_long_series(folder), *_regimes(), *_correction()])
        yield "speed-real", pd.DataFrame(_real_archives(folder))
        yield "speed-search", pd.DataFrame(_search_beside_locfit(folder))


def _real_archives(folder: Path) -> Iterator[Row]:
    mjo = forecomb.read(real_data() / "archives/mjo.csv")
    yield under("`lagged_forecast` on the MJO archive", seconds(lambda: forecomb.lagged_forecast(mjo)), 2, "s")
    out, times = folder / "out.csv", {}
    forecomb.best_forecast(mjo)  # fills the cache of compiled code
    for path in sorted((real_data() / "archives").glob("*.csv")):
        times[path] = process(*FORECOMB, "best", path, "--out", out).seconds
    slowest = max(times, key=times.__getitem__)
    yield under(f"`forecomb best` on the slowest league archive, {slowest.stem}", times[slowest], 15, "s")


def _search_beside_locfit(folder: Path) -> Iterator[Row]:
    if not shutil.which("Rscript"):
        raise Unavailable("the comparison needs R and its locfit package (Debian: r-cran-locfit)")
    values = lorenz()[:5367]
    values = (values - values.mean()) / values.std()
    ranges = Ranges(alphas=np.arange(1, 11) / 10)
    members = ranges.combinations()
    picks: dict[bool, set] = {}

    def pick(exhaustive: bool) -> None:
        picks[exhaustive] = set(chosen_members(search(values, ranges, exhaustive=exhaustive)))

    screened, exhaustive = seconds(lambda: pick(False)), seconds(lambda: pick(True), 1)
    np.savetxt(folder / "values.txt", values)
    whole = float(np.median([process(sys.executable, "-c", _SEARCH, folder / "values.txt").seconds for _ in range(3)]))
    sample = pd.DataFrame(members).sample(_LOCFIT_SAMPLE, random_state=0)
    sample.to_csv(folder / "combinations.csv")
    line = ["Rscript", Path(__file__).with_name("locfit.R"), folder / "values.txt", folder / "combinations.csv"]
    each = np.array(subprocess.run(line, capture_output=True, text=True, check=True).stdout.split(), float)
    locfit, doubt = len(members) * each.mean(), len(members) * each.std(ddof=1) / np.sqrt(len(each))
    yield row(
        f"locfit, scaled from {len(each)} random combinations to {len(members)}", f"{locfit:,.0f} ± {doubt:.0f} s"
    )
    yield row("forecomb, every combination on every row", f"{exhaustive:.1f} s")
    yield row("forecomb, screened (the default)", f"{screened:.2f} s")
    yield row("The same in a new process, start-up included", f"{whole:.2f} s")
    yield row(
        "That against locfit", f"{locfit / whole:,.0f} times as fast", "2,000 times", bool(locfit / whole >= 2000)
    )
    yield row(
        "Members chosen, screened and exhaustive",
        "same" if picks[False] == picks[True] else "differ",
        "same",
        picks[False] == picks[True],
    )


def _long_series(folder: Path) -> Iterator[Row]:
    pd.DataFrame({"value": lorenz(0.05, 50_000)}).to_csv(folder / "long.csv", index=False)
    for flags in ([], ["--paper"]):
        process(*FORECOMB, "chaos", "example:nino3", *flags)  # fills the cache of compiled code
        cost, what = (
            process(*FORECOMB, "chaos", folder / "long.csv", *flags),
            f"`{' '.join(['forecomb chaos', *flags])}`",
        )
        yield under(f"{what} on 50,000 noisy Lorenz values", cost.seconds, 60, "s")
        yield under("Its peak memory", cost.megabytes, 1000, "MB")


def _regimes() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    predictors = rng.normal(size=(365, 20))
    errors = rng.normal(size=(365, 1)) + rng.normal(size=(365, 8)) * np.exp(0.3 * predictors[:, :8])
    sample = experiment.Sample([f"p{number}" for number in range(20)], predictors, errors, pd.Series([0.0]))
    genetic = seconds(lambda: experiment.tune_genetic(sample, rules=[5], splits=50))
    yield under("50 splits of the genetic algorithm: 5 rules, 365 dates, 8 members, 20 predictors", genetic, 5, "s")
    yield under("The whole comparison at that size", seconds(lambda: experiment.compare(sample)), 15, "s")


def _correction() -> Iterator[Row]:
    yield under("60 cycles of the T21 experiment", seconds(cycling_experiment), 10, "s")
    cost = process(sys.executable, "-c", _MANY_SERIES)
    yield under("10,000 complex series of 200 steps, predicted at each step", cost.seconds, 10, "s")
    yield under("Its peak memory", cost.megabytes, 1000, "MB")
    yield under(
        "`forecomb --help`", float(np.median([process(*FORECOMB, "--help").seconds for _ in range(5)])), 0.5, "s"
    )
