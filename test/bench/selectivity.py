"""How a filter's time follows the share of cells that it keeps, and what fetching alone costs."""
from bench.harness import charts
from bench.harness.measure import figure
from bench.queries import Range, cells

TITLE = "Selectivity"
ORDER = 25

SHARES = [0.0001, 0.001, 0.01, 0.1, 0.5, 1]
PLACES = {"top": lambda share: (1 - share, 1),
          "middle": lambda share: (0.5 - share / 2, 0.5 + share / 2)}


def count(bench, data, values):
    """(percent of the cells that match, milliseconds)"""
    sql = f"SELECT count(*) FROM {cells(data)} WHERE {values.condition}"
    milliseconds, answer = bench.time(sql)
    matches = ((data.cells >= values.low) & (data.cells <= values.high)).sum()
    assert answer == [(matches,)]
    return 100 * matches / data.cells.count(), milliseconds


def draw(bench):
    with charts.chart(bench, "selectivity", "Time against selectivity",
                      "Cells that match, %", "count(*), ms") as axes:
        for number, data in enumerate(bench.datasets):
            for (place, quantiles), style in zip(PLACES.items(), ["o-", "s--"]):
                points = [count(bench, data, Range(data, *quantiles(share))) for share in SHARES]
                axes.plot(*zip(*points), style, color=f"C{number}", markersize=4,
                          label=f"{data.name}, {place} of the values")


def against_fetching(bench, data):
    """The copy of the stored bytes has the same storage, and comparing it fetches all of it."""
    bench.db.execute(f"""
        CREATE TABLE stored (bytes bytea);
        ALTER TABLE stored ALTER bytes SET STORAGE external;
        INSERT INTO stored SELECT seacow_send(tile) FROM {data.tiles}""")
    fetch, _ = bench.time("SELECT count(*) FROM stored WHERE bytes > ''")
    size = bench.db.value("SELECT sum(length(bytes)) FROM stored")
    bench.db.execute("DROP TABLE stored")
    with bench.db.settings({"seacow.enable_pruning": "off"}):
        _, scan = count(bench, data, Range(data, 0.495, 0.505))
    return [data.name, figure(size / 1e6), figure(fetch), figure(scan), figure(scan / fetch)]


def run(bench):
    bench.text("""\
A count of the cells in a range of values, in plain SQL. The tree prunes ranges at the top well, and
answers very wide ones. A range in the middle is in most blocks, however few cells it has.""")
    draw(bench)
    bench.text("""\
A count that decodes every block, with pruning off, beside PostgreSQL only fetching the same bytes
from TOAST as `bytea`:""")
    bench.table(["Data", "Stored, MB", "Fetching, ms", "Counting, ms", "Times as long"],
                [against_fetching(bench, data) for data in bench.datasets])
