"""T_sources and T_axes, as a reader uses them, and attributes on their way in and out."""
from __future__ import annotations

import json
import re
import warnings
from typing import Any, Hashable, Iterable, Mapping, Sequence

import numpy as np

from seacow import axes, times
from seacow.database import Session
from seacow.relation import TableName, Transform, parse_box

Attributes = dict[str, Any]
Source = dict[str, Any]  # a row of T_sources; one of release 0.1 has no attributes or palette

PALETTE = "seacow_palette"


def _may_read(session: Session, table: TableName, suffix: str) -> bool:
    if not session.value(f"SELECT {session.ext}.seacow_import_has(%s::text, %s::text, %s::text)",
                         [table.quoted(), suffix, table.shown]):
        return False
    if session.value("SELECT has_table_privilege(%s::text, 'SELECT')", [table.quoted(suffix)]):
        return True
    warnings.warn(f"this role may not read {table.quoted(suffix)}, so the dataset lacks the "
                  "attributes or coordinates that are there")
    return False


def fetch_sources(session: Session, table: TableName) -> list[Source]:
    with session.own_path():
        if not _may_read(session, table, "_sources"):
            return []
        rows = session.rows(f"SELECT to_jsonb(s.*)::text FROM {table.sql('_sources')} s")
    return [json.loads(text) for text, in rows]


def of_axis(source: Source, column: str, axis: int) -> Any:
    items = source.get(column) or []
    return items[axis] if axis < len(items) else None


def fetch_coordinates(session: Session, table: TableName, sources: Sequence[Source],
                      axis: int) -> list[axes.Coordinates]:
    """From one source for each range of positions, since a long stack repeats its map's."""
    by_range = {(lower[axis], upper[axis]): source for source in sources if source["bounds"]
                for lower, upper in [parse_box(source["bounds"])]
                if axis < len(lower) and of_axis(source, "axis_names", axis)}
    by_path = {source["source"]: source for source in by_range.values()}
    if not by_path:
        return []
    with session.own_path():
        rows = _may_read(session, table, "_axes") and session.rows(
            f"SELECT source, name, {axes.LISTS_SQL} FROM {table.sql('_axes')} "
            "WHERE source = ANY (%s::text[]) AND axis = %s AND index IS NOT NULL "
            "AND value IS NOT NULL GROUP BY source, name", [list(by_path), axis + 1])
    found = []
    for path, name, indexes, values, seconds in rows or []:
        source = by_path[path]
        units = of_axis(source, "axis_units", axis)
        is_time = times.are_time_units(units) or any(each is not None for each in seconds)
        calendar = (source.get("calendar") or "standard").lower() if is_time else None
        if name == of_axis(source, "axis_names", axis):
            found.append(axes.Coordinates.parse(name, units, calendar, indexes, values, seconds))
    return found


def fetch_map_axis(session: Session, transform: Transform, srid: int,
                   is_last: bool) -> tuple[str | None, list[axes.Coordinates]]:
    """The name and coordinates that a result's axis has in the imported tables behind it."""
    (name, indexes, values), = session.rows(
        f"SELECT * FROM {session.ext}.seacow_map_axis_read(%s::pg_catalog.float8[], "
        "%s::pg_catalog.int4, %s::pg_catalog.bool)", [list(transform), srid, is_last])
    return name, [axes.Coordinates.parse(name or "", None, None, indexes, values, [])
                  ] if indexes else []


def agreed(values: Iterable[Any]) -> Any:
    """The value that all have, or None."""
    first, *others = [*values] or [None]
    return first if all(other == first for other in others) else None


def _typed(value: Any, cell_type: str | None) -> Any:
    items = value if isinstance(value, list) else [value]
    if cell_type is None and not all(isinstance(item, (int, float)) for item in items):
        return value
    return np.array(value, cell_type or "float64")[()]


def attributes_of(sources: Sequence[Source], *owners: str) -> Attributes:
    """Those on which all sources agree, under each of the owners that they have."""
    lists = [stored[owner] for source in sources for stored in [source.get("attributes") or {}]
             for owner in owners if owner in stored]
    if not lists or not all(set(owners) & set(source.get("attributes") or {})
                            for source in sources):
        return {}
    common = {name: value for name, value in lists[0].items()
              if all(other.get(name) == value for other in lists)}
    found = {name: _typed(value, lists[0].get("_types", {}).get(name))
             for name, value in common.items() if not name.startswith("_")}
    classes = {number: re.sub(r"\s", "_", name)
               for number, name in enumerate(np.atleast_1d(common.get("_categories", []))) if name}
    if classes:
        found.update(flag_values=np.array(list(classes)), flag_meanings=" ".join(classes.values()))
    return found


def attributes_of_variable(sources: Sequence[Source], bands: Sequence[int]) -> Attributes:
    found = attributes_of(sources, "variable", *(f"band {band}" for band in bands))
    names = [agreed(of_axis(source, "band_names", band - 1) for source in sources)
             for band in bands]
    columns = {"long_name": agreed(names) or (tuple(names) if all(names) else None),
               "units": agreed(source["units"] for source in sources if source["units"]),
               PALETTE: agreed(source.get("palette") for source in sources) if bands == [1] else ""}
    return {**{name: value for name, value in columns.items() if value}, **found}


def _array_literal(items: Iterable[Any]) -> str:
    return "{" + ",".join('"' + re.sub(r'["\\]', r"\\\g<0>", str(item)) + '"'
                          for item in items) + "}"


def attributes_json(session: Session, owners: Mapping[str, Mapping[Hashable, Any]]) -> str:
    """The column `attributes`. The server leaves out what the program's imports leave out."""
    rows = []
    for owner, attributes in owners.items():
        for name, value in attributes.items():
            items = np.ravel(value)
            items = items.astype("uint8") if items.dtype == bool else items
            items = items.astype("float32") if items.dtype == "float16" else items
            items = np.char.decode(items, errors="replace") if items.dtype.kind == "S" else items
            if items.dtype.kind not in "iufU":
                warnings.warn(f"attribute {name} is left out, as it is neither text nor numbers")
            elif items.size and not str(name).startswith("_"):
                cell_type = "" if items.dtype.kind == "U" else items.dtype.name
                rows.append((owner, str(name), cell_type, _array_literal(items)))
    return str(session.value(
        f"SELECT {session.ext}.seacow_import_attributes(" + ", ".join(["%s::text[]"] * 4)
        + ")::text", [[row[field] for row in rows] for field in range(4)]))
