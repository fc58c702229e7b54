"""Values work in every form that PostgreSQL stores them in, and are fetched only in part."""
import numpy as np
import pytest

from support.arrays import Array, assert_same, npy_bytes

# name: (blocks on a side, STORAGE, COMPRESSION, whether it is in the TOAST table)
FORMS = {
    "short header": (0, "external", None, False),
    "inline": (1, "plain", None, False),
    "external": (16, "external", None, True),
    "inline pglz": (4, "main", "pglz", False),
    "inline lz4": (4, "main", "lz4", False),
    "external pglz": (48, "extended", "pglz", True),
    "external lz4": (48, "extended", "lz4", True),
}


@pytest.mark.parametrize("form", FORMS)
def test_storage_forms(db, rng, form):
    side, storage, compression, is_external = FORMS[form]
    if compression == "lz4" and not db.value(
            "SELECT 'lz4' = ANY (enumvals) FROM pg_settings WHERE name ~ 'toast_compression'"):
        pytest.skip("this server was built without lz4")
    block = rng.integers(0, 200, (16, 16), np.uint8)
    cells = np.tile(block, (side, side)) if side else block[:2, :2]
    db.execute(f"CREATE TABLE t (a seacow); ALTER TABLE t ALTER a SET STORAGE {storage},"
               f"ALTER a SET COMPRESSION {compression or 'default'}")
    db.execute("INSERT INTO t VALUES (seacow_from_npy(%s, options => 'block=16x16'))",
               npy_bytes(cells))
    assert db.row("""SELECT pg_column_compression(a), pg_relation_size(reltoastrelid) > 0,
                            pg_column_size(a) = length(seacow_send(a)) + 1
                     FROM t, pg_class WHERE oid = 't'::regclass""") == (
        compression, is_external, form == "short header")

    array = Array(cells)
    for expression in ["a", "a::text::seacow", "seacow_recode(a)", "seacow_map('a::uint8', a)",
                       "seacow_overlay(a, a)", "seacow_mosaic(a)", "seacow_shift(a, '{1,1}')",
                       "seacow_set(a, '{1,1}', a[1][1])", "seacow_tiles(a, '{1000,1000}')"]:
        assert_same(db.array(f"SELECT {expression} FROM t"), array)
    assert_same(db.array("SELECT a[2:][:2] FROM t"), array.over((2, 1), (len(cells), 2)))
    assert db.row("""SELECT seacow_max(a), seacow_count(a, value_range => '[50,99]'),
                            seacow_value(a, seacow_shape(a)), a = a * 1 FROM t""") == (
        cells.max(), ((cells >= 50) & (cells <= 99)).sum(), cells[-1, -1], True)


@pytest.fixture
def buffers(db, rng):
    """Counts the pages that an expression touches, over `a` of 2 MB and the same `bytes`."""
    slope = np.add.outer(np.arange(1536), np.arange(1536)) * 16
    db.execute("""CREATE TABLE t (a seacow, bytes bytea);
                  ALTER TABLE t ALTER bytes SET STORAGE external;
                  INSERT INTO t SELECT a, seacow_send(a) FROM seacow_from_npy(%s) a""",
               npy_bytes((slope + rng.integers(0, 128, slope.shape)).astype(np.uint16)))

    def count(expression):
        for _ in range(2):  # the first run fills the catalog caches
            plan = db.value(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT {expression} FROM t")
        return plan[0]["Plan"]["Shared Hit Blocks"] + plan[0]["Plan"]["Shared Read Blocks"]
    return count


def test_only_the_needed_part_is_fetched(db, buffers):
    first_chunk, everything = buffers("substr(bytes, 1, 1)"), buffers("md5(bytes)")
    for header_only in ["seacow_ndims(a)", "seacow_shape(a)", "seacow_bounds(a)", "seacow_min(a)",
                        "seacow_max(a)", "seacow_cell_type(a)", "seacow_scale(a)", "seacow_info(a)",
                        "seacow_stats(a)", "seacow_count(a)", "a && '[1:2,*]'", "a @@ '(,0)'",
                        "a @> ARRAY[1,1]", "a::seacow(uint16, 2)", "seacow_stats_agg(a)"]:
        assert buffers(header_only) == first_chunk, header_only

    partial = ["a[700][900]", "a[700:740][900:940]", "seacow_stats(a, '[700:740,900:940]')",
               "seacow_map('a + b', a, '[700:700][900:900]={{1}}')",
               "seacow_filter(a, '[0,500]')", "seacow_count(a, value_range => '[48900,)')"]
    for expression in partial:
        assert buffers(expression) < everything / 6, expression
    assert buffers("seacow_check(a)") >= everything

    db.execute("SET seacow.enable_pruning = off")
    assert buffers(partial[-1]) >= everything


def test_a_vast_coverage_is_described_from_its_header(db, buffers):
    summary = db.value("SELECT seacow_stats(a) FROM t")
    db.execute("UPDATE t SET a = seacow_set_transform(seacow_resize(a, '[1:230000,1:210000]'), "
               "'{0,2,0,0,0,2}')")
    assert db.row("SELECT seacow_extent(a), seacow_stats(a) FROM t") == (
        "(420000,460000),(0,0)", summary)
    for header_only in ["seacow_extent(a)", "seacow_stats(a)", "seacow_stats_agg(a)"]:
        assert buffers(header_only) == buffers("substr(bytes, 1, 1)"), header_only
