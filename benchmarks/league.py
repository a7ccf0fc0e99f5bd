"""Accuracy on real data beside the peers, as judged by the `league` scorer that comes with that data."""

import io
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Row, Unavailable, real_data, row, under

PEERS = {
    "opera_mlpol": "opera MLpol",
    "opera_boa": "opera BOA",
    "ols_stack": "Least squares",
    "mean_debiased": "Bias removal",
    "pyedm_simplex": "pyEDM simplex",
    "pyedm_smap": "pyEDM S-map",
    "best_peer": "Best peer in hindsight",
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    best = _score("best", "--replay")
    alone = {method: _score(method) for method in ("lagged", "regimes", "correct")}
    yield "league-archives", _beside_peers({"best": best, **alone})
    chaos = _score("chaos")
    yield "league-series", _beside_peers({"chaos": chaos, "chaos --paper": _score("chaos", "--option=--paper")}, "all")
    fields = [f"--option=--predictors={real_data()}/fields/europe_{name}.nc" for name in ("z500", "mslp")]
    whole = _score("--replay", scorer="score_distributions")
    yield "league-distributions", _distributions(whole)
    wide = _score("--replay", scorer="score_wide")
    yield "league-wide", _distributions(wide).assign(Which=wide["which"].str.replace("_", " ").reset_index(drop=True))
    untold = ", ".join(wide.index[(wide["forecomb"] < 0.85) & (wide["verdict"] != "better")])
    targets = [
        *_targets("The wide league", wide.assign(cover90=0.9), mean=0.975, worst=1.01),
        under("The wide league: the mean of the worst levels' errors", 100 * wide["level_error"].mean(), 4.5, "points"),
        row("The wide league: gains of 15% that are not told", untold or "none", "none", not untold),
        under("The wide league: the slowest archive", wide["seconds"].max(), 20, "s"),
        *_targets("`best`", best, mean=0.84, worst=0.96, cover=0.03),
        *_targets(
            "Distributions over the best peer",
            whole.assign(forecomb=whole["over_peer"], cover90=0.9),
            mean=0.98,
            worst=1.02,
        ),
        under("Distributions: the worst level's error", 100 * whole["level_error"].max(), 7, "points"),
        under("Distributions: the slowest archive", whole["seconds"].max(), 30, "s"),
        *_targets("`lagged`, MJO", _score("lagged", "mjo", "--replay"), mean=0.96, cover=0.05),
        *_targets(
            "`regimes`, Magdeburg with fields",
            _score("regimes", "magdeburg_temperature", "--replay", *fields),
            mean=0.985,
        ),
        *_targets("`correct`, Narmada", _score("correct", "narmada_flow", "--replay"), mean=0.91),
        *_targets("`correct`", alone["correct"], worst=1.02),
        *_targets("`chaos`", chaos, mean=0.78, worst=1.01, cover=0.07),
    ]
    yield "league-targets", pd.DataFrame(targets)


def _distributions(scored: pd.DataFrame) -> pd.DataFrame:
    titles = {"forecomb": "`best`", "best_peer": "Best peer in hindsight", "over_peer": "`best` over that peer"}
    table = scored[list(titles)].rename(columns=titles)
    table.loc["**Geometric mean**"] = np.exp(np.log(table).mean())
    table = table.map("{:.3f}".format).assign(**{"Worst level's error": scored["level_error"].map("{:.1%}".format)})
    return table.reset_index(names="Data")


def _score(*arguments: str, scorer: str = "score") -> pd.DataFrame:
    script = real_data().parent / "league" / scorer
    if not script.exists():
        raise Unavailable("there is no league folder beside FORECOMB_REAL_DATA")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, script, *arguments], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    if not done.stdout:
        raise RuntimeError(done.stderr)
    *lines, summary = done.stdout.splitlines()
    text = re.sub(r"no clear difference|too little data|too small to matter", "unclear", "\n".join(lines))
    table = pd.read_csv(io.StringIO(text), sep=r"\s+")
    table.attrs = {"mean": float(re.findall(r"\d\.\d+", summary)[0]), "replays": "replay differs" not in summary}
    return table


def _beside_peers(results: dict[str, pd.DataFrame], coverage: str = "first") -> pd.DataFrame:
    first = next(iter(results.values()))
    table = pd.DataFrame({f"`{name}`": result["forecomb"] for name, result in results.items()})
    table = table.join(first[[peer for peer in PEERS if peer in first]].rename(columns=PEERS))
    table.loc["**Geometric mean**"] = np.exp(np.log(table).mean())
    table = table.map("{:.3f}".format)
    for name in list(results)[: None if coverage == "all" else 1]:
        table[f"90% range held, `{name}`"] = results[name]["cover90"].map("{:.0%}".format)
    return table.reset_index(names="Data")


def _targets(name: str, table: pd.DataFrame, *, mean: float = 0, worst: float = 0, cover: float = 0) -> Iterator[Row]:
    found, highest, held = table.attrs["mean"], table["forecomb"].max(), table["cover90"]
    if mean:
        yield row(f"{name}: mean", f"{found:.3f}", f"at most {mean}", found <= mean)
    if worst:
        yield row(f"{name}: on its worst file", f"{highest:.3f}", f"at most {worst}", bool(highest <= worst))
    if cover:
        span = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (held.min(), held.max())))
        yield row(f"{name}: 90% range held", span, f"90 ± {100 * cover:.0f}%", bool((held - 0.9).abs().max() <= cover))
    if "replay_gap" in table:
        same = table.attrs["replays"]
        yield row(f"{name}: a past day run alone", "same" if same else "differs", "same", same)
