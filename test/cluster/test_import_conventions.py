"""Missing cells, signs, packing, times and places follow the rules of each file format."""
import base64
import ctypes
import ctypes.util
import datetime
import gzip
import json
import os
import re
import struct
import zipfile

import netCDF4
import numpy as np
import pytest
from osgeo import gdal, osr

from support.files import georeference, reference_system, write_netcdf, write_raster, write_zarr
from support.hdf4 import eos_structure, write_eos_grid, write_hdf4

EAST, NORTH, METRES = {"units": "degrees_east"}, {"units": "degrees_north"}, {"units": "m"}
ONES = np.ones((2, 2), "int16")
UTM = reference_system("EPSG:32633").ExportToWkt()


@pytest.fixture
def load(seacow):
    """Loads files as the separate rasters of a new table t, and returns the warnings."""
    return lambda names, *options: seacow("import", *names, "--separate", "--table", "t",
                                          "--replace", *options).stderr.split("warning: ")[1:]


@pytest.fixture
def check_values(load, fresh_db):
    """Requires the values of each file's first band, row after row, and no warning."""
    def check(expected, *options):
        assert load(expected, *options) == []
        found = dict(fresh_db.rows("SELECT source, tile::float8[] FROM t WHERE band = 1"))
        for name, values in expected.items():
            assert np.ravel(found[name]).tolist() == pytest.approx(values), name
    return check


def write_zarr_group(folder, **arrays):
    for name, array in arrays.items():
        write_zarr(folder / name, *array)
    (folder / ".zgroup").write_text('{"zarr_format": 2}')


def test_netcdf_fills_and_signs(check_values, tmp_path):
    unwritten = netCDF4.default_fillvals["f4"]
    cases = {
        "unwritten": (np.float32([1, -999, unwritten]), {"missing_value": np.float32(-999)},
                      [1, None, None]),
        "least": (np.float32([1, -1, unwritten]), {"valid_min": np.float32(0)}, [1, None, None]),
        "in_range": (np.int16([-32767, -32768]), {"valid_range": np.int16([-32767, 9])},
                     [-32767, None]),
        "own_fill": (np.int16([-32767, 5]), {"_FillValue": 5}, [-32767, None]),
        "by_limits": (np.int8([1, -56, -6]), {"valid_min": np.int16(0), "valid_max": np.int16(255)},
                      [1, 200, 250]),
        "by_range": (np.int8([1, -56, -6]), {"valid_range": np.int16([0, 200])}, [1, 200, None]),
        "by_bits": (np.int8([1, -56, -1]), {"valid_range": np.int8([0, -2])}, [1, 200, None]),
        "shorts": (np.int16([1, -2]), {"valid_range": np.int32([0, 65535])}, [1, 65534]),
        "signed": (np.uint8([1, 200, 255]), {"_Unsigned": "false", "_FillValue": 255},
                   [1, -56, None]),
        "words": (np.int16([0, 1]), {"missing_value": "none"}, [0, 1]),
    }
    for name, (cells, attributes, _) in cases.items():
        write_netcdf(tmp_path / f"{name}.nc", v=("y x", [cells], attributes))
    write_netcdf(tmp_path / "one_axis.nc", v=("x", *cases["by_range"][:2]))
    cases["one_axis"] = cases["by_range"]

    # The library refuses a _FillValue of another type than the variable's; other writers do not.
    for name, fill in {"nan": np.nan, "large": 1e20}.items():
        path = tmp_path / f"{name}.nc"
        write_netcdf(path, "NETCDF3_CLASSIC", v=("y x", np.int16([[0, 32767]]), {
            "xFillValue": fill, "scale_factor": 0.5, "add_offset": 100.}))
        path.write_bytes(path.read_bytes().replace(b"xFillValue", b"_FillValue"))
        cases[name] = [[100, 16483.5]]
    check_values({f"{name}.nc": case[-1] for name, case in cases.items()})


def test_zarr_fills_and_signs(check_values, load, tmp_path):
    packing = {"scale_factor": 0.0001, "add_offset": -0.1}
    write_zarr(tmp_path / "packed", "x", np.uint16([0, 3000]), packing, fill=0)
    write_zarr(tmp_path / "unfilled", "x", np.uint16([0, 3000]), packing)
    write_zarr(tmp_path / "no_zero", "x", np.int16([256, 1]), fill=0)
    write_zarr(tmp_path / "zero", "x", np.int16([0, 1]), fill=0)
    write_zarr(tmp_path / "flags", "x", [False, True], fill=False)
    write_zarr(tmp_path / "half", "x", np.float16([1.5, -9999]), {"missing_value": -9999})
    write_zarr(tmp_path / "bytes", "x", np.int8([-56, -1]), {"_Unsigned": "true"}, fill=-1)
    write_zarr(tmp_path / "shorts", "x", np.int16([-2, -1]), {"_Unsigned": "true"}, fill=-1)
    check_values({"packed": [None, 0.2], "unfilled": [-0.1, 0.2], "no_zero": [256, 1],
                  "flags": [0, 1], "half": [1.5, None], "bytes": [200, None],
                  "shorts": [65534, None]})
    [warning] = load(["zero"])
    assert "--nodata 0" in warning
    check_values({"zero": [None, 1]}, "--nodata", 0)


def test_zarr_3_as_xarray_writes_it(check_values, seacow, tmp_path):
    encoded = base64.b64encode(struct.pack("<d", -9999)).decode()
    for name, cells, fill, attributes in [
            ("floats", np.float32([0, -9999]), "NaN", {"_FillValue": encoded}),
            ("packed", np.int16([0, 4]), 0, {"scale_factor": 0.5})]:
        (tmp_path / name / "v/c").mkdir(parents=True)
        cells.tofile(tmp_path / name / "v/c/0")
        (tmp_path / name / "zarr.json").write_text('{"zarr_format": 3, "node_type": "group"}')
        (tmp_path / name / "v/zarr.json").write_text(json.dumps(dict(
            zarr_format=3, node_type="array", shape=[2], data_type=cells.dtype.name,
            chunk_grid={"name": "regular", "configuration": {"chunk_shape": [2]}},
            chunk_key_encoding={"name": "default"}, fill_value=fill, attributes=attributes,
            codecs=[{"name": "bytes", "configuration": {"endian": "little"}}])))

    version = re.search(r"GDAL (\d+)\.(\d+)", seacow("--version").stdout).groups()
    if tuple(map(int, version)) >= (3, 8):
        check_values({"floats": [0, None], "packed": [0, 2]})
    else:
        assert "Zarr 3, which needs GDAL 3.8" in seacow("import", "floats", status=1).stderr


def test_a_coordinate_does_not_stand_in_for_unreadable_data(seacow, tmp_path):
    write_zarr_group(tmp_path / "a.zarr", x=("x", [1, 2]), v=("x", [3, 4]))
    header = tmp_path / "a.zarr/v/.zarray"
    header.write_text(json.dumps({**json.loads(header.read_text()), "compressor": {"id": "odd"}}))
    message = seacow("import", "a.zarr", status=1).stderr
    assert "odd" in message and "could not read v in a.zarr" in message


def test_half_floats_hold_a_rounded_nodata_value(check_values, tmp_path):
    for name, cell, nodata in [("cut", -9999, -9999), ("rounded", -10000, -9999),
                               ("unsaid", -9999, None)]:
        write_raster(tmp_path / f"{name}.tif", np.float32([[1.5, cell, -9984]]), nodata=nodata,
                     options=["NBITS=16"])
    check_values({"cut.tif": [1.5, None, -9984], "rounded.tif": [1.5, None, -9984]})
    check_values({"unsaid.tif": [1.5, None, -9984]}, "--nodata", -9999)


def write_hdf5_floats(path, cells):
    """A data set v whose _FillValue is -9999. The library's float16 is made from float32."""
    library = ctypes.CDLL(ctypes.util.find_library("hdf5_serial")
                          or ctypes.util.find_library("hdf5"))

    def call(name, *arguments):
        function = getattr(library, name)
        function.restype = ctypes.c_int64
        return function(*[ctypes.c_int64(each) if isinstance(each, int) else each
                          for each in arguments])

    file = call("H5Fcreate", bytes(path), 2, 0, 0)
    cell_type = call("H5Tcopy", ctypes.c_int64.in_dll(library, "H5T_IEEE_F32LE_g"))
    if cells.dtype == np.float16:
        call("H5Tset_fields", cell_type, 15, 10, 5, 0, 10)
        call("H5Tset_size", cell_type, 2)
        call("H5Tset_ebias", cell_type, 15)
    space = call("H5Screate_simple", cells.ndim, np.uint64(cells.shape).tobytes(), None)
    data_set = call("H5Dcreate2", file, b"v", cell_type, space, 0, 0, 0)
    call("H5Dwrite", data_set, cell_type, 0, 0, 0, cells.tobytes())
    fill = call("H5Acreate2", data_set, b"_FillValue",
                ctypes.c_int64.in_dll(library, "H5T_IEEE_F64LE_g"), call("H5Screate", 0), 0, 0)
    call("H5Awrite", fill, ctypes.c_int64.in_dll(library, "H5T_IEEE_F64LE_g"),
         struct.pack("<d", -9999))
    for handle in [fill, data_set, file]:
        call("H5Idec_ref", handle)


def test_half_floats_in_hdf5(check_values, tmp_path):
    write_hdf5_floats(tmp_path / "half.h5", np.float16([[1.5, -9999, -9984]]))
    write_hdf5_floats(tmp_path / "single.h5", np.float32([[1.5, -9999, -10000]]))
    check_values({"half.h5": [1.5, None, -9984], "single.h5": [1.5, None, -10000]})


def test_hdf4_calibration_and_signs(check_values, seacow, tmp_path):
    def write(name, cells, scale, offset, **attributes):
        write_hdf4(tmp_path / name, attributes, v=(np.int16([cells]), {
            "scale_factor": float(scale), "add_offset": float(offset),
            "_FillValue": np.int16(-999), **({} if name == "cf.hdf" else {
                "calibrated_nt": np.int32(5)})}))

    write("offset.hdf", [12000, -999], 0.01, -15000)
    write("cf.hdf", [12000], 0.01, -15000, Conventions="CF-1.6")
    write("reflectance.hdf", [2500], 10000, 0, SHORTNAME="MOD09GA")
    write("emissivity.hdf", [250], 0.002, 0.49, SHORTNAME="MYD11A1")
    write("range.hdf", [4], 25, 0, SHORTNAME="MOD09GA")
    write_hdf4(tmp_path / "signed.hdf", v=(np.int8([[-100, -1, -101]]), {
        "_FillValue": np.int8(-1), "valid_range": np.int8([-100, 100])}))
    write_hdf4(tmp_path / "unsigned.hdf", v=(np.uint8([[200]]), {}))
    gdal.Translate(str(tmp_path / "offset.tif"), str(tmp_path / "offset.hdf"), noData=-999)
    check_values({"offset.hdf": [270, None], "offset.tif": [270, None], "cf.hdf": [-14880],
                  "reflectance.hdf": [0.25], "emissivity.hdf": [0.99], "range.hdf": [100],
                  "signed.hdf": [-100, None, None], "unsigned.hdf": [200]})

    write("divisor.hdf", [2500], 10000, 0)
    write("added.hdf", [250], 0.002, 0.49)
    assert "--scale 0.0001" in seacow("import", "divisor.hdf", status=1).stderr
    assert "--offset 0.49" in seacow("import", "added.hdf", status=1).stderr
    check_values({"divisor.hdf": [0.25]}, "--scale", 0.0001, "--variable", "v")
    check_values({"added.hdf": [0.99]}, "--offset", 0.49)


def test_options_replace_what_the_file_says(check_values, seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "a.tif", np.uint8([[[2, 4, 9]], [[1, 0, 1]]]), nodata=9, scale=(3, 1),
                 options=["ALPHA=YES"])
    write_raster(tmp_path / "b.tif", np.uint8([[2, 4]]), mask=np.array([[False, True]]))
    check_values({"a.tif": [2, None, None], "b.tif": [1, None]}, "--scale", 0.5)
    check_values({"a.tif": [1, 7, None], "b.tif": [-3, -1]}, "--offset", -5, "--no-mask",
                 "--units", "°C")
    assert fresh_db.column("SELECT DISTINCT units FROM t_sources") == ["°C"]
    for option, value in [("--scale", "0"), ("--scale", "x"), ("--offset", "NaN")]:
        assert option in seacow("info", "a.tif", option, value, status=2).stderr


def test_hdf_eos_grids(load, fresh_db, tmp_path):
    cells = np.ones((2, 3), "int16")
    grids = {
        "SNSOID": ([0, 1000, 0, 5e6, 0, -1000], {
            "UpperLeftPointMtrs": "(0.0,5000000.0)", "LowerRightMtrs": "(3000.0,4998000.0)",
            "ProjParams": "(6371007.181,0,0,0,0,0,0,0,0,0,0,0,0)", "SphereCode": -1}),
        "GEO": ([-10.5, 0.5, 0, 50, 0, -0.25], {
            "UpperLeftPointMtrs": "(-10030000.0,50000000.0)",
            "LowerRightMtrs": "(-9000000.0,49030000.0)"})}
    for name, (_, keys) in grids.items():
        write_eos_grid(tmp_path / f"{name}.hdf", cells, Projection=f"GCTP_{name}", **keys)
        write_netcdf(tmp_path / f"{name}.he5", **{"HDFEOS/GRIDS/G/Data Fields/v": ("a b", cells)})
        with netCDF4.Dataset(tmp_path / f"{name}.he5", "a") as dataset:
            dataset.createVariable("HDFEOS INFORMATION/StructMetadata.0", str)[0] = eos_structure(
                cells.shape, Projection=f"HE5_GCTP_{name}", **keys)

    for ending in ["hdf", "he5"]:
        load([f"{name}.{ending}" for name in grids], "--variable", "v")
        assert georeference(fresh_db, "t", f"GEO.{ending}") == (grids["GEO"][0], 4326)
        assert georeference(fresh_db, "t", f"SNSOID.{ending}")[0] == grids["SNSOID"][0]
        assert reference_system(fresh_db.value(
            "SELECT wkt FROM t_sources WHERE source ~ 'SNSOID'")).ExportToProj4().startswith(
                "+proj=sinu +lon_0=0 +x_0=0 +y_0=0 +R=6371007.181")


def test_places_that_variables_state(load, fresh_db, tmp_path):
    cells = ("y x", ONES, {"grid_mapping": "crs"})
    crs = ("", 0, {"spatial_ref": UTM, "GeoTransform": "0 10 0 100 0 -10"})
    axes = {"x": ("x", [25., 35.], METRES), "y": ("y", [95., 85.], METRES)}
    degrees = {"lon": ("lon", [5, 6], EAST), "lat": ("lat", [2, 1], NORTH)}
    systems = {"wgs": ("", 0, {"crs_wkt": reference_system("EPSG:4326").ExportToWkt()}),
               "osgb": ("", 0, {"crs_wkt": reference_system("EPSG:27700").ExportToWkt()})}
    mercator = {"grid_mapping_name": "transverse_mercator"}
    by_attribute, by_axes = [0, 10, 0, 100, 0, -10], [20, 10, 0, 100, 0, -10]
    by_degrees = [4.5, 1, 0, 2.5, 0, -1]
    cases = {
        "attribute": (by_attribute, 32633, dict(v=cells, crs=crs)),
        "geozarr": (by_attribute, 32633, dict(v=("y x", ONES, {
            "proj:code": "EPSG:32633", "spatial:transform": [10, 0, 0, 0, -10, 100]}))),
        "cut": (by_axes, 32633, dict(v=cells, crs=crs, **axes)),
        "one_cell": (by_attribute, 32633, dict(v=("y x", [[1]], cells[2]), crs=crs,
                                               x=("x", [5.]), y=("y", [95.]))),
        "extended": (by_axes, 27700, dict(
            v=("y x", ONES, {"grid_mapping": "wgs: lat lon osgb: x y"}), **systems, **axes)),
        "extended_degrees": (by_degrees, 4326, dict(
            v=("lat lon", ONES, {"grid_mapping": "osgb: x y wgs: lat lon"}), **systems, **degrees)),
        "parameters": (by_axes, 32633, dict(v=cells, **axes, crs=("", 0, {
            **mercator, "longitude_of_central_meridian": 15., "false_easting": 5e5,
            "latitude_of_projection_origin": 0., "scale_factor_at_central_meridian": 0.9996,
            "semi_major_axis": 6378137., "inverse_flattening": 298.257223563}))),
        "extended_parameters": (by_axes, 27700, dict(
            v=("y x", ONES, {"grid_mapping": "wgs: lat lon osgb: x y"}), wgs=systems["wgs"], **axes,
            osgb=("", 0, {
                **mercator, "longitude_of_central_meridian": -2., "false_easting": 4e5,
                "latitude_of_projection_origin": 49., "false_northing": -1e5,
                "scale_factor_at_central_meridian": 0.9996012717, "semi_major_axis": 6377563.396,
                "inverse_flattening": 299.3249646, "horizontal_datum_name": "OSGB_1936"}))),
        "stale": (by_degrees, 4326, dict(v=("lat lon", ONES, cells[2]), crs=crs, **degrees)),
        "coordinate": (by_axes, 32633, dict(v=("y x", ONES, {"coordinates": "crs"}), crs=crs,
                                            **axes)),
        "code": (by_axes, 3035, dict(v=("y x", ONES, {"crs": "EPSG:3035"}), **axes)),
        "auxiliary": (by_degrees, 4326, dict(v=("j i", ONES, {"coordinates": "lat lon"}),
                                             lon=("i", [5, 6], EAST), lat=("j", [2, 1], NORTH))),
        "standard_names": (by_axes, 32633, dict(
            v=("n e", ONES, cells[2]), crs=crs,
            e=("e", [25, 35], {"standard_name": "projection_x_coordinate"}),
            n=("n", [95, 85], {"standard_name": "projection_y_coordinate"}))),
        "bounds": (by_degrees, 4326, dict(
            v=("lat lon", [[1, 2]]), lon=degrees["lon"], ends=("lat two", [[2.5, 1.5]]),
            lat=("lat", [2], {**NORTH, "bounds": "ends"}))),
    }
    for name, (_, _, variables) in cases.items():
        write_netcdf(tmp_path / f"{name}.nc", **variables)
        write_zarr_group(tmp_path / f"{name}.zarr", **variables)

    for ending in ["nc", "zarr"]:
        assert load([f"{name}.{ending}" for name in cases], "--variable", "v") == []
        for name, (transform, srid, _) in cases.items():
            assert georeference(fresh_db, "t", f"{name}.{ending}") == (transform, srid), name


def test_a_rotated_grid_that_gdal_wrote_as_netcdf(load, fresh_db, tmp_path):
    transform = (0, 10, 3, 100, 2, -10)
    write_raster(tmp_path / "a.nc", np.int16([[1, 2], [3, 4]]), transform=transform,
                 driver="netCDF")
    load(["a.nc"])
    assert [fresh_db.value("SELECT seacow_value_at(tile, %s, %s) FROM t",
                           *gdal.ApplyGeoTransform(transform, column, row))
            for row in [0.05, 1.95] for column in [0.05, 1.95]] == [1, 2, 3, 4]


def test_projections_by_their_parameters(load, fresh_db, tmp_path):
    """In Zarr, where GDAL leaves them unread, they mean what GDAL takes them for in NetCDF."""
    origin = {"longitude_of_projection_origin": 10., "latitude_of_projection_origin": 40.}
    cone = {"longitude_of_central_meridian": 10., "latitude_of_projection_origin": 40.,
            "standard_parallel": [30., 60.]}
    mappings = {
        "albers_conical_equal_area": cone, "lambert_conformal_conic": cone,
        "azimuthal_equidistant": origin, "lambert_azimuthal_equal_area": origin,
        "orthographic": origin,
        "stereographic": {**origin, "scale_factor_at_projection_origin": 0.99},
        "mercator": {"longitude_of_projection_origin": 10., "standard_parallel": 20.},
        "lambert_cylindrical_equal_area": {"longitude_of_central_meridian": 10.,
                                           "standard_parallel": 30.},
        "polar_stereographic": {"straight_vertical_longitude_from_pole": -45.,
                                "latitude_of_projection_origin": 90., "standard_parallel": 70.},
        "transverse_mercator": {"longitude_of_central_meridian": -2.,
                                "latitude_of_projection_origin": 49.,
                                "scale_factor_at_central_meridian": 0.9996},
        "geostationary": {"longitude_of_projection_origin": -75., "sweep_angle_axis": "x",
                          "perspective_point_height": 35786023.},
        "rotated_latitude_longitude": {"grid_north_pole_latitude": 39.25,
                                       "grid_north_pole_longitude": -162.}}
    for name, parameters in mappings.items():
        variables = dict(v=("y x", ONES, {"grid_mapping": "crs"}), x=("x", [0, 1]), y=("y", [0, 1]),
                         crs=("", 0, {"grid_mapping_name": name, "false_easting": 1e4,
                                      "false_northing": 2e4, "semi_major_axis": 6377563.396,
                                      "inverse_flattening": 299.3249646, **parameters}))
        write_netcdf(tmp_path / f"{name}.nc", **variables)
        write_zarr_group(tmp_path / name, **variables)
    load(mappings)

    def locate(system, point):
        return osr.CoordinateTransformation(system, reference_system(
            "+proj=longlat +ellps=airy")).TransformPoint(*point)

    for name, wkt in fresh_db.rows("SELECT source, wkt FROM t_sources"):
        expected = reference_system(gdal.Open(str(tmp_path / f"{name}.nc")).GetProjection()
                                    or "EPSG:4326")
        point = (5, 7) if name.startswith("rotated") else (3e5, 4e5)
        assert locate(reference_system(wkt), point) == pytest.approx(locate(expected, point)), name


def test_a_rotated_pole_with_no_size_of_the_earth(load, fresh_db, tmp_path):
    """This is how CORDEX gives its grids. The origin of the European one is at 18 E, 50.75 N."""
    write_netcdf(tmp_path / "a.nc", v=("rlat rlon", ONES, {"grid_mapping": "pole"}),
                 rlon=("rlon", [0, 1], {"units": "degrees"}),
                 rlat=("rlat", [0, 1], {"units": "degrees"}),
                 pole=("", 0, {"grid_mapping_name": "rotated_latitude_longitude",
                               "grid_north_pole_latitude": 39.25,
                               "grid_north_pole_longitude": -162.}))
    load(["a.nc"])
    assert georeference(fresh_db, "t")[0] == [-0.5, 1, 0, -0.5, 0, 1]
    to_degrees = osr.CoordinateTransformation(
        reference_system(fresh_db.value("SELECT wkt FROM t_sources")),
        reference_system("EPSG:4326"))
    assert to_degrees.TransformPoint(0, 0)[:2] == pytest.approx((18, 50.75))


def test_files_beside_a_picture(load, fresh_db, tmp_path):
    esri = reference_system("EPSG:32633").ExportToWkt(["FORMAT=WKT1_ESRI"])
    texts = {"esri": esri, "marked": f"\ufeff{UTM}\r\n", "code": "EPSG:32633\n",
             "wkt2": reference_system("EPSG:32633").ExportToWkt(["FORMAT=WKT2"])}
    for name, text in texts.items():
        write_raster(tmp_path / f"{name}.png", np.uint8(ONES), transform=None, driver="PNG")
        (tmp_path / f"{name}.pgw").write_text(
            "\ufeff" * (name == "marked") + "10\r\n2\r\n4\r\n-10\r\n7\r\n96\r\n", "utf-8")
        (tmp_path / f"{name}.{'PRJ' if name == 'code' else 'prj'}").write_text(text, "utf-8")
    assert load([f"{name}.png" for name in texts]) == []
    for name in texts:
        assert georeference(fresh_db, "t", f"{name}.png") == ([0, 10, 4, 100, 2, -10], 32633)


def test_no_place_is_lost_in_silence(seacow, tmp_path):
    cells = ("y x", ONES, {"grid_mapping": "crs"})
    metres = {"x": ("x", [5e5, 6e5], METRES), "y": ("y", [1e5, 0], METRES)}
    cases = {
        "no x and y": dict(v=cells, crs=("", 0, {"crs_wkt": UTM})),
        "which it lacks": dict(v=cells, **metres),
        "not for axes in m": dict(v=cells, **metres, crs=("", 0, {
            "crs_wkt": reference_system("EPSG:4326").ExportToWkt()})),
        "variable clon": dict(v=("cell", [1, 2], {"coordinates": "clon"}), clon=(
            "cell", [5, 6], {"standard_name": "longitude", "units": "radian"})),
        "variable geo/lon": {"v": ("y x", ONES), "geo/lon": ("y x", ONES, EAST)}}
    for number, variables in enumerate(cases.values()):
        write_netcdf(tmp_path / f"{number}.nc", **variables)
    warnings = seacow("info", *[f"{number}.nc" for number in range(len(cases))],
                      "--variable", "v").stderr.split("seacow: warning: ")[1:]
    for reason, warning in zip(cases, warnings, strict=True):
        assert reason in warning


def test_time_units_and_calendars(load, fresh_db, tmp_path):
    """One leap second came at the end of 2016."""
    cases = [
        ("day as %Y%m%d.%f", "proleptic_gregorian", [20191231 + 1 / 24, 20200229.75],
         ["2019-12-31 01:00", "2020-02-29 18:00"]),
        ("month as %Y%m.%f", "standard", [202004.5], ["2020-04-16"]),
        ("year as %Y.%f", "standard", [1999], ["1999-01-01"]),
        ("seconds since 2016-12-31 23:59:58", "utc", [1, 3, 4],
         ["2016-12-31 23:59:59", "2017-01-01 00:00:00", "2017-01-01 00:00:01"]),
        ("seconds since 2017-01-01", "utc", [-2, 0], ["2016-12-31 23:59:59", "2017-01-01"]),
        ("days since 2016-12-31", "utc", [1], ["2017-01-01"]),
        ("seconds since 2016-12-31 23:59:58", "tai", [3], ["2017-01-01 00:00:01"]),
        ("hours since 1900-01-01 00:00:00 0:00", "standard", [36], ["1900-01-02 12:00"]),
        ("hours since 2000-01-01 06:00:00.0 5:30", "standard", [0], ["2000-01-01 00:30"]),
        ("hours since 2000-01-01 00:00 UTC  ", "standard", [1], ["2000-01-01 01:00"]),
        ("hours since 2000-01-01 00:00 UTC-3", "standard", [0], ["2000-01-01 03:00"]),
        ("days since 20000102", "standard", [1], ["2000-01-03"]),
        ("days since 2000/01/02 12:00", "standard", [1], ["2000-01-03 12:00"]),
        ("common_years since 2000-01-01", "noleap", [2], ["2002-01-01"])]
    for number, (units, calendar, values, _) in enumerate(cases):
        write_netcdf(tmp_path / f"{number}.nc", v=("time", values),
                     time=("time", values, {"units": units, "calendar": calendar}))
    assert load([f"{number}.nc" for number in range(len(cases))]) == []
    for number, (units, _, _, dates) in enumerate(cases):
        assert fresh_db.column("SELECT time AT TIME ZONE 'UTC' FROM t_axes WHERE source = %s "
                               "ORDER BY index", f"{number}.nc") == list(
            map(datetime.datetime.fromisoformat, dates)), units


def test_absolute_times_stack_in_order(seacow, fresh_db, tmp_path):
    for name, day in {"a.nc": 2, "b.nc": 1}.items():
        write_netcdf(tmp_path / name, v=("time x", [[day]]),
                     time=("time", [20200100.5 + day], {"units": "day as %Y%m%d.%f"}))
    seacow("import", "a.nc", "b.nc", "--stack", "--table", "t")
    assert fresh_db.column("SELECT source FROM t_axes WHERE axis = 1 ORDER BY index") == [
        "b.nc", "a.nc"]


def test_what_is_no_such_file_is_named_in_one_message(seacow, tmp_path, rng):
    write_netcdf(tmp_path / "a.nc", v=("y x", rng.random((99, 99))))
    whole = (tmp_path / "a.nc").read_bytes()
    with zipfile.ZipFile(tmp_path / "zip.nc", "w") as archive:
        archive.writestr("data_0.nc", whole)
    (tmp_path / "gzip.nc").write_bytes(gzip.compress(whole))
    (tmp_path / "page.nc").write_text("<!doctype html><title>Log in</title>")
    (tmp_path / "cut.h5").write_bytes(whole[:-999])
    write_hdf4(tmp_path / "cut.hdf", v=(rng.random((99, 99)), {}))
    os.truncate(tmp_path / "cut.hdf", 9999)

    for name, cause in {"zip.nc": "ZIP", "gzip.nc": "gunzip", "page.nc": "web page",
                        "cut.h5": "cut short", "cut.hdf": "cut short"}.items():
        message = seacow("import", name, status=1).stderr
        assert message.startswith("seacow: error: ") and len(message.splitlines()) <= 2, message
        assert cause in message


def test_a_warning_of_gdal_reaches_the_user_once(load, tmp_path):
    """The TIFF's first two tags, of twelve bytes each, change places."""
    write_raster(tmp_path / "a.tif", ONES)
    tiff = bytearray((tmp_path / "a.tif").read_bytes())
    first = struct.unpack_from("<I", tiff, 4)[0] + 2
    tiff[first:first + 24] = tiff[first + 12:first + 24] + tiff[first:first + 12]
    (tmp_path / "a.tif").write_bytes(tiff)
    [warning] = load(["a.tif"])
    assert "a.tif" in warning and "not sorted" in warning


def test_an_ascii_grid_that_starts_with_nan(check_values, fresh_db, tmp_path):
    header = "ncols 2\nnrows 2\nxllcorner 100\nyllcorner 480\ncellsize 10\nNODATA_value nan"
    for name, ending, form in [("a&b", "\n", "%.18e"), ("whole", "\r\n", "%g")]:
        np.savetxt(tmp_path / f"{name}.asc", [[np.nan, 1], [np.nan, 2]], form, newline=ending,
                   header=header, comments="")
        (tmp_path / f"{name}.prj").write_text(UTM)
    check_values({"a&b.asc": [None, 1, None, 2], "whole.asc": [None, 1, None, 2]})
    assert georeference(fresh_db, "t") == ([100, 10, 0, 500, 0, -10], 32633)


def test_variables_share_a_warning(load, tmp_path):
    write_netcdf(tmp_path / "a.nc", lat=("lat", [0., 1., 5.], NORTH), lon=("lon", [0., 1.], EAST),
                 u=("lat lon", np.ones((3, 2))), v=("lat lon", np.ones((3, 2))))
    [warning] = load(["a.nc"], "--all-variables")
    assert "no georeference" in warning


@pytest.mark.parametrize("name, attributes, meaning", [
    ("z", {"positive": "down"}, "level"), ("number", {}, "member")])
def test_scalar_coordinates_in_a_stack(name, attributes, meaning, seacow, fresh_db, tmp_path):
    def write(path, scalar, day):
        write_netcdf(tmp_path / path, v=("y x", ONES, {"coordinates": f"{name} time"}),
                     time=("", day or 0, {} if day is None else {"units": "days since 2020-01-01"}),
                     **{name: ("", scalar, attributes)})
        return path

    stack = ["--stack", "--table", "t"]
    seacow("import", write("a", np.float32(0.1), 0), *stack)
    seacow("import", write("b", 0.1, 1), "--append", *stack)
    for options in [["--update", write("c", 5, 1)], ["--replace", "a", "c"]]:
        said = seacow("import", *options, *stack, status=1).stderr
        assert f"the {meaning} of v is 5 in c, but 0.1 in a" in said

    seacow("import", write("a", 1, None), write("b", 2, None), "--replace", *stack)
    assert fresh_db.column(f"SELECT attributes -> 'variable' -> 'scalar_{meaning}' FROM t_sources "
                           "ORDER BY source") == [1, 2]


def test_a_place_in_a_convention_that_is_not_read(load, tmp_path):
    write_netcdf(tmp_path / "gmt.nc", x_range=("side", [0., 2.]), v=("xysize", [1., 2., 3., 4.]))
    write_netcdf(tmp_path / "ioapi.nc", v=("ROW COL", ONES))
    assert load(["ioapi.nc"]) == []
    with netCDF4.Dataset(tmp_path / "ioapi.nc", "a") as dataset:
        dataset.XORIG = -2556000.
    gmt, ioapi = load(["gmt.nc", "ioapi.nc"], "--variable", "v")
    assert "no georeference: its variable x_range" in gmt and "its attribute XORIG" in ioapi
