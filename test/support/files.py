"""Small files for the program to load, and what GDAL, netCDF4 and the tables hold."""
import json

import netCDF4
import numpy as np
from osgeo import gdal, gdal_array, osr

from support.arrays import Array

gdal.UseExceptions()

NORTH_UP = (100, 10, 0, 500, 0, -10)


def write_raster(path, cells, nodata=None, transform=NORTH_UP, system="EPSG:32633", scale=None,
                 mask=None, driver="GTiff", options=()):
    """`cells` has rows and columns, or bands too. `mask` is true where cells are missing."""
    bands = np.asarray(cells).reshape((-1,) + np.shape(cells)[-2:])
    if bands.dtype == np.int8 and not hasattr(gdal, "GDT_Int8"):
        bands, options = bands.view(np.uint8), [*options, "PIXELTYPE=SIGNEDBYTE"]
    dataset = gdal.GetDriverByName("MEM").Create(
        "", bands.shape[2], bands.shape[1], len(bands),
        gdal_array.NumericTypeCodeToGDALTypeCode(bands.dtype))
    for number, plane in enumerate(bands, 1):
        band = dataset.GetRasterBand(number)
        band.WriteArray(plane)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if scale:
            band.SetScale(scale[0])
            band.SetOffset(scale[1])
    if mask is not None:
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.uint8(~mask) * 255)
    if transform:
        dataset.SetGeoTransform(transform)
    if transform and system:
        dataset.SetSpatialRef(reference_system(system))
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset, options=list(options))


def reference_system(text):
    system = osr.SpatialReference()
    system.SetFromUserInput(text)
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return system


def write_netcdf(path, file_format="NETCDF4", **variables):
    """Each variable is (its dimensions' names between spaces, stored cells[, attributes])."""
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        for name, (dimensions, cells, *rest) in variables.items():
            cells, attributes = np.asarray(cells), dict(*rest)
            for dimension, length in zip(dimensions.split(), cells.shape):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, length)
            variable = dataset.createVariable(name, cells.dtype, dimensions.split(),
                                              fill_value=attributes.pop("_FillValue", None))
            variable[...] = cells
            variable.setncatts(attributes)


def write_zarr(folder, dimensions, cells, attributes=(), fill=None):
    """One array, in one chunk."""
    cells = np.asarray(cells)
    folder.mkdir(parents=True)
    cells.tofile(folder / (".".join("0" * cells.ndim) or "0"))
    (folder / ".zattrs").write_text(
        json.dumps(dict(attributes, _ARRAY_DIMENSIONS=dimensions.split())))
    (folder / ".zarray").write_text(json.dumps(dict(
        zarr_format=2, shape=cells.shape, chunks=cells.shape, dtype=cells.dtype.str,
        compressor=None, filters=None, fill_value=fill, order="C")))


def _without_nans(cells, mask):
    return np.ma.array(cells, mask=mask | (cells != cells))


def read_raster(path):
    """An Array for each band, as GDAL reads it."""
    dataset = gdal.Open(str(path))
    arrays = []
    for number in range(1, dataset.RasterCount + 1):
        band = dataset.GetRasterBand(number)
        cells, mask = band.ReadAsArray(), band.GetMaskBand().ReadAsArray() == 0
        if cells.dtype == np.int8 and band.GetNoDataValue() is not None:
            mask = cells == band.GetNoDataValue()
        arrays.append(Array(_without_nans(cells, mask), scale=band.GetScale() or 1,
                            offset=band.GetOffset() or 0))
    return arrays


def read_netcdf(path, name):
    """The variable as netCDF4 reads it."""
    with netCDF4.Dataset(path) as dataset:
        variable = dataset[name]
        mask = np.ma.getmaskarray(variable[...])
        variable.set_auto_maskandscale(False)
        cells = variable[...]
        if getattr(variable, "_Unsigned", "") == "true":
            cells = cells.view(f"u{cells.itemsize}")
        return Array(_without_nans(cells, mask), scale=float(getattr(variable, "scale_factor", 1)),
                     offset=float(getattr(variable, "add_offset", 0)))


def open_xarray(path):
    """The engine is a class, since listing engines imports ecmwflibs, which breaks PROJ's paths."""
    import xarray  # slow, and few tests need it
    return xarray.open_dataset(path, engine=xarray.backends.zarr.ZarrBackendEntrypoint
                               if str(path).endswith(".zarr")
                               else xarray.backends.NetCDF4BackendEntrypoint)


def loaded(db, table, **columns):
    """The tiles whose columns have those values, put together. No position may be in two."""
    conditions = "".join(f" AND {column} = %s" for column in columns)
    tiles = db.arrays(f"SELECT tile FROM {table} WHERE true{conditions}", *columns.values())
    lower = np.min([tile.origin for tile in tiles], axis=0)
    whole = tiles[0].over(lower, np.max([tile.upper for tile in tiles], axis=0))
    covered = np.zeros(whole.shape, np.uint8)
    for tile in tiles:
        assert (tile.cell_type, tile.scale, tile.offset) == (
            whole.cell_type, whole.scale, whole.offset)
        place = whole.slices(tile.origin, tile.upper)
        whole.stored.data[place], whole.stored.mask[place] = tile.stored.data, tile.stored.mask
        covered[place] += 1
    assert covered.max() == 1
    return whole


def georeference(db, table, source=None):
    """The one (transform, SRID) that the tiles have."""
    return db.row(f"SELECT DISTINCT seacow_transform(tile), seacow_srid(tile) FROM {table} "
                  "WHERE source = coalesce(%s, source)", source)
