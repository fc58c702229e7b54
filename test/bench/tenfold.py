"""How time and memory grow with ten times the cells, in one value and in many small tiles."""
from bench import memory
from bench.harness.measure import figure
from bench.harness.terrain import Terrain
from bench.load import import_with_peak

TITLE = "Ten times the cells"
ORDER = 110
LARGE = True

SIDE = 6400  # 100 × 100 small tiles
POINT = (3000, 4000)
WINDOW = (3001, 3400, 2001, 2400)
FASTEST_OF = 50  # for queries that take a fraction of a millisecond


def load(bench, terrain, widths):
    path = terrain.write(SIDE, widths * SIDE)
    import_with_peak(bench, path, f"small_tiles_{widths}", "--tile", "64x64")
    path.unlink()
    bench.db.execute(f"""
        CREATE TABLE one_value_{widths} AS
        SELECT seacow_mosaic(tile) AS tile FROM small_tiles_{widths}""")
    bench.db.execute(f"VACUUM ANALYZE small_tiles_{widths}, one_value_{widths}")


def queries(terrain, table, widths):
    """{name: (SQL, answer, most times as long)}"""
    values = terrain.quantile(0.495), terrain.quantile(0.505)
    count = f"SELECT count(*) FROM {table}, seacow_cells(tile) WHERE value BETWEEN {values[0]} " \
            f"AND {values[1]}"
    return {
        "scan": (count, terrain.count(*values, 1, SIDE, 1, widths * SIDE), 11),
        "window": (count + " AND pos <@ '[{}:{},{}:{}]'::seacow_box".format(*WINDOW),
                   terrain.count(*values, *WINDOW), 1.5),
        "point": (f"SELECT seacow_value(tile, ARRAY{list(POINT)}) FROM {table} "
                  f"WHERE tile @> ARRAY{list(POINT)}",
                  terrain.cells(POINT[0], POINT[0], POINT[1], POINT[1]).item(), 1.5)}


def measure(bench, name, sql, expected):
    milliseconds, answer = bench.time(sql, repeats=None if name == "scan" else FASTEST_OF)
    assert answer == [(expected,)]
    return milliseconds, memory.measure(bench, sql, expected)


def run(bench):
    terrain, rows = Terrain(), []
    for widths in (1, 10):
        load(bench, terrain, widths)
    for stem, layout in [("one_value", "One value"), ("small_tiles", "64×64 tiles")]:
        small, large = (queries(terrain, f"{stem}_{widths}", widths) for widths in (1, 10))
        for name, (sql, expected, goal) in small.items():
            before, memory_before = measure(bench, name, sql, expected)
            after, memory_after = measure(bench, name, *large[name][:2])
            rows.append([f"{layout}, {name}", figure(before), figure(after), figure(after / before),
                         f"at most {goal}" + ", **missed**" * (after / before > goal),
                         figure(memory_before), figure(memory_after)])
    for widths in (1, 10):
        bench.db.execute(f"DROP TABLE one_value_{widths}, small_tiles_{widths}, "
                         f"small_tiles_{widths}_sources, small_tiles_{widths}_axes")

    bench.text(f"""\
From `make bench-large`: terrain of {SIDE:,}×{SIDE:,} cells against ten times as wide, as one value
and as 10,000 against 100,000 tiles. The scan counts the middle 1% of the values, and the window
does so in 400×400 cells. Windows and points are the best of {FASTEST_OF}. Memory is a backend's
peak, measured as above.""")
    bench.table(["Query", "Small, ms", "Large, ms", "Times as long", "Goal", "Small, MB",
                 "Large, MB"], rows)
