"""`forecomb app`."""

import gc
import os
import socket
import sys
import threading
import time
import tomllib
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from forecomb.core.errors import InputError
from forecomb.core.home import DATA_FOLDER_VARIABLE, DEMO_VARIABLE, HOME

_NO_VISITOR = 20.0  # seconds after which the rest is loaded anyway
_DRAWING = 8.0  # seconds that a slow browser on this machine needs to draw the first page, once it is sent
_DEMO_UPLOAD = 20  # MB


def serve(
    data: Annotated[Path | None, Option(metavar="DIR", help="A folder whose files appear beside the examples.")] = None,
    port: Annotated[int | None, Option(min=1, max=65535, help="The port (8501, or the next free one).")] = None,
    host: Annotated[
        str, Option(help="The address to listen on. Anyone who can reach it can use the dashboard.")
    ] = "127.0.0.1",
    demo: Annotated[
        bool, Option("--demo", envvar=DEMO_VARIABLE, help="Low limits, for a server open to strangers.")
    ] = False,
) -> None:
    """Start the dashboard."""
    if data is not None:
        if not data.is_dir():
            raise InputError(f"--data {data} is not a folder. Name the folder that holds your files.")
        os.environ[DATA_FOLDER_VARIABLE] = str(data.resolve())
    if port is not None:
        _require_free(host, port)
    # Streamlit looks for settings in the working folder, so ours go as flags and hold wherever this is started.
    settings = dict(_flattened(tomllib.loads((HOME / ".streamlit" / "config.toml").read_text(encoding="utf-8"))))
    settings |= {"server.address": host} | ({"server.port": port} if port else {})
    if demo:
        os.environ[DEMO_VARIABLE] = "1"
        settings["server.maxUploadSize"] = _DEMO_UPLOAD
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # also for a BLAS that is loaded later
    print("Starting forecomb...", file=sys.stderr)
    from streamlit import delta_generator
    from streamlit.web import cli

    # Before a page's first element, Streamlit would search every loaded module to see if this is a Python prompt.
    delta_generator._use_warning_has_been_displayed = True
    threading.Thread(target=_prepare, name="prepare", daemon=True).start()
    flags = [f"--{name}={value}" for name, value in settings.items()]
    cli.main(["run", str(HOME / "app.py"), *flags], prog_name="streamlit")


def _prepare() -> None:
    """While the browser loads: what every page needs, then the rest. Compiling is left to a page, which says so."""
    _wait_until_serving()
    usual = sys.getswitchinterval()
    sys.setswitchinterval(usual / 10)  # or each file that the browser asks for waits on this thread
    gc.disable()
    try:
        for name in ("forecomb.ui.shell", "forecomb.ui.method_settings", "forecomb.ui.takeaway"):
            import_module(name)
        gc.freeze()  # spares later collections all that was just loaded
    finally:
        gc.enable()
        sys.setswitchinterval(usual)
    from forecomb.api.data import read_predictors
    from forecomb.core.compiled import start_compiler
    from forecomb.core.threads import ONE_BLAS_THREAD

    # Held for good: the matrices are small, and idle BLAS threads spin on the cores that other visitors need.
    with ONE_BLAS_THREAD:
        if import_module("forecomb.ui.opening").SENT.wait(_NO_VISITOR):
            time.sleep(_DRAWING)
        for name in ("forecomb.api.papers", "forecomb.briefing", "scipy.optimize"):
            import_module(name)
        start_compiler()
        read_predictors("example:regime_fields")  # xarray too loads on first use
        threading.Event().wait()


def _wait_until_serving() -> None:
    """Imports before that would hold up the server's own, while the browser has nothing to load."""
    from streamlit.runtime import Runtime, RuntimeState

    while not Runtime.exists() or Runtime.instance().state is RuntimeState.INITIAL:
        time.sleep(0.02)


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        ) from None
