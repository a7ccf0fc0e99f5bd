"""The one error that bad input raises, and checks that raise it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral, Real

from forecomb.core.options.declared import OPTIONS, SEED
from forecomb.core.options.naming import as_keywords

_SIMILAR = 0.75  # difflib's ratio for one wrong letter in four


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy.

    Where one reading option settles the matter, `option` is its keyword and `choices` lists its sensible values,
    so that the dashboard can ask. `text` is the message as it was written, with flags; `str` gives keywords for them.
    """

    def __init__(self, message: str, option: str | None = None, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.text, self.option, self.choices = str(message), option, tuple(choices)

    def __str__(self) -> str:
        return as_keywords(self.text)


def _flag(name: str) -> str:
    return OPTIONS[name].flag if name in OPTIONS else name


class NoForecasts(InputError):
    """Every forecast is missing."""


def require_choice(name: str, value: object, allowed: Iterable[object]) -> None:
    allowed = list(allowed)
    if value not in allowed:
        advice = f"{did_you_mean(value, allowed)} Use one of: {', '.join(map(str, allowed))}."
        raise InputError(f"{_flag(name)} cannot be {value!r}.{advice}")


def require_range(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    if not isinstance(value, Integral if whole else Real) or not low <= float(value) <= high:
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{_flag(name)} cannot be {value!r}. Use {kind} from {low:,} to {high:,}.")


def require_seed(seed: object) -> None:
    assert SEED.limits
    require_range(SEED.flag, seed, *SEED.limits, whole=True)


def did_you_mean(given: object, known: Iterable[object]) -> str:
    """A sentence to append, if `given` is a misspelling of one of `known`."""
    by_lower = {name.lower(): name for name in known if isinstance(name, str)}
    nearest = get_close_matches(given.lower(), by_lower, 1, _SIMILAR) if isinstance(given, str) else []
    return f" Did you mean {by_lower[nearest[0]]}?" if nearest else ""


def some(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
