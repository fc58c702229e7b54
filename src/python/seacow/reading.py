"""Tables as lazy datasets, through xarray's interface for backends, and queries as arrays."""
from __future__ import annotations

from typing import Any, Iterable, Iterator

import numpy as np
import xarray
from xarray.backends import BackendEntrypoint
from xarray.core import indexing

from seacow import axes, dataset, layout
from seacow.cells import Cells, LazyCells, Piece
from seacow.database import Conninfo, Database, Parameters, parse_conninfo, verbatim
from seacow.relation import Relation, TableName

_SCHEMES = ("postgresql://", "postgres://")


def _as_database(conninfo: Any) -> Database:
    if isinstance(conninfo, Database):
        return conninfo
    # With `chunks`, xarray takes what is no URL for a file's path, and shows it in its error.
    if (isinstance(conninfo, str) and not conninfo.startswith(_SCHEMES)
            and any("password" in keyword for keyword in parse_conninfo(conninfo))):
        raise ValueError("xarray could show the password of a connection string that is no URL. "
                         "Give it to seacow.open_dataset, or write it as postgresql://...")
    return Database(conninfo)


class SeacowBackend(BackendEntrypoint):
    """The engine "seacow" of xarray.open_dataset."""
    description = "Open tables of the PostgreSQL extension seacow"

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        return isinstance(filename_or_obj, str) and filename_or_obj.startswith(_SCHEMES)

    # xarray reads the options from this signature, and refuses the **kwargs that its stub has.
    def open_dataset(  # type: ignore[override]
            self, filename_or_obj: Any, *, table: str | None = None, source: str | None = None,
            drop_variables: str | Iterable[str] | None = None, mask_and_scale: bool = True,
            decode_times: Any = None, decode_timedelta: Any = None, use_cftime: bool | None = None,
            decode_coords: Any = None, concat_characters: Any = None) -> xarray.Dataset:
        """The last two are accepted as for any file, and have nothing to act on."""
        if table is None:
            raise TypeError('the engine "seacow" needs the name of a table, as in table="dem"')
        database = _as_database(filename_or_obj)
        dropped = [drop_variables] if isinstance(drop_variables, str) else [*(drop_variables or [])]
        with database.reading() as session:
            relation = Relation.of_table(session, TableName.resolve(session, table), source)
            tiles = layout.fetch_tiles(session, relation)
            if source is not None and not tiles:
                raise ValueError(f"{relation.label} has no tiles of the source {source!r}")
            rasters = layout.describe(session, relation, (
                tile for tile in tiles if (tile.variable or layout.UNNAMED) not in dropped))

        decoders = {"decode_times": decode_times, "decode_timedelta": decode_timedelta,
                    "use_cftime": use_cftime}
        opened = dataset.build(
            [(raster, cells, indexing.LazilyIndexedArray(LazyCells(database, cells)))
             for raster in rasters for cells in [Cells(relation, raster, mask_and_scale)]],
            drop_variables=dropped,
            **{name: value for name, value in decoders.items() if value is not None})
        opened.encoding["source"] = f"{database!r} table={table}".strip()
        opened.set_close(database.close)
        return opened


def open_dataset(conninfo: Conninfo, table: str, **options: Any) -> xarray.Dataset:
    """xarray.open_dataset with the engine "seacow", for a connection string of any form."""
    database: Any = Database(conninfo)
    return xarray.open_dataset(database, engine=SeacowBackend, table=table, **options)


def read(conninfo: Conninfo, query: str, params: Parameters | None = None) -> xarray.DataArray:
    """The tiles that a query gives, as one array in memory.

    The query has one seacow column, and for several bands an integer column `band`. It runs once,
    and its transaction is not committed. `params` are for its placeholders, as in psycopg.
    """
    query, params = (verbatim(query), ()) if params is None else (query, params)
    tiles, unpacked = [], []
    database = Database(conninfo)
    with database.reading() as session:
        relation, ext = Relation.of_query(session, query, params), session.ext
        columns = (f"{layout.Tile.sql(ext)}, {axes.of_tile_sql(ext)}, "
                   f"{ext}.seacow_unpack(tile, '[*]'::{ext}.seacow_box)")
        with session.stream(relation.select(columns), params) as rows:
            for *description, found, data in rows:
                tiles.append(layout.Tile.parse(description))
                tiles[-1].axes.update(axes.parse_tile_axes(found))
                unpacked.append(data)
        rasters = layout.describe(session, relation, tiles)
    database.close()
    if not rasters:
        raise ValueError("the query gave no tiles")
    if len(rasters) > 1:
        raise ValueError("the query gave several variables: "
                         + ", ".join(raster.name for raster in rasters))

    def pieces() -> Iterator[Piece]:
        for tile in reversed(tiles):
            yield tile.band, tile.header, unpacked.pop()

    cells = Cells(relation, rasters[0], mask_and_scale=True)
    everything = [np.arange(length) for length in cells.shape]
    values = cells.paste(everything, cells.plan(everything)[0], pieces())
    data = values if len(values) > 1 else values[0]
    return dataset.build([(rasters[0], cells, data)])[cells.name].load()
