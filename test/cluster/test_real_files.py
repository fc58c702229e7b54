"""Real files come in with the values that others read from them, and go out again unchanged."""
import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from support import paths
from support.arrays import Array, assert_same
from support.files import georeference, loaded, read_netcdf, read_raster, reference_system

FILES = [path for folder in ["formats", "rasters"] for path in paths.data_files(f"{folder}/*")
         if path.suffix not in (".tsv", ".prj", ".xml")] or [paths.FERRET / "coads_climatology.cdf"]


def with_room_for_a_fill(array):
    """NetCDF needs a fill value that no cell has, so bytes that use all 256 are widened."""
    if array.cell_type == "uint8" and len(np.unique(array.stored.compressed())) == 256:
        return Array(array.stored.astype("uint16"), scale=array.scale, offset=array.offset)
    return array


def calibrated(path, band):
    """MOD09's scale_factor is a divisor, which GDAL passes on as a scale."""
    if (gdal.Open(str(path)).GetMetadataItem("SHORTNAME") or "").startswith("MOD09"):
        return Array(band.stored, scale=1 / band.scale)
    return band


@pytest.fixture
def check(seacow, fresh_db):
    """Loads a file, compares its bands, and takes the last through the formats that hold it."""
    def run(path, bands, *options):
        seacow("import", path, "--table", "t", "--replace", *options)
        for band, expected in enumerate(bands, 1):
            assert_same(loaded(fresh_db, "t", band=band), expected)

        transform, srid = georeference(fresh_db, "t")
        for out in ["out.nc", "out.tif"][:1 + (expected.ndims == 2)]:
            seacow("export", "--table", "t", "--band", band, out)
            seacow("import", out, "--table", "back", "--replace")
            assert_same(loaded(fresh_db, "back"),
                        with_room_for_a_fill(expected) if out == "out.nc" else expected)
            assert georeference(fresh_db, "back") == (transform, srid)
            first, second = fresh_db.row("SELECT a.wkt, b.wkt FROM t_sources a, back_sources b")
            assert first == second or reference_system(first).IsSame(reference_system(second))
        return transform
    return run


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_file(path, check, seacow, fresh_db, monkeypatch):
    if path.suffix == ".npy":
        cells = np.load(path)
        check(path, [Array(cells.astype("uint8" if cells.dtype == bool else cells.dtype.name))])
    elif path.suffix in (".nc", ".cdf", ".h5"):
        with netCDF4.Dataset(path) as dataset:
            names = [name for name, variable in dataset.variables.items() if variable.ndim > 1]
        for name in names if paths.DATA else names[:1]:
            check(path, [read_netcdf(path, name)], "--variable", name)
    elif path.suffix == ".grib2":  # GDAL has a decoder of its own, but other axes
        monkeypatch.setenv("GRIB_NORMALIZE_UNITS", "NO")
        seacow("import", path, "--table", "t", "--all-variables")
        np.testing.assert_allclose(
            fresh_db.column("SELECT value FROM t, seacow_cells(tile) ORDER BY 1"),
            np.sort(np.concatenate([band.stored.compressed() for band in read_raster(path)])),
            rtol=1e-5, atol=1e-5)
    elif np.iscomplexobj((bands := read_raster(path))[0].stored):
        assert "complex cells" in seacow("import", path, status=1).stderr
    else:
        transform = gdal.Open(str(path)).GetGeoTransform(can_return_null=True)
        bands = [calibrated(path, band) for band in bands]
        assert check(path, bands) == (transform and pytest.approx(transform))
