"""What the path of a file says: a start time, and the words that set it apart from its neighbours."""

import datetime
import re
from pathlib import PurePosixPath
from urllib.parse import unquote

_DAY = r"(?P<year>(?:19|20)\d\d)(?P<mark>[-_./]?)(?P<month>[01]\d)(?P=mark)(?P<day>[0-3]\d)"
_TIME = r"(?:[-_./ Tt]?(?P<hour>[0-2]\d)(?:[-:h]?(?P<minute>[0-5]\d)(?:[-:]?[0-5]\d)?)?(?:[zZ]|UTC|utc)?)?"
_STAMP = re.compile(rf"(?<!\d){_DAY}{_TIME}(?!\d)")
_MONTH = re.compile(r"(?<!\d)(?P<year>(?:19|20)\d\d)[-_./]?(?P<month>0[1-9]|1[0-2])(?!\d)")
_CYCLE = re.compile(r"(?i)(?<![a-z\d])t?([0-2]\d)(?:z|utc)(?![a-z])")
_PART = re.compile(r"part[-.]\d+\b.*|[\da-f]{32}(-\d+)?\.parquet")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_ENDING = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|tab|jsonl?|ndjson|parquet|pq|arrow|feather|xls[xmb]?|ods|nc4?|gri?b[12]?|zarr|gz|bz2|xz|zip))+$"
)


def start_in(path: str) -> datetime.datetime | None:
    """The first date in the path, with its hour: `gfs.20240131/12/x.csv`, `2024-01-31_t06z.nc`, `202401.csv`."""
    if not (match := _STAMP.search(path) or _MONTH.search(path)):
        return None
    parts = {name: int(text) for name, text in match.groupdict().items() if text and name != "mark"}
    if "hour" not in parts and (cycle := _CYCLE.search(path)):
        parts["hour"] = int(cycle[1])
    try:
        return datetime.datetime(**{"day": 1} | parts)  # type: ignore[arg-type]
    except ValueError:
        return None


def undated(path: str) -> tuple[str, str]:
    """The folder and the name of a file, without dates or the ending."""
    bare = _ENDING.sub("", path)
    for pattern in (_STAMP, _MONTH, _CYCLE):
        bare = pattern.sub(lambda match: "/" * ("/" in match[0]), bare)
    *folders, name = (part.strip("-_. ") for part in bare.split("/"))
    return "/".join(folder for folder in folders if folder and "=" not in folder), name


def distinguishing(names: list[str]) -> list[str]:
    """Without the words that all start or end with: `fc_gfs_t2m` and `fc_icon_t2m` give gfs and icon."""
    split = {name: re.split(r"(?<=[_./ ])|(?=[_./ ])", name) for name in names}
    for end in (0, -1):
        while len(split) > 1 and all(len(parts) > 1 for parts in split.values()):
            if len({parts[end] for parts in split.values()}) > 1:
                break
            for parts in split.values():
                parts.pop(end)
    short = {name: "".join(parts).strip("-_./ ") for name, parts in split.items()}
    return [short[name] if re.search(r"[^\W\d_]", short[name]) else name for name in names]


def is_part(path: str) -> bool:
    """Whether a file is only numbered, as Spark, Dask and pyarrow number the parts of one table."""
    return bool(_PART.fullmatch(PurePosixPath(path).name))


def partitions(path: str) -> dict[str, str]:
    """Folders named as Hive and Arrow name them: `model=gfs/site=Oslo/part-0.parquet`."""
    pairs = (folder.partition("=") for folder in PurePosixPath(path).parent.parts)
    return {key: "" if value == _NO_VALUE else unquote(value) for key, mark, value in pairs if mark and key}
