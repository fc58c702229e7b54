"""Dresses the variables of a relation as a CF dataset: dimensions, coordinates and attributes."""
from __future__ import annotations

from typing import Any, Hashable, Sequence

import numpy as np
import xarray
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from seacow import sources, systems, times
from seacow.axes import Dimension
from seacow.cells import Cells
from seacow.layout import Georeference, Raster, free_name

# How far the files' own coordinates may lie from the georeference's centres, in cells.
_TOLERANCE = 0.1


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Coordinates that were float32 become so again, or sel(lat=0.1) would not find them."""
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    was_narrow = np.array_equal(narrow, values) and not np.array_equal(values, values.round(6))
    return narrow if was_narrow else values


def _coordinate(dimension: Dimension) -> xarray.Variable | None:
    coordinates, attrs = dimension.coordinates, dict(dimension.attrs)
    if coordinates is None:
        return None
    values, units = coordinates.values, coordinates.units
    if coordinates.calendar:
        values, units = times.from_instants(values, units, coordinates.calendar)
        attrs["calendar"] = coordinates.calendar
    if not np.array_equal(dimension.positions(), coordinates.indexes):
        _, places, found = np.intersect1d(dimension.positions(), coordinates.indexes,
                                          return_indices=True)
        known, values = values[found], np.full(dimension.size(), np.nan)
        values[places] = known
    if units:
        attrs["units"] = units
    return xarray.Variable(dimension.name, values if coordinates.calendar else _numbers(values),
                           attrs)


def _map_labels(place: Georeference, direction: str) -> dict[str, str]:
    mapping = systems.grid_mapping(place.definition or "").get("grid_mapping_name")
    name, degrees = (("longitude", "degrees_east") if direction == "X"
                     else ("latitude", "degrees_north"))
    if mapping == "rotated_latitude_longitude":
        return {"standard_name": f"grid_{name}", "units": "degrees"}
    if place.geographic:
        return {"standard_name": name, "units": degrees}
    system = systems.parse(place.definition or "")
    if system is None:
        return {}
    unit = system.axis_info[0].unit_name
    return {"standard_name": f"projection_{direction.lower()}_coordinate",
            "units": "m" if unit == "metre" else unit}


def _map_coordinate(dimension: Dimension, place: Georeference, is_last: bool) -> xarray.Variable:
    """The georeference has the last word, but the files' own numbers serve where they fit it."""
    direction = place.direction(is_last)
    assert direction is not None
    terms = place.transform[:3] if direction == "X" else place.transform[3:]
    step = terms[1 if is_last else 2]
    values = terms[0] + (dimension.positions() - 0.5) * step
    attrs = {"axis": direction, **_map_labels(place, direction)}
    noted = _coordinate(dimension)
    if noted is not None:
        filled = np.where(np.isnan(noted.values), values, noted.values)
        if np.all(abs(filled - values) <= _TOLERANCE * abs(step)):
            values, attrs = _numbers(filled), {**attrs, **noted.attrs}
    return xarray.Variable(dimension.name, values, attrs)


class _RotatedCentres(BackendArray):
    """The x or y of each cell. They keep a part of a rotated grid in its place."""

    def __init__(self, terms: Sequence[float], shape: tuple[int, ...]) -> None:
        self._terms, self.shape, self.dtype = terms, shape, np.dtype(np.float64)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER,
                                                  self._select)

    def _select(self, key: tuple[Any, ...]) -> NDArray[Any]:
        rows, columns = (np.arange(length)[item] + 0.5 for length, item in zip(self.shape, key))
        corner, by_column, by_row = self._terms
        return np.asarray(np.add.outer(corner + rows * by_row, columns * by_column))


def _map_coordinates(raster: Raster, place: Georeference) -> dict[str, xarray.Variable]:
    """Those of the last two axes, and last the grid mapping, by the names that rioxarray uses."""
    dimensions = raster.dimensions[-2:]
    row, column = (int(dimension.spans()[0, 0]) - 1 for dimension in dimensions)
    x, y = ((corner + column * by_column + row * by_row, by_column, by_row)
            for corner, by_column, by_row in [place.transform[:3], place.transform[3:]])
    if place.direction(True):
        found = {dimension.name: _map_coordinate(dimension, place, is_last)
                 for dimension, is_last in zip(dimensions, [False, True])}
    else:
        shape = tuple(dimension.size() for dimension in dimensions)
        found = {name: xarray.Variable([dimension.name for dimension in dimensions],
                                       indexing.LazilyIndexedArray(_RotatedCentres(terms, shape)))
                 for name, terms in [("xc", x), ("yc", y)]}
    attrs: dict[str, Any] = {**systems.grid_mapping(place.definition or ""),
                             "GeoTransform": " ".join(map(repr, x + y))}
    if place.srid and "crs_wkt" not in attrs:
        attrs["srid"] = place.srid
    return {**found, "spatial_ref": xarray.Variable((), 0, attrs)}


def build(variables: Sequence[tuple[Raster, Cells, Any]], **decoders: Any) -> xarray.Dataset:
    """Each variable comes with its data. `decoders` are those of xarray.decode_cf."""
    coords: dict[Hashable, xarray.Variable] = {}
    data_vars: dict[Hashable, xarray.Variable] = {}
    maps: dict[tuple[Any, ...], str] = {}
    bands: dict[tuple[int, ...], str] = {}
    taken = {name for raster, _, _ in variables
             for name in [raster.name, *(dimension.name for dimension in raster.dimensions)]}

    def add(name: str, owner: str, variable: xarray.Variable) -> str:
        name = name if variable.dims == (name,) else free_name(name, owner, taken)
        taken.add(name)
        coords[name] = variable
        return name

    for raster, cells, data in variables:
        dims = [dimension.name for dimension in raster.dimensions]
        encoding = dict(cells.decoding.encoding)
        place = raster.georeference
        for dimension in raster.dimensions[:-2] if place else raster.dimensions:
            coordinate = None if dimension.name in coords else _coordinate(dimension)
            if coordinate is not None:
                coords[dimension.name] = coordinate
        if place:
            key = tuple(dims[-2:])
            if key not in maps:
                for name, variable in _map_coordinates(raster, place).items():
                    maps[key] = add(name, raster.name, variable)
            encoding["grid_mapping"] = maps[key]
        if len(cells.bands) > 1:
            numbers = tuple(cells.bands)
            if numbers not in bands:
                name = bands[numbers] = free_name("band", raster.name, taken)
                add(name, raster.name, xarray.Variable(name, cells.bands))
            dims.insert(0, bands[numbers])
        encoding["preferred_chunks"] = dict(zip(dims, cells.chunks()[-len(dims):]))
        attrs = sources.attributes_of_variable(raster.sources, cells.bands)
        data_vars[free_name(raster.name, "2", [str(name) for name in data_vars])] = xarray.Variable(
            dims, data, {**attrs, **cells.decoding.attrs}, encoding)

    noted = [source for raster, _, _ in variables for source in raster.sources]
    return xarray.decode_cf(xarray.Dataset(data_vars, coords, sources.attributes_of(noted, "file")),
                            mask_and_scale=False, **decoders)
