"""What spills to a temporary file gives the same bytes as in memory, and plain SQL's cells."""
import pytest

from support.queries import PARALLEL

TIGHT = {"work_mem": "64kB"}

# Four quarters, and a fifth tile across them. `cells` has a row for each cell of each.
TABLES = """
SELECT setseed(0.25);
CREATE TABLE cells AS
SELECT DISTINCT ON (n, pos) n, pos, floor(random() * 1e9) AS value
FROM (SELECT n, ARRAY[floor((random() + (ARRAY[0, 0, 1, 1, 0.5])[n]) * {side}),
                      floor((random() + (ARRAY[0, 1, 0, 1, 0.5])[n]) * {side})]::int[]
      FROM generate_series(1, 5) n, generate_series(1, 16000)) places (n, pos);
CREATE TABLE tiles AS
SELECT n, seacow_agg(pos, value, 'float64', (ARRAY[{options}])[n]) AS tile FROM cells GROUP BY n"""

KINDS = {
    "scattered": (10**8, "'', '', '', '', ''"),
    "thin": (1000, "'', 'codec=sparse', 'codec=sparse', 'codec=sparse', 'codec=sparse'"),
    "mixed": (300, "'', 'codec=sparse', 'codec=binned', 'codec=packed', 'codec=sparse'"),
}

ARRAYS = {
    "seacow_mosaic(tile, 'first' ORDER BY n) FROM tiles":
        "DISTINCT ON (pos) pos, value FROM cells ORDER BY pos, n",
    "seacow_mosaic(tile * 2, 'last' ORDER BY n) FROM tiles":
        "DISTINCT ON (pos) pos, value * 2 FROM cells ORDER BY pos, n DESC",
    "seacow_cellwise(tile / 7, 'sum') FROM tiles": "pos, sum(value / 7) FROM cells GROUP BY pos",
    "seacow_agg(pos, nullif(value, 0)) FROM cells WHERE n < 5":
        "pos, value FROM cells WHERE n < 5 AND value <> 0",
    "seacow_agg(pos, value, 'int32', 'codec=sparse') FROM cells WHERE n < 5":
        "pos, value FROM cells WHERE n < 5",
}


def make_tables(db, kind):
    side, options = KINDS[kind]
    db.execute(TABLES.format(side=side, options=options))


@pytest.mark.parametrize("kind", KINDS)
def test_aggregates_spill_and_give_the_same(db, kind):
    make_tables(db, kind)
    for array, cells in ARRAYS.items():
        query = f"SELECT md5(seacow_send(a)) FROM (SELECT {array}) result (a)"
        with db.settings({"work_mem": "1GB", "temp_file_limit": 0}):
            db.execute(f"DROP TABLE IF EXISTS result; CREATE TABLE result (a) AS SELECT {array}")
            assert db.value(f"""
                SELECT count(*) FILTER (WHERE c.value IS DISTINCT FROM e.value) = 0 AND count(*) > 0
                FROM (SELECT c.* FROM result, seacow_cells(a) c) c
                FULL JOIN (SELECT {cells}) e (pos, value) USING (pos)"""), array
        with db.settings(TIGHT):
            assert db.value(query) == db.value("SELECT md5(seacow_send(a)) FROM result"), array
        if "ORDER BY" not in array:  # whose sort would spill too
            with db.settings({**TIGHT, "temp_file_limit": 0}):
                assert "temp_file_limit" in db.error(query), array
    assert not [notice for notice in db.connection.notices if "WARNING" in notice]


def test_groups_and_workers_spill(db):
    make_tables(db, "thin")
    db.execute("ALTER TABLE cells SET (parallel_workers = 2); ANALYZE cells")
    query = """SELECT n, md5(seacow_send(seacow_agg(pos, CASE WHEN value > 1e8 THEN value END)))
               FROM cells GROUP BY n ORDER BY n"""
    expected = db.rows(query)
    for plan in [{"enable_hashagg": "off"}, {}, {**PARALLEL, "cpu_tuple_cost": 1}]:
        with db.settings({**TIGHT, **plan}):
            assert db.rows(query) == expected
    assert not [notice for notice in db.connection.notices if "WARNING" in notice]


@pytest.mark.parametrize("position", ["ARRAY[7, 7]", "ARRAY[n % 99999, n % 99999 * 1000]"])
def test_a_repeated_position_is_found_after_a_spill(db, position):
    with db.settings(TIGHT):
        assert "more than once" in db.error(
            f"SELECT seacow_agg({position}, n) FROM generate_series(1, 100000) n")
