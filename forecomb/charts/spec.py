"""A chart as the plain values that plotly.js reads.

The briefing draws these as SVG, and the pages hand them to plotly.
"""

from base64 import b64encode
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

Trace = dict[str, Any]

_WHOLE_NAMES = ("error_x", "error_y")  # their underscore is no step down
_PACKED_FROM = 1000  # values; as bytes, a map takes a quarter of the room
_NO_TEMPLATE = {"data": {"scatter": [{"type": "scatter"}]}}


@dataclass(frozen=True)
class Chart:
    data: list[Trace]
    layout: dict[str, Any]

    def with_layout(self, **layout: Any) -> "Chart":
        return Chart(self.data, merged(self.layout, layout))

    def to_dict(self) -> dict[str, Any]:
        data = self.data or [{"type": "scatter"}]  # plotly refuses a figure without a trace
        return _packed({"data": data, "layout": {"template": _NO_TEMPLATE, **self.layout}})


def layer(kind: str, **properties: Any) -> Trace:
    """A trace of one of plotly's types."""
    return merged({"type": kind}, properties)


def merged(base: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """As in plotly, `a_b=1` stands for `a={"b": 1}`, and None leaves a property unset."""
    found = dict(base)
    for key, given in more.items():
        name, _, rest = (key, "", "") if key in _WHOLE_NAMES else key.partition("_")
        value = {rest: given} if rest else given
        if isinstance(value, dict):
            found[name] = merged(found.get(name, {}), value)
        elif value is not None:
            found[name] = np.asarray(value) if isinstance(value, pd.Series | pd.Index | pd.DataFrame) else value
    return found


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _packed(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_packed, value))
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size >= _PACKED_FROM):
        return value
    kind = "f4" if value.dtype.itemsize <= 4 else "f8"
    shape = {"shape": ", ".join(map(str, value.shape))} if value.ndim > 1 else {}
    return {"dtype": kind, "bdata": b64encode(value.astype(f"<{kind}").tobytes()).decode(), **shape}
