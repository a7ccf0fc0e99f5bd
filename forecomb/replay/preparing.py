"""An archive as the methods and the scores must see it."""

from dataclasses import replace

import numpy as np

from forecomb.core.archive import Archive
from forecomb.replay.directions import unwrapped
from forecomb.replay.vintages import as_known


def prepared(archive: Archive, whole: Archive | None = None) -> Archive:
    """Within its stated limits, with the observations as first known, and with directions unwrapped.

    For one pool, `whole` has the runs of all the sites. One pool's errors must not decide that they are directions.
    """
    return unwrapped(as_known(within_limits(archive), whole), by_errors=whole is None)


def within_limits(archive: Archive) -> Archive:
    """Nobody would issue a value that they know to be impossible, so no model is blamed for one."""
    if archive.bounds == (None, None) and archive.site_table is None:
        return archive
    values, (low, high) = archive.every_value(), archive.limits()
    clipped = np.fmin(np.fmax(values.value, low[values.case]), high[values.case])
    return archive if (clipped == values.value).all() else archive.with_values(replace(values, value=clipped))
