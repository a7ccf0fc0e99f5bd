"""Asking Open-Meteo for hourly values: addresses, its limits and errors, and retries."""

import json
import os
import re
import urllib.request
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from time import sleep
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

import pandas as pd

from forecomb.compute.progress import report
from forecomb.core.errors import InputError
from forecomb.core.version import __version__

SERVER_VARIABLE = "FORECOMB_OPEN_METEO_SERVER"
KEY_VARIABLE = "FORECOMB_OPEN_METEO_KEY"
PREVIOUS_RUNS = ("previous-runs-api", "/v1/forecast")
REANALYSIS = ("archive-api", "/v1/archive")
_PLANS = "the Professional or Enterprise plan"  # the Standard plan has neither of those two

TIMEOUT_SECONDS = 120
_PAUSES = (2, 8, 30)  # seconds before each further try
_LIMIT_PAUSE = 61  # the service resets its count of calls every minute
_LARGEST_REPLY = 20_000_000  # bytes; a year of one model takes under 1 MB
_BARE_NAN = re.compile(rb"(?<=[:,\[])\s*-?nan(?=\s*[,\]}])")  # not JSON, but sent for a point off a model's grid


class _Transient(Exception):
    """A failure that is worth a retry."""

    def __init__(self, reason: str, pause: int = 0) -> None:
        super().__init__(reason)
        self.pause = pause


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        """The place and the key go to the chosen host alone."""


@dataclass(frozen=True)
class Service:
    latitude: float
    longitude: float
    server: str | None = None

    def address(self, api: tuple[str, str], query: dict[str, str]) -> str:
        (host, path), key = api, _key()
        place = {"latitude": self.latitude, "longitude": self.longitude}
        if server := self.server or os.environ.get(SERVER_VARIABLE):
            if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", server, re.ASCII):
                raise InputError(f"--server cannot be {server!r}. Give an address such as http://127.0.0.1:8080.")
            return f"{server.rstrip('/')}{path}?{urlencode(place | query)}"
        paid = {"apikey": key} if key else {}
        return f"https://{'customer-' * bool(key)}{host}.open-meteo.com{path}?{urlencode(place | query | paid)}"

    def hourly(
        self, api: tuple[str, str], model: str, names: list[str], first: pd.Timestamp, last: pd.Timestamp
    ) -> tuple[pd.DataFrame, str]:
        """A column for each name, by UTC time, and the units. There are no rows where the model does not reach.

        One model a request: with several, the names in the reply depend on how many of them cover the place.
        """
        days = {"start_date": f"{first:%Y-%m-%d}", "end_date": f"{last:%Y-%m-%d}"}
        address = self.address(api, {"hourly": ",".join(names), "models": model, **days, "timezone": "GMT"})
        pauses = list(_PAUSES)
        while True:
            try:
                return _parsed(_get(address), names)
            except _Transient as failure:
                if not pauses:
                    raise InputError(
                        f"{urlsplit(address).netloc} gave no usable answer in {len(_PAUSES) + 1} tries ({failure}). "
                        "Check the connection, or try again later."
                    ) from None
                pause = max(pauses.pop(0), failure.pause)
                report(f"Waiting {pause} s to ask again ({failure})")
                sleep(pause)


def _get(address: str) -> bytes | None:
    """The body, or None if the model does not cover the place."""
    request = urllib.request.Request(address, headers={"User-Agent": f"forecomb/{__version__}"})
    try:
        try:
            with urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_SECONDS) as response:
                return response.read(_LARGEST_REPLY)
        except HTTPError as error:
            with error:
                _refusal(error.code, _reason(error), error.headers.get("Retry-After", ""))
            return None
    except (OSError, HTTPException) as error:
        raise _Transient(_without_key(str(getattr(error, "reason", error)))) from None


def _reason(error: HTTPError) -> str:
    try:
        reason = str(json.loads(error.read(_LARGEST_REPLY))["reason"])
    except (ValueError, KeyError, TypeError):
        reason = f"HTTP {error.code}"
    return "".join(filter(str.isprintable, _without_key(reason)[:300])).rstrip(".")


def _key() -> str:
    return os.environ.get(KEY_VARIABLE, "").strip()


def _without_key(text: str) -> str:
    return text.replace(key, "KEY") if (key := _key()) else text


def _refusal(status: int, reason: str, retry_after: str) -> None:
    if status == HTTPStatus.BAD_REQUEST and "no data is available" in reason.lower():
        return
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        asked = int(retry_after) if retry_after.isdecimal() else _LIMIT_PAUSE * ("concurrent" not in reason)
        if asked <= _LIMIT_PAUSE and not re.search("hourly|daily|monthly", reason, re.IGNORECASE):
            raise _Transient(reason, asked)
        advice = "Wait" if _key() else f"Wait, or set {KEY_VARIABLE} to a key of {_PLANS}"
        raise InputError(f"Open-Meteo says: {reason}. {advice}.")
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT:
        raise _Transient(reason)
    raise InputError(f"Open-Meteo refused the request: {reason}. {_advice(status, reason)}.")


def _advice(status: int, reason: str) -> str:
    """A wrong key gets the same status as a wrong name."""
    if status == HTTPStatus.UNAUTHORIZED or re.search(r"(?i)api ?key|\bplan\b", reason):
        return f"Set {KEY_VARIABLE} to a valid key of {_PLANS}, or for non-commercial use, unset it"
    if status == HTTPStatus.BAD_REQUEST:
        return "Check --variable, --model and --start"
    return f"Check --server and {KEY_VARIABLE}"


def _parsed(body: bytes | None, names: list[str]) -> tuple[pd.DataFrame, str]:
    if body is None:
        return pd.DataFrame(columns=names, index=pd.DatetimeIndex([]), dtype=float), ""
    try:
        reply = json.loads(_BARE_NAN.sub(b"null", body))
        hourly, units = reply["hourly"], reply.get("hourly_units", {})
        offset = pd.Timedelta(seconds=reply.get("utc_offset_seconds", 0))
        times = pd.to_datetime(hourly["time"], format="ISO8601") - offset
        values = pd.DataFrame({name: hourly[name] for name in names if name in hourly}, times, dtype=float)
        stated = next((str(units[name]) for name in values if values[name].notna().any() and name in units), "")
    except (ValueError, KeyError, TypeError, AttributeError):
        # An error in the middle of a streamed reply arrives with status 200.
        raise _Transient("the reply is not the expected JSON") from None
    return values.reindex(columns=names), stated
