"""Warnings about an archive that was readable but looks wrong."""

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note

NOTHING_OBSERVED = Note(Kind.READING, "The observed column is empty, so nothing can be learned or checked.")


def with_doubts(archive: Archive) -> Archive:
    found = [doubt for column in range(len(archive.own_models)) if (doubt := _other_units(archive, column))]
    notes = [Note(Kind.READING, text) for text in found]
    return archive.noting(notes if np.isfinite(archive.observed).any() else [*notes, NOTHING_OBSERVED])


def _other_units(archive: Archive, column: int) -> str | None:
    paired = np.isfinite(archive.forecasts[:, column] - archive.observed)
    if (count := paired.sum()) < 3:
        return None
    forecast, observed = (_winsorised(each[paired]) for each in (archive.forecasts[:, column], archive.observed))
    offset, spread = np.median(forecast - observed), observed.std()
    scale = forecast.std() / spread if spread > 0 else 1.0
    if abs(abs(offset) - 273.15) < 15 and spread < 40:
        guess = "kelvin against °C"
    elif count >= 10 and abs(offset - 32 - 0.8 * np.median(observed)) < 4 and 1.4 < scale < 2.3 and spread < 25:
        guess = "°F against °C"
    elif count >= 10 and spread > 0 and (scale > 8 or abs(offset) > 8 * spread or _too_small(forecast, observed)):
        guess = f"its typical value is {np.median(forecast):.4g} against {np.median(observed):.4g}"
    else:
        return None
    subject = f"Model {archive.models[column]}" if len(archive.models) > 1 else "The forecast"
    return f"{subject} seems to be in other units than the observations ({guess}). Nothing was converted; check it."


def _winsorised(values: np.ndarray) -> np.ndarray:
    """A few outliers are a matter for screening, and say nothing about the units."""
    return np.clip(values, *np.quantile(values, [0.03, 0.97]))


def _too_small(forecast: np.ndarray, observed: np.ndarray) -> bool:
    """Far too small, yet following the observations closely."""
    small = 0 < forecast.std() < observed.std() / 8 and np.abs(forecast).mean() < np.abs(observed).mean() / 4
    return bool(small and np.corrcoef(forecast, observed)[0, 1] > 0.7)
