"""The raw table: what `formats` makes of a file, and what `values` and `layouts` work on."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecomb.core.column_names import quantity_in
from forecomb.readers.values.units import unit_named

Row = tuple[int, list[str]]  # line number, cells
ROWS_A_FILE = 10**13  # row r of file f is numbered (f + 1) * this + r until a message cites it


@dataclass
class Table:
    """Columns with unique names. The index holds the row numbers that messages cite."""

    frame: pd.DataFrame
    named: bool = True
    separator: str = ""
    name: str = ""
    units: str = ""
    column_units: dict[str, str] = field(default_factory=dict)  # from a row of units under the header
    date_system: int | None = None  # of a workbook: 1900 or 1904

    def units_of(self, column: str) -> str:
        """From the row of units, the column's name or the notes above the table."""
        said = (self.column_units.get(column, ""), quantity_in(column)[1])
        return next(filter(unit_named, said), self.units)


def file_numbers(rows: pd.Index | np.ndarray) -> np.ndarray:
    """Which of several files each row comes from; -1 where there is only one."""
    return np.asarray(rows) // ROWS_A_FILE - 1
