"""A database that uses the extension everywhere survives pg_dump, which empties search_path."""
import subprocess

import pytest

from support.arrays import CELL_TYPES, assert_same
from support.database import temporary_database
from support.generate import random_array

SCHEMA = """
CREATE SCHEMA "odd schema";
CREATE EXTENSION seacow SCHEMA "odd schema";
SET search_path = public, "odd schema";
CREATE TABLE typed (
    a seacow(float32, 2) DEFAULT 'float32={{0.1,NULL}}'
        CHECK (seacow_count(a, value_range => '(,0)') = 0 AND a && '[1,*]' AND a[1][1] < 9),
    area seacow_box PRIMARY KEY DEFAULT '[1:2,*]',
    summary seacow_summary GENERATED ALWAYS AS (seacow_stats(a * 2)) STORED);
CREATE INDEX ON typed (seacow_max(seacow_map('a + 1', a)), (a[1:1][1:1]));
INSERT INTO typed DEFAULT VALUES;
CREATE MATERIALIZED VIEW scattered AS
    SELECT seacow_agg(ARRAY[i * 199, i * 7919 % 10000, i * i % 150000], i) AS a
    FROM generate_series(1, 1000) i;
CREATE TABLE cubes AS TABLE scattered;
CREATE MATERIALIZED VIEW whole AS SELECT seacow_mosaic(a)::real[] AS cells FROM typed;
"""


@pytest.mark.parametrize("dump, restore", [
    (["--format=plain"], ["psql", "-Xq", "-v", "ON_ERROR_STOP=1"]),
    (["--format=custom", "--inserts"], ["pg_restore", "--exit-on-error"])], ids=["copy", "inserts"])
def test_dump_and_restore(rng, dump, restore):
    arrays = [random_array(rng, cell_type, max_cells=size)
              for cell_type in CELL_TYPES for size in [20, 5000]]
    with temporary_database("old", ()) as old, temporary_database("new", ()) as new:
        old.execute(SCHEMA)
        old.store("t", *arrays)
        archive = subprocess.check_output(["pg_dump", *dump, old.name])
        subprocess.run([*restore, "--dbname", new.name], input=archive, check=True,
                       stdout=subprocess.DEVNULL)

        new.execute('SET search_path = public, "odd schema"')
        for actual, array in zip(new.arrays("SELECT a FROM t ORDER BY id"), arrays, strict=True):
            assert_same(actual, array)
        for query in ["TABLE typed", "TABLE whole", "TABLE scattered", "TABLE cubes",
                      "SELECT a::text FROM t ORDER BY id",
                      "SELECT indexdef FROM pg_indexes WHERE tablename = 'typed' ORDER BY 1"]:
            assert new.rows(query) == old.rows(query) != []
        assert new.error("UPDATE typed SET a[1][2] = -1").startswith("check_violation")
        assert "needs 2" in new.error("UPDATE typed SET a = '{1}'")
