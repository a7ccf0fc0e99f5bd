"""Tables of figures: printed beside their targets, and written to the manual without them."""

import os
import re
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).parent.parent / "docs"

Row = dict[str, str]

PRINTED_ONLY = {"league-targets", "beside-release"}  # tables for checking, which the manual leaves out


class Unavailable(Exception):
    """Something that a benchmark needs is not on this machine."""


def real_data() -> Path:
    if not os.environ.get("FORECOMB_REAL_DATA"):
        raise Unavailable("FORECOMB_REAL_DATA does not name the folder of real data")
    return Path(os.environ["FORECOMB_REAL_DATA"]).resolve()


def row(what: str, measured: str, target: str = "", met: bool | None = None) -> Row:
    return {"What": what, "Measured": measured, "Target": target, "Met": {True: "yes", False: "no", None: ""}[met]}


def under(what: str, value: float, limit: float, unit: str) -> Row:
    return row(
        what,
        f"{value:,.{0 if value >= 100 else 1 if value >= 3 else 2}f} {unit}",
        f"under {limit:,g} {unit}",
        bool(value < limit),
    )


def markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.fillna("").to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def misses(table: pd.DataFrame) -> list[str]:
    missed = table[table["Met"] == "no"].to_dict("records") if "Met" in table else []
    return [f"{each['What']}: {each['Measured']}, against {each['Target']}" for each in missed]


def publish(place: str, table: pd.DataFrame) -> None:
    """Replace the table between `<!-- place -->` and `<!-- end -->` with the figures alone."""
    if place in PRINTED_ONLY:
        return
    figures = markdown(table.drop(columns=["Target", "Met"], errors="ignore"))
    slot = re.compile(rf"(<!-- {place} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in DOCS.glob("*.md"):
        text, found = slot.subn(lambda match: f"{match[1]}\n{figures}\n\n{match[2]}", page.read_text("utf-8"))
        if found:
            page.write_text(text, "utf-8")
            return
    raise LookupError(f"No page in docs/ has <!-- {place} -->.")
