"""Lines whose cells are parted by spaces or only by position: values may touch, and names may hold spaces."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from forecomb.readers.table import Row
from forecomb.readers.values.cells import TIME_OF_DAY, is_number, is_value

Span = tuple[int, int]

_TOKEN = re.compile(rf'"[^"]*"|\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}} {TIME_OF_DAY}\S*|\S+')
_NEGATIVES_TOUCH = re.compile(r"-?\d*\.?\d+(?:-\d*\.\d+|-9{3,})+")
_LOOSE_FLAG = re.compile(r"(?![TM])[A-Za-z]|\*{1,2}|\([A-Za-z]\)")
_PATTERNS = 100  # rows that show where the columns are
_NOT_JUST_SPACES = re.compile(r'[":]|\d-(?:\d*\.|999)|\.\d+\.')


def tokens(line: str) -> list[str]:
    if not _NOT_JUST_SPACES.search(line):
        return line.split()
    return [cell for token in _TOKEN.findall(line) for cell in _parted(token)]


def _parted(token: str) -> list[str]:
    if _NEGATIVES_TOUCH.fullmatch(token):
        return re.findall(r"-?[^-]+", token)
    if token.count(".") > 1:  # 1012.31013.4: each number has as many decimals as the last
        numbers = re.findall(rf"-?\d+\.\d{{{min(len(token.rpartition('.')[2]), 99)}}}", token)
        if "".join(numbers) == token:
            return numbers
    return [token.strip('"')]


def spaced_rows(lines: Iterable[str], sample: list[str]) -> Iterator[Row]:
    cut = [(line, tokens(line)) for line in sample]
    numeric = [(line, cells) for line, cells in cut if 3 * sum(map(is_value, cells)) >= len(cells)]
    numeric = numeric or [(line, cells) for line, cells in cut if any(map(is_value, cells))] or [("", [])]
    headers = [line for line, cells in cut if not any(map(is_value, cells))]
    if flagged := _has_loose_flags([cells for _, cells in numeric], headers):
        numeric = [(line, _with_flags(cells)) for line, cells in numeric]
    width, spans = _columns(numeric, headers)
    for number, line in enumerate(lines, 1):
        cells, line = tokens(line), line.rstrip("\n")
        if cells and not line.startswith("#"):
            cells = _with_flags(cells) if flagged else cells
            if "," in line and not is_value(cells[0]) and (listed := _listed_names(line, width)):
                cells = listed
            elif len(cells) != width:
                cells = _recut(line, spans, width) or _by_phrases(line, spans, width) or cells
        yield number, cells


def _columns(numeric: list[tuple[str, list[str]]], headers: list[str]) -> tuple[int, list[Span]]:
    """How many there are, and where: as in a clean row or, where whole numbers touch in every row, in the header."""
    widths = Counter(len(cells) for _, cells in numeric)
    width = max(count for count, lines in widths.items() if 5 * lines >= max(widths.values()))
    for header in headers:
        spans = [match.span() for match in _TOKEN.finditer(header)]
        cut = (_ending_at(line, spans) or [""] for line, _ in numeric)
        touch = any(not is_number(cell) for _, cells in numeric[:1] for cell in cells)
        if len(spans) > width and touch and all(all(map(is_number, cells)) for cells in cut):
            return len(spans), spans
    places = ([match.span() for match in _TOKEN.finditer(line)] for line, _ in reversed(numeric[-_PATTERNS:]))
    clean = [spans for spans in places if len(spans) == width]
    usual = Counter(tuple(end for _, end in spans) for spans in clean)
    return width, max(clean, key=lambda spans: usual[tuple(end for _, end in spans)], default=[])


def _with_flags(cells: list[str]) -> list[str]:
    """A lone letter or star joins the number before it. T and M stand for a trace and a missing value."""
    joined: list[str] = []
    for cell in cells:
        if joined and _LOOSE_FLAG.fullmatch(cell) and is_number(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _has_loose_flags(rows: list[list[str]], headers: list[str]) -> bool:
    """Whether only flags make the rows uneven, and no header has a column for them."""
    widths = set(map(len, rows))
    if len(widths) == 1 or len({len(_with_flags(cells)) for cells in rows}) >= len(widths):
        return False
    return not (headers and len(tokens(headers[-1])) == max(widths))


def _ending_at(line: str, spans: list[Span]) -> list[str] | None:
    """The cells of a line whose values end where the spans do."""
    ends = [0, *(end for _, end in spans)]
    pieces = [line[a:b].ljust(b - a) for a, b in pairwise(ends)]
    aligned = len(line.rstrip()) <= ends[-1] and all(re.fullmatch(r" *\S*", piece) for piece in pieces)
    return [piece.strip() for piece in pieces] if aligned else None


def _listed_names(line: str, width: int) -> list[str] | None:
    """A header written as a sentence: `year, month, day, index.  Missing values are 999`."""
    names = [name.strip() for name in re.split(r"\.(?:\s|$)", line)[0].split(",")]
    fits = max(width - 2, 1) < len(names) <= width and all(names) and not any(map(is_value, names))
    return names + [""] * (width - len(names)) if fits else None


def _recut(line: str, spans: list[Span], width: int) -> list[str] | None:
    """Another way to cut a line that has a blank cell, a name with a space, or values that touch."""
    if len(wide := re.split(r"\s{2,}", line.strip())) == width:
        return wide
    if right := _ending_at(line, spans):
        return right
    starts = [0, *(start for start, _ in spans[1:]), len(line) + 1]
    left = [line[a:b] for a, b in pairwise(starts)]
    if len(left) == width and all(re.fullmatch(r"\S* +|", piece) for piece in [*left[:-1], left[-1] + " "]):
        return [piece.strip() for piece in left]
    return single if len(single := line.split(" ")) == width and "" in single else None


def _by_phrases(line: str, spans: list[Span], width: int) -> list[str] | None:
    """More words than columns: units join the word before them, or else each word joins the column under it."""
    if len(with_units := re.findall(r"\S+(?: +[(\[][^)\]]*[)\]])?", line)) == width:
        return with_units
    words = list(_TOKEN.finditer(line))
    if len(words) < width or not any(start - end > 1 for (_, end), (start, _) in pairwise(spans)):
        return None
    phrases: list[list[re.Match[str]]] = [[word] for word in words]
    while len(phrases) > width:
        single_spaces = [at for at in range(1, len(phrases)) if phrases[at][0].start() - phrases[at - 1][-1].end() == 1]
        within = [at for at in single_spaces if _column(phrases[at - 1][-1], spans) == _column(phrases[at][0], spans)]
        if not within:
            return None
        phrases[within[0] - 1] += phrases.pop(within[0])
    over_each = all(_column(phrase[-1], spans) == column for column, phrase in enumerate(phrases))
    return [" ".join(word[0] for word in phrase) for phrase in phrases] if over_each else None


def _column(word: re.Match[str], spans: list[Span]) -> int:
    distances = [max(start - word.end(), word.start() - end) for start, end in spans]
    return distances.index(min(distances))
