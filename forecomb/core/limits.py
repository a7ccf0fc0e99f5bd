"""The sizes beyond which input is refused, before it can exhaust memory."""

from forecomb.core.errors import InputError

LIMITS = {
    "bytes": 800_000_000,  # after unpacking
    "rows": 20_000_000,
    "columns": 5_000,
    "sites": 300_000,
    "models": 100,
    "grid values": 200_000_000,
}


def require_within(what: str, count: float) -> None:
    if count > LIMITS[what]:
        remedy = "Split it by site or period, or pick a part with --select."
        if what == "models":
            remedy = "If they are members of one ensemble, say so with --map member=COLUMN."
        raise InputError(f"The data has more than the limit of {LIMITS[what]:,} {what}. {remedy}")
