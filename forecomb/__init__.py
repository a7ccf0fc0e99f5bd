"""forecomb: a better forecast, an honest range, and the evidence.

>>> import forecomb
>>> result = forecomb.best_forecast("example:chaotic_forecasts")
>>> result.headline.label
'better'
"""

from typing import TYPE_CHECKING

from forecomb.compute.lazy import passed_on
from forecomb.core.version import __version__

if TYPE_CHECKING:
    from forecomb.api.evidence import Decision, Scorecard, decide
    from forecomb.api.fetching import fetch_open_meteo
    from forecomb.api.large import StoredResult, forecast_store, open_result
    from forecomb.api.methods import best_forecast, chaos_forecast, corrected_forecast, lagged_forecast, regime_forecast
    from forecomb.api.submission import write_submission
    from forecomb.briefing import Topic, write_briefing
    from forecomb.core.archive import Archive
    from forecomb.core.errors import InputError
    from forecomb.core.result import Result
    from forecomb.core.series import Series
    from forecomb.core.verdict import Verdict
    from forecomb.desk.scoring import scorecard
    from forecomb.readers import read

__all__ = [
    "Archive",
    "Decision",
    "InputError",
    "Result",
    "Scorecard",
    "Series",
    "StoredResult",
    "Topic",
    "Verdict",
    "__version__",
    "best_forecast",
    "chaos_forecast",
    "corrected_forecast",
    "decide",
    "fetch_open_meteo",
    "forecast_store",
    "lagged_forecast",
    "open_result",
    "read",
    "regime_forecast",
    "scorecard",
    "write_briefing",
    "write_submission",
]

# Loaded on first use, so that `import forecomb` and `forecomb --help` do not wait for pandas and numba.
__getattr__ = passed_on(
    __name__,
    **{name: f"core.{name.lower()}" for name in ("Archive", "Result", "Series", "Verdict")},
    **{name: "api.methods" for name in __all__ if name.endswith("_forecast")},
    **{paper: paper for paper in ("lagged", "chaos", "regimes", "correction")},
    **dict.fromkeys(("Decision", "Scorecard", "decide"), "api.evidence"),
    scorecard="desk.scoring",
    **dict.fromkeys(("StoredResult", "forecast_store", "open_result"), "api.large"),
    InputError="core.errors",
    fetch_open_meteo="api.fetching",
    read="readers",
    Topic="briefing",
    write_briefing="briefing",
    write_submission="api.submission",
)


def __dir__() -> list[str]:
    return list(__all__)
