"""seacow_xyz, against the cells that NumPy and PROJ find under each pixel."""
import contextlib

import numpy as np
import pytest
from osgeo import osr

from support import real
from support.arrays import Array, npy_bytes
from support.database import Database
from support.layers import store_layer, store_layers, with_gap
from support.maps import UTM, WGS84, Map, toast_chunks_read
from support.pictures import (EDGE, cells_under, decode, greys, pixel_centres, pixel_degrees,
                              tile_at)


def draw(db, table, tile, colormap="grey", stretch="(,)"):
    png = db.value("SELECT seacow_xyz(%s, %s, %s, %s, %s, %s)", table, *tile, colormap, stretch)
    return png and decode(png)


def assert_shows(pixels, shades):
    np.testing.assert_array_equal(pixels[..., 3], 255 * ~np.ma.getmaskarray(shades))
    np.testing.assert_array_equal(pixels[..., 0], shades.filled(0))


@pytest.mark.parametrize("transform, shape", [
    ((-180, 3, 0, 90, 0, -3), (60, 120)), ((-1.5, 3, 0, -91.5, 0, 3), (1, 61, 120)),
    ((170, 0.3, 0, 89, 0, -0.3), (70, 90))], ids=["-180..180", "0..360", "date_line"])
def test_a_geographic_layer_without_postgis(db, rng, transform, shape):
    """The stretch is the layer's, though a tile may show only a part of it."""
    cells = np.indices(shape).sum(axis=0) * 3 + rng.integers(0, 50, shape)
    placed = Map(with_gap(Array(cells.astype("int16"), scale=-0.5)), transform, WGS84)
    values = placed.array.values
    for table in store_layers(db, placed, rng):
        for tile in [(3, 0, 0), (3, 7, 0), (3, 7, 1), (3, 4, 7), (3, 3, 3), (30, 0, 9)]:
            expected = cells_under(placed, *pixel_degrees(*tile))
            if expected.count() == 0:
                assert draw(db, table, tile) is None
            else:
                assert_shows(draw(db, table, tile), greys(expected, values.min(), values.max()))


def test_zoomed_out_pixels_are_means_whatever_the_tiling(db, rng, mode):
    cells = np.ma.array(rng.integers(0, 256, (512, 768)), "uint8",
                        mask=rng.random((512, 768)) < 0.5)
    size = 2 * EDGE / 2 ** 20
    placed = Map(Array(cells), (0, size, 0, 0, 0, -size), 3857)
    table = store_layer(db, "noise", placed, "odd", rng)
    for z, factor in [(11, 2), (10, 4)]:
        expected = np.ma.masked_all((512, 512), int)
        means = cells.reshape(512 // factor, factor, -1, factor).mean(axis=(1, 3))
        expected[:means.shape[0], :means.shape[1]] = np.floor(means + 0.5)
        middle = 2 ** (z - 1)
        assert_shows(draw(db, table, (z, middle, middle), "grey", "[0,256]"), expected[:256, :256])
    assert draw(db, table, (10, middle - 1, middle)) is None


def test_the_world_has_no_seams_and_is_not_decoded(db):
    cells = real.relief()[:2160:2, :4320:2].astype("int16")
    placed = Map(Array(cells), (0, 1 / 6, 0, 90, 0, -1 / 6), WGS84)
    db.execute("""CREATE TABLE world AS
                  SELECT seacow_tiles(seacow_set_transform(seacow_from_npy(%s), %s, 4326),
                                      '{512,512}')""", npy_bytes(cells), list(placed.transform))
    tiles = np.vstack([np.hstack([draw(db, "world", (1, x, y)) for x in (0, 1)]) for y in (0, 1)])
    whole = db.value(f"""
        SELECT seacow_png(seacow_warp('world', seacow_xyz_grid(0, 0, 0, 512), 'overview'), 'grey',
                          '[{cells.min()},{cells.max()}]')""")
    np.testing.assert_array_equal(tiles, decode(whole))
    for switch in ["pruning", "simd"]:
        with db.settings({f"seacow.enable_{switch}": "off"}):
            np.testing.assert_array_equal(draw(db, "world", (1, 1, 0)), tiles[:256, 256:])

    expected = greys(cells_under(placed, *pixel_degrees(0, 0, 0)), cells.min(), cells.max())
    assert np.abs(draw(db, "world", (0, 0, 0))[..., 0] - expected).mean() < 3

    db.execute("""CREATE TABLE small AS
                  SELECT seacow_set_transform(seacow_tiles, '{0,0.02,0,9,0,-0.02}', 4326)
                  FROM world""")
    classes, means = (toast_chunks_read(db, "small", "SELECT seacow_xyz('small', 0, 0, 0, %s)", map)
                      for map in ["0=#000", "grey"])
    assert means < classes / 10


def test_classes_of_a_projected_layer(shared_postgis_database, rng):
    classes = np.kron(rng.choice([10, 20, 30], (60, 60)), np.ones((15, 15), int)).astype("uint8")
    placed = Map(Array(classes), (400000, 100, 0, 5500000, 0, -100), UTM)
    systems = [osr.SpatialReference() for _ in range(2)]
    for system, srid in zip(systems, [3857, UTM]):
        system.ImportFromEPSG(srid)
    with contextlib.closing(Database(shared_postgis_database)) as db:
        db.execute("CREATE TEMP TABLE cover AS SELECT seacow_tiles(%s, '{200,300}')", placed)
        for z in [3, 7, 12]:
            tile = tile_at(z, 14.2, 49.2)
            points = np.reshape(pixel_centres(*tile), (2, -1)).T
            x, y, _ = np.transpose(osr.CoordinateTransformation(*systems).TransformPoints(points))
            expected = cells_under(placed, x, y).reshape(256, 256).filled(0)
            shades = draw(db, "pg_temp.cover", tile, "10=#0a0000,20=#140000,30=#1e0000")[..., 0]
            assert set(np.unique(shades)) <= {0, 10, 20, 30}
            assert (shades != expected).sum() < 0.02 * (expected > 0).sum()
            blended = draw(db, "pg_temp.cover", tile, "grey", "[0,256]")[..., 0]
            assert ((blended > 0) != (expected > 0)).sum() < 0.02 * (expected > 0).sum()
        assert draw(db, "pg_temp.cover", tile_at(3, -165, -49)) is None


def test_levels_of_overview_that_change_within_a_row(shared_postgis_database):
    """On a ramp, a mean is close to the nearest cell."""
    ramp = Map(Array(np.indices((1000, 1000))[1].astype("int16")),
               (2.5e6, 4000, 0, 5.5e6, 0, -4000), 3035)
    with contextlib.closing(Database(shared_postgis_database)) as db:
        db.execute("CREATE TEMP TABLE ramp AS SELECT seacow_tiles(%s, '{512,512}')", ramp)
        for tile in [(1, 1, 0), (2, 2, 1), (3, 4, 2)]:
            means, nearest = (
                db.array(f"SELECT seacow_warp('ramp', seacow_xyz_grid{tile}, %s)", method).values
                for method in ["overview", "nearest"])
            assert nearest.count() > 1000 and abs(means - nearest).max() <= 32 >> tile[0]


def test_infinities_many_colours_and_bad_arguments(db):
    cells = np.arange(300.0).reshape(1, 300)
    cells[0, :3] = -np.inf, np.nan, np.inf
    placed = Map(Array(cells), (0, 0.6, 0, 80, 0, -160), WGS84)
    db.store("t", placed)
    finite = Map(Array(np.ma.array(np.nan_to_num(cells).clip(0, 300), mask=np.isnan(cells))),
                 placed.transform, WGS84)
    assert_shows(draw(db, "t", (1, 1, 0)),
                 greys(cells_under(finite, *pixel_degrees(1, 1, 0)), 3, 299))
    db.store("t", Map(Array(cells[:, 3:259]), (0, 180 / 256, 0, 80, 0, -160), WGS84))
    assert draw(db, "t", (1, 1, 0))[-1, :, 0].tolist() == list(range(256))
    assert draw(db, "t", (1, 1, 0), "-7=#fff") is None

    sql = "SELECT seacow_xyz('t', 1, %s, 0, %s)"
    assert "x and y must be" in db.error(sql, 2, "grey")
    db.store("t", Map(Array(np.ones((2, 1, 1))), (0, 1, 0, 0, 0, -1), WGS84))
    assert "one plane, but axis 1 of the layer has 2" in db.error(sql, 0, "grey")
    db.store("t", Map(Array(np.ones((1, 1))), (0, 1, 0, 0, 0, -1), UTM))
    assert "needs the extension seacow_postgis" in db.error(sql, 0, "grey")
    db.store("t", Array(np.ones((1, 1))))
    assert "no georeference" in db.error(sql, 0, "grey")
    db.store("t")
    assert draw(db, "t", (0, 0, 0)) is None
    assert "unknown colormap" in db.error(sql, 0, "pink")


def test_headers_are_kept_only_while_the_rows_stay(fresh_db, rng):
    db, other = fresh_db, Database(fresh_db.name)
    cells = rng.integers(0, 100, (64, 64 * 40)).astype("int32")
    cells[0, 0], cells[:, 98:104] = 256, 99
    db.execute("""CREATE TABLE t AS SELECT 1 AS band, tile FROM seacow_tiles(%s, '{64,64}') tile;
                  CREATE TABLE saved AS TABLE t""", Map(Array(cells), (0, 1, 0, 0, 0, -1), 3857))
    tile = (25, 2 ** 24 + 84, 2 ** 24)
    sql = "SELECT seacow_xyz('t', %s, %s, %s, 'grey')" % tile
    first = "seacow_bounds(tile) = '[1:64,1:64]'"

    def brightest():
        return decode(db.value(sql))[..., 0].max()

    assert toast_chunks_read(db, "t", sql) > 40 > 20 > toast_chunks_read(db, "t", sql)
    other.execute("CREATE TABLE unrelated ()")
    assert toast_chunks_read(db, "t", sql) < 20 and brightest() == 99

    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    other.execute(f"UPDATE t SET tile = seacow_set(tile, '{{1,1}}', 512) WHERE {first}")
    assert brightest() == 99
    db.execute("COMMIT")
    assert brightest() == 49
    db.execute(f"BEGIN; DELETE FROM t WHERE {first}")
    assert brightest() == 255
    db.execute("ROLLBACK")
    assert brightest() == 49

    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    other.execute("TRUNCATE t; INSERT INTO t TABLE saved")
    assert db.value(sql) is None
    db.execute("COMMIT")
    assert brightest() == 99

    assert "permission denied for table t" in db.error("SET LOCAL ROLE pg_monitor;" + sql)
    other.execute("UPDATE t SET band = seacow_count(tile, value_range => '[256,256]')")
    assert "several bands" in db.error(sql)
    other.close()
