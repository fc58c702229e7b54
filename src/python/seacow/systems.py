"""Reference systems: between SRIDs, pyproj's objects, and CF's grid mappings.

pyproj is imported only when it is needed, since xarray imports this package for any file.
"""
from __future__ import annotations

import contextlib
import functools
import warnings
from typing import TYPE_CHECKING, Any, Hashable, Mapping

from seacow.database import Session, verbatim

if TYPE_CHECKING:
    from pyproj import CRS

_MOST_DEFINITION_BYTES = 2048  # the length of spatial_ref_sys's columns


@functools.lru_cache(maxsize=64)
def parse(definition: str) -> CRS | None:
    import pyproj
    with contextlib.suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS(definition)
    return None


@functools.lru_cache(maxsize=64)
def grid_mapping(definition: str) -> dict[str, Any]:
    """The attributes of CF, and the one that GDAL and rioxarray add."""
    system = parse(definition)
    if system is None:
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # CF lacks some parameters, but the WKT has them
        attributes: dict[str, Any] = system.to_cf()
    return {**attributes, "spatial_ref": attributes["crs_wkt"]}


def of_grid_mapping(attributes: Mapping[Hashable, Any]) -> CRS | None:
    import pyproj
    stated = {str(name): value for name, value in attributes.items()
              if not (isinstance(value, str) and value == "")}
    if not {"crs_wkt", "spatial_ref", "grid_mapping_name"} & set(stated):
        return None
    return pyproj.CRS.from_cf(stated)


def horizontal(system: CRS) -> CRS:
    return system.sub_crs_list[0] if system.is_compound else system


def are_equal(first: CRS, second: CRS) -> bool:
    return bool(horizontal(first).equals(horizontal(second), ignore_axis_order=True))


def _find_table(session: Session, privilege: str) -> str | None:
    schema = session.value(
        "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'postgis' "
        "AND CASE WHEN has_schema_privilege(extnamespace, 'USAGE') THEN has_table_privilege("
        "    extnamespace::regnamespace || '.spatial_ref_sys', %s::text) END", [privilege])
    return f"{verbatim(schema)}.spatial_ref_sys" if schema else None


def definition_of(session: Session, srid: int) -> str:
    """A user's own row of spatial_ref_sys may have a number that EPSG has since given out."""
    with session.own_path():
        table = _find_table(session, "SELECT")
        own = table and session.value(
            f"SELECT coalesce(nullif(srtext, ''), proj4text) FROM {table} WHERE srid = %s "
            "AND (auth_name, auth_srid) IS DISTINCT FROM ('EPSG', srid)", [srid])
    return own or f"EPSG:{srid}"


def _find_row(session: Session, table: str, system: CRS) -> int | None:
    authority = system.to_authority("ESRI", min_confidence=90)
    rows = session.rows(
        f"SELECT srid, coalesce(nullif(srtext, ''), proj4text, '') FROM {table} "
        "WHERE coalesce(auth_name, '') NOT IN ('EPSG', 'ESRI') "
        "OR (auth_name, auth_srid::text) = ('ESRI', %s::text) ORDER BY srid",
        [authority and authority[1]])
    return next((srid for srid, definition in rows for other in [parse(definition)]
                 if other is not None and are_equal(system, other)), None)


def _add_row(session: Session, system: CRS) -> int | None:
    import pyproj
    with warnings.catch_warnings(), contextlib.suppress(pyproj.exceptions.CRSError):
        warnings.simplefilter("ignore")  # that a PROJ string says less than the WKT
        # More clients read the first version of WKT, but it cannot describe a rotated pole.
        wkt = system.to_wkt("WKT2_2019" if system.is_derived and system.is_geographic
                            else "WKT1_GDAL")
        if len(wkt.encode()) <= _MOST_DEFINITION_BYTES:
            return int(session.value(
                f"SELECT {session.ext}.seacow_import_add_system(%s::text, %s::text)",
                [wkt, system.to_proj4()]))
    return None


def choose_srid(session: Session, system: CRS) -> int:
    """As an import does: an EPSG code, a row of spatial_ref_sys, a new row there, or else 0."""
    import pyproj
    system = horizontal(system)
    srid: int | None = system.to_epsg(min_confidence=25)
    if srid is not None and are_equal(system, pyproj.CRS.from_epsg(srid)):
        return srid
    with session.own_path():
        table = _find_table(session, "SELECT")
        srid = _find_row(session, table, system) if table else None
        if table and srid is None and _find_table(session, "INSERT"):
            # Another import may be adding the same system. Its row shows once that has committed.
            session.rows("SELECT pg_advisory_xact_lock(hashtext('seacow spatial_ref_sys'), 0)")
            srid = _find_row(session, table, system) or _add_row(session, system)
    if srid is None:
        warnings.warn("the tiles get SRID 0: their reference system has no EPSG code, and could "
                      "not be added to PostGIS's spatial_ref_sys. Its WKT is kept in the table of "
                      "sources. Give a number as srid, or srid=0 to accept this.")
    return srid or 0
