"""A result as a folder, which opens without loading its cases."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from forecomb.core.errors import InputError, require_range, some
from forecomb.core.export.tables import plain
from forecomb.core.judged import Judged
from forecomb.core.notes import Note
from forecomb.core.quantity import Quantity
from forecomb.core.result import Result
from forecomb.core.verdict import Verdict
from forecomb.stores.packing import damaged, unpack

FORMAT = 1
SUMMARY, WHOLE, SITES = "forecomb.json", "whole.npz", "sites.parquet"
TABLE, LATEST, POOLS = "table", "latest", "pools"
CONTENTS = (SUMMARY, WHOLE, SITES, TABLE, LATEST, POOLS)


def part_file(folder: Path, part: str, pool: int) -> Path:
    return folder / part / f"pool-{pool:06}.{'npz' if part == POOLS else 'parquet'}"


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult(Judged):
    """The verdicts and scores of a whole archive, named as in a `Result`. The cases stay on disk, pool by pool."""

    method: str
    verdict: Verdict
    verdict_beyond_bias: Verdict | None
    verdict_distribution: Verdict | None
    scores: pd.DataFrame
    scores_by_lead: pd.DataFrame
    lead_unit: str
    quantity: Quantity
    settings: dict[str, Any]
    remarks: tuple[Note, ...]
    name: str
    units: str
    digest: str
    version: str
    pools: int
    sites: int
    cases: int
    screened_today: int  # how many screening actions touch `latest`
    folder: Path = field(default_factory=Path)
    own_headline: Verdict | None = None

    def __repr__(self) -> str:
        return f"<Stored result of {self.method}, {self.cases:,} cases. {self.headline.sentence}>"

    @cached_property
    def places(self) -> pd.DataFrame:
        """By site: its pool, latitude and longitude."""
        return _read(self.folder / SITES, columns=["site", "pool", "latitude", "longitude"]).set_index("site")

    @cached_property
    def scores_by_site(self) -> pd.DataFrame:
        return _read(self.folder / SITES).set_index("site").drop(columns=["pool", "latitude", "longitude"])

    @cached_property
    def latest(self) -> pd.DataFrame:
        """Today's forecast: the rows of each site's newest run."""
        return pd.concat(map(self.latest_of, range(self.pools)), ignore_index=True)

    def latest_of(self, pool: int) -> pd.DataFrame:
        return _read(part_file(self.folder, LATEST, pool))

    def table(self, sites: str | Iterable[str]) -> pd.DataFrame:
        """Every row of these sites."""
        names = [sites] if isinstance(sites, str) else list(sites)
        only = {"filters": [("site", "in", names)]} if names != [""] else {}
        pools = sorted(set(map(self.pool_of, names))) or [0]
        return pd.concat([_read(part_file(self.folder, TABLE, pool), **only) for pool in pools], ignore_index=True)

    def pool_of(self, site: str) -> int:
        if site not in self.places.index:
            raise InputError(f"There is no site {site!r}. Use one of: {some(self.places.index[:13], 12)}.")
        return int(self.places.at[site, "pool"])

    def pool(self, number: int) -> Result:
        """One pool as an ordinary result, with its own verdict, findings and notes, but without `evidence`."""
        require_range("pool", number, 0, self.pools - 1, whole=True)
        result = unpack(part_file(self.folder, POOLS, number), "result")
        return replace(result, table=_read(part_file(self.folder, TABLE, number)))

    def summary(self) -> dict[str, Any]:
        """The verdicts and scores as plain values; `--json` prints this."""
        counts = {name: getattr(self, name) for name in ("pools", "sites", "cases", "screened_today")}
        return plain(self._summary(self.version) | counts)


def open_result(folder: str | PathLike[str]) -> StoredResult:
    """The result that `forecast_store`, or a command's `--out FOLDER`, wrote."""
    folder = Path(folder).resolve()
    if (stamp := stamp_of(folder)) is None:
        raise InputError(f"{folder} holds no finished result. Name the folder that --out wrote.")
    if stamp.get("format") != FORMAT:
        raise InputError(f"{folder} was written by forecomb {stamp.get('version')}. Upgrade to open it.")
    return StoredResult(**unpack(folder / WHOLE, "whole"), folder=folder)


def stamp_of(folder: Any) -> dict[str, Any] | None:
    """The summary of a finished result; None for anything else."""
    if not isinstance(folder, Path):
        return None
    try:
        stamp = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    return stamp if isinstance(stamp, dict) and "format" in stamp else None


def _read(path: Path, **options: Any) -> pd.DataFrame:
    try:
        return parquet.read_table(path, partitioning=None, **options).to_pandas()  # pandas would lend it a Python file
    except (OSError, pa.ArrowException) as error:
        raise damaged(path, error) from None
