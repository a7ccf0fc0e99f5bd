"""What the teams' own files show of a hub, where its rules do not say."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from forecomb.core.errors import InputError
from forecomb.hubs.config import Target, as_text
from forecomb.hubs.rules import FORMATS, MODEL_OUTPUT, MODEL_OUTPUT_KEY, OUTPUT_COLUMNS, settings_of

ReadFrame = Callable[[Path], pd.DataFrame]
_ENOUGH_FILES = 3  # to outvote one team's mistake
_MOST_FILES = 40  # about one round of a large hub


def example_tasks(hub: Path, target: Target, own: str, read: ReadFrame) -> pd.DataFrame:
    """The task ids, as text, that the newest files have for `target`. Those in the folder named `own` do not count."""
    folder = hub / settings_of(hub).get(MODEL_OUTPUT_KEY, MODEL_OUTPUT[0])
    files = [path for name in FORMATS for path in folder.glob(f"*/*.{name}") if path.parent.name != own]
    found: list[pd.DataFrame] = []
    for path in sorted(files, key=lambda path: path.name, reverse=True)[:_MOST_FILES]:
        with suppress(InputError):  # another team's damaged file is no reason not to submit
            rows = read(path).drop(columns=OUTPUT_COLUMNS, errors="ignore").drop_duplicates().map(as_text)
            for name in target.keys.keys() & set(rows):
                rows = rows[rows[name] == target.keys[name]]
            found += [rows] * bool(len(rows))
        if len(found) == _ENOUGH_FILES:
            break
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()
