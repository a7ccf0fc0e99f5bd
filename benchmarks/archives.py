"""The 25 real archives of the leagues, each with its field and its peers' figures."""

import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import forecomb
from benchmarks.report import Unavailable, real_data

FIELDS = {
    "weather": "denmark_temperature magdeburg_temperature uw_temperature mjo nws_tmax innsbruck_tmin",
    "water": "narmada_flow glofas_flow hefs_precip innsbruck_rain innsbruck_rain_d8",
    "energy": "german_power_price uk_electricity gb_wind elia_load",
    "economy": "greenbook_inflation ecb_spf_gdp imf_g7_inflation spf_recession",
    "health": "flu_admissions flusight_ili respicast_ili respinow_sari",
    "other": "portal_rodents epl_home_win",
}


@dataclass(frozen=True)
class Entry:
    name: str
    league: str
    path: Path
    delay: str | None
    whole: bool  # scored as a distribution
    score_from: pd.Timestamp
    baseline: float
    best_peer: float

    @property
    def field(self) -> str:
        return next(field for field, names in FIELDS.items() if self.name in names.split())

    def read(self, since: pd.Timestamp | None = None, until: pd.Timestamp | None = None) -> forecomb.Archive:
        """All its runs, or those of a window."""
        times, second = ["init_time", "valid_time"], self.path.with_name(f"{self.name}_observed.csv")
        if self.path.suffix == ".csv":
            rows = pd.read_csv(self.path, dtype={"site": str}, parse_dates=times)
        else:
            rows = pd.read_parquet(self.path)
        rows = rows if since is None else rows[rows["init_time"].between(since, until)]
        return forecomb.read(rows, obs=second if second.exists() else None, obs_delay=self.delay)


def entries() -> list[Entry]:
    data = real_data()
    if not (league := data.parent / "league").is_dir():
        raise Unavailable("there is no league folder beside FORECOMB_REAL_DATA")
    listed = {
        "archives": json.loads((league / "entries.json").read_text())["archives"],
        "distributions": json.loads((league / "distributions.json").read_text()),
        "wide": json.loads((league / "wide.json").read_text()),
    }
    return [
        Entry(
            name,
            folder,
            next((data / folder).glob(f"{name}.*")),
            each["delay"].lower() if pd.Timedelta(each.get("delay", 0)) else None,
            folder == "distributions" or each.get("kind") in ("members", "quantiles"),
            pd.Timestamp(each["score_from"]),
            each["baseline"],
            min(1, *each["peers"].values()),
        )
        for folder, named in listed.items()
        for name, each in named.items()
    ]
