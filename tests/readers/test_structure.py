from tests import support
from tests.support import imports

READERS = support.ROOT / "forecomb" / "readers"
MAY_IMPORT = {"values": {"values"}, "formats": {"values", "formats"}, "layouts": {"values", "layouts"}}
MAY_IMPORT["matching"] = {"values", "layouts", "matching"}


def test_formats_and_layouts_meet_only_in_the_raw_table():
    for folder, allowed in MAY_IMPORT.items():
        for path in (READERS / folder).glob("*.py"):
            used = {name.split(".")[2] for name in imports(path) if name.startswith("forecomb.readers.")}
            assert used <= allowed | {"errors", "log", "options", "table"}, path
