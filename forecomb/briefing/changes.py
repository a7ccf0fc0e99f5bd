"""What changed since the previous issue."""

import pandas as pd

from forecomb.compute.remembering import remembered
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.result import Result


def previous_issue(result: Result) -> pd.Series:
    """For each row of the latest forecast, what the run before it said of the same time; NaN if it said nothing."""
    table = result.table
    keys = [name for name in ("site", "valid_time") if name in table]
    same_targets = table[table["valid_time"].isin(result.latest["valid_time"])]
    return same_targets.groupby(keys)["forecast"].shift().loc[result.latest.index]


@remembered
def changes(result: Result) -> pd.Series:
    return result.kind.difference(result.latest["forecast"], previous_issue(result))


def change_sentence(result: Result, row: int) -> str:
    """On the whole newest run; if no time was forecast before, on `row`."""
    latest, table, write = result.latest, result.table, wording.amounts(result)
    change = changes(result).dropna()
    if change.empty:
        same_place = table["site"] == table["site"].loc[row] if "site" in table else True
        earlier = table[same_place & (result.lead == result.lead[row]) & (table.index < row)]
        if earlier.empty:
            return "This is the first issue, so there is nothing to compare it with."
        place = wording.place(result, row)
        return (
            f"The previous issue did not cover the same times. At the same lead{place} it gave "
            f"{write(earlier['forecast'].iloc[-1])} "
            f"for {wording.when(result, earlier['valid_time'].iloc[-1])}; "
            f"this one gives {write(table['forecast'].loc[row])}."
        )
    largest, (rose, fell) = change.abs().idxmax(), result.kind.moved
    place, beside = wording.place(result, largest), result.kind.size_of_change(change.loc[largest], latest.loc[largest])
    return (
        f"Of the {counted(len(change), 'forecast')} that the previous issue also made, {(change > 0).sum()} {rose} and "
        f"{(change < 0).sum()} {fell}. The largest change is {write(change.loc[largest], signed=True)} for "
        f"{wording.when(result, latest['valid_time'].loc[largest])}{place}{beside}."
    )
