"""Coordinates for the briefing's two SVG figures. Drawn by the template, they need no script and print sharply."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core import wording
from forecomb.core.arrays import Floats
from forecomb.core.clock import time_label
from forecomb.core.result import Result


@dataclass(frozen=True)
class _Axis:
    """Maps values from `low` to `high` onto pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Any, start: float, end: float, margin: float = 0.06) -> "_Axis":
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        pad = margin * (high - low) or max(abs(high) * 1e-6, 1.0)
        return cls(low - pad, high + pad, start, end)

    def __call__(self, values: Any) -> Floats:
        return np.round(
            self.start
            + (np.asarray(values, dtype=np.float64) - self.low) / (self.high - self.low) * (self.end - self.start),
            1,
        )

    def round_values(self) -> Floats:
        rough = (self.high - self.low) / 5
        power = 10 ** np.floor(np.log10(rough))
        step = power * min(size for size in (1, 2, 5, 10) if size * power >= 0.9 * rough)
        return np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) * step + 0.0


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{left},{top}" for left, top in zip(x, y, strict=True))


def fan_figure(result: Result, latest: pd.DataFrame, threshold: float | None) -> dict[str, Any]:
    """The latest forecast after the recent observations."""
    past = wording.recent_observations(result, latest)
    times = pd.Index(np.concatenate([past.index.to_numpy(), latest["valid_time"].to_numpy()])).unique().sort_values()
    x = _Axis.around(times.to_numpy().astype(np.int64), 64, 690, 0.02)
    y = _Axis.around([*past, *latest["q05"], *latest["q95"], *([] if threshold is None else [threshold])], 186, 8)
    ahead = x(latest["valid_time"].to_numpy().astype(np.int64))
    widened, rows = (ahead, latest) if len(latest) > 1 else (ahead[0] + np.array([-7, 7]), latest.iloc[[0, 0]])

    def band(low: str, high: str) -> str:
        return _points(np.append(widened, widened[::-1]), y(np.append(rows[low], rows[high][::-1])))

    pixels = x(times.to_numpy().astype(np.int64))
    marked = np.unique([np.abs(pixels - place).argmin() for place in np.linspace(110, 640, 4)])
    marked = marked[np.diff(pixels[marked], prepend=-100) > 95]
    observed = x(past.index.to_numpy().astype(np.int64))
    return {
        "outer": band("q05", "q95"),
        "inner": band("q25", "q75"),
        "forecast": _points(widened, y(rows["forecast"])),
        "observed": _points(observed, y(past)),
        "dots": list(zip(observed, y(past), strict=True)) if len(past) <= 40 else [],
        "threshold": None if threshold is None else y(threshold),
        "x_ticks": [(np.clip(pixels[index], 80, 655), time_label(times[index])) for index in marked],
        "y_ticks": [(y(value), f"{value:,.8g}") for value in y.round_values()],
        "y_title": wording.quantity(result),
        "site": latest["site"].iloc[0] if len(result.scores_by_site) > 1 else "",
    }


def gain_figure(result: Result) -> dict[str, Any] | None:
    """The gain over the baseline at each lead; None with fewer than three leads."""
    gains = 100 * result.scores_by_lead["gain"].dropna()
    if len(gains) < 3:
        return None
    x, y = _Axis(-0.6, len(gains) - 0.4, 46, 325), _Axis.around([*gains, 0], 118, 6)
    tops, zero, width = y(gains), y(0), round(0.75 * 279 / len(gains), 2)
    return {
        "bars": [
            (x(index) - width / 2, min(top, zero), width, abs(top - zero), top <= zero)
            for index, top in enumerate(tops)
        ],
        "x_ticks": [(x(index), f"{gains.index[index]:g}") for index in range(0, len(gains), -(-len(gains) // 7))],
        "y_ticks": [(y(value), f"{value:.3g}%") for value in y.round_values()],
    }
