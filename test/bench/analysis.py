"""Histograms and the means of groups, over whole tables of tiles."""
from bench.harness.datasets import PEER_TILE, SIDE

TITLE = "Analysis"
ORDER = 40

BINS = 32
FACTOR = 8


def histogram(bench, data):
    buckets = f"{float(data.cells.min())!r}, {float(data.cells.max()) + 1!r}, {BINS}"

    def bucketed(source, count="count(*)"):
        return (f"SELECT width_bucket(value::float8, {buckets}), {count} FROM {source}"
                " WHERE value IS NOT NULL GROUP BY 1 ORDER BY 1")

    def unnested(table, cells):
        return f"(SELECT unnest({cells}) AS value FROM {table}) cells"

    if data.cells.dtype == "uint8":
        postgis = bucketed(f"{data.rasters}, ST_ValueCount(rast, 1)", "sum(count)")
    else:
        postgis = bucketed(unnested(data.rasters, "ST_DumpValues(rast, 1)"))
    bench.compare(
        f"Histogram, {BINS} bins", data, required=30, postgis=postgis,
        seacow=f"SELECT bucket, sum(count) FROM {data.tiles}, seacow_histogram(tile, {buckets})"
               " GROUP BY 1 ORDER BY 1",
        others={"Native arrays": bucketed(unnested(data.arrays, "cells")),
                "Rows": bucketed(data.rows)})


def group_means(bench, data):
    """Every form makes all the means, and reports their number, sum and extremes."""
    report = "SELECT count(mean), sum(mean), min(mean), max(mean)"

    def by_tile(table, cells):
        """Cells are numbered along the rows, so clearing some bits of a number gives its group."""
        group_bits = (PEER_TILE - FACTOR) * PEER_TILE + PEER_TILE - FACTOR
        return f"""
            {report} FROM {table}, LATERAL (
                SELECT avg(value::float8) AS mean
                FROM (SELECT unnest({cells}) AS value,
                             generate_series(0, {PEER_TILE ** 2 - 1}) AS n) cells
                WHERE value IS NOT NULL GROUP BY n & {group_bits}) means"""

    assert SIDE % PEER_TILE == 0 and PEER_TILE % FACTOR == 0
    bench.compare(
        f"Mean of each {FACTOR}×{FACTOR} group", data, required=50,
        postgis=by_tile(data.rasters, "ST_DumpValues(rast, 1)"),
        seacow=f"""
            SELECT (s).count, (s).sum, (s).min, (s).max
            FROM (SELECT seacow_stats_agg(seacow_regrid(tile, '{{{FACTOR},{FACTOR}}}')) AS s
                  FROM {data.tiles}) means""",
        others={"Native arrays": by_tile(data.arrays, "cells"),
                "Rows": f"{report} FROM (SELECT avg(value::float8) AS mean FROM {data.rows}"
                        f" GROUP BY (r - 1) / {FACTOR}, (c - 1) / {FACTOR}) means"})


def run(bench):
    bench.text("`seacow_histogram` and `seacow_regrid` over a table of tiles. PostGIS groups the "
               "values of\n`ST_DumpValues`, or for the histogram of bytes those of "
               "`ST_ValueCount`.")
    for workload in [histogram, group_means]:
        for data in bench.datasets:
            workload(bench, data)
