"""Tighter limits for a server that strangers share, so that no one visitor can take it from the others."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import streamlit as st

from forecomb.core.errors import InputError
from forecomb.core.home import DEMO_VARIABLE
from forecomb.core.limits import LIMITS

# Every example fits, and the largest input that does is forecast well within the time allowed.
_LIMITS = {
    "bytes": 50_000_000,
    "rows": 500_000,
    "columns": 500,
    "sites": 3_000,
    "models": 50,
    "grid values": 5_000_000,
    "cells": 2_000_000,
    "files": 2_000,
}
SECONDS = 60.0
ADVICE = "This is a shared demo, with low limits. For larger work, install forecomb on your own machine."


def is_on() -> bool:
    return os.environ.get(DEMO_VARIABLE, "").lower() in ("1", "true", "yes", "on")


def tighten_limits() -> None:
    if is_on():
        LIMITS.update(_LIMITS)


@contextmanager
def turn() -> Iterator[Callable[[], None]]:
    """A visitor has one computation at a time. It calls what this yields now and then, to be stopped in time."""
    with st.session_state.setdefault("turn", threading.RLock()) if is_on() else nullcontext():
        began = time.monotonic()

        def check() -> None:
            if is_on() and time.monotonic() - began > SECONDS:
                raise InputError(
                    f"This was stopped at the limit of {SECONDS:g} seconds. Choose less data or lighter settings."
                )

        yield check
