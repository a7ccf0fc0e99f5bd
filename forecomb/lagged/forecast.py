"""The lagged-ensemble forecast of an archive."""

from dataclasses import dataclass, replace

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, row_mean, take
from forecomb.core.archive import Archive
from forecomb.core.notes import Kind, Note
from forecomb.core.result import Result
from forecomb.lagged.evidence import LaggedEvidence, findings
from forecomb.lagged.online import LaggedRuns
from forecomb.learning.bias import shrunk_bias
from forecomb.learning.learner import Learner
from forecomb.replay.earlier_runs import lagged_members
from forecomb.replay.method import Method, MethodOutput
from forecomb.replay.walk import Walk
from forecomb.verification.baselines import bias_corrected_mean

# With their half-lives in dates. Only the widest has cases enough to discount the older ones.
_POOLINGS = (("site_lead", np.inf), ("lead", np.inf), ("band", 30.0))
_BIAS_HALF_LIFE = 15.0  # dates, for a bias that drifts; the whole record's competes with it
NO_OVERLAP = (
    "No two runs overlap: each valid time is forecast only once, so there are no earlier runs to weigh and only the "
    "bias is corrected. Lagging needs leads longer than the time between runs."
)


@dataclass(frozen=True)
class Lagged(Method):
    name, title = "lagged", "Lagged weights"
    lags: int
    non_negative: bool
    paper: bool

    def combine(self, walk: Walk) -> MethodOutput:
        archive, learner, lags = walk.archive, Learner(walk), self.lags
        newest = bias_corrected_mean(walk)
        if not self.paper:
            removal = np.column_stack(
                [newest - archive.baseline, -shrunk_bias(walk, archive.baseline, _BIAS_HALF_LIFE)]
            )
            newest = fill(learner.adjusted(removal, learner.combine(removal, 0.5)), archive.baseline)
        index = lagged_members(walk, lags)
        members = take(newest, index)
        runs = LaggedRuns(walk, newest, index, non_negative=self.non_negative, shrink=not self.paper)
        poolings = [(walk.timeline(by), half_life) for by, half_life in _POOLINGS[: 1 if self.paper else None]]
        adjustments = [runs.adjustments(*pooling) for pooling in poolings]
        by_count = _by_count(walk, members, np.mean(adjustments, axis=0))
        if self.paper:
            earlier = runs.weights(poolings[0][0], np.tile(np.eye(lags - 1)[-1], (len(archive), 1)))
        else:  # equal weights compete too: on a short record they are hard to beat
            options = np.column_stack([*adjustments, by_count[:, 0, 1:] - newest[:, None]])
            prior_weights = np.repeat([0, 1, 1, 0], lags - 1) / (2 * (lags - 1))  # the two that pool most
            *learned, equal = np.split(Learner(walk, newest).combine(options, prior_weights), len(poolings) + 1, axis=1)
            earlier = runs.equal_weights(equal)
            earlier += sum(
                runs.weights(timeline, mix, half_life)
                for (timeline, half_life), mix in zip(poolings, learned, strict=True)
            )
        evidence = LaggedEvidence(
            members=members,
            weights=np.column_stack([1 - earlier.sum(axis=1), earlier]),
            starts=np.where(index >= 0, archive.init[index], archive.init[:, None]),
            errors_by_count=(by_count - archive.observed[:, None, None]).astype(np.float32),
        )
        others = {"Newest run only": newest, "Equal weights": by_count[:, 0, -1], "1/MSE weights": by_count[:, 1, -1]}
        forecast = newest + (earlier * fill(runs.changes)).sum(axis=1)
        return MethodOutput(np.where(learner.ready, forecast, np.nan), evidence, others)

    def explain(self, result: Result[LaggedEvidence], archive: Archive) -> Result:
        if not np.isfinite(result.evidence.members[:, 1:]).any():
            return replace(result, remarks=(Note(Kind.METHOD, NO_OVERLAP), *result.remarks))
        return replace(result, findings=findings(result))


def _by_count(walk: Walk, members: Floats, adjustments: Floats) -> Floats:
    """(cases, scheme, count): equal, 1/MSE and optimal weights on the newest 1, 2, ... runs."""
    mse = walk.mean((members - walk.archive.observed[:, None]) ** 2, "site_lead")
    precision = np.isfinite(members) * ratio(1.0, mse + 1e-12 * row_mean(mse)[:, None], 0.0)
    newest = members[:, :1]
    schemes = [
        ratio(np.cumsum(weight * fill(members), axis=1), np.cumsum(weight, axis=1), newest)
        for weight in (np.isfinite(members), precision)
    ]
    return np.stack([*schemes, np.column_stack([newest, newest + adjustments])], axis=1)
