"""A table, view or query that has tiles, and what the header of a tile says."""
from __future__ import annotations

import dataclasses
import json
import re
import zlib
from typing import NamedTuple

from seacow.database import EQUALS, Parameters, Session, quote, verbatim

Position = tuple[int, ...]
Transform = tuple[float, ...]

_PART = r'"(?:[^"]|"")+"|[^.]+'
_MOST_NAME_BYTES = 63


def box_text(lower: Position, upper: Position) -> str:
    return "[" + ",".join(f"{low}:{high}" for low, high in zip(lower, upper)) + "]"


def parse_box(text: str) -> tuple[Position, Position]:
    ends = tuple(map(int, text[1:-1].replace(":", ",").split(",")))
    return ends[::2], ends[1::2]


class Header(NamedTuple):
    lower: Position
    upper: Position
    cell_type: str
    scale: float
    offset: float
    transform: Transform | None
    srid: int | None
    first_time: float | None
    checksum: int  # of all the above

    @staticmethod
    def sql(ext: str) -> str:
        """The text that `parse` takes, for the column `tile`."""
        return (f"pg_catalog.json_build_array({ext}.seacow_bounds(tile)::pg_catalog.text, "
                f"{ext}.seacow_cell_type(tile), {ext}.seacow_scale(tile), "
                f"{ext}.seacow_offset(tile), {ext}.seacow_transform(tile), "
                f"{ext}.seacow_srid(tile), pg_catalog.extract('epoch'::pg_catalog.text, "
                f"pg_catalog.lower({ext}.seacow_time_range(tile))))::pg_catalog.text")

    @staticmethod
    def parse(text: str) -> Header:
        bounds, cell_type, scale, offset, transform, srid, first_time = json.loads(text)
        return Header(*parse_box(bounds), cell_type, float(scale), float(offset),
                      transform and tuple(map(float, transform)), srid, first_time,
                      zlib.crc32(text.encode()))


@dataclasses.dataclass(frozen=True)
class TableName:
    shown: str
    schema: str
    name: str

    def quoted(self, suffix: str = "") -> str:
        return f"{quote(self.schema)}.{quote(self.name + suffix)}"

    def sql(self, suffix: str = "") -> str:
        return verbatim(self.quoted(suffix))

    @staticmethod
    def resolve(session: Session, text: str) -> TableName:
        """As the program's --table. Without a schema, it is on the search path, or a new table."""
        match = re.fullmatch(rf"(?:({_PART})\.)?({_PART})", text)
        parts = [part[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")+"', part) else part
                 for part in (match.groups() if match else []) if part]
        if not parts or any(len(part.encode()) > _MOST_NAME_BYTES for part in parts):
            raise ValueError(f"{text!r} is not a table's name. Give name or schema.name, each of "
                             "1 to 63 bytes, and in double quotes if it has a dot.")
        schema = parts[0] if len(parts) == 2 else session.value(
            "SELECT coalesce((SELECT nspname FROM pg_catalog.unnest("
            "        pg_catalog.current_schemas(true)) WITH ORDINALITY path (name, place) "
            f"   JOIN pg_catalog.pg_namespace n ON nspname {EQUALS} name "
            f"   JOIN pg_catalog.pg_class ON relnamespace {EQUALS} n.oid "
            f"   WHERE relname {EQUALS} %s::pg_catalog.name ORDER BY place LIMIT 1), "
            "pg_catalog.current_schema())", parts)
        if schema is None:
            raise ValueError(f'the search path has no schema for table "{text}". '
                             "Name it as schema.table.")
        return TableName(text, schema, parts[-1])


@dataclasses.dataclass(frozen=True)
class Relation:
    """`sql` is an item for FROM, with the columns source, variable, band and tile."""
    label: str
    sql: str
    table: TableName | None = None
    source: str | None = None  # the only one that is wanted
    has_sources: bool = False  # the column `source` is its own

    @staticmethod
    def _of_item(session: Session, label: str, item: str, parameters: Parameters = ()) -> Relation:
        columns = session.columns(item, parameters)
        names = [name for name, _ in columns]
        tiles = [number for number, (_, is_seacow) in enumerate(columns) if is_seacow]
        tiles = [number for number in tiles if names[number] == "tile"] or tiles
        if len(tiles) != 1:
            raise ValueError(f'{label} must have a seacow column "tile", or just one of that type; '
                             f"it has {len(tiles)}")

        def column(name: str) -> str:
            return f"c{names.index(name)}" if name in names else "NULL"

        sql = (f"(SELECT {column('source')}::pg_catalog.text AS source, "
               f"{column('variable')}::pg_catalog.text AS variable, "
               f"coalesce({column('band')}::pg_catalog.int4, 1) AS band, "
               f"c{tiles[0]}::{session.ext}.seacow AS tile "
               f"FROM {item} given ({', '.join(f'c{n}' for n in range(len(columns)))})) tiles")
        return Relation(label, sql, has_sources="source" in names)

    @staticmethod
    def of_table(session: Session, table: TableName, source: str | None = None) -> Relation:
        relation = Relation._of_item(session, f'table "{table.shown}"', table.sql())
        return dataclasses.replace(relation, table=table, source=source)

    @staticmethod
    def of_query(session: Session, query: str, parameters: Parameters) -> Relation:
        item = f"({query.strip().rstrip(';')}\n)"
        return Relation._of_item(session, "the query", item, parameters)

    def select(self, columns: str, condition: str = "true") -> str:
        """A statement on the rows with a tile. It takes the parameter `source` if that is set."""
        if self.source is not None:
            condition += f" AND source {EQUALS} %(source)s::pg_catalog.text"
        # OFFSET keeps a tile that a view computes from being computed for each use of it.
        return (f"SELECT {columns} FROM (SELECT * FROM {self.sql} WHERE {condition} OFFSET 0) "
                "wanted WHERE tile IS NOT NULL")
