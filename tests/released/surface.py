"""What forecomb offers to programs, one line for each name.

To record a release, run `python -m tests.released.surface COMMIT` in a checkout of it.
"""

import importlib
import inspect
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import forecomb
from forecomb.cli import app

HERE = Path(__file__).parent
MODULES = ("forecomb", "forecomb.lagged", "forecomb.chaos", "forecomb.regimes", "forecomb.correction")
# Users get these from forecomb and never build them, so only the documented attributes are promised.
RETURNED = {
    "Archive": "to_frame describe notes",
    "Series": "to_frame describe notes",
    "Verdict": "label sentence baseline gain low high p_value cases runs",
    "Result": "table latest verdict verdict_beyond_bias scores scores_by_lead scores_by_site comparisons lead "
    "lead_unit findings notes method settings digest chance_above save summary",
}
METHODS = ("best_forecast", "lagged_forecast", "regime_forecast", "corrected_forecast", "chaos_forecast")


def sample_rows():
    days = pd.date_range("2024-01-01", periods=9)
    return pd.concat(
        pd.DataFrame(
            {
                "site": site,
                "model": model,
                "member": member,
                "init_time": days - pd.Timedelta(days=lead),
                "valid_time": days,
                "forecast": np.arange(9) + shift + lead / 4 + member / 8,
                "observed": [*range(8), np.nan],
            }
        )
        for site in ("007", "=Tromsø")
        for model, shift in (("A", 0.5), ("B", -1.0))
        for member in (1, 2)
        for lead in (1, 2)
    )


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.VAR_KEYWORD:
            yield f"{name}(**)"
            continue
        yield f"{name}({argument.name})"
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{name}({argument.name} at {place})"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}={argument.default!r})"


def _functions_and_classes():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            yield full
            if callable(thing) and name not in RETURNED:
                yield from _arguments(full, thing)
            if inspect.isclass(thing) and name not in RETURNED:
                for own, method in inspect.getmembers(thing, inspect.isfunction):
                    yield from () if own.startswith("_") else _arguments(f"{full}.{own}", method)


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"forecomb {name} {option}" for parameter in command.params for option in parameter.opts)


def _keys(prefix, value):
    for key, item in value.items():
        yield f"{prefix}.{key}"
        item = item[0] if isinstance(item, list) and item else item
        yield from _keys(f"{prefix}.{key}", item) if isinstance(item, dict) else ()


def _results():
    series, archive = forecomb.read(np.sin(np.arange(80) / 3)), forecomb.read(sample_rows())
    for method in METHODS:
        result = getattr(forecomb, method)(series if method == "chaos_forecast" else archive)
        yield from _keys(f"{method} json", result.summary(1.0))
        yield f"{method} table starts {' '.join(result.table.columns[: 10 - (method == 'chaos_forecast')])}"
        for name in ("scores", "scores_by_lead", "scores_by_site"):
            yield from (f"{method} {name}[{column}]" for column in getattr(result, name))
    for thing in (archive, series, result.verdict, result):
        kind = type(thing).__name__
        for name in RETURNED[kind].split():
            yield f"{kind}.{name} is {type(value := getattr(thing, name)).__name__}"
            yield from _arguments(f"{kind}.{name}", value) if inspect.ismethod(value) else ()
    yield f"notes are {type(forecomb.best_forecast(archive).notes[0]).__name__}"


def offered():
    return {*_functions_and_classes(), *_commands(), *_results()}


if __name__ == "__main__":
    (folder := HERE / sys.argv[1]).mkdir(exist_ok=True)
    (folder / "offered.txt").write_text("\n".join(sorted(offered())) + "\n")
    sample_rows().to_csv(source := folder / "source.csv", index=False)
    for ending in ("csv", "parquet", "nc"):
        for command, stem in (("best", "result"), ("inspect", "tidy")):
            app([command, str(source), "--out", str(folder / f"{stem}.{ending}")], standalone_mode=False)
    source.unlink()
