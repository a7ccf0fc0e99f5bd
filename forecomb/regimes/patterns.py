"""Area-weighted, promax-rotated principal components of gridded fields."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio

COMPONENTS = 4
_EXACT_UP_TO = 400  # maps or points; past this, a randomised SVD is far quicker


def varimax(loadings: Floats, tolerance: float = 1e-5) -> Floats:
    """Orthogonal rotation to simple structure, with Kaiser normalisation."""
    length = np.sqrt((loadings**2).sum(axis=1, keepdims=True))
    unit = ratio(loadings, length, 0.0)
    rotation, criterion = np.eye(loadings.shape[1]), 0.0
    for _ in range(1000):
        rotated = unit @ rotation
        left, values, right = np.linalg.svd(unit.T @ (rotated * (rotated * rotated - (rotated * rotated).mean(axis=0))))
        rotation, previous, criterion = left @ right, criterion, values.sum()
        if criterion <= previous * (1 + tolerance):
            break
    return loadings @ rotation


def promax(loadings: Any, power: int = 4) -> Floats:
    """Oblique rotation of (variables, factors) loadings towards their varimax solution raised to `power`."""
    start = np.asarray(loadings, dtype=np.float64)
    if start.shape[1] < 2:
        return start
    start = varimax(start)
    transform = np.linalg.lstsq(start, start * np.abs(start) ** (power - 1))[0]
    return start @ (transform * np.sqrt(np.diag(np.linalg.pinv(transform.T @ transform))))


@dataclass(frozen=True)
class Patterns:
    """Maps are flattened to rows. `maps` holds each pattern in the field's units, for one standard deviation."""

    mean: Floats
    projection: Floats  # (points, components)
    maps: Floats  # (components, points)
    explained: float  # share of the variance

    def scores(self, rows: Floats) -> Floats:
        return fill(rows - self.mean) @ self.projection


def fit_patterns(rows: Floats, area: Floats) -> Patterns:
    """`rows` is (times, points), NaN where masked; `area` is each point's share of the surface."""
    mean = ratio(fill(rows).sum(axis=0), np.isfinite(rows).sum(axis=0))
    anomalies = fill(rows - mean)
    weighted = anomalies * np.sqrt(area)
    values, vectors = _leading(weighted)
    kept = values > 1e-6 * values.max()
    projection = np.zeros((rows.shape[1], COMPONENTS))
    if kept.any():
        rotated = promax(vectors[:, kept] * values[kept] / values.max())
        rotated = rotated[:, np.argsort(-(rotated**2).sum(axis=0))]
        rotated *= np.sign(rotated[np.abs(rotated).argmax(axis=0), np.arange(rotated.shape[1])])
        projection[:, : kept.sum()] = np.linalg.pinv(rotated).T * np.sqrt(area)[:, None]
    projection = ratio(projection, (anomalies @ projection).std(axis=0), 0.0)
    maps = np.linalg.pinv(anomalies @ projection) @ anomalies
    explained = float(ratio((values**2).sum(), (weighted**2).sum(), 0.0))
    return Patterns(mean, projection, np.where(np.isfinite(mean), maps, np.nan), explained)


def _leading(weighted: Floats) -> tuple[Floats, Floats]:
    if min(weighted.shape) > _EXACT_UP_TO:
        from sklearn.utils.extmath import randomized_svd

        _, values, vectors = randomized_svd(weighted, COMPONENTS, random_state=0)
        return values, vectors.T
    wide = weighted.shape[0] < weighted.shape[1]
    squares, vectors = np.linalg.eigh(weighted @ weighted.T if wide else weighted.T @ weighted)
    values, vectors = np.sqrt(np.maximum(squares[::-1][:COMPONENTS], 0)), vectors[:, ::-1][:, :COMPONENTS]
    return values, ratio(weighted.T @ vectors, values, 0.0) if wide else vectors
