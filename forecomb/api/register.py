"""The methods. The commands, the pages, `inspect`, result folders and the tests all take them from here.

The command line imports this, so each method's package is imported only when the method is built.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from forecomb.core.errors import InputError, counted
from forecomb.core.options import declared
from forecomb.core.options.option import Option

_AS_PREDICTORS = "As --predictors for an archive."


class Traits(NamedTuple):
    """What decides whether a method suits an archive."""

    models: int
    runs: int  # with observations
    overlap: bool  # some valid time is forecast by more than one run

    @property
    def enough(self) -> bool:
        return self.runs >= 20  # with fewer, a method has barely begun to learn

    @property
    def record(self) -> str:
        return f"{'' if self.enough else 'Only '}{counted(self.runs, 'run')} with observations to learn from."


@dataclass(frozen=True)
class Registered:
    name: str  # of the command, and of its `Method`
    function: str  # the public one
    title: str
    summary: str
    options: tuple[Option, ...]  # its own
    build: Callable[..., Any]  # its `Method`, from its checked options and the seed; predictors are added later
    suits: Mapping[str, Callable[[Any], tuple[bool, str]]]  # by kind of data; an archive is given as its `Traits`
    takes: tuple[str, ...] = ("archive",)  # or "series", or "field" too

    @property
    def reads(self) -> str:
        """The reader's `kind`."""
        return "maps" if "field" in self.takes else self.takes[0]


def _best(candidates: Any, seed: int, **_: Any) -> Any:
    from forecomb.best.forecast import Best
    from forecomb.best.regressors import named_regressors

    return Best(None, named_regressors(candidates), seed)


def _lagged(lags: int, non_negative: bool, paper: bool, **_: Any) -> Any:
    from forecomb.lagged.forecast import Lagged

    return Lagged(lags, non_negative, paper)


def _chaos(horizon: int, train_until: Any, every: int | None, smooth: bool, paper: bool, seed: int, **rest: Any) -> Any:
    from forecomb.series.forecast import Chaos

    if paper and (smooth or rest["predictors"] is not None):
        raise InputError("The published method has no smoothing or predictors. Leave them out, or leave out --paper.")
    ranges = {name: rest[name] for name in ("dimensions", "delays", "alphas", "degrees") if rest[name] is not None}
    return Chaos(horizon, train_until, every, smooth, ranges, paper, seed)


def _regimes(clusters: int, scheme: str, bias: str, keep: int | None, paper: bool, seed: int, **rest: Any) -> Any:
    from forecomb.regimes.forecast import Consensus, PublishedConsensus
    from forecomb.regimes.published import Scheme

    if paper:
        return PublishedConsensus(None, clusters, seed, Scheme(scheme, bias, rest["window"], keep, rest["rules"]))
    if scheme or bias or keep:
        raise InputError("--scheme, --bias and --keep belong to the published method. Add --paper, or leave them out.")
    return Consensus(None, clusters, seed)


def _correct(order: Any, weight: Any, start: Any, gate: Any, truncation: Any, paper: bool, **_: Any) -> Any:
    from forecomb.correction.forecast import Correction

    return Correction(order, weight, start, gate, truncation, paper)


def _suits_lagged(archive: Traits) -> tuple[bool, str]:
    if not archive.overlap:
        return False, "No two runs forecast the same valid time."
    return archive.enough, "Runs overlap, so earlier ones can be weighed in."


def _suits_regimes(archive: Traits) -> tuple[bool, str]:
    if archive.models == 1:
        return False, "With one model it can only remove bias."
    return archive.enough, f"{archive.models} models to weigh."


def _suits_correct(archive: Traits) -> tuple[bool, str]:
    return archive.enough, "Each site and lead has a series of past errors." if archive.enough else archive.record


def _suits_chaos(series: Any) -> tuple[bool, str]:
    from forecomb.core.series import FEWEST_VALUES

    if series.site is not None:
        return True, "Each series is forecast from its own past."
    try:
        series.regular()
    except InputError as error:
        return False, error.text
    if len(series) < FEWEST_VALUES or series.values.min() == series.values.max():
        return False, f"It needs {FEWEST_VALUES} values that are not all the same."
    return True, "An evenly spaced series."


# The first that takes a kind of data is the usual one for it.
_REGISTER = (
    Registered(
        "best",
        "best_forecast",
        "Best forecast",
        "The number to issue: all methods, weighed by their record.",
        declared.BEST,
        _best,
        {"archive": lambda own: (True, own.record + " It will stay close to the plain mean." * (not own.enough))},
    ),
    Registered(
        "lagged",
        "lagged_forecast",
        "Lagged weights",
        "Weigh in earlier runs for the same valid time.",
        declared.LAGGED,
        _lagged,
        {"archive": _suits_lagged},
    ),
    Registered(
        "regimes",
        "regime_forecast",
        "Regime consensus",
        "Weigh the models by the situation at issue.",
        declared.REGIMES,
        _regimes,
        {"archive": _suits_regimes} | dict.fromkeys(("field", "predictors"), lambda _: (True, _AS_PREDICTORS)),
    ),
    Registered(
        "correct",
        "corrected_forecast",
        "Correction series",
        "Predict a model's next error and remove it, at sites or on a global field.",
        declared.CORRECT,
        _correct,
        {"archive": _suits_correct, "field": lambda _: (True, "A global field is corrected wave by wave.")},
        takes=("archive", "field"),
    ),
    Registered(
        "chaos",
        "chaos_forecast",
        "Chaotic ensembles",
        "Forecast bare series, each from its own past.",
        declared.CHAOS,
        _chaos,
        {"series": _suits_chaos, "predictors": lambda _: (True, "Choose one column or several with --column.")},
        takes=("series",),
    ),
)
METHODS = {method.name: method for method in _REGISTER}


def taking(kind: str) -> dict[str, Registered]:
    """The methods for an "archive", a "series" or a "field"."""
    return {name: method for name, method in METHODS.items() if kind in method.takes}
