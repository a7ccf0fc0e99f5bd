"""A short cut for long, tidy text: its two ends settle the layout, and Arrow splits the rest."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from forecomb.compute.threads import in_threads
from forecomb.core.errors import InputError
from forecomb.core.limits import require_within
from forecomb.readers.formats.finding import find_table
from forecomb.readers.formats.shape import Shape
from forecomb.readers.formats.text import split_text
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table

_END = 200_000  # characters at each end that are read row by row: thousands of rows, more than any title or footer


def in_bulk(text: str, options: ReadOptions, log: Log) -> tuple[Table, Shape] | None:
    """None unless the text is one header and then nothing but whole records, without quotes or comments."""
    if len(text) < 4 * _END or options.table or '"' in text or "#" in text:
        return None
    content = text.encode(errors="surrogatepass")
    require_within("rows", int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n"))))
    ends, own = text[: text.rfind("\n", 0, _END)] + text[text.find("\n", len(text) - _END) :], Log()
    try:
        sample, shape = find_table(*split_text(ends, options.decimal, own), None, own)
    except InputError:
        return None
    lines = ends.count("\n") + (not ends.endswith("\n"))
    if (
        own.warnings
        or shape.separator == " "
        or len(shape.names) < 2
        or shape.top != [shape.header]
        or len(sample.frame) != lines - 1
    ):
        return None
    try:
        cells = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(column_names=shape.names, skip_rows=1),
            csv.ParseOptions(delimiter=shape.separator, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(shape.names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if not pc.all(pc.utf8_is_digit(pc.utf8_slice_codeunits(cells.column(shape.body.key), 0, 1))).as_py():
        return None
    log.include(own)
    columns = (pd.array(column, dtype="str") for column in in_threads(pc.utf8_trim_whitespace, cells.columns))
    return shape.table(pd.DataFrame(dict(zip(shape.names, columns, strict=True)), np.arange(len(cells)) + 2)), shape
