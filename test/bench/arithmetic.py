"""The normalised difference of two bands, cell by cell."""

TITLE = "Arithmetic"
ORDER = 50


def totals(deviation):
    """Not the sum, which may cancel, nor the count: PostGIS loses results that equal nodata."""
    return f"min(min), max(max), sum(count * (mean ^ 2 + {deviation} ^ 2))"


def run(bench):
    bench.text("The normalised difference `(a - b) / (a + b)` of two bands. Each side builds every "
               "tile of the result\nand takes its statistics. PostGIS builds uncompressed float32.")
    for data in bench.datasets:
        other = data.second_band
        bench.compare(
            "Normalised difference", data, required=40, tolerance=1e-6,
            postgis=f"""
                SELECT {totals("stddev")}
                FROM {data.rasters} a JOIN {other.rasters} b USING (rid),
                     ST_SummaryStats(ST_MapAlgebra(a.rast, b.rast,
                         '([rast1] - [rast2]) / nullif([rast1] + [rast2], 0)', '32BF'))""",
            seacow={cell_type: f"""
                SELECT {totals("stddev_pop")}
                FROM {data.tiles} a
                     JOIN {other.tiles} b ON seacow_bounds(a.tile) = seacow_bounds(b.tile),
                     seacow_map('((a - b) / (a + b))::{cell_type}', a.tile, b.tile) built,
                     seacow_stats(built)"""
                    for cell_type in ["float32", "float64"]})
