"""Telling a regular step from a gap in the data."""

import numpy as np

REGULAR_SHARE = 0.1  # of the spacings; a longer one that is this common belongs to the schedule, and is no gap


def commonest(values: np.ndarray) -> int:
    """The least of those that are equally common; 0 if there are none."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]) if len(values) else 0
