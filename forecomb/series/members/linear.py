"""Linear members: the iterated AR model, and a direct regression for each lead."""

from dataclasses import dataclass

import numpy as np

from forecomb.chaos.autoregression import AutoRegression
from forecomb.chaos.embedding import shifted
from forecomb.series.members.protocol import Inputs, MemberForecast, Request

_HALF_LIVES = 5  # in the whole record, for a regression that discounts older rows


class IteratedLinear:
    """The AR model, with its order chosen by AIC at each fit."""

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        def one_fit(part: Request, learned: int) -> MemberForecast:
            model = AutoRegression(inputs.values[: learned + 1])
            return MemberForecast(model.forecast(inputs.values, part.starts, part.horizon))

        return request.by_fit(one_fit)


@dataclass(frozen=True)
class DirectLinear:
    """Ridge regression of the change to each lead on the last `order` changes, the season and the predictors."""

    order: int
    on_level: bool = True  # whether the level is a regressor too
    discounted: bool = False

    def forecast(self, inputs: Inputs, request: Request) -> MemberForecast:
        changes, values = -np.diff(inputs.lagged(self.order + 1), axis=1), inputs.values
        seasons, level = inputs.seasons, inputs.smooth[:, None]
        # Persistence often varies through the year, so the season also scales the level and the latest change.
        recent = changes[:, :3].sum(axis=1, keepdims=True)
        columns = [changes, seasons, seasons[:, :1] * seasons, seasons * recent, inputs.extra, np.ones_like(level)]
        features = np.hstack([*columns, level, seasons * level] if self.on_level else columns)

        def one_fit(part: Request, learned: int) -> MemberForecast:
            times = np.flatnonzero(np.isfinite(features[:learned]).all(axis=1) & np.isfinite(values[:learned]))
            targets = shifted(values[: learned + 1], times, np.arange(1, part.horizon + 1)) - values[times, None]
            whole = np.isfinite(targets).all(axis=1)
            if whole.sum() < features.shape[1] + 10:
                return MemberForecast(np.full((len(part.starts), part.horizon), np.nan))
            design = features[times[whole]]
            weighted = design.T * 0.5 ** (_HALF_LIVES * self.discounted * (learned - times[whole]) / learned)
            gram = weighted @ design
            gram += np.diag(np.diag(gram) * (1.0 + self.order) / whole.sum() + 1e-9)
            slopes = np.linalg.solve(gram, weighted @ targets[whole])
            return MemberForecast(values[part.starts, None] + features[part.starts] @ slopes)

        return request.by_fit(one_fit)
