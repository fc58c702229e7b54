"""Cuts variables into tiles, and sends them and their descriptions to the server."""
from __future__ import annotations

import io
import itertools
import math
import warnings
from typing import Any, Hashable, Iterator, Mapping, NamedTuple, Sequence

import numpy as np
from numpy.typing import NDArray

from seacow import sources, systems
from seacow.database import Session
from seacow.fields import Axis, Field
from seacow.packing import Packed
from seacow.relation import Position, TableName, box_text

# Lazy data are computed in slabs of whole tiles. A slab may grow further to hold one of dask's
# chunks, which would otherwise be computed again for each slab that it meets.
_SLAB_BYTES = 64 << 20
_MOST_SLAB_BYTES = 512 << 20

_STAGE = "pg_temp.seacow_stage"


class Claim(NamedTuple):
    """From seacow_import_begin."""
    text: str
    is_new: bool
    next_id: int | None
    cell_type: str | None


def _cut(first: int, last: int, side: int, anchor: int) -> list[range]:
    starts = range(first - (first - anchor) % side, last + 1, side)
    return [range(max(start, first), min(start + side, last + 1)) for start in starts]


def _slab_shape(field: Field, tile: Sequence[int]) -> list[int]:
    lengths = [axis.length for axis in field.axes]
    chunks = [max(each) for each in (field.data.chunks or [])[-len(tile):]] or [1] * len(tile)

    def size(shape: Sequence[int]) -> int:
        cells = math.prod(min(side, length) for side, length in zip(shape, lengths))
        return cells * len(field.bands) * int(field.data.dtype.itemsize)

    shape = [math.ceil(chunk / side) * side for chunk, side in zip(chunks, tile)]
    shape = shape if size(shape) <= _MOST_SLAB_BYTES else list(tile)
    for axis in reversed(range(len(shape))):
        shape[axis] *= max(_SLAB_BYTES // size(shape), 1)
    return shape


def _cut_tiles(session: Session, field: Field,
               tile: Sequence[int] | None) -> Iterator[tuple[int, Position, NDArray[Any]]]:
    """The band, first position and values of each tile."""
    rank = len(field.axes)
    if tile is None:
        (sides, anchors), = session.rows(
            f"SELECT * FROM {session.ext}.seacow_import_grid(%s::{session.ext}.seacow_box)",
            [box_text(field.lower, field.upper)])
    else:
        sides, anchors = ([1] * rank + list(tile))[-rank:], [1] * rank

    for slab in itertools.product(*map(_cut, field.lower, field.upper, _slab_shape(field, sides),
                                       anchors)):
        key = tuple(slice(part.start - first, part.stop - first)
                    for part, first in zip(slab, field.lower))
        values = field.data[(..., *key)].values.reshape(-1, *map(len, slab))
        parts = [_cut(part[0], part[-1], side, anchor)
                 for part, side, anchor in zip(slab, sides, anchors)]
        for box, (band, plane) in itertools.product(itertools.product(*parts),
                                                    zip(field.bands, values)):
            yield band, tuple(part.start for part in box), plane[tuple(
                slice(part.start - whole.start, part.stop - whole.start)
                for part, whole in zip(box, slab))]


class _Expression:
    """An array in SQL, which is built up by wrapping it in calls."""

    def __init__(self, session: Session, cells: NDArray[Any], lower: Position,
                 nodata: str | None = None, options: str = "") -> None:
        file = io.BytesIO()
        np.save(file, np.ascontiguousarray(cells))
        self._ext, self.sql = session.ext, "%b::pg_catalog.bytea"
        self.parameters: list[Any] = [file.getvalue()]
        self.call("from_npy", ("int4[]", list(lower)), ("numeric", nodata), ("text", options))

    def call(self, function: str, *arguments: tuple[str, Any]) -> None:
        """Each further argument is a type and a value."""
        rest = "".join(f", %s::pg_catalog.{name}" for name, _ in arguments)
        self.sql = f"{self._ext}.seacow_{function}({self.sql}{rest})"
        self.parameters += [value for _, value in arguments]

    def set_axis(self, number: int, axis: Axis, first: int, length: int) -> None:
        assert axis.values is not None
        values = ("float8[]", axis.values[first - axis.first:][:length].astype(float).tolist())
        if axis.instants is None:
            self.call("set_axis", ("int4", number), ("text", axis.name), values,
                      ("text", axis.units))
        else:
            self.call("set_cf_times", ("int4", number), values, ("text", axis.units),
                      ("text", axis.calendar), ("text", axis.name))


class Loader:
    """Adds the rows of one source to `target`, whose column is declared with `cell_type`.

    Lazy data may be read from the very table, so that must not be locked until all are computed.
    From the first tile that the column cannot take, rows therefore wait in a temporary table.
    """

    def __init__(self, session: Session, target: str, source: str, next_id: int | None,
                 cell_type: str | None, with_coordinates: bool) -> None:
        self._session, self._target, self._source = session, target, source
        self._next_id, self._with_coordinates = next_id, with_coordinates
        self.cell_type = cell_type
        self.misfit: str | None = None  # the variable that the column could not take

    def stage(self) -> None:
        """Sends further rows to the temporary table."""
        if self._target != _STAGE:
            self._session.rows(
                f"CREATE TEMPORARY TABLE {_STAGE} (id pg_catalog.int8, source pg_catalog.text, "
                f"variable pg_catalog.text, band pg_catalog.int4, tile {self._session.ext}.seacow)")
            self._target = _STAGE

    def note_misfit(self, field: Field) -> None:
        self.misfit, self.cell_type = field.name, None
        self.stage()

    def move_staged(self, table: TableName, with_ids: bool) -> None:
        if self._target == _STAGE:
            columns = "id, " * with_ids + "source, variable, band, tile"
            self._session.rows(f"INSERT INTO {table.sql()} ({columns}) "
                               f"SELECT {columns} FROM {_STAGE}")
            self._session.rows(f"DROP TABLE {_STAGE}")

    def load(self, field: Field, tile: Sequence[int] | None, options: str) -> None:
        for band, lower, values in _cut_tiles(self._session, field, tile):
            packed = self._pack(field, values)
            array = _Expression(self._session, packed.cells, lower, packed.nodata, options)
            if (packed.scale, packed.offset) != (1, 0):
                array.call("set_scale", ("float8", packed.scale), ("float8", packed.offset))
            if field.transform:
                array.call("set_transform", ("float8[]", list(field.transform)),
                           ("int4", field.srid), ("bool", field.geographic))
            for number, axis in enumerate(field.axes[:-2] if field.transform else field.axes):
                if axis.values is not None and self._with_coordinates:
                    array.set_axis(number + 1, axis, lower[number], values.shape[number])
            self._insert(field, band, array)

    def _pack(self, field: Field, values: NDArray[Any]) -> Packed:
        """A declared column would convert a tile of another type, and round its values."""
        packed = field.packing.pack(values, self.cell_type)
        if packed is None:
            self.note_misfit(field)
            packed = field.packing.pack(values, None)
        if packed is None:
            raise ValueError(f"{field.name} uses every value of its type, and has missing cells "
                             "too. Give it a wider type.")
        return packed

    def _insert(self, field: Field, band: int, array: _Expression) -> None:
        row: dict[str, Any] = {"source": self._source, "variable": field.variable, "band": band}
        if self._next_id is not None:
            row["id"] = self._next_id
            self._next_id += 1
        self._session.rows(f"INSERT INTO {self._target} ({', '.join(row)}, tile) "
                           f"VALUES ({'%s, ' * len(row)}{array.sql})",
                           [*row.values(), *array.parameters])


def store_axis(session: Session, table: TableName, source: str, number: int, axis: Axis,
               borrows: bool) -> None:
    """With `borrows`, a time that T_axes has from another source is not added again."""
    array = _Expression(session, np.zeros(axis.length, np.uint8), (axis.first,))
    array.set_axis(1, axis, axis.first, axis.length)
    rows, parameters = f"{session.ext}.seacow_axes({array.sql}) new", [*array.parameters, number]
    beside = "(old.name, old.index, old.axis) = (new.name, new.index, %s)"
    axes, unless = table.sql("_axes"), "old.source = %s"
    if borrows and axis.instants is not None:
        unless += " OR true"

        # The positions were free of other times, so such rows are left from deleted tiles.
        stale = f"{rows} WHERE {beside} AND old.time IS DISTINCT FROM new.time"
        with session.own_path():
            if session.rows(f"SELECT 1 FROM {axes} old, {stale} LIMIT 1", parameters):
                session.rows(f"DELETE FROM {axes} old USING {stale}", parameters)
    with session.own_path():
        session.rows(f"INSERT INTO {axes} (source, axis, name, index, value, time) "
                     f"SELECT %s, %s, name, index, value, time FROM {rows} "
                     f"WHERE NOT EXISTS (SELECT FROM {axes} old WHERE {beside} AND ({unless}))",
                     [source, number, *parameters, source])


def store_source(session: Session, table: TableName, claim: Claim, source: str, field: Field,
                 file_attrs: Mapping[Hashable, Any]) -> None:
    attrs = dict(field.data.attrs)
    units, palette = attrs.pop("units", None), attrs.pop(sources.PALETTE, None)
    names = attrs.get("long_name")
    if isinstance(names, (tuple, list)) and len(names) == len(field.bands):
        names = dict(zip(field.bands, map(str, attrs.pop("long_name"))))
    else:
        names = dict.fromkeys(field.bands, names and str(names))
    system = field.grid and field.transform and (field.grid.system or systems.parse(
        systems.definition_of(session, field.srid) if field.srid else ""))
    row = {"source": source, "variable": field.variable, "srid": field.srid,
           "wkt": system.to_wkt() if system else None, "nodata": field.packing.nodata,
           "units": None if units is None else str(units),
           "bounds": box_text(field.lower, field.upper),
           "band_names": [names.get(band) for band in range(1, max(field.bands) + 1)],
           "axis_names": [axis.name for axis in field.axes],
           "axis_units": [axis.units or None for axis in field.axes],
           "calendar": next((axis.calendar for axis in field.axes if axis.calendar), None)}

    owners = ["variable"] if field.variable and len(field.bands) == 1 else [
        f"band {band}" for band in field.bands]
    with session.own_path():
        attributes = sources.attributes_json(session, {
            "file": file_attrs, **dict.fromkeys(owners, attrs),
            **{f"axis {axis.name}": axis.attrs for axis in field.axes}})
        needed = attributes != "{}" or palette is not None
        if session.value(f"SELECT {session.ext}.seacow_import_can_annotate("
                         f"%s::{session.ext}.seacow_import, %s)", [claim.text, needed]):
            row.update(attributes=attributes, palette=palette)
        elif needed:
            warnings.warn(f"the attributes of {field.name} are not kept, as "
                          f"{table.quoted('_sources')} has no columns for them")
        session.rows(f"INSERT INTO {table.sql('_sources')} ({', '.join(row)}) "
                     f"VALUES ({', '.join(['%s'] * len(row))})", list(row.values()))


def choose_source(session: Session, table: TableName, wanted: str | None) -> str:
    """Each write is a source of its own, as a file is."""
    taken = {name for name, in session.rows(
        f"SELECT source::pg_catalog.text FROM {table.sql()} UNION "
        f"SELECT source::pg_catalog.text FROM {table.sql('_sources')}")}
    if wanted in taken:
        raise ValueError(f'table "{table.shown}" already has the source {wanted!r}')
    return wanted or next(name for number in itertools.count(len(taken) + 1)
                          for name in [f"xarray-{number}"] if name not in taken)
