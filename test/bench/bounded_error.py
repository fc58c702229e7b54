"""The size of quantized floats, beside LERC at the same error."""
import statistics

import numpy as np
from osgeo import gdal, gdal_array

from bench.harness.arrays import dense_arrays
from bench.harness.measure import figure
from support.arrays import from_npy_bytes, npy_bytes

TITLE = "Bounded error"
ORDER = 12

PARTS_OF_RANGE = [100, 1000, 10000]
GOAL = 1.3


def lerc_size(cells, error):
    """In the better of two sizes of tile. LERC masks NaN cells."""
    maps = gdal_array.OpenArray(cells.reshape(-1, *cells.shape[-2:]))
    sizes = []
    for side in [256, 512]:
        gdal.Translate("/vsimem/lerc", maps, format="GTiff", creationOptions=[
            "COMPRESS=LERC_ZSTD", f"MAX_Z_ERROR={error!r}", "TILED=YES", "INTERLEAVE=BAND",
            f"BLOCKXSIZE={side}", f"BLOCKYSIZE={side}"])
        sizes.append(gdal.VSIStatL("/vsimem/lerc").size)
        gdal.Unlink("/vsimem/lerc")
    return min(sizes)


def own_size(db, cells, error):
    size, values = db.row("SELECT octet_length(seacow_send(q)), seacow_to_npy(q) "
                          "FROM seacow_quantize((SELECT a FROM lossless), %s) q", error)
    np.testing.assert_allclose(from_npy_bytes(values), cells, rtol=1e-15, atol=error)
    return size


def measure(db, array):
    """The lossless size, and (seacow's size, LERC's) for each error."""
    cells = np.where(array.valid, array.cells, np.nan).astype(array.cells.dtype)
    span = float(np.nanmax(cells)) - float(np.nanmin(cells))
    db.execute("CREATE TEMPORARY TABLE lossless AS SELECT seacow_from_npy(%s, nodata => 'NaN') a",
               npy_bytes(cells))
    lossless = db.value("SELECT octet_length(seacow_send(a)) FROM lossless")
    sizes = [(own_size(db, cells, span / parts), lerc_size(cells, span / parts))
             for parts in PARTS_OF_RANGE]
    db.execute("DROP TABLE lossless")
    return lossless, sizes


def run(bench):
    sets = [(array, *measure(bench.db, array)) for array in dense_arrays()
            if array.cells.dtype.kind == "f"]
    errors = [f"1/{parts:,}" for parts in PARTS_OF_RANGE]
    means = [statistics.geometric_mean(sizes[i][1] / sizes[i][0] for _, _, sizes in sets)
             for i in range(len(errors))]

    bench.text("""\
`seacow_quantize` on each array of floats, with an error that is a part of its range, beside a tiled
GeoTIFF with LERC and ZSTD at the same error. Every cell is checked against the bound.""")
    bench.table(["Error", "Times smaller than LERC, geometric mean", "Goal"],
                [[error, figure(mean), f"{GOAL}" + ", **missed**" * (mean < GOAL)]
                 for error, mean in zip(errors, means)])
    bench.text("Raw size ÷ stored size, with LERC's in brackets:")
    bench.table(["Array", "Lossless", *errors],
                [[array.label, figure(array.cells.nbytes / lossless),
                  *(f"{figure(array.cells.nbytes / own)} ({figure(array.cells.nbytes / lerc)})"
                    for own, lerc in sizes)] for array, lossless, sizes in sets])
