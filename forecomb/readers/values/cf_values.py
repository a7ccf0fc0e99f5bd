"""The two ways in which CF marks a missing value that xarray does not decode: valid ranges and default fills."""

import numpy as np
import xarray as xr

from forecomb.compute.arrays import Floats
from forecomb.core.errors import counted
from forecomb.readers.log import Log


def without_invalid(values: Floats, variable: xr.DataArray, log: Log) -> Floats:
    """`values` are those of `variable`, already unpacked."""
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    scale, offset = (
        float(variable.encoding.get(name, usual)) for name, usual in (("scale_factor", 1), ("add_offset", 0))
    )
    slack = abs(scale) / 2 if stored.kind in "iu" else 0.0

    def unpacked(limits: np.ndarray) -> Floats:
        """Limits of a packed variable are packed too, unless they have the type of its unpacked values."""
        if limits.dtype.kind == "i" and str(variable.encoding.get("_Unsigned")).lower() == "true":
            limits = limits.astype(f"u{stored.itemsize}")
        return limits * scale + offset if limits.dtype.kind in "iu" or stored.kind == "f" else limits

    if stored.kind in "iu" and stored.itemsize > 1 and "_FillValue" not in variable.encoding:
        from netCDF4 import default_fillvals

        unwritten = np.abs(values - unpacked(np.array(default_fillvals[stored.str[1:]], stored))) <= slack
        if unwritten.any():
            log.warn(f"Took {counted(int(unwritten.sum()), 'cell')} of {variable.name} as missing: never written.")
            values = np.where(unwritten, np.nan, values)
    low, high = -np.inf, np.inf
    for name in ("valid_range", "valid_min", "valid_max"):
        limits = np.atleast_1d(variable.attrs.get(name, ""))
        if limits.dtype.kind in "iuf" and len(limits) == 1 + (name == "valid_range"):
            ends = np.sort(unpacked(limits).astype(np.float64))
            margin = slack + 1e-6 * np.abs(ends)  # the limits may be stored in another precision
            low = low if name == "valid_max" else ends[0] - margin[0]
            high = high if name == "valid_min" else ends[-1] + margin[-1]
    if (invalid := (values < low) | (values > high)).any():
        log.warn(f"Took {counted(int(invalid.sum()), 'value')} of {variable.name} as missing: outside its valid range.")
    return np.where(invalid, np.nan, values)
