"""A submission's rows as a file with the hub's types, and back."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from forecomb.core.errors import InputError
from forecomb.core.export.tables import whole_file
from forecomb.hubs.config import as_text
from forecomb.hubs.task_ids import BLANK


def typed(table: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    """From text, and numbers in `value`."""
    columns = []
    for field in schema:
        cells = table[field.name]
        column = (
            pa.array(cells, pa.float64())
            if field.name == "value"
            else pa.array(cells.mask(cells == BLANK), pa.string(), from_pandas=True)
        )
        try:
            columns.append(column.cast(field.type))
        except pa.ArrowException as error:
            raise InputError(
                f"The hub wants {field.name} as {field.type}, which its values are not ({error}). Ask its maintainers."
            ) from None
    return pa.Table.from_arrays(columns, schema=schema)


def save_submission(table: pa.Table, path: Path) -> None:
    from pyarrow import feather, parquet

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path.parent}: {error.strerror}. Choose another place.") from None
    with whole_file(path) as scratch:
        if path.suffix == ".csv":  # without the guard against formulas, which would change an id such as -1
            _as_texts(table).replace(BLANK, "NA").to_csv(scratch, index=False, lineterminator="\n")
        elif path.suffix == ".parquet":
            parquet.write_table(table, scratch)
        else:
            feather.write_feather(table, scratch, compression="uncompressed")


def saved_rows(path: Path, names: list[str]) -> pd.DataFrame | None:
    """The reverse of both; None unless the file is a submission with these columns."""
    from pyarrow import feather, parquet

    try:
        if path.suffix == ".csv":
            rows = pd.read_csv(path, dtype=object, keep_default_na=False).replace("NA", BLANK)
        else:
            rows = _as_texts((parquet.read_table if path.suffix == ".parquet" else feather.read_table)(path))
        return rows[names].astype({"value": float}) if set(rows) == set(names) else None
    except (OSError, ValueError, pa.ArrowException):
        return None


def _as_texts(table: pa.Table) -> pd.DataFrame:
    texts = {
        name: [BLANK if each is None else as_text(each) for each in table[name].to_pylist()]
        for name in table.column_names
    }
    return pd.DataFrame(texts, dtype=object)
