"""Gives the variables that are written their positions among those that a table has.

These are the rules of `seacow import --stack` and `--mosaic`, as far as they move no stored tile.
"""
from __future__ import annotations

import contextlib
import dataclasses
from typing import Sequence

import numpy as np

from seacow import axes, longitudes, sources, systems
from seacow.axes import Coordinates, Dimension
from seacow.database import Session
from seacow.fields import Axis, Field
from seacow.layout import Raster, free_name
from seacow.relation import box_text

_WGS_84 = 4326


class Misfit(ValueError):
    """The data cannot continue what the table has."""


def _find_times(own: Coordinates, stored: Coordinates) -> int:
    """The position that the other variables have for one of its times; or else beside the nearer
    of its neighbours, so that any room between those stays together."""
    _, offsets, shared = np.intersect1d(own.values, stored.values, return_indices=True)
    if shared.size:
        return int(stored.indexes[shared[0]] - offsets[0])
    later = int(np.searchsorted(stored.values, own.values[0]))
    if later == 0 or later < len(stored.values) and (stored.values[later] - own.values[-1]
                                                     < own.values[0] - stored.values[later - 1]):
        return int(stored.indexes[later]) - len(own.values)
    return int(stored.indexes[later - 1]) + 1


def _find_along(axis: Axis, dimension: Dimension) -> int:
    """The axis's first position on a dimension of the table, by their coordinates."""
    own, stored = axis.coordinates(), dimension.coordinates
    if own is None or stored is None:
        if axis.length != dimension.size() or any(each and each.calendar for each in [own, stored]):
            raise Misfit(f"its dimension {axis.name} does not have the length and coordinates of "
                         f"{dimension.name}")
        return int(dimension.spans()[0, 0])
    if not own.is_like(stored):
        raise Misfit(f"its dimension {axis.name} has {own.calendar or 'no'} dates, and "
                     f"{dimension.name} has {stored.calendar or 'no'} dates")

    if own.calendar:
        first = _find_times(own, stored)
    else:
        first = int(stored.indexes[np.argmin(abs(stored.values - own.values[0]))])
    try:
        joined = axes.join([stored, dataclasses.replace(
            own, indexes=np.arange(axis.length) + first)])
        fits = (np.all(np.diff(joined.values) > 0) if own.calendar
                else len(joined.values) == len(stored.values))
    except axes.Disagreement:
        fits = False
    if fits and not own.calendar:
        # All tiles get the table's rounding, so that they can be combined.
        axis.values, axis.units = stored.values[stored.indexes >= first][:axis.length], stored.units
    elif not fits and own.calendar:
        raise Misfit(f"there is no room among the table's steps for its times, from "
                     f"{own.shown(own.values[0])} to {own.shown(own.values[-1])}. seacow import "
                     "--renumber can make room for a file")
    elif not fits:
        raise Misfit(f"its coordinate {axis.name} has other values than the table's")
    return first


def _place_on_map(field: Field, raster: Raster) -> None:
    assert raster.georeference is not None
    grid, place = field.grid, raster.georeference
    system = systems.parse(place.definition or "")
    if grid is None:
        raise Misfit("it has no georeference, unlike the table")
    if (grid.geographic and not place.geographic and place.srid if grid.system is None
            else system is not None and not systems.are_equal(grid.system, system)):
        raise Misfit("it has another reference system")
    corner = longitudes.align(field, raster) or grid.find_on(place.transform)
    if corner is None:
        raise Misfit("its cells are not on the table's grid, or run in another direction")
    field.axes[-2].first, field.axes[-1].first = corner
    field.transform, field.srid, field.geographic = place.transform, place.srid, place.geographic


def _continue_raster(field: Field, raster: Raster, srid: int | None) -> None:
    if len(field.axes) != len(raster.dimensions):
        raise Misfit(f"it has {len(field.axes)} dimensions, and the table has "
                     f"{len(raster.dimensions)}")
    if sorted(field.bands) != raster.bands:
        raise Misfit(f"it has the bands {field.bands}, and the table has {raster.bands}")
    units = sources.agreed(source["units"] for source in raster.sources if source["units"])
    if units and field.data.attrs.get("units", units) != units:
        raise Misfit(f"its units are {field.data.attrs['units']}, and the table's are {units}")
    names = [dimension.name for dimension in raster.dimensions]
    if any(axis.name in names and axis.name != name for axis, name in zip(field.axes, names)):
        raise Misfit(f"its dimensions are not in the table's order: {', '.join(names)}")

    place = raster.georeference
    if place is not None:
        if srid not in (None, place.srid):
            raise Misfit(f"the table has the SRID {place.srid}")
        _place_on_map(field, raster)
    for axis, dimension in zip(field.axes, raster.dimensions):
        if place is None or dimension not in raster.dimensions[-2:]:
            axis.first = _find_along(axis, dimension)
        axis.name = dimension.name

    lower, upper = np.array([tile.header[:2] for tile in raster.tiles]).transpose(1, 0, 2)
    if np.any(np.all((lower <= field.upper) & (upper >= field.lower), axis=1)):
        own = next((axis.coordinates() for axis in field.axes if axis.instants is not None), None)
        raise Misfit("the table already has tiles within " + (
            box_text(field.lower, field.upper) if own is None else
            f"its times, from {own.shown(own.values[0])} to {own.shown(own.values[-1])}"))


def _choose_srid(session: Session, field: Field) -> int:
    assert field.grid is not None
    if field.grid.system is not None:
        return systems.choose_srid(session, field.grid.system)
    return field.grid.srid or (_WGS_84 if field.grid.geographic else 0)


def _start_raster(session: Session, field: Field, rasters: Sequence[Raster],
                  placed: dict[str, Axis], srid: int | None) -> None:
    """A new variable takes the positions of the table's other ones wherever it fits them."""
    dimensions = {each.name: each for raster in rasters for each in raster.dimensions}
    if field.grid is not None:
        for raster in rasters:
            if raster.georeference and srid in (None, raster.georeference.srid):
                with contextlib.suppress(Misfit):
                    _place_on_map(field, raster)
                    for axis, dimension in zip(field.axes[-2:], raster.dimensions[-2:]):
                        axis.name = dimension.name
                    break
        else:
            field.srid = _choose_srid(session, field) if srid is None else srid
            field.transform, field.geographic = field.grid.transform, field.grid.geographic

    for axis in field.axes[:-2] if field.transform else field.axes:
        if axis.name in placed:
            known = placed[axis.name]
            axis.name, axis.first, axis.values = known.name, known.first, known.values
            continue
        placed[axis.name] = axis
        for dimension in sorted(dimensions.values(), key=lambda each: each.name != axis.name):
            if dimension.name == axis.name or not dimension.place and axis.instants is not None:
                with contextlib.suppress(Misfit):
                    axis.first, axis.name = _find_along(axis, dimension), dimension.name
                    break
        else:
            axis.name = free_name(axis.name, field.name, dimensions)


def place(session: Session, fields: Sequence[Field], rasters: Sequence[Raster], table: str,
          srid: int | None) -> None:
    """Sets each field's georeference, and the names and first positions of its axes."""
    stored = {raster.variable: raster for raster in rasters}
    placed: dict[str, Axis] = {}  # by the dataset's name for it
    for field in sorted(fields, key=lambda each: each.variable not in stored):
        if field.variable not in stored:
            _start_raster(session, field, rasters, placed, srid)
            continue
        placed.update({axis.name: axis for axis in field.axes if axis.name not in placed})
        try:
            _continue_raster(field, stored[field.variable], srid)
        except Misfit as misfit:
            raise ValueError(f'{field.name} cannot be appended to table "{table}": {misfit}') \
                from None
