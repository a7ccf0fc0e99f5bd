"""How the forecasts were matched, for `forecomb inspect` and the Data page."""

import shlex

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.errors import counted
from forecomb.core.times.clock import DAY, MINUTE, to_ticks
from forecomb.core.times.period import span_of
from forecomb.core.times.steps import commonest
from forecomb.readers.log import Log
from forecomb.readers.matching.sides import models_in

_MOST_MODELS = 12
_RUNS_LOOKED_AT = 40
_MOST_TIMES_OF_DAY = 4


def runs_by_model(archive: Archive) -> dict[str, np.ndarray]:
    """The start times that each model delivered, in ticks. Of many models, those that delivered last."""
    if not len(archive.rows):
        return {}
    model, names = models_in(archive.rows)
    runs = pd.DataFrame({"model": model, "init": to_ticks(archive.rows["init_time"])[0]}).drop_duplicates()
    newest = runs.groupby("model")["init"].max().nlargest(_MOST_MODELS).index.sort_values()
    return {names[each]: np.sort(runs["init"][runs["model"] == each].to_numpy()) for each in newest}


def arrivals(archive: Archive) -> list[str]:
    """Each model's schedule, where they differ, and how often an earlier run stands in."""
    runs = runs_by_model(archive)
    if len(runs) < 2:
        return []
    if len({each.tobytes() for each in runs.values()}) == 1:
        lines = ["The models share their start times."]
    else:
        lines = [f"{name}: {_schedule(each, archive)}." for name, each in runs.items()]
        lines += [f"And {counted(len(archive.models) - len(runs), 'more model')}."] * (len(archive.models) > len(runs))
    if archive.age is not None:
        share = archive.age.any(axis=1).mean()
        lines.append(f"In {share:.0%} of the cases, some model's earlier run stands in, weighed by its age.")
    return lines


def _schedule(runs: np.ndarray, archive: Archive) -> str:
    clock, recent = archive.clock, runs[-_RUNS_LOOKED_AT:]
    last, gaps = f"last at {clock.label(runs[-1])}", np.diff(recent)
    if not len(gaps):
        return f"one run, at {clock.label(runs[0])}"
    times = np.unique(recent % DAY // MINUTE)
    if clock.dated and np.median(gaps) <= DAY and len(times) <= _MOST_TIMES_OF_DAY:
        return f"arrives at {', '.join(f'{each // 60:02}:{each % 60:02}' for each in times)}; {last}"
    usual = commonest(gaps) if not clock.dated else max(round(np.median(gaps) / MINUTE), 1) * MINUTE
    return f"arrives about every {span_of(usual, dated=clock.dated)}{'' if clock.dated else ' steps'}; {last}"


def pinned_options(log: Log) -> str:
    """For a scheduled job, whose reading must not change as its archive grows."""
    words = [(f"--{name.replace('_', '-')}", value) for name, values in log.pins.items() for value in values]
    return " ".join(
        shlex.quote(f"{flag}={value}") if value[0] == "-" else shlex.join((flag, value)) for flag, value in words
    )
