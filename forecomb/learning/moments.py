"""Weighted sums of products, X'WX and X'Wy, for the compiled fits."""

import numpy as np
import scipy.linalg  # noqa: F401  numba's `dot` is scipy's BLAS, which must be loaded before its threads are limited

from forecomb.compute.arrays import Floats
from forecomb.compute.compiled import compiled_part

BATCH = 64  # cases that wait to be added together; one matrix product is several times as fast as one for each


@compiled_part
def add_products(moments: Floats, forgetting: float, batch: Floats, weights: Floats, count: int) -> None:
    """moments = forgetting * moments + B' diag(weights) B, for the first `count` rows B of `batch`."""
    weighted = np.empty((count, len(moments)))
    for k in range(count):
        for j in range(len(moments)):
            weighted[k, j] = weights[k] * batch[k, j]
    products = np.dot(weighted.T, batch[:count])
    for i in range(len(moments)):
        for j in range(len(moments)):
            moments[i, j] = forgetting * moments[i, j] + products[i, j]
