"""Which forecasts are any good, where and when."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.core.errors import require_choice
from forecomb.core.export.tables import plain
from forecomb.core.result import Result
from forecomb.core.times.clock import month_number, to_ticks
from forecomb.core.verdict import BETTER, WORSE
from forecomb.core.version import __version__
from forecomb.verification import ranking, standings
from forecomb.verification.baselines import PLAIN_MEAN
from forecomb.verification.entrants import Dropped, Entrant, find_name
from forecomb.verification.headline import SCORES, SQUARED, scaled
from forecomb.verification.probabilistic import brier_score
from forecomb.verification.significance import judge_losses

# By their months, which hold in both hemispheres.
SEASONS = [f"{calendar.month_abbr[first]}–{calendar.month_abbr[(first + 1) % 12 + 1]}" for first in (12, 3, 6, 9)]
HEADLINE = "headline"  # stands for the score that suits the data
CASES = ("common", "pairwise")
_WITHOUT = ["combination", "model", "cases", "lost", "change", "low", "high", "p_value", "verdict"]
MOST_TESTS = 1500  # in one table: each takes milliseconds, and after so many hardly a finding would survive


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard:
    """Every model, reference and method against one baseline. The tables are computed when first asked for."""

    result: Result  # of the first method; it gives the cases, the observations and the units
    entrants: tuple[Entrant, ...]
    dropped: Callable[[], list[Dropped]]  # slow when first called
    baseline: str
    score: str = "rmse"
    cases: str = "common"
    known_table: pd.DataFrame | None = None
    sizes: Floats = field(default_factory=lambda: np.full(1, np.nan))  # of the cases, for the scaled scores

    def __repr__(self) -> str:
        return f"<Scorecard. {self.sentences[0]}>"

    def against(
        self, baseline: str | None = None, *, score: str | None = None, cases: str | None = None
    ) -> "Scorecard":
        """The same forecasts, judged in another way. Nothing is forecast again."""
        names = {each.name: each.kind for each in self.entrants}
        score, cases = score or self.score, cases or self.cases
        require_choice("score", score, (HEADLINE, *self.scores))
        score = self.result.headline.score if score == HEADLINE else score
        require_choice("cases", cases, CASES)
        baseline = find_name(baseline or self.baseline, names)
        return replace(self, baseline=baseline, score=score, cases=cases, known_table=None)

    @property
    def scores(self) -> list[str]:
        """Those that it can rank by, the headline's first."""
        scaled_scores = ["scaled_rmse", "scaled_wis"] * bool(np.isfinite(self.sizes).any())
        return list(dict.fromkeys([self.result.headline.score, *self.result.kind.own_scores, *scaled_scores]))

    def loss(self, entrant: Entrant) -> Floats:
        """By this card's score, case by case."""
        if self.score in ("brier", "log", "rps"):
            observed = self.result.table["observed"].to_numpy()
            return self.result.kind.scores(entrant.error + observed, observed, self._case_rows)[self.score]
        loss = entrant.loss(unscaled := self.score.removeprefix("scaled_"))
        return loss if unscaled == self.score else scaled(loss, self.sizes, unscaled)

    @cached_property
    def _case_rows(self) -> Ints | None:
        label, labels = pd.factorize(self.result.table.get("site", pd.Series([""])))
        return self.result.kind.case_rows(labels, label, *self.times)

    def _mean_scores(self, entrant: Entrant, group: Ints, groups: int) -> pd.DataFrame:
        """One row for each group."""
        cases, power = self._scored[entrant.name][0], SCORES[self.score].power
        group = group[cases]
        count = np.bincount(group, minlength=groups)

        def mean(values: Floats | None) -> Floats:
            if values is None:
                return np.full(groups, np.nan)
            return ratio(np.bincount(group, values[cases], groups), count)

        loss, baseline_loss = self.loss(entrant), self.loss(self.entrant(self.baseline))
        own, other = mean(loss), mean(baseline_loss)
        won = (1 + np.sign(baseline_loss - loss)) / 2  # a tie counts half
        return pd.DataFrame(
            {
                "cases": count // self.result.kind.rows_a_case,
                "bias": mean(entrant.error),
                "mae": mean(entrant.loss("mae")),
                "rmse": np.sqrt(mean(entrant.loss("rmse"))),
                "crps": mean(entrant.crps),
                self.score: own**power,
                "cover90": mean(entrant.cover90),
                "won": mean(None if entrant.name == self.baseline else won),
                "gain": 1 - ratio(own, other, np.where(own == 0, 1.0, np.nan)) ** power,
            }
        )

    def with_table(self, table: pd.DataFrame) -> "Scorecard":
        """A copy that need not work out its `table`, for a caller that has kept it."""
        return replace(self, known_table=table)

    def entrant(self, name: str) -> Entrant:
        return next(each for each in self.entrants if each.name == name)

    @cached_property
    def times(self) -> tuple[Ints, Ints]:
        return to_ticks(self.result.table["init_time"])[0], to_ticks(self.result.table["valid_time"])[0]

    @cached_property
    def _scored(self) -> dict[str, tuple[Bools, bool]]:
        """For each entrant, the cases that it is scored on and whether it is ranked."""
        baseline = self.entrant(self.baseline)
        shared = {each.name: each.scored & baseline.scored for each in self.entrants}
        if self.cases == "pairwise":
            return {name: (cases, bool(cases.any())) for name, cases in shared.items()}
        common, ranked = ranking.common_cases(self.entrants, baseline)
        return {name: (cases, False) for name, cases in shared.items()} | {each.name: (common, True) for each in ranked}

    def compare(self, one: Entrant, other: Entrant, cases: Bools | Ints, *, test_only: bool = False) -> dict[str, Any]:
        own, theirs = (self.loss(each)[cases] for each in (one, other))
        init, valid = (times[cases] for times in self.times)
        seed, power = self.result.settings["seed"], SCORES[self.score].power
        gap = self._squared_gap(one, other, cases) if self.score in SQUARED else None
        test = judge_losses(
            own, theirs, init, valid, baseline="", seed=seed, power=power, test_only=test_only, squared_gap=gap
        )
        return {"gain": test.gain, "low": test.low, "high": test.high, "p_value": test.p_value, "verdict": test.label}

    def _squared_gap(self, one: Entrant, other: Entrant, cases: Bools | Ints) -> Floats:
        squared_gap = self.result.kind.difference(one.error[cases], other.error[cases]) ** 2
        return squared_gap if self.score == "rmse" else scaled(squared_gap, self.sizes[cases], "rmse")

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each forecast, the best first. One that shares too few cases has no `rank`, and comes last."""
        if self.known_table is not None:
            return self.known_table
        everything, baseline, rows = np.zeros(len(self.result.table), np.int64), self.entrant(self.baseline), {}
        for each in self.entrants:
            cases, ranked = self._scored[each.name]
            scores = self._mean_scores(each, everything, 1).to_dict("records")[0]
            tested = {"verdict": ranking.BASELINE} if each is baseline else self.compare(each, baseline, cases)
            record = int(each.scored.sum()) // self.result.kind.rows_a_case
            rows[each.name] = {"rank": ranked, "kind": each.kind, **scores, **tested, "record": record}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("forecast")
        table = ranking.holm_adjusted(table, self.result.title if self.score == self.result.headline.score else None)
        merit = table[self.score] if self.cases == "common" else -table["gain"].fillna(-np.inf)
        table["rank"] = merit[table["rank"]].rank(method="min").astype("Int64")
        table = table.sort_values(["rank", "gain"], ascending=[True, False], kind="stable")
        scores = dict.fromkeys(["bias", "mae", "rmse", "crps", self.score, "cover90", "won"])
        columns = ["rank", "kind", "cases", "record", *scores, "gain", "low", "high", "p_value", "verdict"]
        return table[columns].assign(behind_leader=self._behind_leader(table))

    def _behind_leader(self, table: pd.DataFrame) -> list[bool]:
        """The leader was picked from the same cases, so allow for every pair that might have been compared."""
        ranked, leader = table.index[table["rank"].notna()], self.entrant(table.index[0])
        pairs = len(ranked) * (len(ranked) - 1) / 2
        tests = {name: self.compare(self.entrant(name), leader, self._scored[name][0]) for name in ranked[1:]}
        behind = {
            name for name, test in tests.items() if test["verdict"] == WORSE and test["p_value"] * pairs < ranking.LEVEL
        }
        return [name in behind for name in table.index]

    @cached_property
    def by_lead(self) -> pd.DataFrame:
        return self._by("lead", *pd.factorize(self.result.lead, sort=True))

    @cached_property
    def by_site(self) -> pd.DataFrame:
        table = self.result.by_category().table
        return self._by("site", *pd.factorize(table["site"] if "site" in table else pd.Series("", table.index)))

    @cached_property
    def by_season(self) -> pd.DataFrame:
        """By the valid time. Data without dates has the one season "all"."""
        if self.result.table["valid_time"].dtype.kind != "M":
            return self._by("season", np.zeros(len(self.result.table), np.int64), ["all"])
        return self._by("season", (month_number(self.times[1]) + 1) % 12 // 3, SEASONS)

    def _by(self, key: str, group: Ints, labels: Any) -> pd.DataFrame:
        """The ranked forecasts in each group that has cases. All of the table's tests count as one family."""
        baseline, parts = self.entrant(self.baseline), []
        names = self.table.index[self.table["rank"].notna()]

        def tested(name: str, at: int, *, test_only: bool) -> dict[str, Any]:
            cases = np.flatnonzero(self._scored[name][0] & (group == at))
            return self.compare(self.entrant(name), baseline, cases, test_only=test_only)

        for name in names if len(names) else [self.baseline]:
            scores = self._mean_scores(each := self.entrant(name), group, len(labels))
            scores = scores.assign(p_value=np.nan, verdict=ranking.BASELINE if each is baseline else ranking.NOT_TESTED)
            if each is not baseline and len(labels) * (len(names) - 1) <= MOST_TESTS:
                tests = pd.DataFrame([tested(name, at, test_only=True) for at in scores.index])
                scores = scores.assign(p_value=tests["p_value"], verdict=tests["verdict"])
            parts.append(scores.assign(**{key: labels, "forecast": name})[scores["cases"] > 0])
        table = ranking.holm_adjusted(pd.concat(parts).sort_index(kind="stable"))
        # The bootstrap must agree, but is asked only about the few findings that survive.
        table["verdict"] = [
            tested(name, at, test_only=False)["verdict"] if verdict in (BETTER, WORSE) else verdict
            for at, name, verdict in table[["forecast", "verdict"]].itertuples()
        ]
        table = table.set_index([key, "forecast"])
        table.insert(0, "rank", table["gain"].groupby(level=0).rank(method="min", ascending=False).astype("Int64"))
        return table.iloc[
            np.lexsort((table["rank"].fillna(len(table)), pd.factorize(table.index.get_level_values(0))[0]))
        ]

    @cached_property
    def without(self) -> pd.DataFrame:
        """By combination and model: how much the combination's score would rise without that model."""
        return self.cost_of(self.dropped())

    def cost_of(self, dropped: list[Dropped]) -> pd.DataFrame:
        """Each model is judged on the cases that it forecast. `lost` counts those that no other model did."""
        rows = []
        for each in sorted(dropped, key=lambda each: each.combination.name != PLAIN_MEAN):
            rest = each.combination
            test = self.compare(rest, self.entrant(rest.name), each.cases)
            counts = (each.cases & rest.scored).sum(), (each.cases & ~rest.scored).sum()
            rise = (0.0 - test[name] for name in ("gain", "high", "low"))
            rows.append((rest.name, each.model, *counts, *rise, test["p_value"], test["verdict"]))
        table = ranking.holm_adjusted(pd.DataFrame(rows, columns=_WITHOUT))
        order = np.lexsort((-table["change"].to_numpy(np.float64), pd.factorize(table["combination"])[0]))
        return table.iloc[order].set_index(_WITHOUT[:2])

    def record_of(self, name: str) -> Result | None:
        """One forecast's distribution on its scored cases, for the checks of reliability. None for a single number."""
        if (distribution := self.entrant(name).distribution) is None:
            return None
        table = self.result.table.assign(observed=self.result.table["observed"].where(self._scored[name][0]))
        return replace(self.result, distribution=distribution, table=table)

    def brier(self, threshold: float) -> pd.DataFrame:
        """The Brier score of the chance above `threshold`, for each forecast that gives a distribution."""
        records = {name: record for name in self.table.index if (record := self.record_of(name))}
        rows = [brier_score(record, threshold) for record in records.values()]
        return pd.DataFrame(rows, pd.Index(list(records), name="forecast"))

    @property
    def sentences(self) -> list[str]:
        """What the table says: who leads, how the baseline fared, and on which cases."""
        return standings.overall(self.table, self.baseline, self.score, self.cases)

    def to_frame(self) -> pd.DataFrame:
        """The ranking, and the rankings by lead, site and season, as one table."""
        groups = (self.by_lead, self.by_site, self.by_season)
        parts = [self.table.reset_index().assign(by="all", group="")]
        parts += [
            each.rename_axis(["group", "forecast"]).reset_index().assign(by=each.index.names[0]) for each in groups
        ]
        table = pd.concat(parts, ignore_index=True).astype({"group": str, "behind_leader": "boolean"})
        return table[["by", "group", *parts[0].columns[:-2]]].assign(baseline=self.baseline, score=self.score)

    def summary(self, thresholds: Any = ()) -> dict[str, Any]:
        """As plain values; `forecomb verify --json` prints this."""
        tables = {"ranking": self.table} | {name: getattr(self, name) for name in ("by_lead", "by_site", "by_season")}
        tables |= {"without": self.without} | ({"brier": pd.concat(map(self.brier, thresholds))} if thresholds else {})
        about = {"version": __version__, "digest": self.result.digest, "lead_unit": self.result.lead_unit}
        chosen = {name: getattr(self, name) for name in ("baseline", "score", "cases", "sentences")}
        rows = {name: table.reset_index() for name, table in tables.items()}
        headline = {"headline": self.result.summary()["headline"]}
        return plain(about | headline | chosen | {"notes": [note.text for note in self.result.remarks]} | rows)
