"""seacow_postgis, against PostGIS's and GDAL's own answers.

The extensions each have a schema of their own here; the examples in the docs have them in one.
"""
import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.database import temporary_database
from support.generate import pick, random_array
from support.maps import (GRIDS, UTM, WGS84, Map, random_map, random_points,
                          rows_by_index_and_by_scan, store_tiles, taken_by_gdal, toast_chunks_read)

each_grid = pytest.mark.parametrize("grid", GRIDS)

# x is the column and y the row, so that a geometry can be read as positions.
UNIT_GRID = (0, 1, 0, 0, 0, 1)


@pytest.fixture(scope="module", name="shared_database")
def database_with_three_schemas():
    with temporary_database("postgis", extensions=()) as database:
        database.execute("""CREATE SCHEMA gis; CREATE SCHEMA arrays; CREATE SCHEMA "Both";
                            CREATE EXTENSION postgis_raster SCHEMA gis CASCADE;
                            CREATE EXTENSION seacow SCHEMA arrays;
                            CREATE EXTENSION seacow_postgis SCHEMA "Both" """)
        yield database.name


@pytest.fixture(autouse=True)
def search_path(db):
    db.execute('SET search_path = test, gis, arrays, "Both"; SET jit = off')


def ewkt(placed, kind, rings):
    """`rings` are nested lists, with (x, y) of a path at the bottom."""
    def spell(part):
        if isinstance(part, tuple):
            return "(" + ",".join(f"{float(x)!r} {float(y)!r}" for x, y in zip(*part)) + ")"
        return "(" + ",".join(map(spell, part)) + ")"

    return f"SRID={placed.srid};{kind}{spell(rings)}"


def random_ring(rng, placed, centre, radii, least, most):
    """A star round `centre`, whose points are from `least` to `most` of the radii away."""
    count = pick(rng, [8, 12, 60])
    angles = (np.arange(count) + rng.random(count)) * pick(rng, [-2, 2]) * np.pi / count
    reach = rng.uniform(least, most, count)
    closed = np.arange(count + 1) % count
    return placed.at((centre[0] + radii[0] * reach * np.sin(angles))[closed],
                     (centre[1] + radii[1] * reach * np.cos(angles))[closed])


def random_polygons(rng, placed):
    """One to three valid polygons side by side, some with a hole, and often past the edges."""
    rows, columns = placed.array.shape[-2:]
    parts = rng.integers(1, 4)
    radii = rng.uniform(0.1, 0.8) * rows, rng.uniform(0.3, 0.99) * columns / 2 / parts
    start = rng.uniform(-0.4, 0.4) * columns + pick(rng, placed.turns[:3]) / 360 * columns
    polygons = []
    for part in range(parts):
        centre = rng.uniform(0, rows), start + (part + 0.5) * columns / parts
        polygons.append([random_ring(rng, placed, centre, radii, 0.6, 1)])
        if rng.random() < 0.5:
            polygons[-1].append(random_ring(rng, placed, centre, radii, 0.1, 0.4))
    return ewkt(placed, "MULTIPOLYGON", polygons)


def cells_by_geos(db, placed, geometry, all_touched):
    """Which rows and columns have their centre, or any part, in the geometry."""
    rows, columns = placed.array.shape[-2:]
    x, x_per_column, x_per_row, y, y_per_column, y_per_row = map(float, placed.own_transform)
    cell = "ST_MakeEnvelope(c, r, c + 1, r + 1)" if all_touched else "ST_Point(c + 0.5, r + 0.5)"
    taken = np.zeros((rows, columns), bool)
    west, _, east, _ = placed.extent()
    for turn in placed.turns:
        for index in db.rows(f"""
                SELECT r, c
                FROM ST_SetSRID(%s::geometry, 0) g,
                     generate_series(0, %s) r, generate_series(0, %s) c
                WHERE ST_XMax(g) >= %s AND ST_XMin(g) <= %s
                      AND ST_Intersects(g, ST_Affine({cell}, %s, %s, %s, %s, %s, %s))""",
                             geometry, rows - 1, columns - 1, west + turn, east + turn,
                             x_per_column, x_per_row, y_per_column, y_per_row, x + turn, y):
            taken[index] = True
    return taken


def check_takes(db, placed, geometry, all_touched, taken, value_range=(None, None)):
    """Requires seacow_clip and seacow_zonal_stats to take just these cells of `t.a`."""
    array = placed.array
    expected = array.replace(stored=np.ma.array(array.stored, mask=array.stored.mask | ~taken))
    clipped = db.array("SELECT seacow_clip(a, %s, %s) FROM t", geometry, all_touched)
    if clipped is None:
        assert not taken.any(), geometry
    else:
        assert_same(clipped.over(array.origin, array.upper), expected)

    low, high = value_range
    values = expected.values.compressed()
    if low is not None:
        values = values[(low <= values) & (values <= high)]
    stats = db.row("""SELECT s.* FROM t, seacow_zonal_stats(a, %s, numrange(%s, %s, '[]'), %s) s""",
                   geometry, low, high, all_touched)
    if values.size == 0:
        assert stats == (0, None, None, None, None, None), geometry
    else:
        assert (stats[0], *stats[4:]) == (values.size, values.min(), values.max()), geometry
        assert stats[1:4] == pytest.approx((values.sum(), values.mean(), values.std()),
                                           abs=1e-9 * np.abs(values).sum())


def random_value_range(rng, array):
    values = array.values.compressed()
    if values.size == 0 or rng.random() < 0.6:
        return None, None
    return tuple(np.sort(rng.choice(values, 2)).tolist())


@each_grid
def test_polygons_take_the_cells_that_gdal_burns(db, rng, grid, mode):
    placed = random_map(rng, grid, leading=pick(rng, [(), (), (3,)]), longest=110, extremes=False)
    db.store("t", placed)
    for _ in range(3):
        geometry = random_polygons(rng, placed)
        check_takes(db, placed, geometry, False, taken_by_gdal(placed, geometry),
                    random_value_range(rng, placed.array))


@each_grid
@pytest.mark.parametrize("all_touched", [False, True])
def test_polygons_take_the_cells_that_they_intersect(db, rng, grid, all_touched, each_mode):
    placed = random_map(rng, grid, leading=pick(rng, [(), (), (2,)]), longest=45, extremes=False)
    geometry = random_polygons(rng, placed)
    taken = cells_by_geos(db, placed, geometry, all_touched)
    db.store("t", placed)
    for _ in each_mode():
        check_takes(db, placed, geometry, all_touched, taken)


@each_grid
def test_lines_and_points_take_only_the_cells_that_they_touch(db, rng, grid):
    placed = random_map(rng, grid, longest=30, extremes=False, nulls=False)
    x, y = random_points(rng, placed, 5)
    db.store("t", placed)
    for geometry in [ewkt(placed, "LINESTRING", (x, y)), ewkt(placed, "MULTIPOINT", (x, y))]:
        check_takes(db, placed, geometry, True, cells_by_geos(db, placed, geometry, True))
        check_takes(db, placed, geometry, False, np.zeros(placed.array.shape, bool))


def test_statistics_over_tiles_are_those_of_postgis(db, rng):
    placed = random_map(rng, "north_up", longest=150, cell_type="int16", extremes=False,
                        scales=False)
    store_tiles(db, placed, (32, 48))
    db.execute("""CREATE TABLE zones AS
                  SELECT * FROM unnest(%s::geometry[]) WITH ORDINALITY zones (geom, zone)""",
               [random_polygons(rng, placed) for _ in range(12)])
    ours = rows_by_index_and_by_scan(db, """
        SELECT zone, (s).count, (s).sum, (s).min, (s).max
        FROM (SELECT zone, seacow_stats_agg(seacow_zonal_stats(tile, geom)) AS s
              FROM zones JOIN tiles ON seacow_bbox_intersects(tile, geom) GROUP BY zone) stats
        WHERE (s).count > 0 ORDER BY zone""")
    assert ours == db.rows("""
        SELECT zone, count, sum, min, max
        FROM zones, ST_SummaryStats(ST_Clip(%s::raster, 1, geom, -32768.0, false))
        WHERE count > 0 ORDER BY zone""", placed)


def taken_of(db, geometry, all_touched=False):
    """The cells of a 4 by 4 array, a row a word, with # for those that the geometry takes."""
    clipped = db.array("SELECT seacow_clip(%s, %s, %s)",
                       Map(Array(np.ones((4, 4), "uint8")), UNIT_GRID, 0), geometry, all_touched)
    mask = np.ones((4, 4), bool) if clipped is None else clipped.over((1, 1), (4, 4)).stored.mask
    return " ".join("".join(row) for row in np.where(mask, ".", "#"))


@pytest.mark.parametrize("geometry, by_centre, touched", [
    ("POLYGON((1 1,3 1,3 3,1 3,1 1))", ".... .##. .##. ....", ".... .##. .##. ...."),
    ("POLYGON((.5 .5,2.5 .5,2.5 2.5,.5 2.5,.5 .5))", ".##. .##. .... ....", "###. ###. ###. ...."),
    ("POLYGON((1.1 1.1,1.2 1.1,1.2 1.2,1.1 1.1))", ".... .... .... ....", ".... .#.. .... ...."),
    ("POLYGON((4 0,5 0,5 4,4 4,4 0))", ".... .... .... ....", ".... .... .... ...."),
    ("POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,3 1,3 3,1 3,1 1))", "#### #..# #..# ####",
     "#### #..# #..# ####"),
    ("POLYGON((-1e99 -1e99,1e99 -1e99,0 1e99,-1e99 -1e99))", "#### #### #### ####",
     "#### #### #### ####"),
    ("GEOMETRYCOLLECTION(POLYGON((0 0,2 0,2 2,0 2,0 0)),POINT EMPTY,POINT(3 0),"
     "MULTIPOLYGON(((1 1,3 1,3 3,1 3,1 1))))", "##.. ###. .##. ....", "##.# ###. .##. ...."),
    ("POLYGON ZM((0 0 9 9,2 0 9 9,2 1 9 9,0 1 9 9,0 0 9 9))", "##.. .... .... ....",
     "##.. .... .... ...."),
    ("TIN(((0 0,4 0,0 3,0 0)))", "###. ##.. #... ....", "#### ###. ##.. ...."),
    ("LINESTRING(1 2,3 2)", ".... .... .... ....", ".... .... .##. ...."),
    ("LINESTRING(1 2,3 2,3 2)", ".... .... .... ....", ".... .... .##. ...."),
    ("LINESTRING(3 2,3 2)", ".... .... .... ....", ".... .... ...# ...."),
    ("POLYGON EMPTY", ".... .... .... ....", ".... .... .... ...."),
])
def test_borders_and_kinds_of_geometry(db, geometry, by_centre, touched):
    assert taken_of(db, geometry) == by_centre
    assert taken_of(db, geometry, all_touched=True) == touched


def test_polygons_that_share_edges_share_no_cell(db, rng, mode):
    """The corners are on cell centres and corners, so many centres are on an edge."""
    corners = np.vstack([rng.integers(0, 81, (25, 2)) / 2, [[0, 0], [0, 40], [40, 0], [40, 40]]])
    placed = Map(Array(np.ones((40, 40), "uint8"), options="block=8x8"), (7, 0.1, 0, 5, 0, -0.1))
    assert db.row("""SELECT count(*), count(DISTINCT pos)
                     FROM ST_Dump(ST_DelaunayTriangles(%s::geometry)),
                          seacow_cells(seacow_clip(%s, geom))""",
                  ewkt(placed, "MULTIPOINT", placed.at(*corners.T)), placed) == (1600, 1600)


@pytest.mark.parametrize("pole", [90, -90])
def test_geometries_on_a_pole_take_the_row_beside_it(db, pole, mode):
    def count(rows, corner, geometry, all_touched):
        ones = Map(Array(np.ones((rows, 36), "uint8"), options="block=8x8"),
                   (-5, 10, 0, corner, 0, np.copysign(10, -corner)), WGS84)
        return db.value("SELECT (seacow_zonal_stats(%s, %s::geometry, all_touched => %s)).count",
                        ones, f"SRID={WGS84};{geometry}", all_touched)

    for side in [1, -1]:
        assert count(18, 90 * side, f"POINT(1 {pole})", True) == 1
        assert count(18, 90 * side, f"LINESTRING(1 {pole},21 {pole})", True) == 3

        # Here the first and last rows have their centres on the poles.
        along = ",".join(f"{x} {pole}" for x in range(-180, 181, 5))
        assert count(19, 95 * side, f"POLYGON(({along},180 {pole / 1.2},-180 {pole / 1.2},"
                                    f"-180 {pole}))", False) == 2 * 36


def test_a_triangle_takes_half_of_its_bounding_box(db, mode):
    ones = Map(Array(np.ones((100, 100), "uint8")), UNIT_GRID, 0)
    assert db.value("SELECT (seacow_zonal_stats(%s, 'POLYGON((0 0,100 0,0 100,0 0))')).count",
                    ones) == sum(range(101))


def test_only_the_blocks_on_a_border_are_fetched(db, rng):
    noise = Array(rng.integers(0, 2 ** 16, (1024, 1024), "uint16"), options="block=64x64")
    db.store("t", Map(noise, UNIT_GRID, 0))
    per_block = db.value("SELECT pg_column_size(a) FROM t") / 256 / 1996
    tree = db.value("SELECT (seacow_info(a)->'tree_bytes')::int FROM t") / 1996 + 2

    def chunks(geometry, function="seacow_zonal_stats"):
        return toast_chunks_read(db, "t", f"SELECT {function}(a, %s) FROM t", geometry)

    along_blocks = ("POLYGON((0 64,960 64,960 1024,0 1024,0 64),"
                    "(64 128,512 128,512 576,64 576,64 128))")
    assert chunks(along_blocks) <= tree
    assert chunks("POLYGON((2000 0,3000 0,2000 900,2000 0))") == 1

    # The diagonal crosses 16 blocks. Each has a part in the synopsis and one in the body.
    assert 16 * per_block <= chunks("POLYGON((0 0,1024 0,1024 1024,0 0))") <= (
        tree + 16 * (per_block + 3))

    # A sliver beside it also enters the 15 blocks that lie between those.
    sliver = "POLYGON((0 0,1024 1024,1020 1000,0 0))"
    assert 16 * per_block <= chunks(sliver, "seacow_clip") <= tree + 31 * (per_block + 3)
    with db.settings({"seacow.enable_pruning": "off"}):
        assert chunks(along_blocks) >= 256 * per_block


def stretched(array, rows, columns):
    """A subquery for `array`, an expression, with a zero at a far position."""
    zero = Array(np.zeros((1, 1), "uint8"), (rows, columns)).sql()
    return f"(SELECT seacow_mosaic(a) FROM (VALUES ({array}), ({zero})) parts (a))"


def test_time_follows_the_cells_of_a_vast_array(db):
    vast = stretched("seacow_set_transform('{{0,2},{4,0}}', '{0,1,0,0,0,1}')", 10 ** 9, 10 ** 9)
    assert db.row(f"""SELECT (seacow_zonal_stats(a, g)).sum, seacow_sum(seacow_clip(a, g))
                      FROM {vast} t (a), CAST('POLYGON((0 0,9e8 9e8,9e8 0,0 0))' AS geometry) g
                   """) == (2, 2)


@each_grid
def test_points_and_envelopes_are_those_of_postgis(db, rng, grid):
    placed = random_map(rng, grid, cell_type="float64", extremes=False)
    rows, columns = placed.array.shape
    x, y = placed.at(rng.uniform(0, rows, 40), rng.uniform(0, columns, 40))
    db.execute("CREATE TABLE t AS SELECT a, a::raster AS rast FROM %s a", placed)
    ours, theirs = zip(*db.rows("""
        SELECT seacow_value_at(a, ST_Translate(geom, %s, 0)), ST_Value(rast, geom)
        FROM t, ST_Dump(%s::geometry)""", pick(rng, placed.turns),
                                ewkt(placed, "MULTIPOINT", (x, y))))
    assert ours == theirs
    assert db.value("""SELECT ST_HausdorffDistance(seacow_envelope(a), ST_Envelope(rast))
                       FROM t""") < 1e-8


@each_grid
def test_joins_use_the_index_and_agree_with_postgis(db, rng, grid):
    placed = random_map(rng, grid)
    store_tiles(db, placed, rng.integers(3, 9, 2).tolist())
    points = ewkt(placed, "MULTIPOINT", random_points(rng, placed, 10))
    db.execute("""CREATE TABLE zones AS
                  SELECT row_number() OVER () AS zone, geom
                  FROM (SELECT unnest(%s::geometry[]) UNION ALL
                        SELECT (ST_Dump(%s::geometry)).geom) shapes (geom)""",
               [random_polygons(rng, placed) for _ in range(5)] +
               [None, f"SRID={placed.srid};POINT EMPTY"], points)
    assert rows_by_index_and_by_scan(db, """
        SELECT zone, id FROM zones JOIN tiles ON seacow_bbox_intersects(tile, geom) ORDER BY 1, 2
        """) == db.rows("""
        SELECT DISTINCT zone, id
        FROM zones, tiles, seacow_envelope(tile) envelope, unnest(%s) turn
        WHERE ST_Intersects(envelope, ST_Envelope(ST_Translate(geom, turn, 0))) ORDER BY 1, 2
        """, placed.turns)


def test_nothing_depends_on_the_search_path(db):
    store_tiles(db, Map(Array(np.arange(16, dtype="uint8").reshape(4, 4)), UNIT_GRID, 0), (2, 2))
    db.execute("SET search_path = ''")
    assert rows_by_index_and_by_scan(db, """
        SELECT ("Both".seacow_zonal_stats(tile, g)).sum,
               "Both".seacow_value_at(tile, gis.ST_Point(3, 3)),
               gis.ST_Area("Both".seacow_envelope(tile)),
               "Both".seacow_clip(tile, g)::gis.raster::arrays.seacow::int[]
        FROM test.tiles, CAST('POLYGON((2.1 2.1,4 2.1,4 3,2.1 3,2.1 2.1))' AS gis.geometry) g
        WHERE "Both".seacow_bbox_intersects(tile, g)""") == [(21, 15, 4, [[10, 11]])]


@pytest.mark.parametrize("call", ["seacow_value_at", "seacow_bbox_intersects", "seacow_clip",
                                  "seacow_zonal_stats"])
def test_geometries_that_cannot_be_used(db, call):
    store_tiles(db, Map(Array(np.ones((2, 2), "uint8")), UNIT_GRID, UTM), (1, 1))
    for geometry, error in {
        "SRID=4326;POINT(900 900)": "invalid_parameter_value: SRIDs differ: 32633 and 4326",
        "POINT(1 1)": "invalid_parameter_value: SRIDs differ: 32633 and 0",
        f"SRID={UTM};CIRCULARSTRING(0 0,1 1,2 0)":
            "feature_not_supported: geometries with curves are not supported",
        f"SRID={UTM};LINESTRING(0 0,NaN 1)":
            "invalid_parameter_value: geometry has a point that is not finite",
    }.items():
        assert db.error(f"SELECT {call}(tile, %s::geometry) FROM tiles", geometry) == error


def test_other_refusals(db):
    store_tiles(db, Map(Array(np.ones((2, 2), "uint8")), UNIT_GRID, 0), (1, 1))
    db.execute("SET enable_seqscan = off")
    for query, error in {
        "SELECT FROM tiles WHERE seacow_bbox_intersects(tile, 'SRID=4326;POINT(50 50)')":
            "SRIDs differ: 0 and 4326",
        "SELECT seacow_value_at(tile, 'LINESTRING(0 0,1 1)') FROM tiles": "is not a point",
        "SELECT seacow_clip(tile, 'POLYGON((0 0,1e200 0,0 1,0 0))') FROM tiles": "is too far",
        "SELECT seacow_clip('{{1}}', 'POINT(0 0)')": "has no georeference",
        "SELECT seacow_zonal_stats('{{1}}', 'POINT(0 0)')": "has no georeference",
        "SELECT seacow_value_at('{{1}}', 'POINT(0 0)')": "has no georeference",
        "SELECT seacow_envelope(seacow_set_transform('{{1}}', '{0,1,0,0,0,1}', 1000000))":
            "past the greatest that PostGIS has",
        "SELECT '{1,2}'::seacow::raster": "a raster has 2 axes, but the array has 1",
        "SELECT " + stretched("'{{1}}'", 1, 65536) + "::raster": "at most 65535 pixels",
        "SELECT " + stretched("'int64={{1}}'", 60000, 60000) + "::raster": "raster would take",
        "SELECT '{{9007199254740993}}'::seacow::raster": "9007199254740993",
        "SELECT ST_MakeEmptyRaster(2, 2, 0, 0, 1)::seacow": "raster has no band 1",
        "SELECT ST_MakeEmptyRaster(0, 0, 0, 0, 1)::seacow": "raster has no pixels",
    }.items():
        assert error in db.error(query)
    assert db.row("""SELECT seacow_envelope('{{1}}'), seacow_bbox_intersects('{{1}}', 'POINT(0 0)'),
                            seacow_value_at(tile, 'POINT EMPTY') FROM tiles LIMIT 1
                  """) == (None, False, None)


def test_a_global_raster_migrates_tile_by_tile(db, rng):
    array = random_array(rng, "int16", shape=(18, 36), origin=(1, 1), scales=False, extremes=False)
    placed = Map(array, (-180, 10, 0, 90, 0, -10), WGS84)
    assert db.value("""WITH old AS (SELECT ST_Tile(%s::raster, 7, 5) AS rast)
                       SELECT seacow_mosaic(seacow_align(rast::seacow, first::seacow)) = %s
                       FROM old, (SELECT rast AS first FROM old LIMIT 1) reference""",
                    placed, placed)


def test_the_examples(run_examples):
    run_examples("docs/postgis.md")
