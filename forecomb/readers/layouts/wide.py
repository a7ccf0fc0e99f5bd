"""Tables with one column for each model, member or lead."""

import re
from dataclasses import dataclass, field

from forecomb.core.column_names import TIME_UNITS, role_of, time_unit_in, words
from forecomb.core.errors import InputError, some
from forecomb.readers.layouts.roles import Roles, matching, require_matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.levels import quantile_columns

_LEAD_WORDS = {"lead", "leadtime", "step", "horizon", "t", "l", "ahead", *TIME_UNITS}
_MEMBER_WORDS = {"member", "mem", "ens", "ensemble", "realization", "pf"}
_NUMBERED = re.compile(r"(?P<stem>.*?)(?P<number>[0-9]{1,6})(?P<tail>\D*)")
_NOT_FORECASTS = re.compile(r"(?i)[qp]\d\d|.*\b(error|err|spread|std|stdev|sd|lower|upper|weight|count)\b.*")


@dataclass(frozen=True)
class ForecastColumns:
    """The columns that hold forecasts, and what tells them apart: "model", "member" or "lead"."""

    names: list[str]
    kind: str
    quantiles: dict[str, tuple[str, float]] = field(default_factory=dict)  # the model and level of some of the names

    @property
    def labels(self) -> list[str]:
        """The model or member of each column. Unnamed quantiles belong to the one column of single numbers."""
        models = {model for model, _ in self.quantiles.values()}
        plain = [name for name in self.names if name not in self.quantiles and name not in models]
        unnamed = plain[0] if len(plain) == 1 else "quantiles"
        return [(self.quantiles[name][0] or unnamed) if name in self.quantiles else name for name in self.names]

    @property
    def lead_numbers(self) -> list[int]:
        return [int(match["number"]) for name in self.names if (match := _NUMBERED.fullmatch(name))]

    @property
    def lead_unit(self) -> str | None:
        """The unit in the names. A bare h before the number may stand for "horizon"."""
        return None if words(self.names[0])[-2:-1] == ["h"] else time_unit_in(self.names[0])


def forecast_columns(roles: Roles, options: ReadOptions, *, leads_known: bool, log: Log) -> ForecastColumns:
    """`leads_known` says that other columns already give the lead, so these cannot."""
    if "leads" in roles:
        if not all(_NUMBERED.fullmatch(name) for name in roles.of("leads")):
            raise InputError("Each column mapped to leads needs its lead in its name, as in day1, day2 or f24, f48.")
        return ForecastColumns(roles.of("leads"), "lead")
    quantiles = _quantiles(roles, options, log)
    if "members" in roles:
        return ForecastColumns([*roles.of("members"), *quantiles], "member", quantiles)
    names = roles.of("forecast") or roles.of("value")
    if options.column and not (names and options.obs is not None):
        names = require_matching(options.column, [*names, *roles.spare], "column", several=True)
    if not names:
        names = _unnamed_forecasts(roles, leads_known, needed=not quantiles)
    kind = _kind(names, leads_known)
    roles.give({"model": "forecast", "member": "members", "lead": "leads"}[kind], names)
    if len(names) > 1:
        log.tell(f"One column for each {kind}: {some(names, 12)}.")
    return ForecastColumns([*names, *quantiles], kind, quantiles)


def is_result(table: Table) -> bool:
    """Whether forecomb wrote the table. Its `forecast` is read, and the columns that describe it are not."""
    return {"forecast", "baseline", "q05", "q95"} <= set(table.frame)


def _quantiles(roles: Roles, options: ReadOptions, log: Log) -> dict[str, tuple[str, float]]:
    stated = roles.of("quantiles")
    if not stated and (is_result(roles.table) or "quantile" in roles):
        return {}
    found = quantile_columns(stated or roles.spare)
    if unclear := [name for name in stated if name not in found]:
        raise InputError(f"Cannot tell the level of {some(unclear)}. Name two or more columns like q10, q50, q975.")
    if not stated and options.column:
        models = [*roles.of("forecast"), *(model for model, _ in found.values())]
        wanted = matching(options.column, models, several=True)
        found = {name: (model, level) for name, (model, level) in found.items() if model in wanted}
    elif not stated and (chosen := [name for name in roles.of("forecast") if role_of(name) != "forecast"]):
        found = {name: (model, level) for name, (model, level) in found.items() if model in ("", *chosen)}
    if found:
        roles.give("quantiles", list(found))
        log.tell(f"Quantiles: {some(f'{name} at {level:g}' for name, (_, level) in found.items())}.")
    return found


def _unnamed_forecasts(roles: Roles, leads_known: bool, *, needed: bool) -> list[str]:
    names = [name for name in roles.spare if not _NOT_FORECASTS.fullmatch(name.replace("_", " "))]
    if needed and not names:
        raise InputError(
            f"There is no forecast column; the columns are: {some(roles.table.frame, 12)}. "
            "Add one, or name it with --map forecast=COLUMN."
        )
    families: dict[str, list[str]] = {}
    for name in names:
        if match := _NUMBERED.fullmatch(name):
            families.setdefault(f"{match['stem']}*{match['tail']}", []).append(name)
    by_lead = [members for members in families.values() if _kind(members, leads_known) == "lead"]
    if by_lead and len(by_lead[0]) < len(names):
        patterns = [pattern for pattern, members in families.items() if len(members) > 1]
        raise InputError(
            f"Several groups of columns could be the forecasts. Choose one with --column, from: {some(patterns, 10)}.",
            "column",
            patterns,
        )
    return names


def _kind(names: list[str], leads_known: bool) -> str:
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(names) < 2 or len(matches) < len(names) or len({(match["stem"], match["tail"]) for match in matches}) > 1:
        return "model"
    stem, tail = matches[0]["stem"], matches[0]["tail"]
    clues = {*words(stem)[-1:], *words(tail)}
    if clues & _MEMBER_WORDS:
        return "member"
    numbers = sorted(int(match["number"]) for match in matches)
    spaced = clues <= {"f", "fc", "fcst", "forecast"} and numbers[-1] - numbers[0] >= len(numbers)
    is_lead = not clues or clues & _LEAD_WORDS or stem.endswith("+") or spaced
    return "lead" if is_lead and not leads_known else "model"
