"""How values become stored cells. No value is ever rounded to fit."""
from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray
from numpy.typing import NDArray

_MISSING = ["_FillValue", "missing_value"]

# How many of its last bits a float may have lost when xarray unpacked it.
_ROUNDING = 4


class Packed(NamedTuple):
    cells: NDArray[Any]
    nodata: str | None  # what marks the NULL cells
    scale: float
    offset: float


def cell_type(dtype: Any) -> np.dtype[Any]:
    name = np.dtype(dtype).name
    return np.dtype({"bool": "uint8", "float16": "float32"}.get(name, name))


def _unused(cells: NDArray[Any]) -> int | None:
    limits = np.iinfo(cells.dtype)
    if not cells.size or cells.min() > limits.min:
        return limits.min
    used = np.unique(cells)
    gaps = np.flatnonzero(used[1:] != used[:-1] + 1)
    below = int(used[gaps[0] if gaps.size else -1])
    return below + 1 if below < limits.max else None


class Packing:
    """A variable's cells are stored as its `encoding` says that they were in their file, in each
    tile where that gives the same values. One that was opened without masking and scaling has
    those in its `attrs` instead, and its data are the stored cells."""

    def __init__(self, variable: xarray.Variable) -> None:
        self._is_raw = not {"scale_factor", "add_offset", *_MISSING}.isdisjoint(variable.attrs)
        stated = variable.attrs if self._is_raw else variable.encoding
        self._own = dtype = cell_type(variable.dtype)
        if not self._is_raw and dtype.kind == "f":
            dtype = cell_type(stated.get("dtype", dtype))
        if dtype.kind == "i" and str(stated.get("_Unsigned")).lower() == "true":
            dtype = np.dtype(f"u{dtype.itemsize}")
        self.dtype = dtype if dtype.kind in "iuf" else self._own
        self._scale = float(np.ravel(stated.get("scale_factor", 1))[0])
        self._offset = float(np.ravel(stated.get("add_offset", 0))[0])
        self._marks = [mark for key in _MISSING if stated.get(key) is not None
                       for mark in np.ravel(stated[key]) if mark == mark]
        self.nodata = str(self._marks[0]) if self._marks else None

    def pack(self, values: NDArray[Any], required: str | None) -> Packed | None:
        """None if the `required` cell type cannot hold the values."""
        missing = values != values
        scale, offset = self._scale, self._offset
        if self._is_raw:
            for mark in self._marks:
                is_float = values.dtype.kind == "f"
                missing |= values == (mark.astype(values.dtype) if is_float else mark)
            values = values.astype(self.dtype, copy=False)
        else:
            values = values.astype(self._own, copy=False)
            if required in (None, self.dtype.name):
                cells = self._repack(values, missing)
                packed = None if cells is None else self._mark(cells, missing, scale, offset)
                if packed:
                    return packed
            scale, offset = 1, 0
        with np.errstate(all="ignore"):
            cells = values.astype(required or values.dtype, copy=False)
            fits = cells is values or np.all(
                (cells == values) & (cells.astype(values.dtype) == values) | missing)
        return self._mark(cells, missing, scale, offset) if fits else None

    def _repack(self, values: NDArray[Any], missing: NDArray[np.bool_]) -> NDArray[Any] | None:
        is_scaled = (self._scale, self._offset) != (1, 0)
        if self.dtype == values.dtype and not is_scaled:
            return values
        with np.errstate(all="ignore"):
            exact = (values.astype(float) - self._offset) / self._scale
            cells = (exact if self.dtype.kind == "f" else np.rint(exact)).astype(self.dtype)
            error = abs(cells.astype(float) * self._scale + self._offset - values)
            allowed: Any = 0
            if is_scaled and values.dtype.kind == "f":
                allowed = (abs(values) + abs(self._offset)) * np.finfo(values.dtype).eps * _ROUNDING
            return cells if np.all((error <= allowed) & np.isfinite(error) | missing) else None

    @staticmethod
    def _mark(cells: NDArray[Any], missing: NDArray[np.bool_], scale: float,
              offset: float) -> Packed | None:
        if not missing.any():
            return Packed(cells, None, scale, offset)
        nodata = np.nan if cells.dtype.kind == "f" else _unused(cells[~missing])
        if nodata is None:
            return None
        marked = np.where(missing, cells.dtype.type(nodata), cells)
        return Packed(marked, str(nodata), scale, offset)
