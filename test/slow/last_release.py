"""What the real release 0.1.0 stored still opens, and the examples of its manual still run."""
import os
import subprocess

import numpy as np
import pytest
from osgeo import gdal

import seacow as package
from support import paths, release, sample
from support.cluster import Cluster
from support.files import open_xarray, read_raster, write_netcdf, write_raster

_RNG = np.random.default_rng(0)
HEIGHTS = np.ma.masked_less(_RNG.integers(-20, 900, (70, 150), np.int16), 0)
RAIN = _RNG.integers(0, 500, (9, 6, 8), np.int16)
DAYS = np.arange("2001-01-01", "2001-01-10", dtype="M8[D]")
SCALES = np.repeat([0.5, 0.25, 2], 3)[:, None, None]

VIEWS = """
CREATE EXTENSION seacow_postgis SCHEMA "odd schema" CASCADE;
CREATE INDEX ON dem (tile);
CREATE VIEW high AS SELECT count(*), sum(value) FROM dem, seacow_cells(tile) WHERE value > 800;
CREATE VIEW corner AS
    SELECT (seacow_stats_agg(seacow_zonal_stats(tile, geom))).sum
    FROM dem JOIN ST_MakeEnvelope(100, 100, 600, 500, 32633) geom
         ON seacow_bbox_intersects(tile, geom);
CREATE VIEW daily AS
    SELECT time AT TIME ZONE 'UTC' AS day, sum(value) FROM rain r, seacow_cells(tile) c
    JOIN LATERAL (SELECT time FROM rain_axes a
                  WHERE a.source = r.source AND axis = 1 AND index = c.pos[1]) a ON true
    GROUP BY 1 ORDER BY 1;
CREATE VIEW wettest AS SELECT seacow_cellwise(seacow_reduce(tile, 1, 'max'), 'max') FROM rain
"""


@pytest.fixture(scope="module", autouse=True)
def built_release():
    assert release.build("all"), "this needs a clone that has the release's history"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A mosaic and a stack, of three files each."""
    monkeypatch.chdir(tmp_path)
    for n, (columns, days) in enumerate(zip(np.split(np.arange(150), [60, 110]),
                                            np.split(np.arange(9), 3))):
        write_raster(f"{n}.tif", HEIGHTS[:, columns].filled(-1), -1,
                     (100 + 10 * int(columns[0]), 10, 0, 500, 0, -10))
        write_netcdf(f"{n}.nc", time=("time", days * 1.0, {"units": "days since 2001-01-01"}),
                     lat=("lat", 49.5 - np.arange(6), {"units": "degrees_north"}),
                     lon=("lon", 10.5 + np.arange(8), {"units": "degrees_east"}),
                     rain=("time lat lon", RAIN[days], {"scale_factor": SCALES[days[0], 0, 0]}))


def run(cluster, *command):
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL,
                   env={**os.environ, "PGHOST": cluster.host, "PGDATABASE": "postgres"})


def load(cluster, program, numbers, *flags):
    for table, ending, options in [("dem", "tif", ["--mosaic", "--tile", "32x48"]),
                                   ("rain", "nc", ["--stack", "--tile", "2x4x5"])]:
        run(cluster, program, "import", *(f"{n}.{ending}" for n in numbers), "--table", table,
            *options, *flags)


def assert_answers(db, heights, rain):
    db.execute(sample.SEARCH_PATH)
    high = heights[heights > 800]
    assert db.row("TABLE high") == (high.count(), high.sum())
    assert db.value("TABLE corner") == heights[:40, :50].sum()
    assert db.rows("TABLE daily") == list(zip(DAYS.astype("M8[s]").tolist(), rain.sum((1, 2))))
    np.testing.assert_array_equal(db.array("TABLE wettest").values, rain.max(0))
    with db.settings({"enable_seqscan": "off"}):
        for condition, index in [("seacow_covers(tile, 105, 495)", "dem_tile_idx"),
                                 ("tile = (SELECT tile FROM dem WHERE id = 2)", "dem_tile_idx1")]:
            sql = f"SELECT count(*) FROM dem WHERE {condition}"
            assert db.value(sql) == 1 and f"'{index}'" in str(db.plan(sql))


def assert_clients_read(cluster, heights, rain):
    run(cluster, paths.PROGRAM, "export", "--table", "dem", "dem.tif")
    assert read_raster("dem.tif")[0].values.tolist() == heights.tolist()
    run(cluster, paths.PROGRAM, "export", "--table", "rain", "rain.nc")
    run(cluster, paths.PROGRAM, "render", "--table", "dem", "dem.png")
    server = f"host={cluster.host} dbname=postgres"
    for dataset in [open_xarray("rain.nc"), package.open_dataset(server, "rain")]:
        np.testing.assert_array_equal(dataset.rain, rain)
        np.testing.assert_array_equal(dataset.time, DAYS[:len(rain)])
        dataset.close()
    for table, cells in [("dem", heights.filled(-1)), ("rain", rain)]:
        np.testing.assert_array_equal(gdal.Open(f"SEACOW:{server} table={table}").ReadAsArray(),
                                      cells)
    for file in ["dem.tif", "rain.nc", "dem.png"]:
        os.remove(file)


def upgrade(db):
    db.execute("SELECT seacow_upgrade('dem'), seacow_upgrade('rain')")
    assert db.column("SELECT DISTINCT seacow_time(tile, 4) AT TIME ZONE 'UTC' FROM rain "
                     "WHERE tile && '[4,*,*]'") == [DAYS[3].astype("M8[s]").item()]


@pytest.mark.parametrize("upgrades_first", [False, True])
@pytest.mark.parametrize("way", ["cluster", "dump"])
def test_stored_data(files, rng, way, upgrades_first):
    arrays = sample.random_arrays(rng)
    before, after = (HEIGHTS[:, :110], (RAIN * SCALES)[:6]), (HEIGHTS, RAIN * SCALES)

    def assert_all(cluster, cells):
        with cluster.connect() as db:
            assert_answers(db, *cells)
            sample.assert_holds(db, arrays)
            assert sample.describe(db)[:4] == described[:4]

    with Cluster(checkout=release.CHECKOUT) as old, Cluster() as new:
        with old.connect() as db:
            db.execute(sample.SCHEMA)
            sample.fill(db, arrays)
            run(old, "psql", "-c", f"ALTER DATABASE postgres {sample.SEARCH_PATH}")
            load(old, release.CHECKOUT / "build" / "seacow", [0, 1])
            db.execute(VIEWS)
            described = sample.describe(db)
        assert_all(old, before)

        if way == "dump":
            run(old, "pg_dump", "-Fc", "-f", "old.dump")
            run(new, "pg_restore", "--exit-on-error", "-d", "postgres", "old.dump")
            cluster = new
        else:
            old.checkout, cluster = paths.CHECKOUT, old
            cluster.restart()
            assert_all(cluster, before)
            run(cluster, "psql", "-c",
                "ALTER EXTENSION seacow UPDATE; ALTER EXTENSION seacow_postgis UPDATE")
        assert_all(cluster, before)
        assert_clients_read(cluster, *before)

        steps = [lambda db: load(cluster, paths.PROGRAM, [2], "--append"), upgrade]
        cells = before
        for step in steps[::-1] if upgrades_first else steps:
            with cluster.connect() as db:
                db.execute(sample.SEARCH_PATH)
                step(db)
            cells = cells if step is upgrade else after
            assert_all(cluster, cells)
            assert_clients_read(cluster, *cells)


PAGES = ["administration", "cookbook", "files", "postgis", "python", "queries", "storage",
         *(f"sql/{page}" for page in "analyse cells change convert cubes map maps pictures select "
                                     "sparse types".split())]


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_of_its_manual(run_examples, page):
    run_examples(str(release.CHECKOUT / "docs" / f"{page}.md"))
