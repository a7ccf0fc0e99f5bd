"""Categories. Inside forecomb each is an event at a site of its own, labelled as in "Oslo: high"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, group_ids
from forecomb.kinds.event import SUREST, Event
from forecomb.kinds.features import Feature
from forecomb.kinds.quantity import Writer, percent

_MOST_SAID = 3  # categories in a sentence


@dataclass(frozen=True)
class Categories(Event):
    names: tuple[str, ...]
    ordered: bool
    sites: tuple[str, ...]  # the user's own; ("",) where the data names none

    refusals: ClassVar[Mapping[Feature, str]] = {
        **Event.refusals,
        Feature.BANDS: "These are categories already, so --categories gives only their order.",
        Feature.QUANTILES: "Categories have chances, and no quantiles or thresholds. Leave those options out.",
        Feature.SCENARIOS: "Categories have chances, and no scenarios. Ask for those of the numbers behind them.",
        Feature.TOTALS: "Categories have no total. Ask for that of the numbers behind them.",
        Feature.NETCDF: "Categories cannot be written as NetCDF. End the name with .csv or .parquet.",
        Feature.FOLDERS: "Categories cannot go with a result folder, whose pools could part the categories of a site. "
        "Write to a .csv or .parquet file instead.",
    }
    noun = "The chances"
    chart_key = "The chance of each category, for each time ahead."

    def __len__(self) -> int:
        return len(self.names)

    def label(self, site: str, name: str) -> str:
        return f"{site}: {name}" if site else name

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.label(site, name) for site in self.sites for name in self.names)

    def parts(self, labels: pd.Series | Sequence[str]) -> tuple[Ints, Ints]:
        """The number of each label's site, and of its category."""
        return np.divmod(pd.Index(self.labels).get_indexer(pd.Index(labels)), len(self))

    def name_of(self, label: str) -> str:
        return self.names[self.parts([label])[1][0]]

    @property
    def rows_a_case(self) -> int:
        return len(self)

    def case_rows(self, labels: Sequence[str], label: Ints, init: Ints, valid: Ints) -> Ints:
        site, category = (each[label] for each in self.parts(labels))
        return np.lexsort((category, valid, site, init)).reshape(-1, len(self))

    def own_sites(self, labels: Sequence[str]) -> list[str]:
        return [self.sites[site] for site in self.parts(labels)[0]]

    def label_for(self, site: str | None, latest: pd.DataFrame) -> str | None:
        """A site stands for its likeliest category at the first lead."""
        if site not in self.sites:
            return site
        own = latest[self.parts(latest["site"])[0] == self.sites.index(site)]
        return own["site"][own["forecast"].where(own["valid_time"] == own["valid_time"].min()).idxmax()]

    def alike(self, labels: pd.Series, label: str) -> Bools:
        return self.parts(labels)[1] == self.parts([label])[1]

    def folded(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a `category`, and with the one that came as `observed`."""
        site, category = self.parts(table["site"])
        target = group_ids(site, table["valid_time"].to_numpy().astype(np.int64))
        came, happened = np.full(len(table), -1), table["observed"].to_numpy() == 1
        came[target[happened]] = category[happened]
        names = pd.Index(self.names, dtype="str")
        observed = pd.Series(names.take(came[target]), table.index).where(table["observed"].notna())
        table = table.assign(site=pd.Index(self.sites, dtype="str").take(site), observed=observed)
        table.insert(table.columns.get_loc("valid_time") + 1, "category", names.take(category))
        return table.drop(columns=["site"] * (self.sites == ("",)))

    def run_of(self, table: pd.DataFrame, row: int) -> pd.DataFrame:
        """All the categories of the run and site of a row, folded."""
        run = table[table["init_time"] == table["init_time"].loc[row]]
        site = pd.Series(self.parts(run["site"])[0], run.index)
        return self.folded(run[site == site[row]])

    def summary(self) -> dict[str, Any]:
        return {"categories": self.names, "ordered": self.ordered}

    def scores(self, forecasts: Floats, observed: Floats, rows: Ints | None) -> dict[str, Floats]:
        """All the rows of a case hold its score. The Brier score is summed over the categories.

        Ranked probability score (Epstein 1969): the sum of (P - Y)² over cumulative chances.
        """
        assert rows is not None
        error, given = (forecasts - observed)[rows], np.maximum((forecasts * observed)[rows].sum(axis=1), SUREST)
        by_case = {"brier": (error**2).sum(axis=1), "log": -np.log(given)}
        by_case |= {"rps": (error.cumsum(axis=1) ** 2).sum(axis=1)} if self.ordered else {}
        return {name: by_row(scores[:, None], rows) for name, scores in by_case.items()}

    def as_learned(self, values: Floats, rows: Ints | None) -> Floats:
        """Ordered categories are learned as "this one or a lower", so that neighbours share what they know.

        The last would then be certain, so it stays itself.
        """
        if not self.ordered or rows is None:
            return values
        learned = values.copy()
        learned[rows[:, :-1]] = np.clip(np.cumsum(values[rows[:, :-1]], axis=1), 0, 1)
        return learned

    def from_learned(self, values: Floats, rows: Ints, least: float = 0.0) -> Floats:
        """The chance of each category, from forecasts of `as_learned`."""
        table = values[rows]
        if self.ordered:
            table[:, -2] = (table[:, -2] + 1 - table[:, -1]) / 2
            table = np.diff(np.sort(np.clip(table[:, :-1], 0, 1), axis=1), axis=1, prepend=0, append=1)
        return summing_to_one(table, rows, least)

    def at_site(self, label: str, several: bool) -> str:
        return f" at {self.own_sites([label])[0]}" * (len(self.sites) > 1)

    def place(self, label: str, several: bool) -> str:
        return f" on “{label}”"

    def at_all_sites(self, label: str, several: bool) -> str:
        return f" of “{self.name_of(label)}”{' at all sites' * (len(self.sites) > 1)}"

    def axis_title(self, name: str, units: str) -> str:
        return name or self.noun

    def forecast_title(self, case: pd.Series) -> str:
        return f"Chance of “{self.name_of(case['site'])}”"

    def issued(self, table: pd.DataFrame, row: int, write: Writer, chance_above: Callable[[float], float]) -> str:
        run = self.run_of(table, row)
        likeliest = run[run["valid_time"] == table["valid_time"].loc[row]].nlargest(_MOST_SAID, "forecast")
        names = likeliest["category"].str.replace(r"^.*\d$", r"“\g<0>”", regex=True)  # or it runs into its chance
        return ", ".join(names + " " + likeliest["forecast"].map(percent))


def by_row(table: np.ndarray, rows: Ints) -> np.ndarray:
    """A table of (cases, categories), in the order of the archive."""
    values = np.empty(rows.size, table.dtype)
    values[rows] = table
    return values


def summing_to_one(table: Floats, rows: Ints, least: float) -> Floats:
    """As `by_row`, with each case's chances summing to 1 and none below `least`."""
    table = np.maximum(table, 1e-12)
    return by_row(least + (1 - least * rows.shape[1]) * table / table.sum(axis=1, keepdims=True), rows)
