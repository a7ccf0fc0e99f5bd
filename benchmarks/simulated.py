"""Accuracy away from the league's files: simulated archives with a known answer, and the built-in examples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import forecomb
from forecomb.sources.examples import EXAMPLES
from forecomb.verification.significance import judge
from tests import support
from tests.verification.simulate import false_headlines, false_spells

SEEDS = 100
KINDS = {
    "10 runs, nothing to gain": {"runs": 10},
    "30 runs, nothing to gain": {"runs": 30},
    "120 runs, nothing to gain": {"runs": 120},
    "120 runs, nothing to gain, heavy tails": {"runs": 120, "tails": 2.5},
    "30 runs, a steady bias": {"runs": 30, "bias": 1.5},
    "120 runs, a steady bias, heavy tails": {"runs": 120, "bias": 1.5, "tails": 2.5},
    "120 runs, a drifting bias": {"runs": 120, "drift": 0.3},
}
SIZED = {
    "One site with steep peaks, 100 runs": {"swing": 2.0, "sizes": [100]},
    "Four unlike sites with peaks, 40 runs": {"runs": 40},
    "Twelve sites from 5 to 50,000, with peaks, 100 runs": {"sizes": np.geomspace(5, 5e4, 12)},
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "simulated-archives", pd.DataFrame([_kind(name, kind) for name, kind in KINDS.items()])
    yield "false-alarms", pd.DataFrame([_false_alarms(runs) for runs in (25, 60, 200, 500)])
    rates = {name: f"{false_headlines(400, **kind):.1%}" for name, kind in SIZED.items()}
    for memory in (0.5, 0.9):
        rates[f"Alike but for one spell, 250 runs, autocorrelation {memory}"] = f"{false_spells(2000, 250, memory):.1%}"
    yield "false-headlines", pd.Series(rates, name='Called "better"').reset_index().rename(columns={"index": "Archive"})
    yield (
        "examples",
        pd.DataFrame([_example(name) for name, each in EXAMPLES.items() if each.kind in ("archive", "series")]),
    )


def _kind(name: str, kind: dict) -> dict[str, str]:
    # Seeds that the tests do not use.
    results = [forecomb.best_forecast(support.archive(1000 + seed, **kind)) for seed in range(SEEDS)]
    ratios = np.array([support.relative_rmse(result, later_half=False) for result in results])
    return {
        "Archive": name,
        "Relative RMSE, mean": f"{ratios.mean():.3f}",
        "Worst": f"{ratios.max():.3f}",
        "90% range held": f"{np.mean([result.scores['cover90'].iloc[0] for result in results]):.0%}",
        'Called "better"': f"{np.mean([result.headline.label == 'better' for result in results]):.0%}",
    }


def _false_alarms(runs: int) -> dict[str, str]:
    rng, time, cells = np.random.default_rng(runs + 1), np.arange(runs), {"Runs": str(runs)}
    for memory in (0.0, 0.5, 0.8, 0.9):
        verdicts = [judge(*support.red_noise(rng, (2, runs), memory), time, time + 1, baseline="") for _ in range(1000)]
        cells[f"Autocorrelation {memory}"] = f"{np.mean([each.label == 'better' for each in verdicts]):.1%}"
    return cells


def _example(name: str) -> dict[str, str]:
    method = forecomb.best_forecast if EXAMPLES[name].kind == "archive" else forecomb.chaos_forecast
    result = method(f"example:{name}")
    return {
        "Example": name,
        "Gain": f"{result.headline.gain:+.1%}",
        "Headline": result.headline.label,
        "90% range held": "–" if not result.kind.has_range else f"{result.scores['cover90'].iloc[0]:.0%}",
    }
