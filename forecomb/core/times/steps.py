"""Telling a regular step from a hole."""

import numpy as np

REGULAR_SHARE = 0.1  # of a model's gaps; a longer step that is this common belongs to its schedule, and is no hole


def commonest(values: np.ndarray) -> int:
    """The least of those that are equally common; 0 if there are none."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]) if len(values) else 0
