"""Gives data the longitudes of the raster that they join, as an import does: -160 may be 200."""
from __future__ import annotations

import numpy as np

from seacow.fields import Field
from seacow.layout import Raster

_CIRCLE = 360
_TOLERANCE = 0.02  # in cells


def _relabel(field: Field, which: int, start: int, edge: float, width: float) -> None:
    """Makes its cell `start` the first, and turns its longitudes to go on from `edge`."""
    axis = field.axes[which]
    order = np.roll(np.arange(axis.length), -start)
    if start:
        field.data = field.data.isel({field.data.dims[which]: order})
    if axis.values is not None:
        values = axis.values[order].astype(str).astype(float)  # 0.1 in float32 stands for 0.1
        centres = edge + (np.arange(axis.length) + 0.5) * width
        values += _CIRCLE * np.rint((centres - values) / _CIRCLE)
        axis.values = values.astype("f4" if axis.values.dtype == "f4" else float)


def align(field: Field, raster: Raster) -> tuple[int, int] | None:
    """The row and column at which the field starts, if it is on the raster's geographic grid.

    Its longitudes stay unless the raster would then go round the globe more than once. Otherwise
    they move by whole turns, and a global field is rolled to start where the raster does.
    """
    grid, place = field.grid, raster.georeference
    assert grid is not None and place is not None
    if not place.geographic or not place.direction(True):
        return None
    which = -1 if place.direction(True) == "X" else -2
    origin, width = place.transform[0], place.transform[1] + place.transform[2]
    first, last = raster.dimensions[which].spans()[0].tolist()
    length, period = field.axes[which].length, _CIRCLE / abs(width)
    middles = [origin + (first - 1 + last) / 2 * width, grid.transform[0] + length / 2 * width]

    # The maps of a mosaic may share the edge where the circle closes.
    limit = max(length, last - first + 1, round(period) + (len(field.axes) == 2))
    found = None
    for turns in [0, round((middles[0] - middles[1]) / _CIRCLE)]:
        edge = grid.transform[0] + turns * _CIRCLE
        corner = grid._replace(transform=(edge, *grid.transform[1:])).find_on(place.transform)
        found = corner or found
        if corner and max(last + 1, corner[which] + length) - min(first, corner[which]) <= limit:
            if turns:
                _relabel(field, which, 0, edge, width)
            return corner
    if found is None:
        return None

    ends = sorted([origin + (first - 1) * width, origin + last * width])
    if abs(length - period) > _TOLERANCE:
        raise ValueError(
            f"{field.name} would have to be cut in two to join the table, whose longitudes run "
            f"from {ends[0]:g} to {ends[1]:g}. Write the parts on either side of longitude "
            f"{ends[0]:g} one after the other.")
    _relabel(field, which, (first - found[which]) % length, origin + (first - 1) * width, width)
    return (found[0], first) if which == -1 else (first, found[1])
