"""The jobs of docs/climate.md: on real winds, and against xarray on files with uneven tiles."""
import cftime
import numpy as np
import pytest
import xarray

from support import examples
from support.files import open_xarray, write_netcdf, write_raster
from support.grib import T, T2M, message
from support.recipes import Page

PAGE = "docs/climate.md"
UNITS = "hours since 1900-01-01"
LONGITUDES = np.arange(-13.0, 3, 2)
EVEN, UNEVEN = np.arange(63.0, 48, -2), np.array([49, 50, 52, 55, 56, 59, 60.5, 63])

# Dimensions, calendar, latitudes, and whether each variable has files of its own.
STACKS = {
    "era5": ("time lat lon", "standard", EVEN, False),
    "cmip": ("time lat lon", "360_day", UNEVEN, True),
    "time_last": ("lat lon time", "standard", EVEN, False),
}


def write_forecast(folder, rng):
    """Returns the two-metre temperatures at 6, 12 and 18 h."""
    fields = rng.integers(250, 310, (2, 3, 4, 5))
    (folder / "forecast.grib2").write_bytes(b"".join(
        message(cells, **variable, dataDate=20240701, step=step)
        for variable, steps in zip([T2M, T], fields) for step, cells in zip([6, 12, 18], steps)))
    return fields[0]


def write_scenes(folder, rng):
    """Returns their red bands on one map, with NaN for cloud, shadow and what they do not reach."""
    clear = np.full((4, 12, 14), np.nan)
    for number, (top, left) in enumerate([(0, 0), (3, 1), (1, 5), (2, 2)]):
        red, quality = rng.integers(1, 9999, (9, 9)), rng.choice([0, 7, 8, 16, 32, 64], (9, 9))
        write_raster(folder / f"scene-{number}.tif", np.uint16([red, quality]),
                     transform=(30 * left, 30, 0, -30 * top, 0, -30))
        clear[number, top:top + 9, left:left + 9] = np.where(quality & 24, np.nan, red)
    return clear


def write_month(folder, rng, year, month, dimensions, calendar, latitudes, apart):
    """Each file has its own scale. Returns the month as a Dataset."""
    first = cftime.datetime(year, month, 1, calendar=calendar)
    hours = cftime.date2num(first, UNITS) + 24. * np.arange(first.daysinmonth)
    axes = {"time": ("time", hours, {"units": UNITS, "calendar": calendar}),
            "lat": ("lat", latitudes, {"units": "degrees_north"}),
            "lon": ("lon", LONGITUDES, {"units": "degrees_east"})}
    shape = [len(axes[name][1]) for name in dimensions.split()]
    variables = {
        name: (dimensions, np.where(rng.random(shape) < 0.02, -32767,
                                    rng.integers(-30000, 30000, shape)).astype("int16"),
               {"scale_factor": rng.uniform(3e-4, 4e-4), "add_offset": rng.random(),
                "_FillValue": -32767, "units": units, "long_name": name.lower()})
        for name, units in [("UWND", "m s-1"), ("VWND", "knots")]}
    files = ({f"winds-{year}-{month:02}.{name}.nc": {name: variables[name]} for name in variables}
             if apart else {f"winds-{year}-{month:02}.nc": variables})
    for name, own in files.items():
        write_netcdf(folder / name, **axes, **own)

    # From int16, xarray's own unpacking would give float32.
    return xarray.decode_cf(xarray.Dataset({
        name: (axis.split(), cells.astype(float), attributes)
        for name, (axis, cells, attributes) in {**axes, **variables}.items()}))


def assert_close(actual, expected):
    np.testing.assert_allclose(np.ma.filled(np.ma.array(actual, float), np.nan), expected, 1e-9,
                               1e-12)


def dates_of(times):
    """As text, and None for a day that PostgreSQL lacks."""
    return [None if day[5:] in ("02-29", "02-30") and day != "1992-02-29" else day
            for day in times.dt.strftime("%Y-%m-%d").values]


def days_of(times):
    return [(time.year, time.month, time.day) for time in times.to_index()]


def monthly_means(cube):
    return cube.resample(time="MS").mean().dropna("time", how="all").transpose("time", ...)


class Jobs(Page):
    """The page's own recipes, as it says to change them for daily fields and for other axes."""

    def __init__(self, changes, *arguments):
        super().__init__(PAGE, *arguments)
        self.changes = changes

    def text(self, piece):
        return self.changed(super().text(piece))

    def changed(self, code):
        for old, new in self.changes.items():
            code = code.replace(old, new)
        return code

    def shell(self, code):
        result = examples.run_block("sh", code, self.db, self.folder)
        assert result.returncode == 0, result.stdout

    def cells(self, query):
        return self.db.array(f"SELECT seacow_mosaic(tile) FROM ({query}) tiles (tile)").values


def check_series(jobs, wind):
    jobs.db.execute(jobs.text("CREATE TABLE stations") + ";" + jobs.text("INTO stations"))
    query = jobs.text("CREATE TABLE series")
    jobs.db.execute(query + ";" + query.replace(", 'bilinear'", "").replace(" series", " nearest"))
    for name, lon, lat in jobs.db.rows("SELECT * FROM stations"):
        for table, method in [("series", "linear"), ("nearest", "nearest")]:
            days, values = zip(*jobs.db.rows(
                f"SELECT time::date::text, value FROM {table} WHERE name = %s", name))
            expected = wind.interp(lat=lat, lon=lon, method=method).values

            # xarray has no value where any of the four cells is missing.
            known = np.isfinite(expected) | (method == "nearest")
            assert list(days) == dates_of(wind.time) and known.mean() > 0.7
            assert_close(np.array(values, float)[known], expected[known])


def check_statistics(jobs, winds):
    wind = winds.UWND
    for table in ["means", "normals", "anomalies", "rolling", "summary", "days", "peak_dates",
                  "february"]:
        jobs.db.execute(jobs.text(f"CREATE TABLE {table}"))

    for name in winds:
        normals = winds[name].groupby("time.month").mean()
        for query, expected in [("means WHERE variable = %s ORDER BY year, month",
                                 monthly_means(winds[name])),
                                ("normals WHERE variable = %s ORDER BY month",
                                 normals.transpose("month", ...))]:
            maps = jobs.db.arrays(f"SELECT tile FROM {query}", name)
            assert_close(np.ma.stack([each.values for each in maps]), expected)
        assert_close(jobs.cells(f"SELECT tile FROM anomalies WHERE variable = '{name}'"),
                     winds[name].groupby("time.month") - normals)

    days = np.array([(time - wind.indexes["time"][0]).days for time in wind.indexes["time"]], float)
    assert_close(jobs.cells("SELECT tile FROM rolling"), wind.rolling(time=7).mean())
    assert_close(jobs.cells("SELECT p90 FROM summary"), wind.quantile(0.9, "time"))
    assert_close(jobs.cells("SELECT trend FROM summary"),
                 wind.assign_coords(time=days).polyfit("time", 1).polyfit_coefficients[0])
    assert jobs.db.rows("SELECT year, month, day FROM peak_dates ORDER BY pos") == days_of(
        wind.time[wind.argmax("time").values.ravel()])
    assert_close(jobs.cells("SELECT tile FROM february"), wind.sel(time="1992-02").mean("time"))


def check_countries(jobs, wind):
    """A box covers a part of each row and of each column, which reach halfway to the next."""
    def covered(centres, low, high, measure):
        centres = centres.sortby(centres)
        edges = np.array([-89, *(centres.values[1:] + centres.values[:-1]) / 2, 89])
        shares = np.diff(np.clip(edges, low, high)) / np.diff(edges)
        return centres.copy(data=shares * np.diff(measure(np.radians(edges))))

    for piece in ["CREATE EXTENSION", "CREATE TABLE countries", "INTO countries", "country_means"]:
        jobs.db.execute(jobs.text(piece))
    areas = covered(wind.lat, 51.5, 55.4, np.sin) * covered(wind.lon, -10.5, -6, np.array)
    days, means = zip(*jobs.db.rows("SELECT time::date::text, mean FROM country_means"))
    assert list(days) == dates_of(wind.time)

    # Areas on a sphere are close to those on the ellipsoid.
    np.testing.assert_allclose(means, wind.weighted(areas).mean(["lat", "lon"]), atol=0.005)


def check_view(jobs, winds):
    jobs.db.execute(jobs.text("seacow_create_view"))
    rows = jobs.db.rows(jobs.text("FROM winds_cells WHERE"))
    cells = winds.sel(time=slice("1992", None)).stack(cell=winds.UWND.dims)
    cells = cells.isel(cell=((cells.UWND > 9) & (cells.VWND > 7)).values)
    cells = cells.isel(cell=[day is not None for day in dates_of(cells.time)])
    assert rows and [str(row[0].date()) for row in rows] == dates_of(cells.time)
    np.testing.assert_allclose([row[1:] for row in rows],
                               np.transpose([cells.lat, cells.lon, cells.UWND, cells.VWND]), 1e-6)

    jobs.db.execute(jobs.text("CREATE TABLE daily_peaks"))
    rows = jobs.db.rows("SELECT * FROM daily_peaks ORDER BY year, month, day")
    peaks = winds.UWND.sel(time="1992").max(["lat", "lon"])
    assert [row[:3] for row in rows] == days_of(peaks.time)
    assert_close([row[3] for row in rows], peaks)


def check_export(jobs, winds):
    jobs.shell(jobs.text("--name anomaly") + jobs.text("means.nc"))
    with open_xarray(jobs.folder / "winds.zarr") as table:
        xarray.testing.assert_allclose(table[["UWND", "VWND"]], winds)
        assert (table.VWND.units, table.VWND.long_name) == ("knots", "vwnd")
    with open_xarray(jobs.folder / "anomaly.nc") as result:
        months = winds.UWND.groupby("time.month")
        xarray.testing.assert_allclose(result.anomaly, (months - months.mean()).drop_vars("month"))
        assert result.anomaly.units == "m/s"
    with open_xarray(jobs.folder / "means.nc") as means:
        months = monthly_means(winds.VWND)
        assert_close(means.VWND, months)
        assert dates_of(means.time) == dates_of(months.time)

    jobs.db.execute(jobs.text("CREATE TABLE climatology"))
    jobs.shell(jobs.text("normals.nc"))
    with open_xarray(jobs.folder / "normals.nc") as normals:
        xarray.testing.assert_allclose(
            normals.VWND, winds.VWND.groupby("time.month").mean().transpose("month", ...))
    jobs.db.execute("SELECT seacow_create_view('climatology')")
    assert jobs.db.column("SELECT DISTINCT month FROM climatology_cells ORDER BY 1") == [1, 2, 3, 4]


def test_the_page(run_examples, tmp_path, rng):
    write_forecast(tmp_path, rng)
    write_scenes(tmp_path, rng)
    run_examples(PAGE)


@pytest.mark.parametrize("stack", STACKS)
def test_a_stack_against_xarray(stack, fresh_db, tmp_path, rng):
    dimensions, *_, apart = STACKS[stack]
    changes = {"'season'": "'month'", "--stack": "--stack --tile 7x5x3"}
    if apart:
        changes.update({".nc --all-variables": "*.nc", ".nc winds": "*.nc winds"})
    if dimensions.endswith("time"):
        changes.update({", 1)": ", 3)", "tile, 1,": "tile, 3,", "[1]": "[3]",
                        "[-6:0,0,0]": "[0,0,-6:0]"})
    jobs = Jobs(changes, fresh_db, tmp_path, None)
    months = {(year, month): write_month(tmp_path, rng, year, month, *STACKS[stack])
              for year, last in [(1990, 1), (1991, 2), (1992, 4)] for month in range(1, last + 1)}

    # April changes between its two imports.
    jobs.shell(jobs.text("winds-1991-*"))
    *additions, update = jobs.text("--renumber").replace("7x5x3", "9x3x4").splitlines()
    jobs.shell("\n".join(additions))
    months[1992, 4] = write_month(tmp_path, rng, 1992, 4, *STACKS[stack])
    jobs.shell(update)
    assert_close(jobs.cells("SELECT tile FROM winds WHERE variable = 'VWND'"),
                 xarray.concat(months.values(), "time").VWND)
    fresh_db.execute(jobs.text("DELETE FROM"))
    winds = xarray.concat(months.values(), "time").sel(time=slice("1991", None))

    check_series(jobs, winds.UWND)
    check_statistics(jobs, winds)
    check_countries(jobs, winds.UWND)
    check_view(jobs, winds)
    check_export(jobs, winds)


def test_exported_results_line_up_with_files_on_a_gaussian_grid(fresh_db, tmp_path, rng):
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0]))
    winds = write_month(tmp_path, rng, 1991, 1, "time lat lon", "noleap", latitudes, False)
    jobs = Jobs({" winds-1992-0[13].nc": ""}, fresh_db, tmp_path, None)
    jobs.shell(jobs.text("winds-1991-*"))
    for table in ["means", "normals", "anomalies", "climatology"]:
        fresh_db.execute(jobs.text(f"CREATE TABLE {table}"))
    for name in ["anomaly.nc", "means.nc", "normals.nc"]:
        jobs.shell(jobs.text(name))
        with open_xarray(tmp_path / name) as result:
            np.testing.assert_array_equal(result.lat, winds.lat)


def test_a_forecast_and_scenes(seacow, fresh_db, tmp_path, rng):
    temperatures, clear = write_forecast(tmp_path, rng), write_scenes(tmp_path, rng)
    jobs = Jobs({"--table": "--tile 2x3x4 --table"}, fresh_db, tmp_path, None)
    for table in ["forecast", "scenes"]:
        jobs.shell(jobs.text(f"--table {table}"))
    for table in ["noon", "composite"]:
        fresh_db.execute(jobs.text(f"CREATE TABLE {table}"))

    assert_close(jobs.cells("SELECT tile FROM noon"), temperatures[1:2])
    assert_close(jobs.cells("SELECT tile FROM composite"), xarray.DataArray(clear).median("dim_0"))
