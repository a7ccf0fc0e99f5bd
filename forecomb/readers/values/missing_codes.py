"""Numbers that stand for a missing value, such as -999."""

import re

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.errors import counted, some
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -9.9, -9.99, -9.999, -8888, -32767, -32768, 32767])
_FILL_VALUES_FROM = 1e19  # 1e20, 1e36 and NetCDF's 9.97e36


def without_codes(values: Floats, where: str, options: ReadOptions, log: Log) -> Floats:
    """Blank the codes that the user stated or, if none, those that lie clear of the real values."""
    size = np.abs(values)
    blank = size >= _FILL_VALUES_FROM
    if options.missing is not None:
        for code in (float(code) for code in stated_codes(options) if re.fullmatch(r"-?[\d]+\.?\d*(e\d+)?", code)):
            blank |= np.isclose(values, code, rtol=1e-7, atol=0)
    else:
        suspect = pd.Index(values.ravel()).isin(np.append(_CODES, _CODES.astype(np.float32))).reshape(values.shape)
        real = values[~suspect & (size < _FILL_VALUES_FROM)]
        for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
            if _is_code(code, count, real):
                blank |= values == code
            elif abs(code) > 99 and code < 0 and count > 2:
                log.warn(f"Kept {code:g} in {where} as a real value. If it means missing, set --missing {code:g}.")
    if blank.any():
        codes = some(f"{code:g}" for code in np.unique(values[blank]))
        known = ",".join([*log.pins.get("missing", []), *(f"{code:g}" for code in np.unique(values[blank]))])
        log.pins["missing"] = [options.missing or ",".join(dict.fromkeys(known.split(",")))]
        undo = "" if options.missing else " If these are real values, set --missing none."
        log.warn(f"Took {codes} in {where} to mean missing ({counted(int(blank.sum()), 'value')}).{undo}")
    return np.where(blank, np.nan, values)


def stated_codes(options: ReadOptions) -> list[str]:
    return [] if options.missing is None else [code.strip() for code in str(options.missing).split(",")]


def _is_code(code: float, count: int, real: Floats) -> bool:
    if not len(real):
        return code < -99
    low, high = real.min(), real.max()
    beyond = max(low - code, code - high)
    if code < -10:
        return bool(beyond > (0.5 if count < 3 else 0.05) * (high - low) or low >= 0)
    # These are also ordinary values, so they must stand well apart from a fair sample.
    return bool(len(real) >= 10 and beyond > (3 if abs(code) < 100 else 1) * (high - low) and beyond > 0.5 * abs(code))
