"""The server stores what docs/format/server.md says, so that upgraded clusters can read it."""
import math
import struct

import pytest

EMPTY = [math.inf, -math.inf]
ARRAY = "'float32[3:3][-1:1]={{2,NaN,6}}'::seacow"
OUTLINE = struct.pack("<iiIHH10d", 2 ** 31 - 1, -2 ** 31, 1 << 2, 1, 0,
                      2, 6, *EMPTY, *EMPTY, 3, 3, -1, 1)


def file_of(db, relation):
    db.execute("CHECKPOINT")
    return bytes(db.value("SELECT pg_read_binary_file(pg_relation_filepath(%s))", relation))


@pytest.mark.parametrize("box, stored, binary", [
    ("[-2:*,*:7]", struct.pack("<4B12i", 2, 0b10, 0b01, 0, -2, *[0] * 6, 7, *[0] * 4),
     struct.pack(">BBiBBBi", 2, 1, -2, 0, 0, 1, 7)),
    ("[*:*]", bytes(52), bytes(1))], ids=["open_ends", "everything"])
def test_boxes(db, box, stored, binary):
    db.execute("""CREATE TABLE t AS SELECT -1 AS before, %s::seacow_box AS box, -1 AS after;
                  CREATE FUNCTION hash_of(bytea, bigint) RETURNS bigint
                      LANGUAGE internal AS 'hashvarlenaextended'""", box)
    assert b"\xff" * 4 + stored + b"\xff" * 4 in file_of(db, "t")
    assert db.value("SELECT seacow_box_hash_extended(box, 5) = hash_of(%s, 5) FROM t", stored)
    assert bytes(db.value("SELECT seacow_box_send(box) FROM t")) == binary


def test_type_modifiers(db):
    names = "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64".split()
    for number, name in enumerate(names):
        assert db.row("SELECT seacow_typmod_in(%s), seacow_typmod_in(%s)",
                      f"{{{name}}}", f"{{{name},6}}") == (number, 96 + number)


def test_index_keys(db):
    db.execute(f"""CREATE TABLE t AS SELECT {ARRAY} AS a UNION ALL
                       SELECT seacow_set_transform('{{{{1}}}}', '{{10,1,0,50,0,-1}}', 4326);
                   CREATE INDEX places ON t USING gist (a)""")
    index = file_of(db, "places")
    assert OUTLINE in index
    start = index.index(struct.pack("<iiIHH", 4326, 4326, 1 << 2, 0, 1))
    assert struct.unpack_from("<10d", index, start + 16) == pytest.approx(
        [1, 1, 10, 11, 49, 50, 1, 1, 1, 1], abs=1e-4)


def test_statistics(db):
    db.execute(f"CREATE TABLE t AS SELECT seacow_recode({ARRAY}, 'block=8x8') AS a; ANALYZE t")
    kind, (sample,), block = db.row("""
        SELECT stakind1, stavalues1::text::bytea[], seacow_info(a) -> 'block'
        FROM pg_statistic, t WHERE starelid = t.tableoid""")
    assert kind == 23817
    assert bytes(sample) == OUTLINE + struct.pack("<8d5fI", *EMPTY * 4, 3, 1, 4, 2,
                                                  math.prod(block), 0)


def test_coordinates_in_index_keys_and_statistics(db):
    db.execute(f"""CREATE TABLE t AS SELECT seacow_set_axis(seacow_set_times(
                       {ARRAY}, 1, '{{2000-01-02Z}}'), 2, 'x', '{{5,-7,1}}') AS a;
                   CREATE INDEX places ON t USING gist (a); ANALYZE t""")
    coordinates = struct.pack("<6d", 86400e6, 86400e6, -math.inf, math.inf, -7, 5)
    assert OUTLINE + coordinates in file_of(db, "places")
    _, second = db.value("SELECT stavalues1::text::bytea[] FROM pg_statistic, t "
                         "WHERE starelid = t.tableoid")
    assert bytes(second) == coordinates + struct.pack("<8d", *EMPTY * 4)
