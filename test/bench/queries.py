"""Filters, windows, points and the top cells: as plain SQL, as functions, and in the peers."""
import numpy as np

from bench.harness.datasets import PEER_TILE, SIDE, SRID

TITLE = "Queries"
ORDER = 20

POINTS = 10_000
SMALL_WINDOW = (1301, 1710, 2101, 2510)  # 1% of the cells: top, bottom, left, right
LARGE_WINDOW = (901, 2195, 1401, 2695)   # 10%

STATISTICS = "count({0}), avg({0})::float8, min({0})::float8, max({0})::float8, " \
             "stddev_pop({0})::float8"
SUMMARY = "SELECT (s).count, (s).mean, (s).min, (s).max, (s).{} FROM ({} OFFSET 0) summary (s)"


class Range:
    """The values between two quantiles, both ends included."""

    def __init__(self, data, low, high):
        ends = np.quantile(data.cells.compressed(), [low, high], method="nearest")
        self.low, self.high = (float(end) for end in ends)
        self.argument = f"value_range => seacow_range({self.low!r}, {self.high!r})"
        self.condition = f"value BETWEEN {self.low!r}::float8 AND {self.high!r}::float8"

    def reclassified(self, raster):
        """Ones in the range, and nodata elsewhere."""
        return f"ST_Reclass({raster}, 1, '[{self.low!r}-{self.high!r}]:1', '8BUI', 0)"


class Window:
    def __init__(self, top, bottom, left, right):
        self.box = f"'[{top}:{bottom},{left}:{right}]'::seacow_box"
        self.envelope = (f"ST_MakeEnvelope({left - 1}, {SIDE - bottom}, {right}, {SIDE - top + 1}, "
                         f"{SRID})")
        self.clipped = (f"CASE WHEN rast::geometry @ {self.envelope} THEN rast "
                        f"ELSE ST_Clip(rast, {self.envelope}) END")
        self.rows = f"r BETWEEN {top} AND {bottom} AND c BETWEEN {left} AND {right}"
        self.tiles = (f"top BETWEEN {top - PEER_TILE + 1} AND {bottom} "
                      f'AND "left" BETWEEN {left - PEER_TILE + 1} AND {right}')
        self.slice = (f'cells[{top + 1} - top:{bottom + 1} - top]'
                      f'[{left + 1} - "left":{right + 1} - "left"]')


def array_cells(data, window=None):
    """A FROM clause with `value`. unnest is fastest in the select list."""
    where = f"WHERE {window.tiles}" if window else ""
    return f"(SELECT unnest({window.slice if window else 'cells'}) AS value " \
           f"FROM {data.arrays} {where}) cells"


def placed_array_cells(data):
    """A FROM clause with `r`, `c` and `value`."""
    return f"""(SELECT top + n / {PEER_TILE} AS r, "left" + n % {PEER_TILE} AS c, value
                FROM (SELECT top, "left", unnest(cells) AS value,
                             generate_series(0, {PEER_TILE ** 2 - 1}) AS n
                      FROM {data.arrays}) numbered
                WHERE value IS NOT NULL) cells"""


def cells(data):
    return f"{data.tiles}, seacow_cells(tile)"


def plain_peers(query, data, arrays=None):
    """`query` has {} for its FROM clause."""
    return {"Native arrays": query.format(arrays or array_cells(data)),
            "Row per cell": query.format(data.rows)}


def whole_statistics(bench, data):
    bench.compare(
        "Whole-table statistics", data, required=100, tolerance=1e-6,
        postgis=f"""
            SELECT sum(count)::bigint, sum(sum) / sum(count), min(min), max(max),
                   sqrt(sum(count * (stddev ^ 2 + mean ^ 2)) / sum(count)
                        - (sum(sum) / sum(count)) ^ 2)
            FROM {data.rasters}, ST_SummaryStats(rast)""",
        seacow={"SQL": f"SELECT {STATISTICS.format('value')} FROM {cells(data)}",
                "function": SUMMARY.format("stddev_pop",
                                           f"SELECT seacow_stats_agg(tile) FROM {data.tiles}")},
        others=plain_peers(f"SELECT {STATISTICS.format('value::float8')} FROM {{}}", data))


def count_in_range(bench, data, workload, required, values):
    query = f"SELECT count(*) FROM {{}} WHERE {values.condition}"
    bench.compare(
        workload, data, required,
        postgis=f"SELECT sum(ST_Count({values.reclassified('rast')}))::bigint FROM {data.rasters}",
        seacow={"SQL": query.format(cells(data)),
                "function": f"SELECT sum(seacow_count(tile, {values.argument}))::bigint "
                            f"FROM {data.tiles}"},
        others=plain_peers(query, data))


def tail_count(bench, data):
    count_in_range(bench, data, "Count, top 1% of values", 50, Range(data, 0.99, 1))


def middle_count(bench, data):
    count_in_range(bench, data, "Count, middle 1%", 20, Range(data, 0.495, 0.505))


def listing(bench, data):
    """The server makes every row and aggregates them, so that the client is not timed."""
    values = Range(data, 0.99, 1)
    placed = f"SELECT r, c, value FROM {{}} WHERE {values.condition}"
    peer = f"""SELECT top, "left", ST_PixelAsCentroids(ones) AS p
               FROM (SELECT ({SIDE} - ST_UpperLeftY(rast))::int AS top,
                            ST_UpperLeftX(rast)::int AS "left",
                            {values.reclassified('rast')} AS ones
                     FROM {data.rasters} OFFSET 0) tiles"""
    ours = {"SQL": f"SELECT pos, value FROM {cells(data)} WHERE {values.condition}",
            "function": f"SELECT pos, value FROM {data.tiles}, "
                        f"seacow_cells(tile, {values.argument})"}

    def counted(listed, column):
        return f"SELECT count({column}) FROM ({listed} OFFSET 0) listed"

    bench.compare(
        "List the top 1% with positions", data, required=15, postgis=counted(peer, "p"),
        seacow={label: counted(sql, "pos") for label, sql in ours.items()},
        others=plain_peers(counted(placed, "r"), data, placed_array_cells(data)))
    bench.compare(
        "The same, adding up the positions", data, required=15,
        postgis=f'SELECT sum(top + (p).y), sum("left" + (p).x) FROM ({peer}) listed',
        seacow={label: f"SELECT sum(pos[1]), sum(pos[2]) FROM ({sql}) listed"
                for label, sql in ours.items()})


def window_statistics(bench, data):
    window = Window(*SMALL_WINDOW)
    plain = f"SELECT {STATISTICS.format('value::float8')} FROM "
    bench.compare(
        "Statistics of a 1% window", data, required=20, tolerance=1e-6,
        postgis=SUMMARY.format("stddev", f"SELECT ST_SummaryStatsAgg({window.clipped}, 1, true) "
                                         f"FROM {data.rasters} WHERE rast && {window.envelope}"),
        seacow={"SQL": f"SELECT {STATISTICS.format('value')} FROM {cells(data)} "
                       f"WHERE pos <@ {window.box}",
                "function": SUMMARY.format(
                    "stddev_pop", f"SELECT seacow_stats_agg(seacow_stats(tile, {window.box})) "
                                  f"FROM {data.tiles} WHERE tile && {window.box}")},
        others={"Native arrays": plain + array_cells(data, window),
                "Row per cell": f"{plain}{data.rows} WHERE {window.rows}"})


def window_count(bench, data):
    window, values = Window(*LARGE_WINDOW), Range(data, 0.45, 0.55)
    query = f"SELECT count(*) FROM {{}} WHERE {values.condition}"
    bench.compare(
        "Count in a 10% window and a 10% range", data, required=25,
        postgis=f"SELECT sum(ST_Count({values.reclassified(window.clipped)}))::bigint "
                f"FROM {data.rasters} WHERE rast && {window.envelope}",
        seacow={"SQL": f"{query.format(cells(data))} AND pos <@ {window.box}",
                "function": f"SELECT sum(seacow_count(tile, {window.box}, {values.argument}))"
                            f"::bigint FROM {data.tiles} WHERE tile && {window.box}"},
        others={"Native arrays": query.format(array_cells(data, window)),
                "Row per cell": f"{query.format(data.rows)} AND {window.rows}"})


def make_points(db):
    """At the centres of random cells, in random order."""
    rows, columns = np.random.default_rng(0).integers(1, SIDE, (2, POINTS), endpoint=True).tolist()
    db.execute(f"""
        DROP TABLE IF EXISTS sites;
        CREATE TABLE sites AS
        SELECT r, c, ARRAY[r, c] AS pos, c - 0.5::float8 AS x, {SIDE} - r + 0.5::float8 AS y,
               ST_Point(c - 0.5, {SIDE} - r + 0.5, {SRID}) AS geom
        FROM unnest(%s, %s) site (r, c);
        CREATE INDEX ON sites USING gist (geom);
        ANALYZE sites""", rows, columns)


def point_lookups(bench, data):
    query = "SELECT count(v), sum(v::float8) FROM (SELECT {} AS v FROM {} OFFSET 0) found"
    corner = f"(s.{{0}} - 1) / {PEER_TILE} * {PEER_TILE} + 1"
    bench.compare(
        f"{POINTS:,} point look-ups by join", data, required=3,
        postgis=query.format("ST_Value(rast, geom)",
                             f"sites JOIN {data.rasters} ON rast && geom"),
        seacow={"by position": query.format("seacow_value(tile, pos)",
                                            f"sites JOIN {data.tiles} ON tile @> pos"),
                "by x and y": query.format(
                    "seacow_value_at(tile, x, y)",
                    f"sites JOIN {data.tiles} ON seacow_covers(tile, x, y)")},
        others={"Native arrays": query.format(
                    'cells[r - top + 1][c - "left" + 1]',
                    f"sites s JOIN {data.arrays} ON top = {corner.format('r')} "
                    f'AND "left" = {corner.format("c")}'),
                "Row per cell": query.format("value", f"sites JOIN {data.rows} USING (r, c)"),
                "PostGIS detoasted by hand": query.format(
                    "ST_Value(rast, geom)",
                    f"(SELECT ST_SetSRID(rast, {SRID}) AS rast, rast::geometry AS hull "
                    f"FROM {data.rasters} OFFSET 0) flat, "
                    "LATERAL (SELECT geom FROM sites WHERE geom && hull OFFSET 0) near")})


def top_cells(bench, data):
    """Peers break ties in any way, so the values are compared, and the positions only fetched."""
    query = "SELECT value::float8 FROM (SELECT {} FROM {} ORDER BY value DESC{} LIMIT 10) best"
    bench.compare(
        "Top 10 cells", data, required=100,
        postgis=query.format("value", f"""
            (SELECT unnest(ST_DumpValues(rast, 1)) AS value
             FROM (SELECT rast FROM {data.rasters}
                   ORDER BY (ST_SummaryStats(rast)).max DESC NULLS LAST LIMIT 10) tiles) cells
            WHERE value IS NOT NULL""", ""),
        seacow={"SQL": query.format("pos, value", cells(data), ", pos"),
                "function": query.format("pos, value", f"{data.tiles}, seacow_topk(tile, 10)",
                                         ", pos")},
        others={"Native arrays": query.format(
                    "value", array_cells(data) + " WHERE value IS NOT NULL", ""),
                "Row per cell": query.format("r, c, value", data.rows, "")})


WORKLOADS = [whole_statistics, tail_count, middle_count, listing, window_statistics, window_count,
             point_lookups, top_cells]


def run(bench):
    bench.text("\"SQL\" is a plain query over `seacow_cells`, and \"function\" calls the function "
               "made for the job. Native\narrays are tiles of `smallint[]` or `real[]`. The table "
               "with a row per cell has a B-tree on the position.")
    make_points(bench.db)
    for workload in WORKLOADS:
        for data in bench.datasets:
            workload(bench, data)
