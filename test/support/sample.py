"""A database that uses the extension everywhere, for the tests that move one somewhere else."""
from support.arrays import CELL_TYPES, assert_same
from support.generate import STORAGE_OPTIONS, random_array

SEARCH_PATH = 'SET search_path = public, "odd schema"'

SCHEMA = f"""
CREATE SCHEMA "odd schema";
CREATE EXTENSION seacow SCHEMA "odd schema";
{SEARCH_PATH};
CREATE TABLE typed (
    a seacow(float32, 2) DEFAULT 'float32={{{{0.1,NULL}}}}'
        CHECK (seacow_count(a, value_range => '(,0)') = 0 AND a && '[1,*]' AND a[1][1] < 9),
    area seacow_box PRIMARY KEY DEFAULT '[1:2,*]',
    summary seacow_summary GENERATED ALWAYS AS (seacow_stats(a * 2)) STORED);
CREATE INDEX ON typed (seacow_max(seacow_map('a + 1', a)), (a[1:1][1:1]));
CREATE MATERIALIZED VIEW whole AS SELECT seacow_mosaic(a)::real[] AS cells FROM typed;
CREATE TABLE tiles (id int PRIMARY KEY, a seacow);
CREATE INDEX ON tiles USING gist (a);
CREATE VIEW positive AS
    SELECT id, count(*) FROM tiles, seacow_cells(a) WHERE value > 0 GROUP BY id ORDER BY id;
"""


def random_arrays(rng):
    """Each cell type and each way of storing: small enough to print as a literal, and larger."""
    kinds = [{"cell_type": cell_type} for cell_type in CELL_TYPES]
    kinds += [{"ndims": 2, "options": options(rng, 2)} for options in STORAGE_OPTIONS]
    return [random_array(rng, max_cells=size, **kind) for kind in kinds for size in [20, 5000]]


def fill(database, arrays):
    for number, array in enumerate(arrays):
        database.execute("INSERT INTO tiles VALUES (%s, %s)", number, array)
    database.execute("INSERT INTO typed DEFAULT VALUES; REFRESH MATERIALIZED VIEW whole; ANALYZE")


def assert_holds(database, arrays):
    stored = database.arrays("SELECT a FROM tiles ORDER BY id")
    for actual, array in zip(stored, arrays, strict=True):
        assert_same(actual, array)


def describe(database):
    """What must be the same in a copy. It also requires the constraints and the index to work."""
    database.execute(SEARCH_PATH)
    assert database.error("UPDATE typed SET a[1][2] = -1").startswith("check_violation")
    assert "needs 2" in database.error("UPDATE typed SET a = '{1}'")
    by_index = "SELECT count(*) FROM tiles WHERE a @@ '[0,100]'::numrange"
    with database.settings({"enable_seqscan": "off"}):
        assert any(node.get("Index Name") == "tiles_a_idx" for node in database.plan(by_index))
        answers = [database.rows(query) for query in [
            by_index, "TABLE typed", "TABLE whole", "TABLE positive",
            "SELECT a::text, seacow_info(a), md5(seacow_send(a)) FROM tiles ORDER BY id",
            "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1"]]
    assert all(answers)
    return answers
