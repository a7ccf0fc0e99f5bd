"""Refusing what a kind of forecast does not serve."""

from forecomb.core.errors import InputError
from forecomb.kinds import Feature, ForecastKind


def require_served(kind: ForecastKind, feature: Feature | None, option: str | None = None) -> None:
    if feature and not kind.serves(feature):
        raise InputError(kind.refusals[feature], option)
