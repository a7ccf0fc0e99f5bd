"""Finding the header among titles and comments, and naming the columns from it."""

import re
from collections import Counter
from typing import Any

from forecomb.core.column_names import role_of
from forecomb.core.export.tables import unguard_text
from forecomb.core.limits import require_within
from forecomb.readers.formats.body import Body, is_rule
from forecomb.readers.values.cells import is_missing, is_value


def find_header(head: list[list[str]], body: Body) -> tuple[int | None, int]:
    """The places of the header, if there is one, and of the first row that is surely data."""

    def rank(index: int) -> tuple[Any, ...]:
        cells = uncommented(head[index])
        words = sum(bool(cell) and not is_value(cell) for cell in cells)
        recognised = sum(role_of(cell) is not None for cell in set(cells))
        touches_data = index + 1 == first or (index + 2 == first and _could_head(head[index + 1], body))
        is_plain = not head[index][0].startswith("#")
        is_prose = sum(map(bool, cells)) > body.width + 1
        return (
            recognised > 1 and not is_prose,
            recognised > 1,
            is_plain,
            recognised,
            min(words, body.width),
            touches_data,
            -index,
        )

    fitting = (index for index, cells in enumerate(head) if body.fits(cells) and not body.is_comment(cells))
    first = next((index for index in fitting if not _is_numeric_header(head, index)), len(head))
    if candidates := [index for index in range(first) if _could_head(head[index], body)]:
        return max(candidates, key=rank), first
    return None, next((index for index in range(first) if len(head[index]) == body.width > 2), first)


def _could_head(cells: list[str], body: Body) -> bool:
    named = [index for index, cell in enumerate(uncommented(cells)) if cell]
    if not named or (named == [0] and body.width > 1 and role_of(cells[0]) is None):
        return False
    if cells[0].startswith("#") and (len(named) != body.width or not any(map(role_of, uncommented(cells)))):
        return False
    worded = any(not is_value(cell) and not is_missing(cell) for cell in cells) or not cells[0]
    return worded and len(named) >= min(body.filled - 1, 0.6 * body.filled) and not is_rule(cells)


def _is_numeric_header(head: list[list[str]], index: int) -> bool:
    """A row such as `,1,2,3` or `Exported,2024-05-01` that passes for data but is followed by the real thing."""
    cells = head[index]
    following = [row for row in head[index + 1 : index + 6] if any(row)]
    if any(sum(role_of(cell) is not None for cell in row) >= 2 and not any(map(is_value, row)) for row in following):
        return not any(any(map(role_of, row)) for row in head[:index])
    return index == 0 and len(cells) > 2 and not cells[0] and all(row[0] for row in following)


def uncommented(cells: list[str]) -> list[str]:
    if not cells or not cells[0].startswith("#"):
        return cells
    first = cells[0].lstrip("# ")
    return [first, *cells[1:]] if first else cells[1:]


def column_names(header: list[str] | None, below: list[str], body: Body, separator: str) -> list[str]:
    """`below` is the row of words under the header, if there is one."""
    if header is None:
        return [f"column {number + 1}" for number in range(body.width)]
    names = [unguard_text(" ".join(name.split())) for name in uncommented(header)]
    if separator == " " and len(names) > body.width:  # a date and its time of day were read as one cell
        names = re.sub(r"(?i)\bdate\ttime\b", "datetime", "\t".join(names)).split("\t")
    if len(below) == len(names):
        names = _with_subheadings(names, below)
    if len(names) == body.width - 1 == body.filled - 1 and separator:  # R leaves its row names unnamed
        names.insert(0, "")
    require_within("columns", len(names))
    return unique(names + [""] * (body.width - len(names)))


def _with_subheadings(names: list[str], below: list[str]) -> list[str]:
    """A heading that spans several columns, each named in the row below."""
    spans: list[list[int]] = []
    for column, name in enumerate(names):
        if spans and below[column] and below[column - 1] and name in ("", names[spans[-1][0]]):
            spans[-1].append(column)
        else:
            spans.append([column])
    joined = list(names)
    for span in (span for span in spans if len({below[column] for column in span}) == len(span) > 1):
        heading = "" if role_of(names[span[0]]) in ("forecast", "model") else names[span[0]]
        for column in span:
            joined[column] = f"{heading} {below[column]}".strip()
    return joined


def unique(names: list[str]) -> list[str]:
    """Repeated forecasts are numbered. Another repeated name, such as NOAA's ANOM, takes the name to its left."""
    counts, found = Counter(names), dict[str, None]()
    for position, name in enumerate(names):
        if name and counts[name] > 1 and role_of(name) == "forecast":
            name = f"{name} {names[: position + 1].count(name)}"
        elif name and counts[name] > 1 and position and counts[names[position - 1]] == 1 and not role_of(name):
            name = f"{names[position - 1]} {name}"
        name = name or f"column {position + 1}"
        while name in found:
            name += f" ({position + 1})"
        found[name] = None
    return list(found)
