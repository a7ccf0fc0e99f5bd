"""Which sites learn together. A pool is also the unit of parallel work."""

import numpy as np

from forecomb.compute.arrays import Ints
from forecomb.core.archive import Archive

POOL_SITES = 150


def site_pools(archive: Archive) -> list[Ints]:
    """The cases of each pool of at most `POOL_SITES` sites."""
    sites, first_case = np.unique(archive.site, return_index=True)
    pool_of = np.zeros(sites.max() + 1, dtype=np.int64)
    sizes = pool_sizes(archive.init[first_case])
    pool_of[sites] = np.repeat(np.arange(len(sizes)), sizes)
    pool = pool_of[archive.site]
    return np.split(np.argsort(pool, kind="stable"), np.cumsum(np.bincount(pool))[:-1])


def pool_sizes(joined: Ints) -> list[int]:
    """How many sites each pool takes, in order. `joined` is the first run of each site, and ascends.

    Sites that join in the same run are split evenly, in order, so that neighbours on a grid stay together. Later
    arrivals join the last pool if they all fit. A site's pool thus never changes as the archive grows.
    """
    sizes: list[int] = []
    for arrivals in np.split(joined, np.flatnonzero(np.diff(joined)) + 1):
        for part in np.array_split(arrivals, -(-len(arrivals) // POOL_SITES)):
            if not sizes or sizes[-1] + len(part) > POOL_SITES:
                sizes.append(0)
            sizes[-1] += len(part)
    return sizes
