"""The steps of writing a dataset. The extension's own functions define the tables."""
from __future__ import annotations

import warnings
from typing import Literal, Sequence

import psycopg.errors
import xarray

from seacow import fields, layout, loading, placement, sources
from seacow.database import Conninfo, Database, Session
from seacow.fields import Field
from seacow.loading import Claim, Loader
from seacow.relation import Relation, TableName

_FIRST_SOURCE = "xarray-1"


def _claim(session: Session, table: TableName, mode: str) -> Claim:
    try:
        return Claim(*session.rows(
            "SELECT claim::pg_catalog.text, is_new, next_id, cell_type "
            f"FROM {session.ext}.seacow_import_begin(%s::pg_catalog.text, %s::pg_catalog.text, "
            "%s::pg_catalog.text, pg_catalog.current_setting('search_path')) claim",
            [table.quoted(), table.shown, mode])[0])
    except psycopg.errors.DuplicateTable as error:
        raise ValueError(f'{error.diag.message_primary}. Add to it with mode="append", or replace '
                         'it with mode="replace".') from None


def _create(session: Session, claim: Claim, cell_type: str | None, given: Sequence[Field]) -> None:
    session.rows(f"SELECT {session.ext}.seacow_import_create(%s::{session.ext}.seacow_import, "
                 "%s::pg_catalog.text, %s::pg_catalog.int4)",
                 [claim.text, cell_type, sources.agreed(len(field.axes) for field in given)])


def _refusal(table: TableName, claim: Claim, name: str) -> ValueError:
    return ValueError(
        f'{name} does not fit table "{table.shown}", whose column is declared with the cell type '
        f"{claim.cell_type}. To take tiles of any type and rank: ALTER TABLE {table.quoted()} "
        "ALTER tile TYPE seacow. Drop any views of it before that, and create them again after.")


def _widen(session: Session, table: TableName, claim: Claim, misfit: str) -> None:
    if claim.is_new:
        session.rows(f"ALTER TABLE {table.sql()} ALTER tile TYPE {session.ext}.seacow")
    elif not session.value(f"SELECT {session.ext}.seacow_import_widen("
                           f"%s::{session.ext}.seacow_import)", [claim.text]):
        raise _refusal(table, claim, misfit)


def _check_arguments(mode: str, tile: Sequence[int] | None, given: Sequence[Field]) -> None:
    if mode not in ("create", "append", "replace"):
        raise ValueError(f'mode is "create", "append" or "replace", not {mode!r}')
    rank = max(len(field.axes) for field in given)
    if tile is not None and not (0 < len(tile) <= rank and min(tile) > 0):
        raise ValueError(f"tile must have 1 to {rank} positive sides, not {tile!r}")


def write(data: xarray.Dataset | xarray.DataArray, conninfo: Conninfo, table: str,
          mode: Literal["create", "append", "replace"] = "create", *, source: str | None = None,
          tile: Sequence[int] | None = None, options: str = "", srid: int | None = None) -> None:
    """Stores the data in the tables that `seacow import` would make, in one transaction.

    "append" places the data by their dates and map coordinates. `source` names them in the table.
    `tile`, `options` and `srid` are as the program's options of those names.
    """
    given = fields.describe(data)
    _check_arguments(mode, tile, given)
    file_attrs = data.attrs if isinstance(data, xarray.Dataset) else {}
    cell_type = sources.agreed(field.packing.dtype.name for field in given)

    def load(loader: Loader) -> None:
        for field in given:
            loader.load(field, tile, options)

    database = Database(conninfo)
    with database.writing() as session:
        name = TableName.resolve(session, table)
        claim = None if mode == "replace" else _claim(session, name, mode)
        rasters = []
        if claim is None or claim.is_new:
            source = source or _FIRST_SOURCE
        else:
            source = loading.choose_source(session, name, source)
            relation = Relation.of_table(session, name)
            rasters = layout.describe(session, relation, layout.fetch_tiles(session, relation))
        placement.place(session, given, rasters, table, srid)

        awaits_upgrade = any(raster.awaits_upgrade for raster in rasters)
        if awaits_upgrade and any(axis.values is not None for field in given
                                  for axis in field.axes[:-2 if field.transform else None]):
            warnings.warn(f'the tiles of table "{table}" have no coordinates, so the new ones get '
                          "none either. To give all of them theirs, call seacow_upgrade.")

        if claim is None:
            # The data may be read lazily from the very table, so that goes only once they are in.
            loader = Loader(session, name.sql(), source, 1, cell_type, True)
            loader.stage()
            load(loader)
            claim = _claim(session, name, mode)
            if claim.is_new:
                _create(session, claim, loader.cell_type, given)
            elif claim.cell_type not in (None, loader.cell_type):
                raise _refusal(name, claim, loader.misfit or given[0].name)
        else:
            if claim.is_new:
                _create(session, claim, cell_type, given)
            loader = Loader(session, name.sql(), source, claim.next_id,
                            cell_type if claim.is_new else claim.cell_type, not awaits_upgrade)
            for field in given:
                if claim.cell_type and rasters and all(len(raster.dimensions) != len(field.axes)
                                                       for raster in rasters):
                    loader.note_misfit(field)
            load(loader)
            if loader.misfit is not None:
                _widen(session, name, claim, loader.misfit)
        loader.move_staged(name, claim.next_id is not None)

        for field in given:
            loading.store_source(session, name, claim, source, field, file_attrs)
            for number, axis in enumerate(field.axes, 1):
                if axis.values is not None:
                    loading.store_axis(session, name, source, number, axis, not awaits_upgrade)
        is_new = {field.variable for field in given} - {raster.variable for raster in rasters}
        warning = session.value(f"SELECT {session.ext}.seacow_import_finish("
                                f"%s::{session.ext}.seacow_import, %s)", [claim.text, bool(is_new)])
        if warning:
            warnings.warn(warning)
    database.close()
