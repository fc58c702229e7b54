"""The cells of a variable: which windows a selection needs, and how they are put together."""
from __future__ import annotations

import collections
import json
import math
from typing import Any, Iterable, NamedTuple, Sequence

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from seacow import sources
from seacow.database import EQUALS, Database
from seacow.layout import Raster, several_rasters
from seacow.relation import Header, Position, Relation, box_text

Key = tuple[Any, ...]
Piece = tuple[int, Header, bytes]  # a band, a tile's header, and what seacow_unpack gave

_MOST_PARTS_COUNTED = 1 << 24

# An import notes these as the nodata of a NetCDF variable that declares none.
_NETCDF_DEFAULT_FILLS = [1 - 2**15, 2**16 - 1, 1 - 2**31, 2**32 - 1, 2 - 2**63, 2**64 - 2]


def _survey(starts: NDArray[np.int64], stops: NDArray[np.int64],
            shape: Sequence[int]) -> tuple[bool, bool]:
    """Whether boxes may leave gaps in the shape, and whether they may overlap."""
    edges = [np.unique(np.r_[0, starts[:, axis], stops[:, axis], length])
             for axis, length in enumerate(shape)]
    if math.prod(len(each) - 1 for each in edges) > _MOST_PARTS_COUNTED:
        return True, True
    first, beyond = (np.stack([np.searchsorted(each, ends[:, axis])
                               for axis, each in enumerate(edges)], 1) for ends in [starts, stops])
    covered = np.zeros([len(each) - 1 for each in edges], bool)
    for start, stop in zip(first.tolist(), beyond.tolist()):
        covered[tuple(map(slice, start, stop))] = True
    return not covered.all(), bool((beyond - first).prod(axis=1).sum() > covered.sum())


def _find_unused(raster: Raster, nodata: Any) -> Any:
    """A stored integer that lies outside those of the cells, or None."""
    header = raster.tiles[0].header
    limits = np.iinfo(header.cell_type)
    stored = np.rint([(value - header.offset) / header.scale
                      for tile in raster.tiles for value in tile.extremes])
    usual = [limits.min, limits.max] if limits.min else [limits.max, limits.min]
    return next((np.dtype(header.cell_type).type(fill) for fill in [nodata, *usual]
                 if isinstance(fill, int) and limits.min <= fill <= limits.max
                 and not (stored.size and stored.min() <= fill <= stored.max())), None)


class Decoding(NamedTuple):
    """What a variable's cells become, as they would in a NetCDF file that xarray reads."""
    dtype: np.dtype[Any]
    missing: Any  # for NULL cells; None if the type has no such value
    applies_scale: bool
    attrs: dict[str, Any]
    encoding: dict[str, Any]

    @staticmethod
    def choose(raster: Raster, has_gaps: bool, mask_and_scale: bool) -> Decoding:
        formats = {(tile.header.cell_type, tile.header.scale, tile.header.offset)
                   for tile in raster.tiles}
        is_scaled = any(each[1:] != (1, 0) for each in formats)
        stored = np.result_type(*{each[0] for each in formats})
        nodata = sources.agreed(source["nodata"] for source in raster.sources)
        is_declared = nodata not in [None, *(_NETCDF_DEFAULT_FILLS if raster.variable else [])]
        is_masked = (has_gaps or is_declared or stored.kind == "f"
                     or any(tile.info["null_cells"] for tile in raster.tiles))
        if not is_scaled and not is_masked:
            return Decoding(stored, None, False, {}, {"dtype": stored})

        floats = np.dtype(np.float64) if is_scaled else np.result_type(stored, np.float32)
        if len(formats) > 1:
            return Decoding(floats, np.nan, True, {}, {})
        fill = np.nan if stored.kind == "f" else _find_unused(raster, nodata)
        if is_masked and fill is None:
            return Decoding(floats, np.nan, True, {}, {})
        (_, scale, offset), = formats
        packing = {**({"scale_factor": scale, "add_offset": offset} if is_scaled else {}),
                   **({"_FillValue": fill} if is_masked else {})}
        if mask_and_scale:
            return Decoding(floats, np.nan, True, {}, {"dtype": stored, **packing})
        return Decoding(stored, fill if is_masked else None, False, packing, {"dtype": stored})

    def put(self, header: Header, cells: NDArray[Any], valid: NDArray[np.bool_] | None,
            target: NDArray[Any]) -> None:
        target[...] = cells
        if self.applies_scale and (header.scale, header.offset) != (1, 0):
            target *= header.scale
            target += header.offset
        if valid is not None:
            np.copyto(target, self.missing, where=~valid)


class Window(NamedTuple):
    """The least box of a tile that holds the selected cells, and where those go in the result."""
    lower: Position
    upper: Position
    picks: list[NDArray[np.int64] | None]  # along each axis of the box; None for all
    target: tuple[slice, ...]


class Cells:
    """Its first axis is that of the bands, even if there is only one."""

    def __init__(self, relation: Relation, raster: Raster, mask_and_scale: bool) -> None:
        self.relation, self.name, self.variable = relation, raster.name, raster.variable
        self.bands = raster.bands
        self.shape = (len(self.bands), *(dimension.size() for dimension in raster.dimensions))

        # A row for each tile. Arrays keep a pickle small.
        bands = np.searchsorted(self.bands, [tile.band for tile in raster.tiles])
        self._lower = np.array([tile.header.lower for tile in raster.tiles], np.int64)
        self._starts = np.column_stack([bands, *(
            dimension.offsets(self._lower[:, axis])
            for axis, dimension in enumerate(raster.dimensions))])
        self._stops = self._starts + 1
        self._stops[:, 1:] += [tile.header.upper for tile in raster.tiles] - self._lower
        self._checksums = np.array([tile.header.checksum for tile in raster.tiles], np.uint32)

        self._has_gaps, self._has_overlaps = _survey(self._starts, self._stops, self.shape)
        self.decoding = Decoding.choose(raster, self._has_gaps, mask_and_scale)

    def chunks(self) -> list[tuple[int, ...]]:
        """Along each axis, the lengths between the edges of tiles."""
        return [tuple(np.diff(np.unique(np.r_[0, starts, stops, length])).tolist())
                for starts, stops, length in zip(self._starts.T, self._stops.T, self.shape)]

    def plan(self, wanted: Sequence[NDArray[np.int64]]
             ) -> tuple[dict[Position, Window], collections.Counter[tuple[int, int]]]:
        """For ascending offsets on each axis: the window for each tile's bounds, and the band and
        checksum of the tiles that are to come."""
        first, beyond = (np.stack([np.searchsorted(each, ends[:, axis])
                                   for axis, each in enumerate(wanted)], 1)
                         for ends in [self._starts, self._stops])
        windows = {}
        expected: collections.Counter[tuple[int, int]] = collections.Counter()
        for tile in np.flatnonzero((first < beyond).all(axis=1)):
            band, *starts = self._starts[tile].tolist()
            target = tuple(map(slice, first[tile, 1:].tolist(), beyond[tile, 1:].tolist()))
            parts = [each[part] for each, part in zip(wanted[1:], target)]
            shifts = [lower - start for lower, start in zip(self._lower[tile].tolist(), starts)]
            stops = self._stops[tile, 1:].tolist()
            bounds = (*self._lower[tile].tolist(),
                      *(stop - 1 + shift for stop, shift in zip(stops, shifts)))
            windows[bounds] = Window(
                tuple(int(part[0]) + shift for part, shift in zip(parts, shifts)),
                tuple(int(part[-1]) + shift for part, shift in zip(parts, shifts)),
                [None if part[-1] - part[0] < len(part) else part - part[0] for part in parts],
                target)
            expected[self.bands[band], int(self._checksums[tile])] += 1
        return windows, expected

    def changed(self) -> RuntimeError:
        return RuntimeError(f"the tiles of {self.relation.label} have changed since it was opened. "
                            "Open it again.")

    def _unpack(self, header: Header, window: Window,
                data: bytes) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        shape = [high - low + 1 for low, high in zip(window.lower, window.upper)]
        cells = np.frombuffer(data, np.dtype(header.cell_type).newbyteorder("<"), math.prod(shape))
        arrays = [cells.reshape(shape)]
        if len(data) > cells.nbytes:
            if self.decoding.missing is None:
                raise self.changed()
            arrays.append(np.frombuffer(data, bool, offset=cells.nbytes).reshape(shape))
        for axis, picks in enumerate(window.picks):
            arrays = arrays if picks is None else [each.take(picks, axis) for each in arrays]
        return arrays[0], arrays[1] if len(arrays) > 1 else None

    def paste(self, wanted: Sequence[NDArray[np.int64]], windows: dict[Position, Window],
              pieces: Iterable[Piece]) -> NDArray[Any]:
        result = np.empty([len(each) for each in wanted], self.decoding.dtype)
        if self._has_gaps or self._has_overlaps and self.decoding.missing is not None:
            result[...] = self.decoding.missing
        filled = np.zeros(result.shape, bool) if self._has_overlaps else None
        planes = {self.bands[band]: plane for plane, band in enumerate(wanted[0])}
        for band, header, data in pieces:
            window = windows[header.lower + header.upper]
            place: Key = (planes[band], *window.target)
            cells, valid = self._unpack(header, window, data)
            if filled is None:
                self.decoding.put(header, cells, valid, result[place])
                continue
            values = np.empty(cells.shape, result.dtype)
            self.decoding.put(header, cells, None, values)
            valid = np.ones(cells.shape, bool) if valid is None else valid
            both = filled[place] & valid
            if not np.array_equal(values[both], result[place][both], result.dtype.kind == "f"):
                raise several_rasters(self.relation, self.name,
                                      f"cells of {box_text(window.lower, window.upper)}")
            np.copyto(result[place], values, where=valid)
            filled[place] |= valid
        return result


def _offsets(item: Any, length: int) -> tuple[NDArray[np.int64], Any]:
    """An indexer's offsets in ascending order and each once, and what to take from those."""
    if isinstance(item, slice):
        return np.arange(*item.indices(length)), slice(None)
    offsets, inverse = np.unique(item, return_inverse=True)
    if offsets.size and not 0 <= offsets[0] <= offsets[-1] < length:
        raise IndexError(f"an index is out of bounds for an axis of size {length}")
    if np.ndim(item) == 0:
        return offsets, 0
    return offsets, slice(None) if np.array_equal(offsets, item) else inverse


class LazyCells(BackendArray):
    """Each selection is one statement, which decodes only the windows that it needs."""

    def __init__(self, database: Database, cells: Cells) -> None:
        self._database, self._cells = database, cells
        self.shape = cells.shape if len(cells.bands) > 1 else cells.shape[1:]
        self.dtype = cells.decoding.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER,
                                                  self._select)

    def _select(self, key: Key) -> NDArray[Any]:
        key = key if len(self._cells.bands) > 1 else (0, *key)
        wanted, takes = zip(*map(_offsets, key, self._cells.shape))
        result = self._fetch(wanted)
        for axis, take in reversed(list(enumerate(takes))):
            result = result[(slice(None),) * axis + (take, ...)]
        return result

    def _fetch(self, wanted: Sequence[NDArray[np.int64]]) -> NDArray[Any]:
        cells = self._cells
        windows, expected = cells.plan(wanted)
        if not windows:
            return cells.paste(wanted, windows, [])
        rank = len(wanted) - 1
        parameters = {
            "source": cells.relation.source, "variable": cells.variable,
            "bands": [cells.bands[band] for band in wanted[0]],
            "hull": box_text(np.min([window.lower for window in windows.values()], axis=0),
                             np.max([window.upper for window in windows.values()], axis=0)),
            "windows": json.dumps({box_text(bounds[:rank], bounds[rank:]): box_text(*window[:2])
                                   for bounds, window in windows.items()})}

        def checked(rows: Iterable[Any]) -> Iterable[Piece]:
            for band, text, data in rows:
                if data is not None:
                    header = Header.parse(text)
                    expected[band, header.checksum] -= 1
                    if expected[band, header.checksum] < 0:
                        raise cells.changed()
                    yield band, header, data
            if any(expected.values()):
                raise cells.changed()

        with self._database.reading() as session:
            with session.stream(self._statement(session.ext), parameters) as rows:
                return cells.paste(wanted, windows, checked(rows))

    def _statement(self, ext: str) -> str:
        """@@? is && for a table whose index may have tiles of other ranks."""
        variable = ("IS NULL" if self._cells.variable is None
                    else f"{EQUALS} %(variable)s::pg_catalog.text")
        window = ("pg_catalog.jsonb_object_field_text(%(windows)s::pg_catalog.jsonb, "
                  f"{ext}.seacow_bounds(tile)::pg_catalog.text)::{ext}.seacow_box")
        return self._cells.relation.select(
            f"band, {Header.sql(ext)}, {ext}.seacow_unpack(tile, {window})",
            f"variable {variable} AND band {EQUALS} ANY (%(bands)s::pg_catalog.int4[]) "
            f"AND tile OPERATOR({ext}.@@?) %(hull)s::{ext}.seacow_box")
