"""Models, sites and members that only the names of files or folders tell apart."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints, group_ids
from forecomb.core.errors import InputError, some
from forecomb.core.layout import ROUNDING
from forecomb.core.spelling import as_seen
from forecomb.readers.log import Log
from forecomb.readers.values.file_names import distinguishing, is_part, undated

PARTS = ("@folder", "@file")  # how --map names them
_OFTEN = 0.1  # of shared cases; low, because dry days agree
_CASE = ("site", "model", "member", "quantile", "init_time", "valid_time")
_MEMBER = re.compile(r"(?i)(?:mem(?:ber)?|ens|realization|[cp]f|ge[cp])[-_ ]?\d+|control|ctrl|cf")


def labels_of(paths: list[str], file: Ints) -> dict[str, pd.Categorical]:
    """For rows that come from `paths[file]`, the label of their folder and of their file."""
    used, place = np.unique(file, return_inverse=True)
    folders, names = zip(*(undated(paths[number]) for number in used), strict=True)
    if any(name.isdecimal() for name in names):  # station numbers, some of which may look like dates
        names = tuple(name or PurePosixPath(paths[number]).stem for name, number in zip(names, used, strict=True))
    unnamed = [is_part(paths[number]) for number in used]
    labels = (list(folders), [""] * len(used) if all(unnamed) else distinguishing(list(names)))
    return {part: pd.Categorical(texts)[place] for part, texts in zip(PARTS, labels, strict=True)}


def with_file_labels(
    rows: pd.DataFrame, stated: dict[str, str], observed_sites: Collection[str], log: Log, *, from_hub: bool
) -> pd.DataFrame:
    """Give each label its role, or drop it. `stated` maps labels to the roles that the user gave them."""
    if from_hub and "@folder" in rows and "model" not in rows and "model" not in stated.values():
        stated = {"@file" if (rows["@folder"] == "").any() else "@folder": "model", **stated}
    elif "model" in rows and "@file" in rows and (unnamed := rows["model"].isna()).any():
        label = rows["@folder" if rows["@folder"].nunique() > 1 else "@file"].astype("str")
        rows = rows.assign(model=pd.Categorical(rows["model"].astype("str").mask(unnamed, label.to_numpy())))
        log.warn(f"Some files have no model column, so their names gave the models {some(label[unnamed].unique())}.")
    for part in stated:
        rows = rows if stated[part] == "ignore" else _given(rows, part, stated[part])
    parts = [part for part in PARTS if part in rows and part not in stated and rows[part].nunique() > 1]
    while parts:
        part = parts.pop(0)
        others = [other for other in parts if rows.groupby(part, observed=True)[other].nunique().max() > 1]
        if role := _role(rows, part, others, observed_sites):
            rows = _given(rows, part, role)
            names = some(rows[part].unique())
            log.warn(f"Took the {role} from the {part[1:]} names: {names}. To change that, use --map ROLE={part}.")
        elif "model" not in rows and all(re.search(r"[^\W\d_]", name) for name in rows[part].unique()):
            log.warn(
                f"Took the {part[1:]}s {some(rows[part].unique(), 3)} to be parts of one model's archive. If they are "
                f"different models, use --map model={part}."
            )
    return rows.drop(columns=list(PARTS), errors="ignore")


def _given(rows: pd.DataFrame, part: str, role: str) -> pd.DataFrame:
    if part not in rows or role not in ("site", "model", "member"):
        raise InputError(f"{part} can give the site, model, member or init_time of a folder or list of files.")
    if role not in rows:
        return rows.assign(**{role: rows[part]})
    own, label = rows[role].astype("str"), rows[part].astype("str")
    return rows.assign(
        **{role: pd.Categorical(np.where(own.isna(), label, label.to_numpy() + ", " + own.fillna("").to_numpy()))}
    )


def _role(rows: pd.DataFrame, part: str, others: list[str], observed_sites: Collection[str]) -> str | None:
    """Files that forecast the same cases differently are models or members; with other observations, sites."""
    names = list(rows[part].unique())
    observed = set(map(as_seen, observed_sites))
    if "site" not in rows and 2 * sum(as_seen(name) in observed for name in names) > len(names):
        return "site"
    if "site" not in rows and "observed" in rows and _differ(rows, "observed", ["valid_time", *others], part):
        return "site"
    if not _differ(rows, "forecast", [*(name for name in _CASE if name in rows), *others], part):
        return None
    if "member" not in rows and all(map(_MEMBER.fullmatch, names)):
        return "member"
    return "model" if "model" not in rows else None


def _differ(rows: pd.DataFrame, column: str, keys: list[str], part: str) -> bool:
    """Whether many of the keys that two labels share have different values. A few are a mistake, to be reported."""
    case = group_ids(*(pd.factorize(rows[name], use_na_sentinel=False)[0] for name in keys))
    values = rows[column].groupby([case, rows[part].cat.codes.to_numpy()]).first().dropna()
    by_case = values.groupby(level=0).agg(["min", "max", "size"]).query("size > 1")
    differ = by_case["max"] - by_case["min"] > ROUNDING * by_case["max"].abs()
    return bool(differ.mean() > _OFTEN)
