"""Size and speed of the codec on real arrays, beside GeoTIFF and general compressors."""
import dataclasses
import functools
import statistics

import numpy as np
from osgeo import gdal, gdal_array

from bench.harness import charts
from bench.harness.arrays import RealArray, dense_arrays
from bench.harness.measure import figure
from support.arrays import npy_bytes

TITLE = "Compression"
ORDER = 10

TILE = 256
ENTROPY, PACKED = "fastest:codec=entropy", "fastest:codec=packed"
AVX2, PORTABLE = "avx2:codec=entropy", "portable:codec=entropy"


def gdal_size(maps, driver, options):
    gdal.Translate("/vsimem/size", gdal_array.OpenArray(maps), format=driver,
                   creationOptions=options)
    size = gdal.VSIStatL("/vsimem/size").size
    gdal.Unlink("/vsimem/size")
    return size


@dataclasses.dataclass
class Measured:
    array: RealArray
    bench: object

    @functools.cached_property
    def _maps(self):
        return self.array.cells.reshape(-1, *self.array.cells.shape[-2:])

    @functools.cached_property
    def race(self):
        """With "zstd" for the predictor that gives the smaller result."""
        predictors = ["zstd-2", "zstd-3"][:1 + (self.array.cells.dtype.kind == "f")]
        race = self.array.race([ENTROPY, AVX2, PORTABLE, PACKED, *predictors, "lz4", "blosc-lz4",
                                "blosc-zstd"], self.bench.repeats)
        return {**race, "zstd": min(map(race.get, predictors), key=lambda result: result.size)}

    @functools.cached_property
    def geotiff(self):
        predictors = [1, 2, 3][:2 + (self.array.cells.dtype.kind == "f")]
        return min(gdal_size(self._maps, "GTiff", ["COMPRESS=ZSTD", "TILED=YES", "INTERLEAVE=BAND",
                                                   f"PREDICTOR={predictor}"])
                   for predictor in predictors)

    @functools.cached_property
    def jpeg_2000(self):
        """None for the types that it cannot hold."""
        if self.array.cells.dtype.name not in ("uint8", "int16", "uint16"):
            return None
        return gdal_size(self._maps, "JP2OpenJPEG", ["REVERSIBLE=YES", "QUALITY=100", "YCC=NO"])

    @functools.cached_property
    def pglz(self):
        db = self.bench.db
        db.execute("CREATE TEMPORARY TABLE tiles (tile bytea COMPRESSION pglz)")
        db.execute("INSERT INTO tiles SELECT unnest(%s)",
                   [cells[row:row + TILE, column:column + TILE].tobytes() for cells in self._maps
                    for row in range(0, cells.shape[0], TILE)
                    for column in range(0, cells.shape[1], TILE)])
        size = db.value("SELECT sum(pg_column_size(tile)) FROM tiles")
        db.execute("DROP TABLE tiles")
        return size

    @functools.cached_property
    def tree_share(self):
        nodata = "NaN" if self.array.nodata is None else repr(self.array.nodata)
        info = self.bench.db.value("SELECT seacow_info(seacow_from_npy(%s, nodata => %s))",
                                   npy_bytes(self.array.cells),
                                   None if self.array.valid.all() else nodata)
        return info["tree_bytes"] / info["stored_bytes"]

    def ratio(self, size):
        return size and self.array.cells.nbytes / size

    def times_faster(self, racer, peer, speed="decode"):
        return getattr(self.race[racer], speed) / getattr(self.race[peer], speed)


def table_with_means(bench, sets, columns):
    """`columns` is {heading: function of a Measured}. One with gaps gets no mean."""
    rows = [[column(measured) for column in columns.values()] for measured in sets]
    means = [None if None in column else statistics.geometric_mean(column) for column in zip(*rows)]
    labels = [measured.array.label for measured in sets] + ["**Geometric mean**"]
    bench.table(["Array", *columns], [[label, *(figure(cell) if cell else "" for cell in row)]
                                      for label, row in zip(labels, [*rows, means])])


def goal_rows(sets):
    def mean(chosen, function):
        return statistics.geometric_mean(map(function, chosen)) if chosen else None

    def against_zstd(racer, keep):
        return mean([measured for measured in sets if keep(measured.array.cells)],
                    lambda measured: measured.times_faster(racer, "zstd"))

    def against_geotiff(measured):
        return measured.geotiff / measured.race[ENTROPY].size

    yield "Times smaller than GeoTIFF", mean(sets, against_geotiff), 1.25
    yield "The same, on the worst array", min(map(against_geotiff, sets)), 0.971
    for kernels, racer in [("the fastest kernels", ENTROPY), ("AVX2", AVX2)]:
        for kind, keep, goal in [("16 bits", lambda cells: cells.itemsize == 2, 4),
                                 ("other widths", lambda cells: cells.itemsize != 2, 3),
                                 ("3-D and 4-D", lambda cells: cells.ndim > 2, 3)]:
            yield (f"Decoding `entropy` against zstd: {kind}, {kernels}",
                   against_zstd(racer, keep), goal)
    yield "Decoding `entropy` against zstd: no SIMD", against_zstd(PORTABLE, np.size), 1.5
    yield ("Decoding `packed` against lz4 with byte shuffle",
           mean(sets, lambda measured: measured.times_faster(PACKED, "blosc-lz4")), 2)
    yield ("Encoding `entropy` against zstd",
           mean(sets, lambda measured: measured.times_faster(ENTROPY, "zstd", "encode")), 1)


def chart(bench, sets):
    names = {ENTROPY: "seacow entropy", PACKED: "seacow packed", "zstd": "zstd with a predictor",
             "lz4": "lz4", "blosc-lz4": "Blosc lz4", "blosc-zstd": "Blosc zstd"}
    with charts.chart(bench, "size-and-speed", "Size against decoding speed",
                      "Decoding, GB/s", "Raw size ÷ stored size") as axes:
        for racer, name in names.items():
            speeds = [measured.race[racer].decode for measured in sets]
            ratios = [measured.ratio(measured.race[racer].size) for measured in sets]
            (mean,) = axes.loglog(statistics.geometric_mean(speeds),
                                  statistics.geometric_mean(ratios), "o", markersize=11, label=name)
            axes.loglog(speeds, ratios, ".", color=mean.get_color(), alpha=0.4)


def run(bench):
    sets = [Measured(array, bench) for array in dense_arrays()]

    def ratio_of(racer):
        return lambda measured: measured.ratio(measured.race[racer].size)

    def speed_of(racer, speed="decode"):
        return lambda measured: getattr(measured.race[racer], speed)

    bench.text(f"""\
Each array is coded whole, as its file has it. The peers code each map in {TILE}×{TILE} tiles, with
missing cells as the file's nodata value. GeoTIFF is GDAL's, with ZSTD and its best predictor.
Speeds are processor time on one core, over the raw size; decoding goes into a buffer of one tile or
block, and seacow's includes walking its tree. zstd is at level 3, with the better TIFF predictor.
Blosc is at level 5, and its lz4 is the "lz4 with byte shuffle".""")
    bench.table(["Geometric mean", "Measured", "Goal"],
                [[name, figure(value), f"{goal}" + ", **missed**" * (value < goal)]
                 for name, value, goal in goal_rows(sets) if value is not None])
    chart(bench, sets)
    bench.text("Large dots are means, and small ones arrays. Raw size ÷ stored size, and the "
               "tree's share of seacow's value:")
    table_with_means(bench, sets, {
        "`entropy`": ratio_of(ENTROPY), "`packed`": ratio_of(PACKED),
        "GeoTIFF": lambda measured: measured.ratio(measured.geotiff),
        "JPEG 2000": lambda measured: measured.ratio(measured.jpeg_2000),
        "Blosc zstd": ratio_of("blosc-zstd"), "Blosc lz4": ratio_of("blosc-lz4"),
        "lz4": ratio_of("lz4"), "pglz": lambda measured: measured.ratio(measured.pglz),
        "Tree, %": lambda measured: 100 * measured.tree_share})
    bench.text("GB/s. lz4 leaves noisy data as it is, and then decodes at the speed of a copy.")
    table_with_means(bench, sets, {
        "`entropy`": speed_of(ENTROPY), "with AVX2": speed_of(AVX2),
        "with no SIMD": speed_of(PORTABLE), "zstd": speed_of("zstd"),
        "`packed`": speed_of(PACKED), "Blosc lz4": speed_of("blosc-lz4"),
        "Encoding `entropy`": speed_of(ENTROPY, "encode"),
        "Encoding zstd": speed_of("zstd", "encode")})
