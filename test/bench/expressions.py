"""Natural SQL over cells, and joins with other tables, beside the same with the custom scan off."""
import numpy as np

from bench.harness.datasets import SIDE
from support.arrays import Array

TITLE = "Expressions and joins"
ORDER = 27

QUARTER = SIDE // 2
MONTHS, DAYS, ROWS, COLUMNS, STATIONS = 36, 31, 120, 240, 500

CELLS = "quarter, seacow_cells(tile)"
EXPRESSIONS = {
    "`avg(value * 0.3048)`": f"SELECT avg(value * 0.3048) FROM {CELLS}",
    "`count(*) WHERE abs(value) < 10`": f"SELECT count(*) FROM {CELLS} WHERE abs(value) < 10",
    "`sum(CASE WHEN value > 0 THEN 1 ELSE 0 END)`":
        f"SELECT sum(CASE WHEN value > 0 THEN 1 ELSE 0 END) FROM {CELLS}",
    "A range of northings, by `seacow_coordinate`":
        f"SELECT avg(value) FROM {CELLS} "
        "WHERE seacow_coordinate(tile, 1, pos[1]) BETWEEN 2500 AND 3000",
    "`percentile_cont(0.9)`":
        f"SELECT percentile_cont(0.9) WITHIN GROUP (ORDER BY value) FROM {CELLS}",
    "`count(DISTINCT value)`": f"SELECT count(DISTINCT value) FROM {CELLS}",
    "`GROUP BY pos[1], pos[2] / 100`":
        f"SELECT count(*), max(mean), min(mean) FROM (SELECT avg(value) AS mean FROM {CELLS} "
        "GROUP BY pos[1], pos[2] / 100) groups",
}

_SELF_JOIN = """SELECT sum(a.value * b.value)
                FROM {}, seacow_cells(tile) a JOIN seacow_cells(tile) b USING (pos)"""
JOINS = {
    f"Dated series at {STATIONS} stations, by a join on `index = pos[1]`": """
        SELECT count(*), max(time + value * interval '1 second')
        FROM stations, months, seacow_cells(tile, seacow_box(ARRAY[NULL, y, x], ARRAY[NULL, y, x]))
             JOIN days ON axis = 1 AND index = pos[1]""",
    "A self-join on `pos`": _SELF_JOIN.format("one_tile"),
    "A self-join on `pos`, `binned`": _SELF_JOIN.format("one_binned"),
    "A one-point correlation map, by a self-join of a view on `time`": """
        SELECT count(*), avg(r) FROM (
            SELECT corr(a.heat, b.heat) AS r FROM weather_cells a JOIN weather_cells b USING (time)
            WHERE a.lat = 50 AND a.lon = -100 GROUP BY b.lat, b.lon) map""",
    "`value IN` a list of 5,000, on tiles of 16×16":
        "SELECT count(*) FROM small_tiles, seacow_cells(tile) "
        f"WHERE value IN ({', '.join(map(str, range(-5000, 5000, 2)))})",
}
TABLES = "quarter, one_tile, one_binned, small_tiles, months, days, stations, weather"


def load(db, data):
    """Heights are counted from their median, so that the tree alone answers no condition."""
    median = int(np.median(data.cells.data[:QUARTER, :QUARTER]))
    db.execute(f"""
        DROP TABLE IF EXISTS {TABLES} CASCADE;
        CREATE TABLE quarter AS SELECT seacow_map('(a - {median})::int16', tile) AS tile
            FROM {data.tiles} WHERE tile && '[1:{QUARTER},1:{QUARTER}]'::seacow_box;
        CREATE TABLE one_tile AS SELECT tile FROM quarter WHERE tile && '[1:1,1:1]'::seacow_box;
        CREATE TABLE one_binned AS SELECT seacow_recode(tile, 'codec=binned') AS tile FROM one_tile;
        CREATE TABLE small_tiles AS SELECT seacow_tiles(tile, '{{16,16}}') AS tile FROM one_tile;
        CREATE TABLE months (tile seacow);
        CREATE TABLE days AS SELECT 1 AS axis, index, to_timestamp(index * 86400) AS time
            FROM generate_series(1, {MONTHS * DAYS}) index;
        CREATE INDEX ON days (axis, index)""")

    # Each day's field is a window that drifts over the terrain.
    for month in range(MONTHS):
        days = range(month * DAYS, (month + 1) * DAYS)
        fields = [data.cells.data[day:day + ROWS, day:day + COLUMNS] for day in days]
        db.execute("INSERT INTO months VALUES (%s)", Array(np.stack(fields), (days[0] + 1, 1, 1)))
    db.execute(f"""
        CREATE TABLE weather AS
        SELECT variable, seacow_tiles(seacow_set_transform(seacow_set_times(cube, 1, times),
                   '{{-160.5,1,0,70.5,0,-1}}', 4326), '{{{DAYS},40,80}}') AS tile
        FROM (SELECT seacow_window(seacow_mosaic(tile), '[1:{3 * DAYS},1:40,1:80]') AS cube
              FROM months WHERE tile && '[1:{3 * DAYS},*,*]'::seacow_box) season,
             (SELECT array_agg(time ORDER BY index) AS times FROM days
              WHERE index <= {3 * DAYS}) dates,
             unnest('{{heat,rain}}'::text[]) variable;
        CREATE INDEX ON weather USING gist (tile);
        SELECT seacow_create_view('weather')""")
    places = np.random.default_rng(0).integers(1, [ROWS, COLUMNS], (STATIONS, 2), endpoint=True)
    db.execute(f"""
        CREATE TABLE stations AS SELECT * FROM unnest(%s::int[], %s::int[]) station (y, x);
        CREATE INDEX ON months USING gist (tile); CREATE INDEX ON quarter USING gist (tile);
        CREATE INDEX ON one_tile USING gist (tile); CREATE INDEX ON one_binned USING gist (tile);
        ANALYZE {TABLES}""", *places.T.tolist())


def race(bench, queries, required):
    def plain(sql):
        with bench.db.settings({"seacow.enable_custom_scan": "off", "jit": "off"}):
            return bench.db.execute(sql)

    for workload, sql in queries.items():
        bench.race(workload, required, {"Custom scan off": lambda: plain(sql)}, sql)


def run(bench):
    for data in bench.datasets:
        if data.name != "elevation":
            continue
        load(bench.db, data)
        bench.text(f"Expressions over {QUARTER}×{QUARTER} cells of int16 terrain, counted from its "
                   "median height, beside the\nsame SQL with `seacow.enable_custom_scan` off:")
        race(bench, EXPRESSIONS, 15)
        bench.text(f"""\
Joins and lists, where a custom scan could lose by starting a walk for each row. The series are from
{MONTHS} tiles of {DAYS}×{ROWS}×{COLUMNS}, the view has {3 * DAYS}×40×80 cells, and \
the others read 512×512.
The goal is at most twice the time.""")
        race(bench, JOINS, 0.5)
        bench.db.execute(f"DROP TABLE {TABLES} CASCADE")
