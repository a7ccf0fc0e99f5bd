"""The cost-loss rule: act when the chance of the event, times the loss that acting prevents, exceeds the cost."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, ratio
from forecomb.core import wording
from forecomb.core.errors import InputError, counted, require_choice, require_range, some
from forecomb.core.export.tables import plain
from forecomb.core.layout import LARGEST_VALUE
from forecomb.core.result import Result
from forecomb.core.times.clock import to_ticks
from forecomb.core.verdict import BETTER, NO_DIFFERENCE, TOO_LITTLE_DATA, WORSE, Verdict
from forecomb.verification.baselines import MODEL_PREFIX
from forecomb.verification.significance import judge_losses

RULE, NEVER, ALWAYS, PERFECT = "Acting on the chance", "Never acting", "Always acting", "Perfect foresight"
COST_RATIOS = np.array([0.01, 0.02, 0.035, *np.arange(1, 20) / 20])
_FEW_EVENTS = 10  # below this, one event more or less moves the saving by a tenth
_LARGEST = 1e15


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """Whether to act on one forecast, and how the same rule did on the past forecasts of that lead at all sites."""

    threshold: float
    side: str
    cost: float
    loss: float
    chance: float
    act: bool
    sentence: str
    record_sentence: str
    today: pd.DataFrame  # the newest run: `[site,] valid_time, lead, chance, act`
    record: pd.DataFrame  # by way of deciding: `expense, extra, acted, missed, false_alarms`
    value: pd.DataFrame  # by cost / loss: the share of perfect foresight's saving that each forecast won
    verdict: Verdict  # of the rule's expense, against the cheapest other way
    events: int

    def __repr__(self) -> str:
        return f"<Decision. {self.sentence}>"

    def summary(self) -> dict[str, Any]:
        """As plain values."""
        tables = {name: getattr(self, name).reset_index() for name in ("record", "value")}
        return plain({**vars(self), **tables, "verdict": {**asdict(self.verdict), "sentence": self.verdict.sentence}})


def decide(
    result: Result,
    threshold: float,
    *,
    cost: float,
    loss: float,
    side: str = "above",
    site: str | None = None,
    row: int | None = None,
    baseline: str | None = None,
) -> Decision:
    """Should I pay `cost` to prevent the `loss` that follows a value on that `side` of `threshold`?

    The answer is for one `row` of `result.table`: by default the newest run's likeliest, at `site` if one is given.
    The record uses the chances as they were issued. It compares the rule with never acting, always acting, and
    acting when the `baseline` forecast crosses the threshold: a model's name, by default the result's own baseline.
    """
    require_cost_and_loss(cost, loss)
    result = result.as_numbers
    require_choice("side", side, ("above", "below"))
    require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
    table, latest, crossing = result.table, result.latest, result.kind.crossing(side, threshold)
    chances = result.chance_of_crossing(crossing)
    if row is None:
        offered = chances if site is None else chances.loc[wording.latest_at(result, site).index]
        row = int(offered.round(3).idxmax())  # among near equals, the soonest
    require_range("row", row, 0, len(table) - 1, whole=True)
    chance = float(result.chance_of_crossing(crossing, table.loc[[row]]).iloc[0])

    name, simple = _baseline(result, baseline)
    alike, where = _like_cases(result, row, threshold)
    past = table[alike & table["observed"].notna() & np.isfinite(simple)]
    happened, forecast = crossing.holds(past["observed"].to_numpy()), crossing.acted_on(simple[past.index], cost, loss)
    issued, never = result.chance_of_crossing(crossing, past).to_numpy(), np.zeros(len(past), dtype=bool)
    ways = {RULE: issued * loss > cost, name: forecast, NEVER: never, ALWAYS: ~never, PERFECT: happened & (loss > cost)}
    record = _record(ways, happened, cost, loss)
    rival = str(record["expense"].drop([RULE, PERFECT]).idxmin())
    own, other = (_expense(ways[way], happened, cost, loss) for way in (RULE, rival))
    init, valid = (to_ticks(past[column])[0] for column in ("init_time", "valid_time"))
    verdict = judge_losses(own, other, init, valid, baseline=rival[0].lower() + rival[1:], seed=result.settings["seed"])
    today = latest[[column for column in ("site", "valid_time") if column in latest]]
    return Decision(
        threshold,
        side,
        cost,
        loss,
        chance,
        bool(chance * loss > cost),
        _advice(result, row, crossing.clause(result.units), chance, cost, loss),
        _past(result, row, where, record, rival, verdict, int(happened.sum())),
        today.assign(lead=result.lead[latest.index], chance=chances, act=chances * loss > cost),
        record,
        _value(issued, {name: forecast}, happened),
        replace(verdict, measure="expenses"),
        int(happened.sum()),
    )


def require_cost_and_loss(cost: Any, loss: Any) -> None:
    for name, value in (("cost", cost), ("loss", loss)):
        if not isinstance(value, int | float | np.number) or not 0 < value < _LARGEST:
            raise InputError(f"The {name} cannot be {value!r}. Give a number above 0, in the same money for both.")


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def _like_cases(result: Result, row: int, threshold: float) -> tuple[Bools, str]:
    """The past cases of the same decision, and where they are in words."""
    alike, sites = result.lead == result.lead[row], result.table.get("site", pd.Series("", result.table.index))
    if result.site_thresholds.get(sites[row]) == threshold:  # it means nothing at another site
        return alike & (sites == sites[row]).to_numpy(), wording.place(result, row)
    return alike & result.kind.alike(sites, sites[row]), result.kind.at_all_sites(*wording.site_of(result, row))


def _baseline(result: Result, name: str | None) -> tuple[str, Floats]:
    if name is None:
        return f"Acting on {result.verdict.baseline}", result.table["baseline"].to_numpy()
    columns = {column.removeprefix(MODEL_PREFIX): column for column in result.comparisons}
    if name not in columns:
        raise InputError(f"The baseline cannot be {name!r}. Use one of: {some(columns, 30)}.")
    return f"Acting on {name} alone", result.comparisons[columns[name]].to_numpy()


def _expense(acted: Bools, happened: Bools, cost: float, loss: float) -> Floats:
    return np.where(acted, float(cost), float(loss) * happened)


def _record(ways: dict[str, Bools], happened: Bools, cost: float, loss: float) -> pd.DataFrame:
    rows = [
        (_expense(acted, happened, cost, loss).sum(), acted.sum(), (happened & ~acted).sum(), (acted & ~happened).sum())
        for acted in ways.values()
    ]
    record = pd.DataFrame(rows, pd.Index(list(ways), name="way"), ["expense", "acted", "missed", "false_alarms"])
    record.insert(1, "extra", record["expense"] - record["expense"].iloc[0])
    return record


def _value(chances: Floats, others: dict[str, Bools], happened: Bools) -> pd.DataFrame:
    """Relative economic value: 0 for the cheaper of always and never acting, and 1 for perfect foresight."""
    events, rows = happened.sum(), []
    for cost in COST_RATIOS:
        fixed, ways = min(cost * len(happened), events), {RULE: chances > cost, **others}
        saved = {name: fixed - _expense(acted, happened, cost, 1).sum() for name, acted in ways.items()}
        rows.append({name: float(ratio(each, fixed - cost * events)) for name, each in saved.items()})
    return pd.DataFrame(rows, pd.Index(COST_RATIOS, name="cost_ratio"))


def _advice(result: Result, row: int, what: str, chance: float, cost: float, loss: float) -> str:
    place = wording.place(result, row)
    opening = f"{'Act' if chance * loss > cost else 'Do not act'}{place} for "
    opening += f"{wording.when(result, result.table['valid_time'].loc[row])}: "
    if cost >= loss:
        return f"{opening}acting costs at least as much as the loss that it prevents."
    return f"{opening}the chance {what} is {wording.chance(chance)}, and acting pays above {100 * cost / loss:.3g}%."


def _past(result: Result, row: int, where: str, record: pd.DataFrame, rival: str, verdict: Verdict, events: int) -> str:
    if not verdict.cases:
        return "No forecast of this lead has been checked against an observation yet, so the rule has no record."
    own, extra = record.loc[RULE], float(record["extra"].loc[rival])
    idle = f"{_saving(float(record['extra'].loc[NEVER]))} against never acting, and " * (rival != NEVER)
    judgement = {
        BETTER: " That margin is more than luck.",
        WORSE: " That margin is more than bad luck.",
        NO_DIFFERENCE: " That margin could be luck." * bool(extra),
        TOO_LITTLE_DATA: " The record is too short to tell that from luck.",
    }[verdict.label]
    return (
        f"Over {counted(verdict.cases, 'past forecast')} for {wording.ahead(result.lead[row], result.lead_unit)}"
        f"{where}, this rule would have acted "
        f"{counted(int(own['acted']), 'time')}, missed {int(own['missed']):,} of {counted(events, 'event')} and cost "
        f"{_money(float(own['expense']))}. It {idle}{_saving(extra)} against {verdict.baseline}, "
        "the cheapest other way." + (" So few events say little about the rule." if events < _FEW_EVENTS else judgement)
    )


def _saving(amount: float) -> str:
    return f"{'saved' if amount > 0 else 'lost'} {_money(abs(amount))}" if amount else "saved nothing"
