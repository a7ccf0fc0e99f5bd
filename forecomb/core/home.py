"""Where app.py, pages/ and data/ are: inside an installed package, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

HOME = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
DATA = HOME / "data"
DEMO_VARIABLE = "FORECOMB_DEMO"  # set to 1, it gives the dashboard the low limits of a public demo
DATA_FOLDER_VARIABLE = "FORECOMB_DATA"  # names the user's folder whose files the dashboard offers
