"""The postgres_fdw recipe of docs/shards.md, with two more clusters, and what Citus relies on."""
import contextlib
import os
import subprocess

import numpy as np
import pytest
from osgeo import gdal, gdal_array

from support import examples, paths
from support.cluster import Cluster
from support.database import Database, temporary_database

gdal.UseExceptions()

NODATA = -1
SHAPE = (250, 300)

# The first column, first row, width and height of each file. Their edges cut tiles of 64 by 64.
FILES = [(0, 0, 70, 100), (70, 0, 230, 100), (0, 100, 70, 150), (70, 100, 230, 150)]
TILES = 5 * 6

# What the page's first query takes, and its two forms.
STATS = "seacow_stats_agg(seacow_stats(tile, '[50:150,*]', '[1000,)'))"
WHERE = "WHERE tile && '[50:150,*]'::seacow_box"
ONE_LEVEL = f"SELECT (total).* FROM (SELECT {STATS} AS total FROM {{}} {WHERE}) whole"
TWO_LEVELS = f"""SELECT (seacow_stats_agg(part)).*
                 FROM (SELECT {STATS} AS part FROM relief {WHERE} GROUP BY shard) shards"""


@pytest.fixture(scope="module")
def shards():
    with Cluster() as first, Cluster() as second:
        yield [first, second]


@pytest.fixture(scope="module")
def cells():
    heights = np.random.default_rng(0).integers(0, 3000, SHAPE, "int16")
    return np.ma.masked_less(heights, 100)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cells):
    path = tmp_path_factory.mktemp("shards")
    gdal.Translate(str(path / "relief.tif"), gdal_array.OpenArray(cells.filled(NODATA)),
                   outputBounds=[0, SHAPE[0], SHAPE[1], 0], noData=NODATA)
    for number, window in enumerate(FILES):
        gdal.Translate(str(path / f"relief-{number}.tif"), str(path / "relief.tif"), srcWin=window)
    return path


@pytest.fixture(scope="module")
def coordinator(shards, folder, program):
    """After the page's examples, and with the same cells in the local table `single`."""
    with temporary_database("coordinator") as database:
        with pytest.MonkeyPatch.context() as patch:
            for number, shard in enumerate(shards):
                patch.setenv(f"SHARD{number}", shard.host)
            examples.run_examples("docs/shards.md", database, folder)
        for shard in shards:
            with shard.connect(database.name) as db:
                db.execute("ANALYZE relief")
        load(database, folder, "relief.tif", "--table", "single").check_returncode()
        with contextlib.closing(Database(database.name)) as with_new_settings:
            yield with_new_settings


@pytest.fixture(params=["no_statistics", "analyzed", "remote_estimates"])
def statistics(request, coordinator):
    """What the coordinator's planner knows of the shards, for the length of a test."""
    coordinator.execute("BEGIN;" + {
        "no_statistics": "",
        "analyzed": "ANALYZE relief",
        "remote_estimates": """ALTER SERVER shard0 OPTIONS (use_remote_estimate 'true');
                               ALTER SERVER shard1 OPTIONS (use_remote_estimate 'true')""",
    }[request.param])
    yield
    coordinator.execute("ROLLBACK")


def load(database, folder, *arguments):
    return subprocess.run([paths.PROGRAM, "import", "--tile", "64x64", *arguments], cwd=folder,
                          env={**os.environ, "PGDATABASE": database.name}, text=True,
                          capture_output=True, check=False)


def tiles_on(shards, database):
    counts = []
    for shard in shards:
        with shard.connect(database.name) as db:
            counts.append(db.value("SELECT count(*) FROM relief"))
    return counts


def remote_scans(db, sql):
    nodes = [db.value("EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) " + sql)[0]["Plan"]]
    for node in nodes:
        nodes.extend(node.get("Plans", []))
    return [node for node in nodes if "Remote SQL" in node]


def test_the_import_deals_the_tiles_out(coordinator, shards, cells):
    assert tiles_on(shards, coordinator) == [TILES / 2, TILES / 2]
    whole = coordinator.array("SELECT seacow_mosaic(tile) FROM relief")
    np.testing.assert_array_equal(whole.stored.filled(NODATA), cells.filled(NODATA))


def test_the_answers_are_those_of_one_server(coordinator, cells):
    values = cells[49:150].compressed()
    values = values[values >= 1000]
    expected = pytest.approx((values.size, values.sum(), values.mean(), values.std(), values.min(),
                              values.max()), rel=1e-12)
    over_cells = """SELECT count(*), sum(value), avg(value), stddev_pop(value), min(value),
                           max(value)
                    FROM relief, seacow_cells(tile)
                    WHERE pos[1] BETWEEN 50 AND 150 AND value >= 1000"""
    for query in [ONE_LEVEL.format("single"), ONE_LEVEL.format("relief"), TWO_LEVELS, over_cells]:
        assert coordinator.row(query) == expected


def test_only_summaries_travel(coordinator, statistics):
    scans = remote_scans(coordinator, TWO_LEVELS)
    assert len(scans) == 2
    for scan in scans:
        results, _, rest = scan["Remote SQL"].partition(" FROM ")
        assert "public.seacow_stats_agg(public.seacow_stats(tile, " in results
        assert "OPERATOR(public.&&)" in rest and "GROUP BY" in rest
        assert scan["Actual Rows"] == 1 and scan["Async Capable"]


def test_map_functions_and_parameters_travel(coordinator, cells):
    coordinator.execute("""
        SET plan_cache_mode = force_generic_plan;
        PREPARE height (float8, float8) AS
        SELECT max(seacow_value_at(tile, $1, $2)) FROM relief WHERE seacow_covers(tile, $1, $2)
        GROUP BY shard""")
    assert coordinator.value("EXECUTE height (100.5, 20.5)") == cells.tolist()[-21][100]
    scans = remote_scans(coordinator, "EXECUTE height (100.5, 20.5)")
    assert len(scans) == 2
    for scan in scans:
        assert "max(public.seacow_value_at(tile, $" in scan["Remote SQL"]
        assert "public.seacow_covers(tile, $" in scan["Remote SQL"]


def test_polygons_travel(coordinator, shards, cells):
    for number, shard in enumerate(shards):
        with shard.connect(coordinator.name) as db:
            db.execute("CREATE EXTENSION seacow_postgis CASCADE")
        coordinator.execute(f"""CREATE EXTENSION IF NOT EXISTS seacow_postgis CASCADE;
                                ALTER SERVER shard{number}
                                OPTIONS (SET extensions 'seacow, seacow_postgis, postgis')""")
    query = """SELECT (seacow_stats_agg(part)).sum
               FROM (SELECT seacow_stats_agg(seacow_zonal_stats(tile, {0})) AS part FROM relief
                     WHERE seacow_bbox_intersects(tile, {0}) GROUP BY shard) shards
            """.format("ST_MakeEnvelope(10, 0, 200, 100)")
    assert coordinator.value(query) == cells[-100:, 10:200].sum()
    assert ["seacow_zonal_stats" in scan["Remote SQL"]
            for scan in remote_scans(coordinator, query)] == [True, True]


def test_the_obvious_query_fetches_the_tiles_that_pass_its_filter(coordinator):
    scans = remote_scans(coordinator, ONE_LEVEL.format("relief"))
    assert all(scan["Remote SQL"].startswith("SELECT tile FROM") for scan in scans)
    assert sum(scan["Actual Rows"] for scan in scans) == 4 * 6


@pytest.mark.parametrize("argument, rows", [("seacow", "tile"),
                                            ("seacow_summary", "seacow_stats(tile)")])
def test_states_from_the_shards_can_be_combined(coordinator, shards, argument, rows):
    """Splits the aggregate by what the catalog says of it, and sends its states as text."""
    kind, state, step, start, combine, final = coordinator.row("""
        SELECT typtype, typname, aggtransfn, agginitval, aggcombinefn, aggfinalfn
        FROM pg_aggregate JOIN pg_type ON oid = aggtranstype WHERE aggfnoid = %s::regprocedure
        """, f"seacow_stats_agg({argument})")
    assert kind != "p"

    states = []
    for shard in shards:
        with shard.connect(coordinator.name) as db:
            db.execute(f"CREATE AGGREGATE partial({argument}) "
                       f"(SFUNC = {step}, STYPE = {state}, INITCOND = %s)", start)
            states.append(db.value(f"SELECT partial({rows})::text FROM relief"))
    assert coordinator.row(f"SELECT * FROM {final}({combine}(%s, %s))", *states) == pytest.approx(
        coordinator.row("SELECT (seacow_stats_agg(tile)).* FROM single"), rel=1e-12)


def test_the_aggregates_that_citus_splits_have_real_states(coordinator):
    assert coordinator.column("""
        SELECT DISTINCT proname::text FROM pg_aggregate JOIN pg_proc p ON p.oid = aggfnoid
             JOIN pg_type t ON t.oid = aggtranstype
        WHERE proname LIKE 'seacow%' AND typtype <> 'p' AND aggcombinefn::oid <> 0 ORDER BY 1
        """) == ["seacow_cellwise", "seacow_reduce_agg", "seacow_stats_agg"]


@pytest.mark.parametrize("call, rewritten", [
    ("seacow_sum(seacow_map('a + b', tile, tile))", "seacow_map_sum"),
    ("seacow_count(tile * 2 + tile, value_range => '[2000,)')", "seacow_map_count"),
    ("(seacow_stats(tile / (tile + 1))).max", "seacow_map_stats"),
    ("seacow_map('a - b', tile, tile * 2)", "seacow_map_unpacked"),
    ("seacow_sum(seacow_filter(seacow_window(tile, '[9:99,*]'), '(,500)'))", "seacow_if_overlaps"),
    ("seacow_histogram(tile - 7, 0, 3000, 3)", "seacow_map_histogram"),
    ("seacow_zip(tile[1:2][1:2], tile[2:3][2:3])", "seacow_zip_unpacked")])
def test_rewritten_calls_are_valid_sql(coordinator, call, rewritten):
    """Citus and postgres_fdw print the planner's expressions, and a shard parses that text."""
    query = "SELECT {} FROM single"
    (printed,) = coordinator.value(
        "EXPLAIN (VERBOSE, FORMAT JSON) " + query.format(call))[0]["Plan"]["Output"]
    assert rewritten in printed
    with coordinator.settings({"seacow.enable_custom_scan": "off"}):
        expected = coordinator.rows(query.format(f"({call})::text"))
    assert coordinator.rows(query.format(f"({printed})::text")) == expected


def test_a_load_that_one_shard_refuses_leaves_nothing(coordinator, shards, folder):
    (folder / "again.tif").symlink_to("relief.tif")
    with shards[1].connect(coordinator.name) as db:
        db.execute(f"ALTER TABLE relief ADD CONSTRAINT full_up CHECK (id < {TILES + 15})")
    result = load(coordinator, folder, "again.tif", "--table", "relief", "--append", "--separate")
    assert result.returncode == 1 and "full_up" in result.stderr
    assert tiles_on(shards, coordinator) == [TILES / 2, TILES / 2]
    assert coordinator.value("SELECT count(*) FROM relief_sources") == len(FILES)


def test_a_stopped_shard_gives_an_error_and_no_partial_answer(coordinator, shards):
    """The last test, because the shard stays stopped."""
    assert coordinator.rows(TWO_LEVELS)
    shards[1].stop()
    for query in [TWO_LEVELS, ONE_LEVEL.format("relief")]:
        assert 'could not connect to server "shard1"' in coordinator.error(query)
    assert coordinator.value("SELECT count(*) FROM relief WHERE shard = 0") == TILES / 2
