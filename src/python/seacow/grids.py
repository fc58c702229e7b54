"""Finds the georeference of a DataArray, and its place on the grid that a table has."""
from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any, Hashable, Mapping, NamedTuple

import numpy as np
import xarray
from numpy.typing import NDArray

from seacow import systems
from seacow.relation import Transform

if TYPE_CHECKING:
    from pyproj import CRS

# In cells, as for an import.
_EVEN_TOLERANCE = 0.02
_GRID_TOLERANCE = 0.01
_MOST_ROUNDING = 0.25

_LABELS = {"X": ["x", "rlon", "projection_x_coordinate", "grid_longitude"],
           "Y": ["y", "rlat", "projection_y_coordinate", "grid_latitude"]}
_GEOGRAPHIC_LABELS = {"X": ["lon", "longitude", "degrees_east", "degree_east", "degrees_e"],
                      "Y": ["lat", "latitude", "degrees_north", "degree_north", "degrees_n"]}
_METRES = {"km": 1000, "kilometers": 1000, "kilometres": 1000, "m": 1, "meters": 1, "metres": 1}


class Grid(NamedTuple):
    transform: Transform  # of the data's own first cell
    shape: tuple[int, int]
    system: CRS | None
    srid: int | None  # where the data state it
    geographic: bool
    rounding: float  # how far, in cells, the type of the coordinates may have moved one

    def find_on(self, transform: Transform) -> tuple[int, int] | None:
        """The row and column of its first cell on another grid, unless it is not a part of that."""
        corners = np.array([*itertools.product([0.5, self.shape[1] - 0.5, 1.5],
                                               [0.5, self.shape[0] - 0.5, 1.5])]).T
        own, other = (np.reshape(each, (2, 3)) for each in [self.transform, transform])
        shifts = np.linalg.solve(other[:, 1:], own[:, :1] - other[:, :1]
                                 + own[:, 1:] @ corners) - corners
        column, row = shift = np.rint(shifts[:, :1])
        if abs(shifts - shift).max() > _GRID_TOLERANCE + self.rounding:
            return None
        return int(row[0]) + 1, int(column[0]) + 1

    def renumbered(self, row: int, column: int) -> Transform:
        """The transform under which its first cell has that position."""
        terms = np.reshape(self.transform, (2, 3)).astype(float)
        terms[:, 0] -= terms[:, 1:] @ [column - 1, row - 1]
        return tuple(terms.ravel().tolist())


def mapping_name(array: xarray.DataArray) -> str:
    """Arithmetic drops the reference to a grid mapping, but leaves it among the coordinates."""
    named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    scalars = [str(name) for name, each in array.coords.items() if is_mapping(each)]
    return str(named).split(":")[0] if named else scalars[0] if scalars else ""


def is_mapping(array: xarray.DataArray) -> bool:
    return array.ndim == 0 and not {"crs_wkt", "spatial_ref", "grid_mapping_name",
                                    "GeoTransform"}.isdisjoint(array.attrs)


def _direction(coordinate: xarray.DataArray, labels: Mapping[str, list[str]]) -> str | None:
    said = {str(coordinate.attrs.get(key)).lower() for key in ["axis", "standard_name", "units"]}
    said.add(str(coordinate.name).lower())
    return next((direction for direction in labels if said & set(labels[direction])), None)


def _fit_line(coordinate: xarray.DataArray, system: CRS | None, is_longitude: bool,
              stated: tuple[float, float] | None) -> tuple[float, float, float] | None:
    """The outer edge, the step and the rounding of even coordinates. `stated` has an edge and a
    step from GeoTransform, which are exact, but stale after some operations."""
    if coordinate.dtype.kind not in "iuf":
        return None
    values = coordinate.values.astype(str).astype(float)  # 0.1 in float32 stands for 0.1
    units = str(coordinate.attrs.get("units")).lower()
    factor = 1.0
    if system is not None and system.is_projected:
        if units.startswith("rad"):
            return None
        if units in _METRES:
            factor = _METRES[units] / system.axis_info[0].unit_conversion_factor
    values = (np.unwrap(values, period=360) if is_longitude else values) * factor
    noise = float(abs(np.spacing(coordinate.values)).max()) * factor * (coordinate.dtype == "f4")
    centres = np.arange(len(values)) + 0.5

    if stated and stated[1]:
        edge, step = stated
        edge += round((values[0] - edge) / step - 0.5) * step
        if abs(edge + centres * step - values).max() <= abs(step) * 1e-6 + noise:
            return edge, step, 0
    step = (values[-1] - values[0]) / max(len(values) - 1, 1)
    if step == 0 or not np.isfinite(values).all():
        return None
    edge, rounding = values[0] - step / 2, min(noise / abs(step), _MOST_ROUNDING)
    if abs(edge + centres * step - values).max() > abs(step) * (_EVEN_TOLERANCE + rounding):
        return None
    return float(edge), float(step), rounding


def _fit_rotated(array: xarray.DataArray, stated: NDArray[np.float64]) -> Transform | None:
    """The cells' own x and y tell which part of the stated grid they are."""
    if not {"xc", "yc"} <= set(array.coords):
        return tuple(stated.ravel().tolist())
    rows, columns = array.dims[-2:]
    terms = stated.copy()
    for term, name in zip(terms, ["xc", "yc"]):
        for place, dim, other in [(1, columns, rows), (2, rows, columns)]:
            steps = np.diff(array[name].isel({other: 0}).values)
            if steps.size and not np.allclose(steps, steps[0], 0, abs(stated[:, 1:]).max() * 1e-6):
                return None
            if steps.size and not np.isclose(steps[0], term[place], 1e-6, 0):
                term[place] = steps.mean()
        term[0] = float(array[name].isel({rows: 0, columns: 0})) - term[1:].sum() / 2
    return tuple(terms.ravel().tolist())


def find(array: xarray.DataArray, mapping: Mapping[Hashable, Any]) -> Grid | None:
    """None unless its last two axes are an even grid. `mapping` has its grid mapping's attributes.
    """
    if array.ndim < 2:
        return None
    dims, shape = array.dims[-2:], (array.shape[-2], array.shape[-1])
    system = systems.of_grid_mapping(mapping)
    stated = None
    if "GeoTransform" in mapping:
        stated = np.array(str(mapping["GeoTransform"]).split(), float).reshape(2, 3)
    on_globe = [_direction(array[dim], _GEOGRAPHIC_LABELS) for dim in dims]
    directions = [found or _direction(array[dim], _LABELS) for dim, found in zip(dims, on_globe)]
    geographic = system.is_geographic if system is not None else all(on_globe)
    srid = int(mapping["srid"]) if "srid" in mapping else None
    if set(directions) != {"X", "Y"}:
        return None

    if not any(dim in array.coords for dim in dims):
        transform = None if stated is None or directions[0] == "X" else _fit_rotated(array, stated)
        return None if transform is None else Grid(transform, shape, system, srid, geographic, 0)
    terms, rounding = np.zeros((2, 3)), 0.0
    for dim, direction, place in zip(dims, directions, [2, 1]):
        row = int(direction == "Y")
        line = dim in array.coords and _fit_line(
            array[dim], system, geographic and direction == "X",
            None if stated is None else (stated[row, 0], stated[row, place]))
        if not line:
            return None
        terms[row, 0], terms[row, place], rounding = *line[:2], max(rounding, line[2])
    return Grid(tuple(terms.ravel().tolist()), shape, system, srid, geographic, rounding)
