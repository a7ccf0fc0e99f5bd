"""The sizes beyond which input is refused, before it can exhaust memory."""

from forecomb.core.errors import InputError

LIMITS = {
    "bytes": 800_000_000,  # after unpacking
    "rows": 20_000_000,
    "columns": 5_000,
    "sites": 300_000,
    "models": 5_000,
    "grid values": 200_000_000,
    "cells": 50_000_000,  # of a sheet, blank ones included
    "files": 100_000,
}
_SPLIT = "Split it by site or period, and read each part on its own."
_STORES = (
    " An archive of many sites can be of any size as a Zarr store or as Parquet, if the result goes to a folder: "
    "forecomb best STORE --out FOLDER."
)
_REMEDIES = {
    "sites": "Pick a part with --select or --at, or split it by region.",
    "models": "If they are members of one ensemble, say so with --map member=COLUMN.",
    "cells": "Delete stray cells far from the table, or save the sheet as .csv.",
    "files": "Name a smaller folder, or a pattern such as 'runs/2024*'.",
}


def require_within(what: str, count: float, remedy: str | None = None) -> None:
    if count > LIMITS[what]:
        remedy = remedy or _REMEDIES.get(what, _SPLIT)
        remedy += _STORES * (what in ("bytes", "rows", "sites", "grid values"))
        raise InputError(f"The data has more than the limit of {LIMITS[what]:,} {what}. {remedy}")
