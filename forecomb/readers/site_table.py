"""The table that describes the sites: their places, thresholds, limits and parents, and any other numbers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.column_names import role_of, words
from forecomb.core.errors import InputError, counted, some
from forecomb.core.hierarchy import Hierarchy
from forecomb.kinds import Feature, ForecastKind
from forecomb.readers.formats.decoding import decode
from forecomb.readers.formats.json_tables import is_json
from forecomb.readers.formats.sheets import split_workbook
from forecomb.readers.formats.source import load
from forecomb.readers.formats.tables import as_table
from forecomb.readers.formats.text import split_rows
from forecomb.readers.layouts.category_table import as_text
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table
from forecomb.readers.values.cells import MISSING_WORDS
from forecomb.readers.values.numbers import is_numeric, plain_numbers

_NAMES = {"low": "low min minimum floor lower", "high": "high max maximum capacity upper", "threshold": "threshold"}
_NAMES |= {"parent": "parent"}
_FEATURES = {Feature.SITE_LIMITS: ["low", "high"], Feature.THRESHOLDS: ["threshold"], Feature.PARENTS: ["parent"]}
_PLACE = ["latitude", "longitude"]
_MOST_GAP = 0.02  # between a parent's observations and the sum of its parts', before that is worth a warning


def read_site_table(source: Any, options: ReadOptions, log: Log) -> pd.DataFrame:
    """By site. All its columns are numbers, but for `parent`."""
    try:
        own = ReadOptions(encoding=options.encoding, decimal=options.decimal)
        table = _table(source, own, said := Log())
        log.include(Log(warnings=said.warnings), "Site table: ")
        return _checked(*_described(table, own, log))
    except InputError as error:
        raise InputError(f"In the site table: {error.text}") from None


def _table(source: Any, options: ReadOptions, log: Log) -> Table:
    """Text and sheets are read row for row. The usual reader finds a table by its numbers, and this may have none."""
    kind, content = load(source, log)
    text = decode(content, options.encoding, log) if kind == "text" else ""
    first = next((line for line in text.splitlines() if line.strip() and not line.startswith("#")), "")
    separator = max(",;\t|", key=first.count)
    if kind == "workbook":
        separator, split = "", iter(split_workbook(content, None, Log())[0])
    elif separator in first and not is_json(text):
        split = split_rows(text, separator)
    else:
        return as_table(kind, content, options, log)
    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in split)
    rows = {line: cells for line, cells in stripped if any(cells) and not cells[0].startswith("#")}
    if not (start := next((line for line, cells in rows.items() if sum(map(bool, cells)) > 1), 0)):
        raise InputError("It needs a header such as site,high, and a row for each site.")
    rows = {line: cells for line, cells in rows.items() if line >= start}  # after any title
    header = rows.pop(min(rows))
    if uneven := [line for line, cells in rows.items() if any(cells[len(header) :])]:
        raise InputError(f"Row {some(uneven)} has more cells than the header. Put a name with a comma in quotes.")
    cells = [(each + [""] * len(header))[: len(header)] for each in rows.values()]
    frame = pd.DataFrame(cells, list(rows), header, dtype="str")
    return Table(frame.loc[:, ~frame.columns.duplicated()], separator=separator)


def _meaning(column: str) -> str:
    first = next(iter(words(column)), "")
    usual = next((name for name, spellings in _NAMES.items() if first in spellings.split()), None)
    plain = len(words(column)) == 1 or first in ("capacity", "threshold", "parent") or "limit" in words(column)
    return usual if usual and plain else role if (role := role_of(column)) in ("site", *_PLACE) else column


def _described(table: Table, options: ReadOptions, log: Log) -> tuple[pd.DataFrame, pd.Index]:
    """The columns by their meaning, and the row of each site."""
    columns: dict[str, str] = {}
    for column in sorted(table.frame, key=lambda name: name != _meaning(name)):
        columns[column if _meaning(column) in columns else _meaning(column)] = column
    site = columns.pop("site", None) or columns.pop("name", None) or columns.pop("id", None)
    if site is None or table.frame.empty:
        raise InputError(f"It needs a site column, and a row for each site; its columns are: {some(table.frame, 12)}.")
    names = np.asarray(Roles(table, {"site": [site]}).names("site"))
    found, unused = pd.DataFrame(index=pd.Index(names, dtype="str")), []
    for name, column in columns.items():
        if name == "parent":
            parents = as_text(table.frame[column])
            found[name] = parents.mask(parents.str.lower().isin(MISSING_WORDS)).to_numpy()
        elif name in (*_NAMES, *_PLACE) or is_numeric(table.frame[column]):
            found[name] = plain_numbers(table, column, options, Log())
        else:
            unused.append(column)
    log.tell(f"The site table gives {some(found, 12) or 'nothing but names'} for {counted(len(found), 'site')}.")
    if unused:
        log.warn(f"Did not use {some(unused)} of the site table: only numbers, and a parent, describe a site.")
    return found, table.frame.index


def _checked(table: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    def refuse(bad: Any, problem: str, remedy: str) -> None:
        if (bad := np.asarray(bad)).any():
            raise InputError(f"{table.index[bad][0]} {problem} (row {some(rows[bad])}). {remedy}")

    limits = table.reindex(columns=["low", "high", *_PLACE])
    if (table.index == "").any():
        raise InputError(f"Row {some(rows[table.index == ''])} names no site. Name it, or remove the row.")
    refuse(table.index.duplicated(keep=False), "is listed twice", "Give each site one row.")
    refuse(limits["low"] > limits["high"], "has a low limit above its high one", "Swap them, or leave one empty.")
    refuse(
        (limits[_PLACE].abs() > np.array([90, 360])).any(axis=1),
        "is not on the globe",
        "Check its latitude and longitude.",
    )
    if "parent" in table:
        left = table["parent"]
        while not (are_parents := left.index.isin(left)).all():  # only loops are left when no site is a leaf
            left = left[are_parents]
        refuse(table.index.isin(left.index), "is in a loop of parents", "Leave the parent of the top site empty.")
    return _with_parts_limits(table)


def _with_parts_limits(table: pd.DataFrame) -> pd.DataFrame:
    """A total can be no more, and no less, than its parts can."""
    if (tree := Hierarchy.of(table)) is None or not {"low", "high"} & set(table):
        return table
    table = table.reindex(table.index.union(tree.names, sort=False))
    low, high = table.reindex(index=tree.names, columns=["low", "high"]).to_numpy(np.float64, copy=True).T
    for node, parts in tree.families:
        low[node], high[node] = np.fmax(low[node], low[parts].sum()), np.fmin(high[node], high[parts].sum())
        if low[node] > high[node]:
            raise InputError(f"The limits of {tree.names[node]} leave no room for those of its parts. Check them all.")
    table.loc[tree.names, "low"], table.loc[tree.names, "high"] = low, high
    return table


def with_missing_parents(rows: pd.DataFrame, table: pd.DataFrame | None, log: Log) -> pd.DataFrame:
    """A parent that has no forecasts, or no observations, gets the sums of its parts'. Quantiles do not add up."""
    if (tree := Hierarchy.of(table)) is None or "site" not in rows:
        return rows
    keys = [name for name in ("model", "member", "init_time", "valid_time") if name in rows]
    rows = rows.assign(site=rows["site"].astype("str"))
    for node, parts in tree.families:
        name, own = tree.names[node], rows[rows["site"].isin(tree.names[parts])]
        seen = own.groupby(["valid_time", "site"])["observed"].first().groupby(level=0).sum(min_count=len(parts))
        if not (is_parent := (rows["site"] == name).to_numpy()).any():
            own = (own[own["quantile"].isna()] if "quantile" in own else own).drop_duplicates([*keys, "site"])
            sums = own.assign(row=own.index).groupby(keys, observed=True, dropna=False)
            total = pd.DataFrame({"forecast": sums["forecast"].sum(min_count=len(parts)), "row": sums["row"].first()})
            total = total.dropna().reset_index().set_index("row").assign(site=name)
            if len(total):
                log.tell(f"{name} has no forecasts of its own, so it gets the sums of its parts'.")
                rows = pd.concat([rows, total.assign(observed=total["valid_time"].map(seen))])
        elif rows["observed"][is_parent].isna().all():
            rows = rows.assign(observed=np.where(is_parent, rows["valid_time"].map(seen), rows["observed"]))
        else:
            told = rows[is_parent].groupby("valid_time")["observed"].first()
            if (gap := (told - seen).abs().mean()) > _MOST_GAP * told.abs().mean():
                log.warn(
                    f"The observations of {name} differ from the sum of its parts' by {gap:.3g} on average, yet its "
                    "forecasts are made to add up. Add any part that is missing, or take it out of the site table."
                )
    return rows


def served_columns(table: pd.DataFrame | None, kind: ForecastKind, log: Log) -> pd.DataFrame | None:
    """Without those that mean nothing for this kind of forecast."""
    for feature, names in _FEATURES.items():
        if table is not None and not kind.serves(feature) and (unused := [name for name in names if name in table]):
            log.warn(f"Did not use {some(unused)} of the site table. {kind.refusals[feature]}")
            table = table.drop(columns=unused)
    return table


def for_sites(table: pd.DataFrame, sites: list[str], log: Log) -> pd.DataFrame:
    """The table, checked against all the sites that have forecasts."""
    if (sites := list(dict.fromkeys(sites))) == [""] and len(table) == 1:
        table = table.set_axis([""])
    tree = Hierarchy.of(table)
    if not table.index.isin(sites).any():
        raise InputError(
            f"The site table and the forecasts share no site: it has {some(table.index, 3)}, and they have "
            f"{some(sites, 3) or 'none'}. Use the same names in both."
        )
    if lacking := pd.Index(sites).difference(table.index if tree is None else table.index.union(tree.names)).tolist():
        log.warn(f"The site table lacks {some(lacking)}.")
    if tree and (absent := tree.names.difference(sites).tolist()):
        log.warn(f"There are no forecasts for {some(absent)}, so the totals that they are in cannot be made to add up.")
    return table


def with_site_table(archive: Archive, table: pd.DataFrame, log: Log) -> Archive:
    places = table.reindex(index=archive.kind.own_sites(archive.sites), columns=_PLACE).to_numpy(np.float64)
    places = places if archive.coordinates is None else np.where(np.isnan(places), archive.coordinates, places)
    archive = replace(archive, site_table=table, coordinates=places if np.isfinite(places).any() else None)
    low, high = archive.limits()
    if (beyond := (archive.observed < low) | (archive.observed > high)).any():
        names = some(dict.fromkeys(archive.sites[site] for site in archive.site[beyond]))
        log.warn(f"Some observations at {names} lie beyond the site's limits. Check the limits and their units.")
    return archive
