"""The variables of a dataset that is to be written, in the terms of a table."""
from __future__ import annotations

import dataclasses
import warnings
from typing import Any, Hashable, Mapping

import numpy as np
import xarray
from numpy.typing import NDArray
from xarray.coding.times import CFDatetimeCoder, CFTimedeltaCoder

from seacow import grids, times
from seacow.axes import Coordinates
from seacow.layout import UNNAMED
from seacow.packing import Packing
from seacow.relation import Transform


@dataclasses.dataclass
class Axis:
    name: str
    length: int
    values: NDArray[Any] | None = None  # in `units`, also for times
    units: str = ""
    calendar: str | None = None  # if they are times
    instants: NDArray[np.int64] | None = None  # if it is the time axis
    attrs: dict[Hashable, Any] = dataclasses.field(default_factory=dict)
    first: int = 1  # its first stored position

    def coordinates(self) -> Coordinates | None:
        if self.values is None:
            return None
        indexes = np.arange(self.length) + self.first
        if self.instants is None:
            return Coordinates(self.name, indexes, self.values.astype(float), self.units)
        return Coordinates(self.name, indexes, self.instants, self.units, self.calendar)


@dataclasses.dataclass
class Field:
    """A variable. `data` has the bands on its first axis, and then `axes`."""
    name: str
    data: xarray.Variable
    bands: list[int]
    axes: list[Axis]
    packing: Packing
    grid: grids.Grid | None

    # What placing it in a table decides, beside the axes' names and first positions.
    transform: Transform | None = None
    srid: int = 0
    geographic: bool = False

    @property
    def variable(self) -> str | None:
        return None if self.name == UNNAMED else self.name

    @property
    def lower(self) -> tuple[int, ...]:
        return tuple(axis.first for axis in self.axes)

    @property
    def upper(self) -> tuple[int, ...]:
        return tuple(axis.first + axis.length - 1 for axis in self.axes)


def _are_dates(array: xarray.DataArray) -> bool:
    return array.dtype.kind == "M" or (
        array.dtype == object and array.size > 0 and hasattr(array.values.flat[0], "calendar"))


def _encode_dates(coordinate: xarray.DataArray) -> xarray.Variable:
    """In the units of their file, or in finer ones if those would round a date."""
    if coordinate.isnull().any():
        raise ValueError(f"coordinate {coordinate.name} has missing dates")
    stated = coordinate.encoding.get("calendar")
    own = getattr(coordinate.values[0], "calendar", times.GREGORIAN)
    calendar = stated if stated and times.are_same_calendar(stated, own) else own
    whole = CFDatetimeCoder().encode(xarray.Variable(coordinate.dims, coordinate.values,
                                                     encoding={"calendar": calendar}))
    values, units = times.from_instants(
        times.to_instants(whole.values, whole.attrs["units"], calendar),
        coordinate.encoding.get("units", whole.attrs["units"]), calendar)
    return xarray.Variable(coordinate.dims, values,
                           {**coordinate.attrs, "units": units, "calendar": calendar})


def _describe_axis(array: xarray.DataArray, dim: Hashable, may_be_time: bool) -> Axis:
    axis = Axis(str(dim), array.sizes[dim])
    if dim not in array.coords:
        return axis
    coordinate = array[dim].variable.to_base_variable()
    if _are_dates(array[dim]):
        coordinate = _encode_dates(array[dim])
    elif coordinate.dtype.kind == "m":
        coordinate = CFTimedeltaCoder().encode(coordinate)
    if coordinate.dtype.kind not in "iuf" or not np.isfinite(coordinate.values).all():
        warnings.warn(f"coordinate {dim} is left out, as it is neither dates nor finite numbers")
        return axis

    axis.values, axis.attrs = coordinate.values, dict(coordinate.attrs)
    axis.units = str(axis.attrs.pop("units", ""))
    if times.are_time_units(axis.units):
        axis.calendar = str(axis.attrs.pop("calendar", "standard")).lower()
        instants = times.to_instants(coordinate.values, axis.units, axis.calendar)
        if may_be_time and np.all(np.diff(instants) > 0):
            axis.instants = instants
        elif may_be_time:
            warnings.warn(f"the times of {dim} do not increase, so the tiles have them as plain "
                          "numbers")
    return axis


def _has_bands(array: xarray.DataArray) -> bool:
    """A dimension `band` is the table's bands if it numbers them, as rioxarray's does."""
    if "band" not in array.dims or array.ndim == 1:
        return False
    numbers = array["band"].values
    return "band" not in array.coords or bool(
        numbers.dtype.kind in "iu" and numbers.min() >= 1 and len(set(numbers)) == len(numbers))


def _describe(name: str, array: xarray.DataArray, mapping: Mapping[Hashable, Any]) -> Field:
    if _are_dates(array) or array.dtype.kind == "m":
        raise TypeError(f"variable {name} holds dates or durations, and cells are numbers. Convert "
                        "it first, as with .dt.dayofyear, or use argmax instead of idxmax.")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"variable {name} has the type {array.dtype}, and cells are real numbers")
    if array.size == 0:
        raise ValueError(f"variable {name} has no cells")
    bands, band_dim = [1], "seacow band"
    if _has_bands(array):
        band_dim = "band"
        bands = (array["band"].values + ("band" not in array.coords)).tolist()
    dims = [dim for dim in array.dims if dim != band_dim]

    axes: list[Axis] = []
    for dim in dims:
        axes.append(_describe_axis(array, dim, all(axis.instants is None for axis in axes)))
    grid = None
    if len(axes) > 1 and not any(axis.calendar for axis in axes[-2:]):
        grid = grids.find(array.transpose(..., *dims[-2:]), mapping)
    if grid is None and mapping and len(axes) > 1:
        warnings.warn(f"variable {name} gets no georeference, as its last two dimensions are not "
                      "an even grid of y and x")
    data = array.variable.transpose(band_dim, *dims) if band_dim in array.dims else array.variable
    return Field(name, data, bands, axes, Packing(array.variable), grid)


def _with_time_axis(dataset: xarray.Dataset) -> xarray.Dataset:
    """A single date, as sel(time=...) leaves one, becomes an axis again."""
    dates = {name: each for name, each in dataset.coords.items() if _are_dates(each)}
    if not dates or any(name in dataset.dims for name in dates):
        return dataset
    name = "time" if "time" in dates else next(iter(dates))
    if dates[name].ndim:
        return dataset
    dated = dataset.copy()
    dated = dated.drop_vars([name]).assign_coords({name: dates[name].variable.set_dims([name])})
    dated[name].encoding = dates[name].encoding
    for key, each in dataset.data_vars.items():
        if each.ndim:
            dated[key] = each.variable.set_dims([name, *each.dims])
    return dated


def describe(data: xarray.Dataset | xarray.DataArray) -> list[Field]:
    """Coordinates of several dimensions, such as a swath's, become variables too."""
    if isinstance(data, xarray.DataArray):
        # An unnamed array takes the name of dask's task.
        is_unnamed = data.name is None or bool(data.chunks) and data.name == data.data.name
        data = data.to_dataset(name=UNNAMED if is_unnamed else data.name)
    if not isinstance(data, xarray.Dataset):
        raise TypeError(f"a Dataset or DataArray is needed, not {type(data).__name__}")
    dataset = _with_time_axis(data)
    implied = {str(stated.get("bounds")) for each in dataset.variables.values()
               for stated in [each.attrs, each.encoding]} | set(map(str, dataset.dims))

    fields: list[Field] = []
    left_out = []
    for name in [*dataset.data_vars, *dataset.coords]:
        array = dataset[name]
        is_placed = name in ("xc", "yc") and any(field.grid for field in fields)
        if str(name) in implied or grids.is_mapping(array) or is_placed:
            continue
        if array.ndim < (1 if name in dataset.data_vars else 2):
            left_out += [] if name == "band" else [str(name)]
            continue
        mapping = dataset.variables.get(grids.mapping_name(array))
        mappings = [each.attrs for each in dataset.data_vars.values() if grids.is_mapping(each)]
        fields.append(_describe(str(name), array, mapping.attrs if mapping is not None
                                else mappings[0] if len(mappings) == 1 else {}))
    if not fields:
        raise ValueError("the dataset has no variable with a dimension")
    if left_out:
        warnings.warn("a table has no place for scalars, or for coordinates beside a dimension's "
                      f"own, so these are left out: {', '.join(left_out)}")
    return fields
