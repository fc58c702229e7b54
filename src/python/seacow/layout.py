"""What a relation holds, from the headers of its tiles: its variables, and their dimensions."""
from __future__ import annotations

import collections
import dataclasses
import itertools
import json
from typing import Any, Collection, Iterable, NamedTuple, Sequence

from seacow import axes, sources, systems, times
from seacow.axes import Coordinates, Dimension
from seacow.database import EQUALS, Session
from seacow.relation import Header, Relation, Transform, box_text

UNNAMED = "value"  # what xarray calls the cells of a raster that has no variable


class Tile(NamedTuple):
    source: str | None
    variable: str | None
    band: int
    header: Header
    info: dict[str, Any]  # from seacow_info
    extremes: tuple[float, ...]  # its least and greatest value, unless it has none
    axes: dict[int, Coordinates]  # filled in only where other tiles do not tell them

    @staticmethod
    def sql(ext: str) -> str:
        return (f"source, variable, band, {Header.sql(ext)}, "
                f"{ext}.seacow_info(tile)::pg_catalog.text, {ext}.seacow_min(tile), "
                f"{ext}.seacow_max(tile)")

    @staticmethod
    def parse(row: Sequence[Any]) -> Tile:
        source, variable, band, header, info, *extremes = row
        return Tile(source, variable, band, Header.parse(header), json.loads(info),
                    tuple(value for value in extremes if value is not None), {})


class Georeference(NamedTuple):
    transform: Transform
    srid: int
    geographic: bool
    definition: str | None  # of the reference system, for pyproj

    def direction(self, is_last: bool) -> str | None:
        """"X" or "Y" for an axis along which only that changes."""
        _, x_by_column, x_by_row, _, y_by_column, y_by_row = self.transform
        if x_by_row == y_by_column == 0:
            return "X" if is_last else "Y"
        if x_by_column == y_by_row == 0:
            return "Y" if is_last else "X"
        return None


@dataclasses.dataclass
class Raster:
    """The tiles of one variable."""
    variable: str | None
    tiles: list[Tile]
    sources: list[sources.Source]
    georeference: Georeference | None = None
    dimensions: list[Dimension] = dataclasses.field(default_factory=list)
    awaits_upgrade: bool = False  # it is as release 0.1 made it, with no coordinates in its tiles

    @property
    def name(self) -> str:
        return UNNAMED if self.variable is None else self.variable

    @property
    def bands(self) -> list[int]:
        return sorted({tile.band for tile in self.tiles})


def several_rasters(relation: Relation, name: str, difference: object) -> ValueError:
    advice = ("Select the tiles of one." if not relation.table
              else "Open one with source=..., or select its tiles with seacow.read."
              if relation.has_sources else "Select the tiles of one with seacow.read.")
    return ValueError(f"{relation.label} has several rasters as {name}: their tiles differ in "
                      f"{difference}. {advice}")


def free_name(name: str, owner: str, taken: Collection[str]) -> str:
    """"time", then "time_tp" for the variable tp, then "time_tp_2" and so on."""
    longer = f"{name}_{owner.rpartition('/')[2]}"
    names = itertools.chain([name, longer], (f"{longer}_{n}" for n in itertools.count(2)))
    return next(each for each in names if each not in taken)


def fetch_tiles(session: Session, relation: Relation) -> list[Tile]:
    """Reads each header, and the coordinates of one tile for each range of an axis."""
    parameters: dict[str, Any] = {"source": relation.source}
    tiles = list(map(Tile.parse, session.rows(relation.select(Tile.sql(session.ext)), parameters)))
    telling: dict[Any, Tile] = {}
    for tile in tiles:
        if tile.info.get("coordinate_bytes"):
            header = tile.header
            for axis in range(len(header.lower) - (2 if header.transform else 0)):
                telling.setdefault((tile.source, tile.variable, axis, header.lower[axis],
                                    header.upper[axis], header.first_time), tile)
    wanted = {(tile.source, tile.variable, tile.band, tile.header): tile
              for tile in telling.values()}
    if wanted:
        parameters["boxes"] = [box_text(header.lower, header.upper) for *_, header in wanted]
        ext = session.ext
        for source, variable, band, text, found in session.rows(
                relation.select(f"source, variable, band, {Header.sql(ext)}, "
                                + axes.of_tile_sql(ext))
                + f" AND {ext}.seacow_bounds(tile)::pg_catalog.text {EQUALS} "
                "ANY (%(boxes)s::pg_catalog.text[])", parameters):
            asked = wanted.get((source, variable, band, Header.parse(text)))
            if asked is not None:
                asked.axes.update(axes.parse_tile_axes(found))
    return tiles


def _is_same_grid(first: Transform, second: Transform) -> bool:
    """Operations that renumber a tile may round its transform."""
    cell = max(abs(first[term]) for term in [1, 2, 4, 5])
    return all(abs(one - other) <= cell * (1e-6 if term in (0, 3) else 1e-12)
               for term, (one, other) in enumerate(zip(first, second)))


def _find_georeference(session: Session, relation: Relation, raster: Raster) -> Georeference | None:
    placed = {(tile.header.transform, tile.header.srid or 0): tile for tile in raster.tiles
              if tile.header.transform}
    if not placed:
        return None
    (transform, srid), tile = next(iter(placed.items()))
    if not all(_is_same_grid(transform, other) and srid == own for other, own in placed):
        raise several_rasters(relation, raster.name, "their grids")
    definition = next((source["wkt"] for source in raster.sources
                       if source["wkt"] and source["srid"] == srid), None)
    if definition is None and srid:
        definition = systems.definition_of(session, srid)
    return Georeference(transform, srid, tile.info["geographic"], definition)


def _default_name(raster: Raster, axis: int, rank: int) -> str:
    place = raster.georeference
    if place is None or axis < rank - 2:
        return f"axis{axis + 1}"
    direction = place.direction(axis == rank - 1)
    if direction and place.geographic:
        return "lon" if direction == "X" else "lat"
    return direction.lower() if direction else "yx"[axis == rank - 1]


def _find_dimension(session: Session, relation: Relation, raster: Raster, axis: int) -> Dimension:
    rank = len(raster.tiles[0].header.lower)
    place = raster.georeference if axis >= rank - 2 else None
    noted = [source for source in raster.sources if len(source.get("axis_names") or []) == rank]
    parts = [tile.axes[axis] for tile in raster.tiles if axis in tile.axes]
    if not parts and relation.table:
        parts = sources.fetch_coordinates(session, relation.table, noted, axis)
        raster.awaits_upgrade |= bool(parts) and place is None
    read_name = None
    if place and place.direction(True) and not raster.sources:
        read_name, parts = sources.fetch_map_axis(session, place.transform, place.srid,
                                                  axis == rank - 1)
    try:
        coordinates = axes.join(parts) if parts else None
    except axes.Disagreement as difference:
        if place is None:
            raise several_rasters(relation, raster.name, difference) from None
        coordinates = None

    name = (coordinates and coordinates.name
            or sources.agreed(sources.of_axis(source, "axis_names", axis) for source in noted)
            or read_name or _default_name(raster, axis, rank))
    attrs = sources.attributes_of(noted, f"axis {name}")
    calendar = sources.agreed(source.get("calendar") for source in noted)
    if coordinates and not coordinates.calendar and times.are_time_units(coordinates.units):
        attrs.update({"calendar": calendar} if calendar else {})
    return Dimension(name, {(tile.header.lower[axis], tile.header.upper[axis])
                            for tile in raster.tiles},
                     coordinates, place and (place.transform, place.srid, axis == rank - 1), attrs)


def _share_dimensions(rasters: Iterable[Raster], reserved: Collection[str]) -> None:
    """Axes of one name become one dimension where they agree, and else get longer names. Maps come
    first, since a map's axis can take in a plain one, but not the reverse."""
    namesakes: dict[str, list[Dimension]] = collections.defaultdict(list)
    taken = set(reserved)
    for raster in sorted(rasters, key=lambda each: each.georeference is None):
        for axis, own in enumerate(raster.dimensions):
            shared = next((other for other in namesakes[own.name]
                           if other not in raster.dimensions and other.absorb(own)), None)
            if shared is None:
                namesakes[own.name].append(own)
                own.name = free_name(own.name, raster.name, taken)
                taken.add(own.name)
            raster.dimensions[axis] = shared or own


def describe(session: Session, relation: Relation, tiles: Iterable[Tile]) -> list[Raster]:
    noted = sources.fetch_sources(session, relation.table) if relation.table else []
    by_variable = collections.defaultdict(list)
    for tile in tiles:
        by_variable[tile.variable].append(tile)

    rasters = []
    for variable, own in sorted(by_variable.items(), key=lambda item: item[0] or ""):
        paths = {tile.source for tile in own}
        raster = Raster(variable, own, [source for source in noted if source["source"] in paths
                                        and source["variable"] == variable])
        if len({len(tile.header.lower) for tile in own}) > 1:
            raise several_rasters(relation, raster.name, "their number of axes")
        raster.awaits_upgrade = any(tile.info["format_version"] == 1 for tile in own)
        raster.georeference = _find_georeference(session, relation, raster)
        raster.dimensions = [_find_dimension(session, relation, raster, axis)
                             for axis in range(len(own[0].header.lower))]
        rasters.append(raster)
    _share_dimensions(rasters, {raster.name for raster in rasters}
                      | {"band" for raster in rasters if len(raster.bands) > 1})
    return rasters
