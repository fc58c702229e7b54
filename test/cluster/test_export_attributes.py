"""Attributes, metadata and palettes, from files into T_sources and out again."""
import contextlib

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from support.database import Database
from support.files import open_xarray, write_netcdf, write_raster

WATER, FOREST = (0x46, 0x6b, 0x9f, 255), (0x68, 0xab, 0x5f, 255)


def write_classes(path, cells, colours, names=None, driver="GTiff", **options):
    """A paletted raster. `colours` has (red, green, blue, opacity) for each class."""
    write_raster("/vsimem/classes.tif", np.uint8(cells), **options)
    dataset = gdal.Translate("", "/vsimem/classes.tif", format="MEM")
    table = gdal.ColorTable()
    for value in range(max(colours) + 1):
        table.SetColorEntry(value, colours.get(value, (0, 0, 0, 255)))
    dataset.GetRasterBand(1).SetColorTable(table)
    if names:
        dataset.GetRasterBand(1).SetCategoryNames(names)
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset)


def colours_of(path, classes):
    dataset = gdal.Open(str(path))
    table = dataset.GetRasterBand(1).GetColorTable()
    return {value: table.GetColorEntry(value) for value in classes}


def pixels(path):
    return np.moveaxis(gdal.Open(str(path)).ReadAsArray(), 0, -1)


def assert_attributes(owner, expected):
    for name, value in expected.items():
        actual = owner.getncattr(name)
        np.testing.assert_array_equal(actual, value, name)
        assert np.asarray(actual).dtype == np.asarray(value).dtype, name


def test_a_variables_attributes(seacow, fresh_db, tmp_path):
    kept = {"standard_name": "sea_ice_classification", "comment": "it's \"25 °C\",\n{a\\b}",
            "flag_values": np.int8([-3, 1]), "height": np.float32(0.1), "tiny": 5e-324,
            "ends": np.float64([np.nan, -np.inf, 1 / 3]), "big": np.int64(2**53 + 1),
            "largest": np.uint64(2**64 - 1), "small": np.uint8(200), "short": np.int16([1, 2]),
            "digits": "007", "words": ["one", "two"], "empty": ""}
    false = {"valid_range": np.int8([-3, 1]), "actual_range": np.int8([-3, 1]),
             "missing_value": np.int8(-9), "ancillary_variables": "errors"}
    of_file = {"title": "Ice", "version": np.int32(3), "Conventions": "CF-1.8, ACDD-1.3",
               "time_coverage_end": "2024-01-02"}
    of_depth = {"positive": "down", "accuracy": np.float32(0.5), "units": "m"}
    write_netcdf(tmp_path / "in.nc", ice=("depth x", np.int8([[-3, 1], [1, -9]]), kept | false),
                 depth=("depth", [5., 10.], of_depth | {"bounds": "edges"}))
    with netCDF4.Dataset(tmp_path / "in.nc", "a") as dataset:
        dataset.setncatts(of_file)
    seacow("import", "in.nc", "--table", "t")
    assert fresh_db.row("SELECT attributes -> 'variable' -> 'height', attributes -> 'file' ->> "
                        "'title', attributes -> 'axis depth' ->> 'positive', palette "
                        "FROM t_sources") == (0.1, "Ice", "down", None)

    assert not seacow("export", "--table", "t", "out.nc").stderr
    with netCDF4.Dataset(tmp_path / "out.nc") as dataset:
        assert_attributes(dataset["ice"], kept)
        assert_attributes(dataset, of_file)
        assert_attributes(dataset["depth"], of_depth)
        assert not {*dataset["ice"].ncattrs(), *dataset["depth"].ncattrs()} & {*false, "bounds"}
    with open_xarray(tmp_path / "out.nc") as dataset:
        np.testing.assert_array_equal(dataset.ice, [[-3, 1], [1, np.nan]])
        assert dataset.ice.standard_name == kept["standard_name"]

    fresh_db.execute("UPDATE t_sources SET attributes = jsonb_set(attributes, '{variable}', "
                     """attributes -> 'variable' || '{"mine": [1, 2.5], "small": "many"}')""")
    seacow("export", "--table", "t", "--region", "[1,*]", "--co", "FORMAT=NC", "part.nc")
    with netCDF4.Dataset(tmp_path / "part.nc") as dataset:
        assert_attributes(dataset["ice"], {"mine": [1, 2.5], "small": "many", "words": "one\ntwo"})
        assert "time_coverage_end" not in dataset.ncattrs()

    seacow("export", "--table", "t", "out.tif")
    dataset = gdal.Open(str(tmp_path / "out.tif"))
    assert dataset.GetMetadataItem("title") == "Ice"
    assert dataset.GetRasterBand(1).GetMetadataItem("flag_values") == "{-3,1}"


def test_a_stack_keeps_what_its_files_agree_on(seacow, tmp_path):
    for day in (1, 2):
        write_netcdf(tmp_path / f"{day}.nc", time=("time", [day], {"units": "days since 2024-1-1"}),
                     v=("time x", [[1.]], {"source": "model", "run": day, f"only_{day}": 1}))
    seacow("import", "1.nc", "2.nc", "--stack", "--table", "t")
    for options, names in [([], {"source"}), (["--source", "2.nc"], {"source", "run", "only_2"})]:
        seacow("export", "--table", "t", *options, "out.nc")
        with open_xarray(tmp_path / "out.nc") as dataset:
            assert set(dataset.v.attrs) == names


def test_a_rasters_metadata(seacow, tmp_path):
    write_raster(tmp_path / "in.tif", np.arange(18, dtype="uint16").reshape(3, 2, 3))
    dataset = gdal.Open(str(tmp_path / "in.tif"), gdal.GA_Update)
    of_file = {"AREA_OR_POINT": "Point", "TIFFTAG_COPYRIGHT": "© <a&b>", "NAME": "x=1", "a/b": "c"}
    dataset.SetMetadata(of_file)
    colours = [gdal.GCI_BlueBand, gdal.GCI_GreenBand, gdal.GCI_RedBand]
    for number, colour in enumerate(colours, 1):
        band = dataset.GetRasterBand(number)
        band.SetMetadata({"WAVELENGTH": f"{number}00", "scale_factor": "9"})
        band.ComputeStatistics(False)
        band.SetColorInterpretation(colour)
        band.SetUnitType(f"unit {number}")
    del band, dataset
    transform = gdal.Open(str(tmp_path / "in.tif")).GetGeoTransform()
    seacow("import", "in.tif", "--table", "t")

    for options in [[], ["--format", "COG"]]:
        assert not seacow("export", "--table", "t", *options, "out.tif").stderr
        dataset = gdal.Open(str(tmp_path / "out.tif"))
        assert (dataset.GetMetadata(), dataset.GetGeoTransform()) == (of_file, transform)
        for number, colour in enumerate(colours, 1):
            band = dataset.GetRasterBand(number)
            assert (band.GetMetadata(), band.GetColorInterpretation(), band.GetUnitType()) == (
                {"WAVELENGTH": f"{number}00"}, colour, f"unit {number}")
    seacow("export", "--table", "t", "--band", 2, "out.nc")
    with open_xarray(tmp_path / "out.nc") as dataset:
        assert dataset.attrs.items() >= {"NAME_": "x=1", "a_b": "c"}.items()
        assert (dataset.band2.WAVELENGTH, dataset.band2.units) == ("200", "unit 2")
        assert dataset.band2.max() == 11


def test_an_alpha_band_marks_the_nulls_again(seacow, tmp_path, rng):
    cells = rng.integers(0, 256, (4, 60, 60), "uint8")
    write_raster(tmp_path / "in.tif", cells, options=["PHOTOMETRIC=RGB", "ALPHA=YES"])
    seacow("import", "in.tif", "--table", "t")
    cells[:3, cells[3] == 0] = 0
    for out in ["out.tif", "out.png"]:
        assert not seacow("export", "--table", "t", out).stderr
        dataset = gdal.Open(str(tmp_path / out))
        np.testing.assert_array_equal(dataset.ReadAsArray(), cells)
        assert dataset.GetRasterBand(1).GetMaskFlags() == gdal.GMF_ALPHA | gdal.GMF_PER_DATASET
    assert not list(tmp_path.glob("*.msk"))


def test_a_class_map(seacow, fresh_db, tmp_path, rng):
    cells = rng.choice([11, 41], (600, 530))
    colours, names = {11: WATER, 41: FOREST}, [""] * 11 + ["Open water"] + [""] * 29 + ["Forest"]
    write_classes(tmp_path / "in.tif", cells, colours, names)
    seacow("import", "in.tif", "--table", "t", "--tile", "170x130")
    assert {"11=#466b9f", "41=#68ab5f"} < set(
        fresh_db.value("SELECT palette FROM t_sources").split(","))

    seacow("export", "--table", "t", "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as dataset:
        assert_attributes(dataset["band1"], {"flag_values": np.uint8([11, 41]),
                                             "flag_meanings": "Open_water Forest"})
    seacow("import", "out.nc", "--table", "back")
    seacow("export", "--table", "back", "back.tif")
    assert colours_of(tmp_path / "back.tif", colours) == colours

    for out in ["out.tif", "out.png", "--format COG cog.tif"]:
        assert not seacow("export", "--table", "t", *out.split()).stderr
        path = tmp_path / out.split()[-1]
        assert gdal.Info(str(path), format="json")["bands"][0]["categories"] == names
        assert colours_of(path, colours) == colours
    assert "does not keep the values" in seacow("export", "--table", "t", "out.jpg").stderr
    seacow("export", "--query", "SELECT tile FROM t", "--format", "COG", "query.tif")
    for out in ["cog.tif", "query.tif"]:
        dataset = gdal.Open(str(tmp_path / out))
        assert set(dataset.GetRasterBand(1).GetOverview(0).ReadAsArray().flat) == {11, 41}

    painted = np.where(cells[..., None] == 11, WATER, FOREST)
    seacow("render", "--table", "t", "full.png")
    np.testing.assert_array_equal(pixels(tmp_path / "full.png"), painted)
    seacow("render", "--table", "t", "--max-size", 60, "small.png")
    np.testing.assert_array_equal(pixels(tmp_path / "small.png"), painted[5::10, 5::10])
    seacow("render", "--table", "t", "--colormap", "grey", "grey.png")
    np.testing.assert_array_equal(pixels(tmp_path / "grey.png")[..., 0], (cells == 41) * 255)


@pytest.mark.parametrize("codec", ["entropy", "binned", "sparse"])
def test_a_colour_list(codec, seacow, fresh_db, tmp_path, rng):
    cells = rng.integers(-1, 3, (30, 45), "int16")
    write_raster(tmp_path / "in.tif", cells, nodata=2)
    seacow("import", "in.tif", "--table", "t", "--tile", "7x11", "--options", f"codec={codec}")
    seacow("render", "--table", "t", "--colormap", "1=#f80, -1=#01020380", "--max-size", 15,
           "o.png")
    table = np.array([(1, 2, 3, 128), (0, 0, 0, 0), (255, 136, 0, 255), (0, 0, 0, 0)])
    np.testing.assert_array_equal(pixels(tmp_path / "o.png"), table[cells[1::3, 1::3] + 1])


def test_malformed_colour_lists(seacow, tmp_path):
    for colours, problem in [("1=#f80,2=red", "item 2"), ("1=#ff80", "item 1"), ("=", "item 1"),
                             ("1=#f80,", "item 2"), ("1=#f80,1.0=#000", "class 1 twice")]:
        assert problem in seacow("render", "--query", "SELECT '{1}'::seacow", "--colormap", colours,
                                 "o.png", status=2).stderr


def test_palettes_that_a_tiff_cannot_hold(seacow, tmp_path):
    colours = {0: (9, 8, 7, 100), 1: WATER, 2: FOREST}
    write_classes(tmp_path / "1.png", [[0, 1]], {0: colours[0], 1: WATER}, driver="PNG")
    write_classes(tmp_path / "2.png", [[2, 1]], colours, driver="PNG")
    write_classes(tmp_path / "3.png", [[1, 1]], {1: FOREST}, driver="PNG")
    seacow("import", "1.png", "2.png", "--stack", "--table", "t")
    for options in [[], ["--format", "COG"], ["--source", "2.png"]]:
        assert not seacow("export", "--table", "t", *options, "out.tif").stderr
        assert colours_of(tmp_path / "out.tif", colours) == colours

    seacow("import", "3.png", "--append", "--stack", "--table", "t")
    assert "different colours" in seacow("export", "--table", "t", "out.tif").stderr
    assert gdal.Info(str(tmp_path / "out.tif")).count("Color Table") == 0


def test_a_table_without_the_columns(seacow, fresh_db, tmp_path):
    """Version 0.1 made such tables."""
    for column, name in enumerate(["a", "b", "c", "d"]):
        write_classes(tmp_path / name, [[1]], {1: WATER}, transform=(column, 1, 0, 5, 0, -1))
    seacow("import", "a", "--table", "t")
    role = f"{fresh_db.name}_loader"
    fresh_db.execute(f"""
        ALTER TABLE t_sources DROP attributes, DROP palette; CREATE ROLE {role} LOGIN;
        GRANT SELECT, INSERT ON t, t_sources, t_axes TO {role};
        GRANT DELETE ON t_sources, t_axes TO {role}""")
    append = ["--table", "t", "--append", "--mosaic"]
    try:
        assert "palette of b are not kept" in seacow("import", "b", *append, "-U", role).stderr
        for command, out in [("export", "o.nc"), ("export", "o.tif"), ("render", "o.png")]:
            assert not seacow(command, "--table", "t", "-U", role, out).stderr
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")

    fresh_db.execute("CREATE PUBLICATION p FOR TABLE t_sources WITH (publish = 'insert')")
    assert "ALTER TABLE" in seacow("import", "c", *append).stderr
    fresh_db.execute("DROP PUBLICATION p")
    assert not seacow("import", "d", *append).stderr
    seacow("render", "--table", "t", "o.png")
    np.testing.assert_array_equal(pixels(tmp_path / "o.png"), [[WATER] * 4])


def test_text_that_the_database_cannot_hold(seacow, fresh_db, tmp_path):
    write_netcdf(tmp_path / "in.nc", v=("x", [1.], {"period": "1990\N{EN DASH}2020"}))
    name = f"{fresh_db.name}_latin"
    fresh_db.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'")
    try:
        with contextlib.closing(Database(name)) as db:
            db.execute("CREATE EXTENSION seacow")
            assert "ASCII" in seacow("import", "in.nc", "--table", "t", "-d", name).stderr
            assert db.value("SELECT attributes #>> '{variable,period}' FROM t_sources") == (
                "1990___2020")
    finally:
        fresh_db.execute(f"DROP DATABASE {name} WITH (FORCE)")
