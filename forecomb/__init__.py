"""forecomb: a better forecast, an honest range, and the evidence.

>>> import forecomb
>>> result = forecomb.best_forecast("example:chaotic_forecasts")
>>> result.verdict.label
'better'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forecomb.core.version import __version__

if TYPE_CHECKING:
    from forecomb.best import best_forecast
    from forecomb.briefing import write_briefing
    from forecomb.chaos import chaos_forecast
    from forecomb.core.archive import Archive
    from forecomb.core.errors import InputError
    from forecomb.core.result import Result
    from forecomb.core.series import Series
    from forecomb.core.verdict import Verdict
    from forecomb.correction import corrected_forecast
    from forecomb.lagged import lagged_forecast
    from forecomb.readers import read
    from forecomb.regimes import regime_forecast

__all__ = [
    "Archive",
    "InputError",
    "Result",
    "Series",
    "Verdict",
    "__version__",
    "best_forecast",
    "chaos_forecast",
    "corrected_forecast",
    "lagged_forecast",
    "read",
    "regime_forecast",
    "write_briefing",
]

# Loaded on first use, so that `import forecomb` and `forecomb --help` do not wait for pandas and numba.
_HOMES = {
    "Archive": "core.archive",
    "InputError": "core.errors",
    "Result": "core.result",
    "Series": "core.series",
    "Verdict": "core.verdict",
    "best_forecast": "best",
    "chaos_forecast": "chaos",
    "corrected_forecast": "correction",
    "lagged_forecast": "lagged",
    "read": "readers",
    "regime_forecast": "regimes",
    "write_briefing": "briefing",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"forecomb.{_HOMES[name]}"), name)
    if name in ("lagged", "chaos", "regimes", "correction"):
        return import_module(f"forecomb.{name}")
    raise AttributeError(f"module 'forecomb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
