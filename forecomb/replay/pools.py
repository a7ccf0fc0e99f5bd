"""Which sites learn together. A pool is also the unit of parallel work."""

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.arrays import Ints

POOL_SITES = 150


def site_pools(archive: Archive) -> list[Ints]:
    """The cases of each pool of at most `POOL_SITES` sites.

    Sites that join in the same run are split evenly, in order, so that neighbours on a grid stay together. Later
    arrivals join the last pool if they all fit. A site's pool thus never changes as the archive grows.
    """
    sites, first_case = np.unique(archive.site, return_index=True)
    joined = archive.init[first_case]
    pool_of = np.zeros(sites.max() + 1, dtype=np.int64)
    sizes: list[int] = []
    for arrivals in np.split(sites, np.flatnonzero(np.diff(joined)) + 1):
        for part in np.array_split(arrivals, -(-len(arrivals) // POOL_SITES)):
            if not sizes or sizes[-1] + len(part) > POOL_SITES:
                sizes.append(0)
            sizes[-1] += len(part)
            pool_of[part] = len(sizes) - 1
    pool = pool_of[archive.site]
    return np.split(np.argsort(pool, kind="stable"), np.cumsum(np.bincount(pool))[:-1])
