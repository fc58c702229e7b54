"""seacow_burn and seacow_rasterize against GDAL's rasterizer, on every tiling."""
import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.generate import pick
from support.layers import store_layers, with_gap
from support.maps import GRIDS, UTM, WGS84, Map, random_map, taken_by_gdal
from support.shapes import (multipolygon, path_text, postgis_database,  # noqa: F401
                            random_polygons, rectangle)


def random_geometries(rng, placed):
    shape = np.array(placed.array.shape[-2:])

    def path(count):
        return rng.uniform(-0.2, 1.2, (2, count)) * shape[:, None]

    # Between these cells, every other step of a thin line is a tie.
    ties = rng.integers(shape)[:, None] + pick(rng, [-1, 1]) * rng.permutation(
        [[0, 6, 0, -3], [0, 3, 6, 0]]) + rng.uniform(0.1, 0.9, (2, 4))
    lines = ",".join(path_text(line, placed) for line in [path(4), ties])
    return [multipolygon(random_polygons(rng, shape, "stars"), placed),
            # GDAL's ALL_TOUCHED skips edges that stay within 0.01 of a border between cells.
            multipolygon(random_polygons(rng, shape, "tiny", (0.2, 0.4, 0.6)), placed),
            f"SRID={placed.srid};MULTILINESTRING({lines})",
            f"SRID={placed.srid};MULTIPOINT{path_text(path(9), placed)}"]


def painted(stored, taken, cell):
    result = stored.copy()
    result[..., taken] = np.ma.masked if cell is None else cell
    return result


def assert_tiles(tiles, before, expected):
    """Each tile keeps its bounds, and has that part of the expected cells."""
    assert [tile.bounds for tile in tiles] == before
    for tile in tiles:
        assert_same(tile, expected.over(tile.origin, tile.upper))


@pytest.mark.parametrize("grid", GRIDS)
def test_the_cells_are_those_that_gdal_takes(db, rng, grid):
    placed = random_map(rng, grid, leading=pick(rng, [(), (), (2,)]), longest=34)
    placed.array = array = with_gap(placed.array)
    geometries = random_geometries(rng, placed)
    burns = [(geometry, all_touched, pick(rng, [None, number + 1]))
             for number, geometry in enumerate(geometries) for all_touched in (True, False)]
    burnt, sql, drawn = array.stored, "tile", np.ma.masked_all(array.shape)
    for geometry, all_touched, cell in burns:
        burnt = painted(burnt, taken_by_gdal(placed, geometry, all_touched),
                        cell and cell + all_touched)
        value = "NULL" if cell is None else (cell + all_touched) * array.scale + array.offset
        sql = f"seacow_burn({sql}, '{geometry}', {value}, {all_touched})"
    values = [0.5, 2, np.nan, None]
    for geometry, value in zip(geometries, values):
        drawn = painted(drawn, taken_by_gdal(placed, geometry), value)

    for layer in store_layers(db, placed, rng):
        db.execute(f"SET seacow.enable_pruning = {pick(rng, ['on', 'on', 'off'])}")
        bounds = db.column(f"SELECT seacow_bounds(tile)::text FROM {layer} ORDER BY ctid")
        assert_tiles(db.arrays(f"SELECT {sql} FROM {layer} ORDER BY ctid"), bounds,
                     array.replace(stored=burnt))
        assert_tiles(db.arrays(f"""
            SELECT seacow_rasterize(tile, geom, value ORDER BY n)
            FROM {layer}, unnest(%s::geometry[], %s::float8[]) WITH ORDINALITY g (geom, value, n)
            GROUP BY {layer}.ctid ORDER BY {layer}.ctid""", geometries, values), bounds,
                     Array(drawn, array.origin))


def test_a_tile_of_many_patches_keeps_its_georeference_and_times(db, rng):
    placed = Map(Array(np.zeros((2, 150, 140), "uint8"), (1, -70, 9)), (5, 2, 0, 7, 0, -2))
    geometries = random_geometries(rng, placed)
    drawn = np.ma.masked_all(placed.array.shape)
    for number, geometry in enumerate(geometries, 1):
        drawn = painted(drawn, taken_by_gdal(placed, geometry), number)
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_times(%s, 1, '{2020-01-01,2021-01-01}') AS tile""", placed)
    db.execute("""CREATE TABLE made AS
                  SELECT seacow_rasterize(tile, geom, n ORDER BY n) AS a
                  FROM t, unnest(%s::geometry[]) WITH ORDINALITY g (geom, n)""",
               geometries + [None])
    assert_same(db.array("TABLE made"), Array(drawn, placed.array.origin))
    assert db.column("""SELECT (seacow_transform(b), seacow_srid(b), seacow_time_range(b))
                               = (seacow_transform(tile), seacow_srid(tile),
                                  seacow_time_range(tile))
                        FROM t, made, unnest(ARRAY[a, seacow_burn(tile, %s, 1),
                                                   seacow_burn(tile, %s, NULL)]) b""",
                     geometries[0], geometries[0]) == [True] * 3


def test_a_repeated_column_is_burnt_with_its_twin(db):
    placed = Map(Array(np.zeros((1, 5), "uint8")), (-45, 90, 0, 90, 0, -180), WGS84)
    assert db.value("SELECT seacow_burn(%s, 'SRID=4326;POINT(1 1)', 1)::int[]", placed) == [
        [1, 0, 0, 0, 1]]


def test_a_geometry_is_transformed_to_the_array(db):
    placed = Map(Array(np.zeros((20, 20), "uint8")), (499000, 100, 0, 5001000, 0, -100), UTM)
    geometry = multipolygon([[rectangle(2.2, 9.1, 3.3, 17.2)]], placed)
    assert db.value("""SELECT seacow_burn(%s, ST_Transform(%s::geometry, 4326), 1)::int[]""",
                    placed, geometry) == taken_by_gdal(placed, geometry).astype(int).tolist()


def test_a_huge_sparse_array_costs_what_its_cells_and_the_geometry_do(db):
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_transform(seacow_agg(ARRAY[n * 999983, n * 999983], n),
                                              '{0,1,0,0,0,1}') AS a
                  FROM generate_series(1, 2000) n""")
    assert db.row("""SELECT seacow_count(seacow_burn(a, ST_MakeEnvelope(0, 0, 1e9, 2e9), NULL)),
                            seacow_count(seacow_burn(a, 'LINESTRING(0.5 0.5,2e9 2e9)', NULL)),
                            seacow_count(seacow_burn(a, 'MULTIPOINT(2e6 3e6,1e9 1.5e9)', 1))
                     FROM t""") == (1000, 0, 2002)


def test_errors_and_nulls(db):
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_transform('uint8={{1,2}}', '{0,1,0,0,0,1}') AS a,
                         'POINT(0.5 0.5)'::geometry AS geom""")
    for call, message in [
            ("seacow_burn(a, geom, 256)", "out of range for cell type uint8"),
            ("seacow_burn(seacow_resize(a, '[1:2000000000,1:2000000]'), "
             "'POLYGON((0 0,2e6 0,0 2e9,0 0))', 1)", "too large for one value"),
            ("seacow_burn(a, geom, 1, NULL)", "all_touched must not be NULL"),
            ("seacow_burn('{{1}}', geom, 1)", "has no georeference"),
            ("seacow_burn(a, ST_SetSRID(geom, 4326), 1)", "SRID 0"),
            ("seacow_rasterize('{{1}}', geom, 1)", "has no georeference"),
            ("seacow_rasterize(seacow_resize(a, '[1:4097,1:4096]'), geom, 1)", "the limit is"),
            ("(SELECT seacow_rasterize(part, geom, 1) FROM seacow_tiles(a, '{1,1}') part)",
             "references with different cells")]:
        assert message in db.error(f"SELECT {call} FROM t")
    assert db.row("""SELECT seacow_burn(NULL, geom, 1), seacow_burn(a, NULL, 9)::int[],
                            seacow_burn(a, 'POLYGON EMPTY', 9)::int[] FROM t"""
                  ) == (None, [[1, 2]], [[1, 2]])
    assert db.row("""SELECT seacow_rasterize(NULL, geom, 1), seacow_rasterize(a, NULL, 1)::int[]
                     FROM t""") == (None, [[None, None]])
