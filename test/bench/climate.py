"""A climate scientist's jobs on a cube of daily fields, beside xarray on Zarr."""
import tempfile

import numpy as np
from osgeo import ogr

from bench.harness.cube import DAYS, DESCRIPTION, LATITUDES, LONGITUDES, STEP, Cube, open_cube
from bench.harness.peers import XARRAY

TITLE = "Climate cubes"
ORDER = 28

FLOAT32 = 1e-5  # the tolerance for a peer that has float32 values
STATIONS = 500
COUNTRIES = 180
CORNERS = 60
GALE, EASTERLY = 9, -5  # in m/s
YEARS = 20


def check_cells(db, sql, expected):
    """The race compares the arrays' sums, and this compares every cell with NumPy's."""
    np.testing.assert_allclose([array.values for array in db.arrays(sql)], expected, 1e-12)


def series_in_xarray(path, open_cube, latitudes, longitudes):
    import xarray
    speed = open_cube(path).speed
    stations = {"lat": xarray.DataArray(latitudes), "lon": xarray.DataArray(longitudes)}

    def series(cube):
        values = cube.sel(stations, method="nearest").values
        return [(values.size, values.sum(dtype=float))]

    return [lambda: series(speed), lambda: series(speed.compute())]


def series(bench, cube):
    rng = np.random.default_rng(0)
    latitudes, longitudes = rng.uniform(-89, 89, STATIONS), rng.uniform(-179, 179, STATIONS)
    bench.db.execute("""DROP TABLE IF EXISTS stations;
                        CREATE TABLE stations AS
                        SELECT * FROM unnest(%s::float8[], %s::float8[]) station (lat, lon);
                        ANALYZE stations""", list(latitudes), list(longitudes))
    bench.race(f"Dated series at {STATIONS} stations", 0.5,
               {"xarray": XARRAY.work(series_in_xarray, cube.zarr, open_cube, latitudes,
                                      longitudes)},
               f"""SELECT count(time), sum(value)
                   FROM stations, seacow_series({cube.speed}, lon, lat)""", FLOAT32)


def monthly_means_in_xarray(path, open_cube):
    import xarray
    speed = open_cube(path).speed

    def means(uses_flox):
        with xarray.set_options(use_flox=uses_flox):
            monthly = speed.compute().resample(time="MS").mean(skipna=False)
        return monthly.values.sum((1, 2), float)[:, None]

    return [lambda: means(False), lambda: means(True)]


def monthly_means(bench, cube):
    sql = f"""SELECT seacow_reduce_agg(seacow_window(tile, region), 1) AS mean
              FROM {cube.table}, seacow_periods(tile, 'month') WHERE variable = 'speed'
              GROUP BY year, month ORDER BY year, month"""
    starts = np.unique(DAYS.astype("datetime64[M]"), return_index=True)[1]
    months = np.split(cube.values("speed"), starts[1:])
    check_cells(bench.db, sql, [days.mean(0) for days in months])
    bench.race("Monthly means", 3,
               {"xarray": XARRAY.work(monthly_means_in_xarray, cube.zarr, open_cube)},
               f"SELECT seacow_sum(mean) FROM ({sql}) months", FLOAT32)


def percentile_in_xarray(path, open_cube):
    speed = open_cube(path).speed

    def percentile(skipna):
        return [[speed.compute().quantile(0.9, "time", skipna=skipna).values.sum(dtype=float)]]

    return [lambda: percentile(False), lambda: percentile(True)]


def percentile(bench, cube):
    sql = f"SELECT seacow_reduce_agg(tile, 1, 'p90') FROM {cube.table} WHERE variable = 'speed'"
    check_cells(bench.db, sql, [np.quantile(cube.values("speed"), 0.9, axis=0)])
    bench.race("Each cell's 90th percentile", 1,
               {"xarray": XARRAY.work(percentile_in_xarray, cube.zarr, open_cube)},
               f"SELECT seacow_sum(({sql}))", FLOAT32)


def rolling_week_in_xarray(path, open_cube, folder):
    import xarray
    speed = open_cube(path).speed
    encoding = {"speed": {name: speed.encoding[name] for name in ["chunks", "compressors"]}}

    def store(uses_numbagg):
        with xarray.set_options(use_numbagg=uses_numbagg):
            week = speed.compute().rolling(time=7).mean()
        week.to_zarr(folder, mode="w", consolidated=False, encoding=encoding)
        return [[week.values[-1].sum(dtype=float)]]

    return [lambda: store(False), lambda: store(True)]


def rolling_week(bench, cube):
    with tempfile.TemporaryDirectory() as folder:
        bench.race("A 7-day rolling mean, stored", 2,
                   {"xarray": XARRAY.work(rolling_week_in_xarray, cube.zarr, open_cube, folder)},
                   f"""DROP TABLE IF EXISTS week;
                       CREATE UNLOGGED TABLE week AS
                       SELECT seacow_focal({cube.speed}, tile, '[-6:0,0,0]') AS tile
                       FROM {cube.table} WHERE variable = 'speed';
                       SELECT sum(seacow_sum(tile, '[{len(DAYS)},*,*]')) FROM week""", FLOAT32)
    bench.db.execute("DROP TABLE week")


def polygon(corners):
    return ogr.CreateGeometryFromWkt(
        "POLYGON((" + ",".join(f"{x} {y}" for x, y in [*corners, corners[0]]) + "))")


def random_country(rng):
    """From 2 to 30 degrees across. All of them cover about a quarter of the map, as land does."""
    radii = 15 ** rng.random() * rng.uniform(0.7, 1, CORNERS)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    return polygon(list(zip(rng.uniform(-165, 165) + radii * np.cos(angles),
                            rng.uniform(-60, 70) + radii * np.sin(angles))))


def covered_areas(country):
    """(the cells that it meets, as places in a flat map; the part of its area that each has)."""
    def zone(latitude):
        """In proportion to the area from the equator, on the WGS 84 ellipsoid."""
        sine, eccentricity = np.sin(np.radians(latitude)), 0.0818191908426215
        return (sine / (1 - (eccentricity * sine) ** 2)
                + np.arctanh(eccentricity * sine) / eccentricity)

    west, east, south, north = country.GetEnvelope()
    half, areas = STEP / 2, {}
    for row in np.flatnonzero((LATITUDES > south - half) & (LATITUDES < north + half)):
        for column in np.flatnonzero((LONGITUDES > west - half) & (LONGITUDES < east + half)):
            x, y = LONGITUDES[column], LATITUDES[row]
            cell = polygon([(x - half, y - half), (x + half, y - half), (x + half, y + half),
                            (x - half, y + half)])
            if share := cell.Intersection(country).Area():
                areas[row * len(LONGITUDES) + column] = share * (zone(y + half) - zone(y - half))
    return np.array(list(areas)), np.array(list(areas.values())) / sum(areas.values())


def country_means_in_xarray(path, open_cube, countries):
    import numpy as np
    speed = open_cube(path).speed
    countries = [(cells, weights.astype("float32")) for cells, weights in countries]

    def means():
        maps = speed.values.reshape(len(speed.time), -1)
        daily = np.array([maps.take(cells, 1) @ weights for cells, weights in countries])
        return [(daily.size, daily.sum(dtype=float))]

    return means


def country_means(bench, cube):
    rng = np.random.default_rng(0)
    countries = [random_country(rng) for _ in range(COUNTRIES)]
    bench.db.execute("""CREATE EXTENSION IF NOT EXISTS seacow_postgis;
                        DROP TABLE IF EXISTS countries;
                        CREATE TABLE countries AS
                        SELECT ST_GeomFromText(unnest(%s), 4326) AS geom; ANALYZE countries""",
                     [country.ExportToWkt() for country in countries])
    bench.race(f"Area-weighted daily means of {COUNTRIES} polygons", 1,
               {"xarray": XARRAY.work(country_means_in_xarray, cube.zarr, open_cube,
                                      [covered_areas(country) for country in countries])},
               f"SELECT count(time), sum(mean) FROM countries, seacow_extract({cube.speed}, geom)",
               FLOAT32)


def rows_in_xarray(path, open_cube, gale, easterly):
    import numpy as np
    winds = open_cube(path)

    def rows():
        speed, u = winds.speed.values, winds.u.values
        found = np.flatnonzero((speed > gale) & (u < easterly))
        day, row, column = np.unravel_index(found, speed.shape)
        columns = [winds.lat.values[row], winds.lon.values[column], speed.take(found),
                   u.take(found)]
        return [(len(winds.time.values[day]), *(each.sum(dtype=float) for each in columns))]

    return rows


def rows_of_two_variables(bench, cube):
    share = np.mean((cube.values("speed") > GALE) & (cube.values("u") < EASTERLY))

    # OFFSET 0 has the rows made, which the aggregates would not need. In float32, a few values lie
    # on the other side of a limit.
    bench.race(f"The {share:.1%} of rows where two variables meet conditions", 2,
               {"xarray": XARRAY.work(rows_in_xarray, cube.zarr, open_cube, GALE, EASTERLY)},
               f"""SELECT count(time), sum(lat), sum(lon), sum(speed), sum(u)
                   FROM (SELECT time, lat, lon, speed, u FROM {cube.table}_cells
                         WHERE speed > {GALE} AND u < {EASTERLY} OFFSET 0) found""", 1e-4)


def one_day(bench, cube):
    """The long stack has the first year's tiles again and again, with the days that follow."""
    def query(years):
        bench.db.execute(f"""
            DROP TABLE IF EXISTS years_{years} CASCADE;
            CREATE TABLE years_{years} AS
            SELECT variable, seacow_set_times(
                       seacow_shift(tile, ARRAY[lower[1] + 365 * n, lower[2], lower[3]]), 1,
                       ARRAY(SELECT time + 365 * n * interval '24 hours' FROM seacow_axes(tile)
                             ORDER BY index)) AS tile
            FROM generate_series(0, {years - 1}) n, {cube.table},
                 seacow_lower(seacow_bounds(tile)) lower
            WHERE lower[1] <= 365;
            CREATE INDEX ON years_{years} USING gist (tile);
            ANALYZE years_{years};
            SELECT seacow_create_view('years_{years}')""")
        day = np.datetime64("2019-07-15") + 365 * (years // 2)
        return (f"SELECT count(*), avg(speed), avg(u) FROM years_{years}_cells "
                f"WHERE time = '{day}Z'")

    bench.text("Through the view, with the index by time:")
    bench.race(f"One day out of {YEARS} years", 0.5, {"Out of one year": query(1)}, query(YEARS))
    bench.db.execute(f"DROP TABLE years_1, years_{YEARS} CASCADE")


JOBS = [series, monthly_means, percentile, rolling_week, country_means, rows_of_two_variables,
        one_day]


def run(bench):
    cube = Cube(bench.db)
    bench.text(DESCRIPTION + " For the polygons it has each cell's weight ready.")
    for job in JOBS:
        job(bench, cube)
