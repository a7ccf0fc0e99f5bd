"""Gridded forecasts and their analyses, lined up map by map and laid out as an archive."""

from dataclasses import dataclass, replace

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, take
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.field import Field, Grid
from forecomb.core.limits import require_within
from forecomb.core.notes import Kind, Note
from forecomb.core.times import alignment
from forecomb.core.times.clock import Duration, add_months, month_number


@dataclass(frozen=True)
class Maps:
    """Forecast maps sorted by start and valid time, with the analysis of each (NaN where there is none)."""

    field: Field
    init: Ints
    observed: Floats
    lead: Ints
    known_until: Ints

    @property
    def present(self) -> Bools:
        return np.isfinite(self.field.values).reshape(len(self.init), -1)


def paired(field: Field, lead: str | None, obs_delay: str | None) -> Maps:
    """A field without start times is taken as analyses, and forecast by persistence."""
    if field.init is None:
        field = _persistence(field.analyses or field, lead)
    if field.analyses is None or field.init is None:
        raise InputError("The forecasts have no analyses to be checked against. Give them with --obs FILE.", "obs")
    if (field.valid < field.init).any():
        raise InputError("Some maps are valid before they were started. Check the leads and times in the file.")
    analyses = field.analyses
    place = np.minimum(np.searchsorted(analyses.valid, field.valid), len(analyses.valid) - 1)
    found = analyses.valid[place] == field.valid
    if not found.any():
        raise InputError(
            f"No analysis falls on a valid time. Forecasts: {field.describe()}; analyses: {analyses.describe()}."
        )
    leads = alignment.leads(field.init, field.valid, field.clock)
    observed = take(_on_grid_of(field, analyses), np.where(found, place, -1))
    return Maps(field, field.init, observed, leads, alignment.known_until(field.init, leads, field.clock, obs_delay))


def _persistence(analyses: Field, lead: str | None) -> Field:
    times, clock = analyses.valid, analyses.clock
    if len(times) < 2:
        raise InputError("A single map has no corrections. Give forecasts with --obs, or a series of analyses.")
    if lead:
        valid = Duration.parse(lead, "lead").shift(times, 1, dated=clock.dated, option="lead")
    elif clock.monthly:
        valid = add_months(times, np.diff(month_number(times)).min())
    else:
        valid = times + int(np.sort(np.diff(times))[(len(times) - 2) // 2])
    note = "The file holds no forecasts, so each analysis serves as the forecast of the next (persistence)."
    return replace(analyses, valid=valid, init=times, analyses=analyses).noting([Note(Kind.READING, note)])


def _on_grid_of(field: Field, analyses: Field) -> Floats:
    """The same points in another order, as north to south or from -180°, are the same grid."""
    orders = []
    for wanted, held, turn in ((field.latitude, analyses.latitude, 720), (field.longitude, analyses.longitude, 360)):
        apart = np.abs((wanted[:, None] - held + turn / 2) % turn - turn / 2)
        if len(wanted) != len(held) or apart.min(axis=1).max() > 1e-3:
            shapes = [
                f"{len(each.latitude)} × {len(each.longitude)} from {each.latitude[0]:g}, {each.longitude[0]:g}"
                for each in (field, analyses)
            ]
            raise InputError(f"The grids differ: forecasts {shapes[0]}; analyses {shapes[1]}. Regrid one to the other.")
        orders.append(apart.argmin(axis=1))
    return analyses.values[:, orders[0]][:, :, orders[1]]


def as_archive(maps: Maps) -> tuple[Archive, Ints]:
    """Each grid point as a site; and for each case, its position in the flattened maps."""
    field = maps.field
    require_within("rows", field.values.size)
    cell = np.flatnonzero(maps.present)
    if not len(cell):
        raise InputError(f"Every value of {field.name} is missing. Choose another variable with --column.")
    index, point = np.divmod(cell, maps.present.shape[1])
    order = np.lexsort((point, maps.init[index]))
    cell, index, point = cell[order], index[order], point[order]
    sites = tuple(f"{north:.6g}, {east:.6g}" for north in field.latitude for east in field.longitude)
    axes = zip(field.axis_names, (field.latitude, field.longitude), ("degrees_north", "degrees_east"), strict=True)
    grid = Grid(
        field.axis_names,
        field.values.shape[1:],
        sites,
        {name: ((name,), values, {"units": units}) for name, values, units in axes},
    )
    archive = Archive(
        sites,
        (field.name,),
        point,
        maps.init[index],
        field.valid[index],
        maps.lead[index],
        maps.known_until[index],
        field.values.ravel()[cell, None],
        maps.observed.ravel()[cell],
        field.clock,
        name=field.name,
        units=field.units,
        remarks=field.remarks,
        grid=grid,
    )
    return archive, cell
