"""CSV and XYZ lists of points give the same cells however they were saved."""
import gzip

import numpy as np
import pytest
from osgeo import gdal

from support.arrays import Array, assert_same
from support.files import georeference, loaded, read_raster, reference_system, write_raster

POINTS = [(x, y, 100 * y + x + 0.5) for y in (51, 50) for x in (10, 11, 12)]
CELLS = np.float32([value for _, _, value in POINTS]).reshape(2, 3)


def text(names, row, ending="\n"):
    rows = [row.format(x=x, y=y, v=v, c=str(v).replace(".", ",")) for x, y, v in POINTS]
    return ending.join(names + rows) + ending


SPELLINGS = {
    "plain.csv": text(["x,y,z"], "{x},{y},{v}"),
    "lat_first.csv": text(["lat,lon,temp"], "{y},{x},{v}"),
    "value_first.csv": text(["Temp (°C), Latitude (deg), Longitude (deg)"], "{v}, {y}, {x}"),
    "excel.csv": text(["\ufeffSurvey of 2020;;;", ";;;", "X;Y;Wert;"],
                      "{x};{y};{c};\r\n;;;", "\r\n"),
    "r.csv": text(['"","lon","lat","note","t"'], '"7","{x}","{y}","a, ""b""\nc",{v}'),
    "heights.csv": text(["id,POINT_X,POINT_Y,z"], "1,{x},{y},{v}"),
    "wind.csv": text(["x_wind,lat,lon"], "{v},{y},{x}"),
    "tabs.tsv": text(["northing\teasting\tdepth in m"], "{y}\t{x}\t{v}\n"),
    "aligned.xyz": text(["# x and y are in metres", ""], "   {x}  {y}\t {v:e}  "),
    "commas.xyz": text([], "{x} {y} {c}"),
    "numpy.txt": text(["# lat lon t"], "{y:e} {x:e} {v:e}"),
    "twice.csv": text(["x,y,z"], "{x},{y},{v}\n{x}.0,{y},{v}"),
}


def test_spellings(seacow, fresh_db, tmp_path):
    for name, content in SPELLINGS.items():
        (tmp_path / name).write_bytes(content.encode())
    (tmp_path / "packed.xyz.gz").write_bytes(gzip.compress(SPELLINGS["commas.xyz"].encode()))
    (tmp_path / "tabs.PRJ").write_text(reference_system("EPSG:32633").ExportToWkt(), "utf-8-sig")
    srids = {"tabs.tsv": 32633, **dict.fromkeys(
        ["lat_first.csv", "value_first.csv", "r.csv", "wind.csv", "numpy.txt"], 4326)}

    names = [*SPELLINGS, "packed.xyz.gz"]
    assert seacow("import", *names, "--separate", "--table", "t").stderr == ""
    for name in names:
        assert_same(loaded(fresh_db, "t", source=name), Array(CELLS))
        assert georeference(fresh_db, "t", name) == ([9.5, 1, 0, 51.5, 0, -1], srids.get(name, 0))


@pytest.mark.parametrize("values, cell_type", [
    ("1 2 3 255", "uint8"), ("1 NA 3 0", "int16"), ("-5 2 #N/A 300", "int16"),
    ("-32768 NaN 3 4", "float32"), ("0.1 null 3 4", "float32"), ("0.123456789 2 3 4", "float64"),
    ("123456789 2 3 4", "float64")])
def test_types_and_missing_values(seacow, fresh_db, tmp_path, values, cell_type):
    """The last two cells have an empty value and no row, unless the type is to be uint8."""
    words = values.split() + (["5", "6"] if cell_type == "uint8" else [""])
    (tmp_path / "t.csv").write_text("x,y,z\n" + "".join(
        f"{n % 3},{n // 3},{word}\n" for n, word in enumerate(words)))
    seacow("import", "t.csv")
    expected = np.ma.masked_invalid([float(word) if word[-1:].isdigit() else np.nan
                                     for word in (words + [""])[:6]]).reshape(2, 3)
    assert_same(loaded(fresh_db, "t"),
                Array(np.ma.array(expected.filled(0).astype(cell_type), mask=expected.mask)))


def test_a_shuffled_list_with_gaps_and_rounded_coordinates(seacow, fresh_db, tmp_path, rng):
    cells = rng.integers(-999, 999, (40, 700), np.int16)
    write_raster(tmp_path / "in.tif", cells, transform=(140, 1 / 1200, 0, 36, 0, -1 / 1200))
    gdal.Translate(str(tmp_path / "t.xyz"), str(tmp_path / "in.tif"),
                   creationOptions=["DECIMAL_PRECISION=6"])
    seacow("import", "t.xyz", "--tile", "16x100")
    assert_same(loaded(fresh_db, "t"), read_raster(tmp_path / "in.tif")[0])

    rows = np.loadtxt(tmp_path / "t.xyz").reshape(40, 700, 3)
    kept = rng.permutation(np.delete(rows, np.s_[100:600], 1).reshape(-1, 3))[:5000]
    np.savetxt(tmp_path / "some.xyz", kept, "%.6f")
    seacow("import", "some.xyz")
    assert fresh_db.value("SELECT sum(seacow_count(tile)) FROM \"some\"") == len(kept)
    assert fresh_db.column("""
        SELECT seacow_value_at(tile, x, y) FROM unnest(%s, %s) WITH ORDINALITY p (x, y, n)
        JOIN "some" ON seacow_covers(tile, x::float8, y::float8) ORDER BY n""",
                           kept[:, 0].tolist(), kept[:, 1].tolist()) == kept[:, 2].tolist()


def test_several_columns_of_values(seacow, fresh_db, tmp_path):
    (tmp_path / "t.csv").write_text(text(["lon,lat,temp,site,rain"], "{x},{y},{v},north,{x}"))
    assert "several variables: temp, rain\n" in seacow("import", "t.csv", status=1).stderr
    seacow("import", "t.csv", "--variable", "rain")
    assert_same(loaded(fresh_db, "t", variable="rain"), Array(np.uint8([[10, 11, 12]] * 2)))


@pytest.mark.parametrize("old, new, problem", [
    ("5111.5", "(5)", 'row 3: "(5)" is not a number'),
    ("11,51", "NA,51", 'row 3: "NA" is not a coordinate'),
    ("5111.5", "5111,5", "row 3 has 4 fields, but the file has 3 columns"),
    ("5111.5", '"5,111"', '"5,111" is ambiguous'),
    (",5012.5\n", "", "row 7 has 2 fields"),
    ("5111.5", "9007199254740993", "more digits"),
    ("11,51", "10,51", "row 3 has another value for the point (10, 51)"),
    ("12,", "12.3,", "not evenly spaced"),
    ("12,50", "12.0001,50.0001", "gdal_grid"),
    (",51,", ",50,", "two values each"),
    ("x,y,z", "Breite,Länge,Wert", 'starts with "Breite,Länge,Wert"'),
    (SPELLINGS["plain.csv"], "x,y,z\n", "has no points"),
    (SPELLINGS["plain.csv"], "", "is empty")])
def test_what_is_refused(seacow, tmp_path, old, new, problem):
    (tmp_path / "t.csv").write_text(SPELLINGS["plain.csv"].replace(old, new), "utf-8")
    assert problem in seacow("import", "t.csv", status=1).stderr
