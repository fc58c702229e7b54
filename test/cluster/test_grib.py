"""GRIB files, which ecCodes writes here from its own sample messages."""
import datetime
import gzip
import subprocess
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr

from support.arrays import Array, assert_same
from support.files import loaded, read_raster, reference_system, write_raster
from support.grib import CELLS, T, T2M, TP, U, V, degrees, eccodes, message
from support.paths import CHECKOUT


def pressure(hectopascals):
    return dict(typeOfFirstFixedSurface=100, scaleFactorOfFirstFixedSurface=0,
                scaledValueOfFirstFixedSurface=round(hectopascals * 100))


def summed(start, end):
    return dict(productDefinitionTemplateNumber=8, **TP, stepType="accum",
                stepRange=f"{start}-{end}")


def decoded(data, *keys):
    handle = eccodes.codes_new_from_message(data)
    arrays = [eccodes.codes_get_array(handle, key) for key in keys]
    eccodes.codes_release(handle)
    return arrays


def sections(data):
    """Those of a GRIB 2 message, by their numbers."""
    found, at = {}, 16
    while at < len(data) - 4:
        length = int.from_bytes(data[at:at + 4], "big")
        found[data[at + 4]] = data[at:at + length]
        at += length
    return found


def joined(*parts):
    body = b"".join(parts)
    return b"GRIB\0\0\0\2" + (len(body) + 20).to_bytes(8, "big") + body + b"7777"


def hours(*numbers):
    start = datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc)
    return [start + datetime.timedelta(hours=number) for number in numbers]


class Files:
    """Writes messages as a file, imports that, and reads the table back."""

    def __init__(self, seacow, db, folder):
        self.seacow, self.db, self.folder = seacow, db, folder

    def write(self, *messages, name="a.grib"):
        (self.folder / name).write_bytes(b"".join(messages))
        return name

    def load(self, *arguments, warning=None):
        said = self.seacow("import", *arguments, "--table", "t", "--replace").stderr
        # Without PostGIS, a projection that has no EPSG code gets a warning of its own.
        others = [each for each in said.split("seacow: ")[1:] if "gets SRID 0" not in each]
        assert [warning in each for each in others] == [True] if warning else not others, said

    def refusal(self, *arguments):
        said = self.seacow("import", *arguments, "--table", "refused", status=1).stderr
        assert said.startswith("seacow: error: ") and said.count("\n") <= 2
        assert self.db.value("SELECT to_regclass('refused')") is None
        return said

    def variables(self, name):
        lines = self.seacow("info", name).stdout.splitlines()
        return [line.split()[1] for line in lines if line.startswith("  variable")]

    def assert_cells(self, expected, **columns):
        assert_same(loaded(self.db, "t", **columns), Array(np.ma.masked_invalid(expected)))

    def axis(self, name, column="value"):
        return self.db.column(f"SELECT {column} FROM t_axes WHERE name = %s ORDER BY index", name)

    def source(self, columns):
        return self.db.row(f"SELECT {columns} FROM t_sources")

    def value_at(self, x, y):
        return self.db.value("SELECT seacow_value_at(tile, %s, %s) FROM t", x, y)

    def places(self):
        """The longitude and latitude of each cell's centre, by the georeference."""
        rows, columns = np.indices(loaded(self.db, "t").shape[-2:]).reshape(2, -1) + 0.5
        t = self.db.value("SELECT seacow_transform(tile) FROM t")
        system = reference_system(self.source("wkt")[0])
        earth = reference_system(f"+proj=longlat +a={system.GetSemiMajor()} "
                                 f"+b={system.GetSemiMinor()}")
        points = np.column_stack([t[0] + columns * t[1], t[3] + rows * t[5]])
        return np.transpose(osr.CoordinateTransformation(system, earth).TransformPoints(points))[:2]

    def assert_places(self, longitudes, latitudes, tolerance=1e-5):
        ours = self.places()
        assert np.abs((ours[0] - longitudes + 180) % 360 - 180).max() < tolerance
        assert np.abs(ours[1] - latitudes).max() < tolerance


@pytest.fixture
def grib(seacow, fresh_db, tmp_path):
    return Files(seacow, fresh_db, tmp_path)


# Values


@pytest.mark.parametrize("edition, parameter, name", [(2, 171130, "ta"), (1, 167, "2t")])
def test_units_stay_the_files(grib, edition, parameter, name):
    grib.load(grib.write(message(CELLS + 2, edition, paramId=parameter)))
    grib.assert_cells([CELLS + 2], variable=name)
    assert grib.source("units, srid, axis_names") == ("K", 4326, ["time", "latitude", "longitude"])


def test_values_keep_every_digit_in_each_packing(grib, rng):
    packings = ["grid_simple", "grid_ieee", "grid_ccsds", "grid_jpeg", "grid_second_order"]
    cells = 101325 + rng.random((20, 30))
    messages = [message(cells, packingType=packing, step=step)
                for step, packing in enumerate(packings)]
    expected = np.reshape([decoded(each, "values") for each in messages], (-1, 20, 30))
    assert (expected[0] != np.float32(expected[0])).any()
    grib.load(grib.write(*messages))
    grib.assert_cells(expected)


@pytest.mark.parametrize("edition", [1, 2])
def test_only_missing_points_are_null(grib, edition):
    cells = [[9999, np.nan, 0], [1, 2, 9999]]
    grib.load(grib.write(message(cells, edition)))
    grib.assert_cells([cells])


def test_fields_of_one_message_and_a_reused_bitmap(grib):
    gap = np.where(CELLS == 5, np.nan, 0)
    u, t, v = (sections(message(cells, **parameter))
               for cells, parameter in [(CELLS + gap, U), (CELLS, T), (CELLS + gap + 6, V)])
    as_before = b"\0\0\0\6\6\xfe"
    grib.write(joined(*u.values(), t[4], t[5], t[6], t[7], v[3], v[4], v[5], as_before, v[7]))
    for name, cells in {"u": CELLS + gap, "t": CELLS, "v": CELLS + gap + 6}.items():
        grib.load("a.grib", "--variable", name)
        grib.assert_cells([cells])
    grib.write(joined(v[1], v[3], v[4], v[5], as_before, v[7]))
    assert "bitmap" in grib.refusal("a.grib")


# Variables and axes


def test_a_cube_by_time_and_level(grib, rng):
    levels, steps = [0.4, 1.5, 500], [0, 6]
    cube = rng.integers(0, 99, (2, 3, 2, 3)).astype(float)
    messages = [message(cube[i, j], **T, **pressure(level), step=step)
                for i, step in enumerate(steps) for j, level in enumerate(levels)]
    del messages[4]
    cube[1, 1] = np.nan
    grib.load(grib.write(*reversed(messages)), "--tile", "1x2x1x2")
    grib.assert_cells(cube, variable="t")
    assert grib.axis("time", "time") == hours(0, 6)
    assert grib.axis("isobaricInhPa") == levels
    assert grib.db.rows("SELECT DISTINCT axis, name, index, value, time FROM t, seacow_axes(tile) "
                        "ORDER BY axis, index") == grib.db.rows(
        "SELECT axis, name, index, value, time FROM t_axes WHERE axis < 3 ORDER BY axis, index")
    assert (grib.axis("latitude"), grib.axis("longitude")) == ([50, 49], [10, 11, 12])
    assert grib.source("band_names, axis_units[2]") == (["Temperature"], "hPa")


def test_both_editions_make_one_cube(grib):
    grid = degrees(50, 49, -1, 1, 1, 1)
    grib.load(grib.write(message(CELLS, 1, grid, **T, typeOfLevel="isobaricInhPa", level=850),
                         message(CELLS + 1, 2, grid, **T, **pressure(500))))
    grib.assert_cells([[CELLS + 1, CELLS]])
    assert grib.axis("longitude") == [-1, 0, 1]


@pytest.mark.parametrize("edition, key, steps", [
    (1, "P1", {(0, 15): "01-01 00:15:00", (254, 45): "01-01 00:00:45", (3, 2): "03-01 00:00:00",
               (2, 3): "01-04 00:00:00", (3, 1): "02-01 00:00:00"}),
    (2, "forecastTime", {(0, 90): "01-01 01:30:00", (13, 45): "01-01 00:00:45",
                         (3, 1): "02-01 00:00:00", (11, 3): "01-01 18:00:00"})])
def test_units_of_time(grib, edition, key, steps):
    grib.load(grib.write(*(message(CELLS, edition, indicatorOfUnitOfTimeRange=unit, **{key: count})
                           for unit, count in steps)))
    assert grib.axis("time", "time::text") == sorted(f"2020-{time}+00" for time in steps.values())


def test_files_of_one_time_stack(grib):
    for name, step in {"a": 6, "b": 0}.items():
        grib.write(message(CELLS + step, **T2M, step=step),
                   message(CELLS - step, **T, **pressure(500), step=step), name=name)
    grib.load("a", "b", "--stack", "--variable", "2t")
    grib.assert_cells([CELLS, CELLS + 6])
    ids = grib.db.column("SELECT id FROM t ORDER BY id")
    assert ids == list(range(1, len(ids) + 1))
    grib.load("a", "b", "--stack", "--variable", "t")
    grib.assert_cells([[CELLS], [CELLS - 6]])
    assert grib.axis("time", "time") == hours(0, 6)

    grib.write(message(**T, **pressure(850), step=12), name="c")
    assert "850 in c, but 500 in a" in grib.refusal("a", "c", "--stack", "--variable", "t")


@pytest.mark.parametrize("first, second, difference", [
    (dict(paramId=3059, step=3),
     dict(productDefinitionTemplateNumber=8, paramId=3059, stepType="avg", stepRange="3-6"),
     "is avg in b, but instant in a"),
    *[(dict(productDefinitionTemplateNumber=1, **T2M, number=number),
       dict(productDefinitionTemplateNumber=1, **T2M, number=2, step=6),
       f"member of 2t is 2 in b, but {number} in a") for number in (0, 1)],
    (dict(T, typeOfLevel="surface"), dict(T, typeOfLevel="tropopause", step=6),
     "is tropopause in b, but surface in a")], ids=["step", "control", "member", "level"])
def test_files_of_other_kinds_are_no_stack(grib, first, second, difference):
    grib.write(message(**first), name="a")
    grib.write(message(**second), name="b")
    assert difference in grib.refusal("a", "b", "--stack")
    grib.load("a", "--stack")
    for way in ["--append", "--update"]:
        assert difference in grib.seacow("import", "b", way, "--stack", "--table", "t",
                                         status=1).stderr
    grib.write(message(**second), name="a")
    grib.seacow("import", "a", "--update", "--stack", "--table", "t")


def test_layers_and_editions_in_a_stack(grib):
    def layer(name, top, step):
        return grib.write(message(**T, typeOfSecondFixedSurface=100, **pressure(300), step=step,
                                  scaleFactorOfSecondFixedSurface=0,
                                  scaledValueOfSecondFixedSurface=top * 100), name=name)

    append = ["--append", "--stack", "--table", "t"]
    grib.load(layer("a", 500, 0), "--stack")
    grib.seacow("import", layer("b", 500, 6), *append)
    assert "300 to 850 in c" in grib.seacow("import", layer("c", 850, 12), *append, status=1).stderr

    grib.load(grib.write(message(CELLS, 1, **T2M), name="old"),
              grib.write(message(CELLS + 1, **T2M, step=6), name="new"), "--stack")
    grib.assert_cells([CELLS, CELLS + 1])


def test_variables_that_are_imported_together_share_positions(grib):
    grib.write(message(CELLS, **U, **pressure(500)), message(CELLS + 1, **U, **pressure(850)),
               message(CELLS + 2, **V, **pressure(850), step=6), message(CELLS + 3, **T2M))
    none = CELLS + np.nan
    for choice in ["--variable", "u", "--variable", "v"], ["--all-variables"]:
        grib.load("a.grib", *choice)
        grib.assert_cells([[CELLS, CELLS + 1], [none, none]], variable="u")
        grib.assert_cells([[none, none], [none, CELLS + 2]], variable="v")
        assert (grib.axis("time", "time"), grib.axis("isobaricInhPa")) == (hours(0, 6), [500, 850])
    grib.assert_cells([CELLS + 3, none], variable="2t")


def test_members_and_forecasts_get_axes(grib):
    cube = np.full((3, 2, 2, 2, 3), np.nan)
    messages = []
    for run, step, member in np.ndindex(2, 2, 2):
        cells = cube[run + step, step, member] = CELLS + 100 * run + 10 * step + member
        messages.append(message(cells, productDefinitionTemplateNumber=1, **T2M, number=member + 3,
                                dataTime=600 * run, step=6 * step))
    grib.load(grib.write(*messages))
    grib.assert_cells(cube)
    assert grib.source("axis_names[:3]") == (["time", "step", "member"],)
    assert grib.axis("time", "time") == hours(0, 6, 12)
    assert (grib.axis("step"), grib.axis("member")) == ([0, 6], [3, 4])


def test_sums_over_several_periods(grib):
    periods = [(0, 6), (0, 6), (6, 9), (0, 9)]
    grib.write(*(message(CELLS + end - start, **summed(start, end), centre=7)
                 for start, end in periods))
    grib.load("a.grib", "--variable", "tp")
    grib.assert_cells([CELLS + 6, CELLS + 3])
    grib.load("a.grib", "--variable", "tp_fromStart")
    grib.assert_cells([CELLS + 6, CELLS + 9])
    assert grib.axis("time", "time") == hours(6, 9)

    grib.load(grib.write(message(CELLS, **summed(6, 12)), message(CELLS + 1, **summed(11, 12))))
    grib.assert_cells([[CELLS + 1, CELLS]])
    assert grib.axis("period") == [1, 6]


def test_a_field_that_is_there_twice(grib):
    grib.load(grib.write(message(), message()))
    grib.assert_cells([CELLS])
    grib.write(message(generatingProcessIdentifier=1),
               message(CELLS + 1, generatingProcessIdentifier=2))
    assert "messages 1 and 2 differ in generatingProcessIdentifier (1, 2)" in grib.refusal("a.grib")
    grib.write(message(**summed(0, 6)), message(CELLS + 1, **summed(0, 6)))
    assert "only in their values" in grib.refusal("a.grib")


def test_names(grib):
    def layer(bottom):
        return dict(paramId=157, typeOfFirstFixedSurface=104, typeOfSecondFixedSurface=104,
                    scaleFactorOfFirstFixedSurface=2, scaledValueOfFirstFixedSurface=44,
                    scaleFactorOfSecondFixedSurface=2, scaledValueOfSecondFixedSurface=bottom)

    rate = dict(parameterCategory=1, parameterNumber=7)
    expected = {
        "t_isobaricInhPa": message(**T, **pressure(500)),
        "t_tropopause": message(**T, typeOfFirstFixedSurface=7),
        "prate_instant": message(**rate),
        "prate_avg": message(productDefinitionTemplateNumber=8, stepType="avg", **rate),
        "u_grid1": message(**U),
        "u_grid2": message(grid=degrees(9, 8, 0, 2, 1, 1), **U),
        "v_percentile10": message(productDefinitionTemplateNumber=6, percentileValue=10, **V),
        "v_above2.5": message(productDefinitionTemplateNumber=5, probabilityType=1, **V,
                              scaleFactorOfUpperLimit=1, scaledValueOfUpperLimit=25),
        "r_0.44-0.72": message(**layer(72)),
        "r_0.44-1": message(**layer(100)),
        "unknown_0_1_188": message(parameterCategory=1, parameterNumber=188),
        "unknown_0_1_189": message(parameterCategory=1, parameterNumber=189)}
    assert grib.variables(grib.write(*expected.values())) == list(expected)
    assert "t_isobaricInhPa, t_tropopause\n" in grib.refusal("a.grib", "--variable", "t")
    assert "several variables" in grib.refusal("a.grib")
    assert 'no variable "t_surface"' in grib.refusal("a.grib", "--variable", "t_surface")
    grib.load("a.grib", "--variable", "v_above2.5")
    assert grib.source("units") == ("%",)

    grib.load(grib.write(expected["prate_instant"]), "--variable", "prate_instant")
    grib.assert_cells([CELLS], variable="prate_instant")


# Grids


def test_each_variable_has_its_own_grid(grib):
    fine = np.arange(15.0).reshape(3, 5)
    grib.write(message(**U), message(fine, grid=degrees(50, 49, 10, 12, 0.5, 0.5), **V))
    grib.load("a.grib", "--variable", "v")
    grib.assert_cells([fine])
    assert grib.value_at(11.5, 49.5) == 8


def test_every_scanning_mode(grib):
    north_up = np.arange(12.0).reshape(3, 4)
    for mode in range(0, 256, 16):
        west, north, by_columns, alternating = (mode & bit != 0 for bit in (128, 64, 32, 16))
        lines = north_up[::-1 if north else 1, ::-1 if west else 1]
        lines = np.array(lines.T if by_columns else lines)
        if alternating:
            lines[1::2] = lines[1::2, ::-1]
        grid = degrees(*[50, 48][::-1 if north else 1], *[10, 13][::-1 if west else 1], 1, 1,
                       Ni=4, Nj=3, scanningMode=mode)
        grib.write(message(lines, grid=grid), name=str(mode))
    grib.load(*range(0, 256, 16), "--separate")
    assert grib.db.rows("SELECT count(*), array_agg(DISTINCT value) "
                        "FROM t, generate_series(48, 50) y, generate_series(10, 13) x, "
                        "seacow_value_at(seacow_slice(tile, 1, 1), x, y) value "
                        "GROUP BY y, x ORDER BY y DESC, x") == [(16, [n]) for n in range(12)]


@pytest.mark.parametrize("edition, first, last, stated, columns", [
    (2, 0, 356.249908, 3.75, 96), (1, 0, 359.297, 0.703, 512), (2, 180, 179, 1, 360),
    (2, 0, 355, 2, 72)])
def test_global_longitudes(grib, edition, first, last, stated, columns):
    cells = np.tile(np.arange(columns), (2, 1))
    grib.load(grib.write(message(cells, edition, degrees(50, 49, first, last, stated, 1))))
    step = 360 / columns
    assert grib.db.value("SELECT (seacow_transform(tile))[2] FROM t") == step
    for column in 0, 10, columns - 16, columns - 1:
        assert grib.value_at(first + column * step, 50) == column


@pytest.mark.parametrize("edition, rows", [(2, slice(None)), (1, slice(40, 2, -1))])
def test_gaussian_rows(grib, edition, rows):
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(96)[0]))[::-1][rows]
    grid = degrees(latitudes[0], latitudes[-1], 0, 30, 10, None, N=48,
                   jScansPositively=int(latitudes[0] < latitudes[1]))
    cells = np.indices((len(latitudes), 4))[0]
    grib.load(grib.write(message(cells, edition, grid, sample="regular_gg_sfc")))
    assert grib.axis("latitude") == pytest.approx(latitudes, abs=1e-9)
    for shift in -0.85, 0, 0.85:
        assert [grib.value_at(0, y + shift) for y in latitudes] == list(range(len(latitudes)))


def starting_at(latitude, longitude, **keys):
    return dict(keys, latitudeOfFirstGridPointInDegrees=float(latitude),
                longitudeOfFirstGridPointInDegrees=float(longitude))


STEPS = dict(jScansPositively=1, DxInMetres=30000, DyInMetres=20000)
LAMBERT = dict(gridType="lambert", LoVInDegrees=265, Latin1InDegrees=25, Latin2InDegrees=45,
               **STEPS)
POLAR = dict(gridType="polar_stereographic", orientationOfTheGridInDegrees=255, **STEPS)
ROTATED = degrees(-2, 2, 357, 2, 1, 1, gridType="rotated_ll", jScansPositively=1,
                  latitudeOfSouthernPoleInDegrees=-40, longitudeOfSouthernPoleInDegrees=10)
PROJECTED = {
    "lambert": (2, starting_at(21, 237, **LAMBERT, LaDInDegrees=25)),
    "lambert 1": (1, starting_at(21, -123, **LAMBERT)),
    "lambert on an ellipsoid": (2, starting_at(21, 237, **LAMBERT, LaDInDegrees=25,
                                               shapeOfTheEarth=5)),
    "north pole 1": (1, starting_at(30, -130, **POLAR)),
    "south pole": (2, starting_at(-40, 20, **POLAR, LaDInDegrees=-60, projectionCentreFlag=128)),
    "mercator across 180": (2, starting_at(10, 179.5, gridType="mercator", LaDInDegrees=20,
                                           orientationOfTheGrid=0, jScansPositively=1,
                                           DxInMetres=30000, DyInMetres=30000)),
    "equal area": (2, starting_at(45, 3, gridType="lambert_azimuthal_equal_area", **STEPS,
                                  standardParallelInDegrees=52, centralLongitudeInDegrees=10)),
    "rotated": (2, ROTATED),
    "rotated 1": (1, ROTATED),
    "satellite": (2, dict(gridType="space_view", dx=36, dy=36, Xp=8000, Yp=7000, Xo=0, Yo=0,
                          Nr=6610700, latitudeOfSubSatellitePoint=0, scanningMode=0,
                          longitudeOfSubSatellitePoint=9500000))}
WIDE = np.arange(30.0).reshape(5, 6)


@pytest.mark.parametrize("kind", PROJECTED)
def test_points_lie_where_eccodes_has_them(grib, kind):
    data = message(WIDE, *PROJECTED[kind])
    grib.load(grib.write(data))
    grib.assert_cells([WIDE])
    grib.assert_places(*decoded(data, "longitudes", "latitudes"))


def test_a_grid_that_eccodes_misplaces(grib):
    """From its last row, a grid that scans south has the points of the one that scans north."""
    northward = PROJECTED["lambert"][1]
    longitudes, latitudes = (each.reshape(WIDE.shape)[::-1].ravel() for each in
                             decoded(message(WIDE, 2, northward), "longitudes", "latitudes"))
    southward = {**northward, **starting_at(latitudes[0], longitudes[0], jScansPositively=0)}
    grib.write(message(WIDE, 2, southward))
    agrees = np.allclose(decoded(message(WIDE, 2, southward), "latitudes"), latitudes)
    grib.load("a.grib", warning=None if agrees else "ecCodes puts its points up to 8 cells")
    grib.assert_cells([WIDE])
    grib.assert_places(longitudes, latitudes)


@pytest.mark.parametrize("system, west, north", [
    ("EPSG:32633", 4e5, 5e6), ("EPSG:5070", -1e6, 2e6), ("EPSG:3413", -2e6, 1e6)])
def test_projections_that_gdal_writes(grib, system, west, north):
    write_raster(grib.folder / "a.grib", WIDE, transform=(west, 1000, 0, north, 0, -1000),
                 system=system, driver="GRIB")
    grib.load("a.grib")
    grib.assert_cells([WIDE[::-1]])
    rows, columns = np.indices(WIDE.shape)[:, ::-1].reshape(2, -1) + 0.5
    to_degrees = osr.CoordinateTransformation(reference_system(system),
                                              reference_system(system).CloneGeogCS())
    points = to_degrees.TransformPoints(np.column_stack([west + 1000 * columns,
                                                         north - 1000 * rows]))
    grib.assert_places(*np.transpose(points)[:2])


def test_a_grid_that_cannot_be_placed(grib):
    grib.load(grib.write(message(WIDE, 2, dict(ROTATED, angleOfRotation=20.0))),
              warning="gets no georeference")
    assert grib.db.value("SELECT seacow_transform(tile) FROM t") is None


@pytest.mark.parametrize("sample, grid, command", [
    ("reduced_gg_pl_32_grib1", "reduced Gaussian", "cdo setgridtype,regular"),
    ("reduced_ll_sfc_grib2", "reduced grid", "cdo setgridtype,regular"),
    ("sh_ml_grib2", "spectral", "cdo sp2gp")])
def test_grids_without_rows_and_columns(grib, sample, grid, command):
    other = eccodes.codes_get_message(eccodes.codes_grib_new_from_samples(sample))
    said = grib.refusal(grib.write(other))
    assert grid in said and command in said
    grib.load(grib.write(other, message(**U)), "--variable", "u")


# Files


def test_wrappings(grib):
    first, second = message(), message(CELLS + 1, step=6)
    header = b"****0000007777****\nYGUZ98 KWBN 292156 GRIB\r\r\n"
    grib.write(header, first, bytes(100), header, second, bytes(7), name="bulletins.bin")
    grib.write(gzip.compress(first + second), name="a.grib2.gz")
    with zipfile.ZipFile(grib.folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.grib", first + second)
    for name in "bulletins.bin", "a.grib2.gz", "/vsigzip/a.grib2.gz", "/vsizip/a.zip/data.grib":
        grib.load(name)
        grib.assert_cells([CELLS, CELLS + 1])
    grib.load(grib.write(first, second[60:]), warning="only the end of a message")


def test_gdal_writes_grib_but_never_reads_it(grib):
    grib.write(message(**T2M))
    gdal.Translate(str(grib.folder / "a.vrt"), str(grib.folder / "a.grib"), format="VRT")
    for name in "a.vrt", "vrt://a.grib?bands=1":
        assert "Import the GRIB file itself" in grib.refusal(name)

    grib.load("a.grib")
    grib.seacow("export", "--query", "SELECT seacow_slice(tile, 1, 1) FROM t",
                "--format", "GRIB", "b.grib")
    assert read_raster(grib.folder / "b.grib")[0].stored.tolist() == CELLS.tolist()


@pytest.mark.parametrize("edition", [1, 2])
def test_a_file_that_is_cut_short(grib, edition):
    data = message(CELLS, edition)
    for kept in (2, len(data) - 1) if edition == 1 else (7, 60):
        said = grib.refusal(grib.write(data, data[:kept]))
        assert "message 2 of a.grib: the file is cut short" in said
    grib.refusal(grib.write(gzip.compress(data + data)[:-12]))


def test_damaged_messages(grib):
    data = message(WIDE)
    parts = sections(data)

    def changed(number, at, new):
        part = parts[number]
        return joined(*{**parts, number: part[:at] + new + part[at + len(new):]}.values())

    for damaged, cause in [
            (message(CELLS, 1) + b"GRIP" + data[4:], "its start is damaged"),
            (message(CELLS, 1) + bytes(40) + data[40:] + data, "its start is damaged"),
            (data[:-1] + b"8", "does not end where it says"),
            (changed(4, 0, bytes(4)), "sections do not add up"),
            (changed(5, 4, b"\3"), "sections are out of order"),
            (joined(parts[1], parts[3], parts[4], parts[6], parts[7]), "lacks section 5"),
            (changed(1, 14, b"\x20"), "date is not valid"),
            (changed(3, 33, b"\7"), "30 points on a grid of 7 by 5"),
            (changed(5, 19, b"\x20"), "ecCodes says"),
            (changed(5, 9, b"\0\x29"), "could not read message 1")]:
        assert cause in grib.refusal(grib.write(damaged))


def test_a_message_that_makes_eccodes_fail(grib):
    """Complex packing, with far more groups of values than the message has bytes for."""
    write_raster(grib.folder / "a.grib", WIDE, driver="GRIB",
                 options=["DATA_ENCODING=COMPLEX_PACKING"])
    parts = sections((grib.folder / "a.grib").read_bytes())
    for groups in 999, 1 << 28:
        packing = parts[5][:31] + groups.to_bytes(4, "big") + parts[5][35:]
        said = grib.refusal(grib.write(joined(*{**parts, 5: packing}.values())))
        assert "could not read message 1 of a.grib" in said


def test_maps_that_are_read_in_several_boxes(grib, monkeypatch):
    """Tiles 44 maps deep, of which the import's 112 MB hold only some rows."""
    grid = degrees(50, 44.01, 10, 15.99, 0.01, 0.01)
    ramp = np.arange(600.0 * 600).reshape(600, 600)
    maps = {step: ramp + step for step in (0, 7, 43, 44, 45)}
    messages = [message(cells, grid=grid, **V, step=step) for step, cells in maps.items()]
    grib.write(*messages, *(message(**U, step=step) for step in range(46)))
    arguments = "a.grib", "--all-variables", "--tile", "44x128x128"
    grib.load(*arguments)
    for step in 0, 7, 8, 43, 44, 45:
        stored = grib.db.array("SELECT seacow_mosaic(seacow_slice(tile, 1, %s)) FROM t "
                               "WHERE variable = 'v' AND tile && %s::seacow_box",
                               step + 1, f"[{step + 1},*,*]")
        assert_same(stored, Array(np.ma.masked_invalid(maps.get(step, ramp + np.nan))))

    monkeypatch.setenv("TMPDIR", str(grib.folder / "absent"))
    assert "Set TMPDIR" in grib.refusal(*arguments)


def test_a_build_without_eccodes(grib):
    program = grib.folder / "seacow"
    subprocess.run(["make", "-s", "ECCODES_LIBS=", f"PROGRAM_FILE={program}", program],
                   cwd=CHECKOUT, check=True)
    result = subprocess.run([program, "info", grib.write(message())], cwd=grib.folder, text=True,
                            capture_output=True, check=False)
    assert result.returncode == 1 and "built without ecCodes" in result.stderr
    assert subprocess.check_output([program, "--version"], text=True).endswith("no ecCodes)\n")
    assert ", ecCodes 2." in grib.seacow("--version").stdout


def test_a_variable_has_one_name_in_all_files_of_an_import(seacow, fresh_db, tmp_path):
    files = Files(seacow, fresh_db, tmp_path)
    files.write(message(**T, **pressure(500)), name="0")
    files.write(message(CELLS + 1, **T, **pressure(500), dataTime=600),
                message(**T, typeOfFirstFixedSurface=1, dataTime=600), name="6")
    files.load("0", "6", "--stack", "--all-variables")
    assert fresh_db.column("SELECT DISTINCT variable FROM t ORDER BY 1") == [
        "t_isobaricInhPa", "t_surface"]
    files.assert_cells(np.array([[CELLS], [CELLS + 1]]), variable="t_isobaricInhPa")
