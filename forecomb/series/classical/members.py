"""The classical members as a long series' ensemble calls them."""

from dataclasses import replace
from functools import partial

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.series.classical import ets
from forecomb.series.classical.cycles import seasonal_naive
from forecomb.series.classical.pattern import pattern_of
from forecomb.series.names import NAIVE
from forecomb.series.request import Forecaster, Inputs, Request

_SMOOTHING_REFITS = 12  # smoothing is refitted whenever the series has grown by one part in this many


def classical_members(inputs: Inputs) -> dict[str, Forecaster]:
    members: dict[str, Forecaster] = {name: partial(_smoothing, model=model) for name, model in ets.MODELS.items()}
    return members | ({NAIVE: _naive} if inputs.cycles else {})


def on_remainder(inputs: Inputs, request: Request, *, member: Forecaster) -> Floats:
    """`member` forecasts what the pattern of each fit leaves, and the pattern is put back."""

    def forecast(part: Request) -> Floats:
        values, learned = inputs.values - inputs.zero, int(part.learned[0])
        pattern = pattern_of(values, inputs.cycles, learned).standardised(values, learned)
        left = replace(inputs, values=pattern.remainder(values), smooth=pattern.remainder(inputs.smooth - inputs.zero))
        return pattern.restored(member(left, part), part.starts) + inputs.zero

    return np.concatenate([forecast(part) for part in request.by_fit()])


def _naive(inputs: Inputs, request: Request) -> Floats:
    return seasonal_naive(inputs.values, inputs.cycles, request.starts, request.horizon)


def _smoothing(inputs: Inputs, request: Request, *, model: ets.Model) -> Floats:
    fits = request.until - (request.until - request.learned) % (1 + request.learned // _SMOOTHING_REFITS)
    return (
        model.forecast(inputs.values - inputs.zero, inputs.cycles, request.starts, fits, request.horizon) + inputs.zero
    )
