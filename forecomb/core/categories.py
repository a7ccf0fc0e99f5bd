"""Categories. Inside forecomb each is an event at a site of its own, named as in "Oslo: high"."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, group_ids


@dataclass(frozen=True)
class Categories:
    names: tuple[str, ...]
    ordered: bool
    sites: tuple[str, ...]  # the user's own; ("",) where the data names none

    def __len__(self) -> int:
        return len(self.names)

    def label(self, site: str, name: str) -> str:
        return f"{site}: {name}" if site else name

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.label(site, name) for site in self.sites for name in self.names)

    def parts(self, labels: pd.Series | list[str]) -> tuple[Ints, Ints]:
        """The number of each label's site, and of its category."""
        return np.divmod(pd.Index(self.labels).get_indexer(labels), len(self))

    def rows_of(self, table: pd.DataFrame) -> Ints:
        """(cases, categories): the places in a table of events, such as a result's."""
        site, category = self.parts(table["site"])
        times = (table[name].to_numpy().astype(np.int64) for name in ("init_time", "valid_time"))
        return by_case(next(times), site, next(times), category, len(self))

    def folded(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of events as the user has it: with a `category`, and with the one that came as `observed`."""
        site, category = self.parts(table["site"])
        target = group_ids(site, table["valid_time"].to_numpy().astype(np.int64))
        came, happened = np.full(len(table), -1), table["observed"].to_numpy() == 1
        came[target[happened]] = category[happened]
        names = pd.Index(self.names, dtype="str")
        observed = pd.Series(names.take(came[target]), table.index).where(table["observed"].notna())
        table = table.assign(site=pd.Index(self.sites, dtype="str").take(site), observed=observed)
        table.insert(table.columns.get_loc("valid_time") + 1, "category", names.take(category))
        return table.drop(columns=["site"] * (self.sites == ("",)))


def by_case(init: Ints, site: Ints, valid: Ints, category: Ints, count: int) -> Ints:
    return np.lexsort((category, valid, site, init)).reshape(-1, count)


def cumulated(values: Floats, rows: Ints) -> Floats:
    """Each row's value with those of the lower categories added."""
    found = np.empty_like(values)
    found[rows] = np.cumsum(values[rows], axis=1)
    return found
