"""`forecomb app`."""

import os
import socket
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from forecomb.core.errors import InputError
from forecomb.core.home import DATA_FOLDER_VARIABLE, DEMO_VARIABLE, HOME

_DEMO_UPLOAD = 20  # MB
_EVERY_ADDRESS = ("0.0.0.0", "::")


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
    if host in _EVERY_ADDRESS and "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:
        settings["browser.serverAddress"] = "localhost"  # else Streamlit asks an outside service which one to print
    if demo:
        os.environ[DEMO_VARIABLE] = "1"
        settings["server.maxUploadSize"] = _DEMO_UPLOAD
    # The matrices are small, and idle BLAS threads would spin on the cores that other visitors need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("Starting forecomb...", file=sys.stderr)
    from streamlit.web import cli

    flags = [f"--{name}={value}" for name, value in settings.items()]
    cli.main(["run", str(HOME / "app.py"), *flags], prog_name="streamlit")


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
