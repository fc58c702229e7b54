"""A fact table and its B-tree beside the same facts as a sparse cube."""
from bench.harness.measure import figure

TITLE = "Sparse cubes"
ORDER = 84

SIZE_GOAL = 24
SAMPLES = [1_000, 10_000, 100_000]

# As in TPC-D: a part has four suppliers, and two in three customers buy.
FACTS = """
SELECT setseed(0.5);
CREATE TABLE sales AS
SELECT part, supplier, customer, min(price) AS price
FROM (SELECT part, (part + (random() * 4 - 0.5)::int * (2500 + (part - 1) / 10000)) % 10000 + 1,
             floor(random() * 50000)::int * 3 + 1 + random()::int,
             (90000 + part / 10 % 20001 + part % 1000 * 100) * ceil(random() * 50) / 100
      FROM (SELECT floor(random() * 200000)::int + 1 AS part FROM generate_series(1, {rows})) parts
     ) lines (part, supplier, customer, price)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
ALTER TABLE sales ADD PRIMARY KEY (part, supplier, customer)"""

BUILD = "SELECT seacow_agg(ARRAY[part, supplier, customer], price) AS a FROM sales"

OPERATIONS = {
    "Sum over half the customers": "seacow_sum(a, '[*,*,*:75000]')",
    "Median": "seacow_quantile(a, 0.5)",
    "`seacow_check`": "seacow_check(a)",
    "`=`": "a = seacow_shift(a, seacow_lower(seacow_bounds(a)))",
    "Slice of one supplier": "seacow_ndims(seacow_slice(a, 2, 5000))",
    "Window of half the customers": "seacow_ndims(seacow_window(a, '[*,*,*:75000]'))",
    "`seacow_set`": "seacow_ndims(seacow_set(a, '{9,9,9}', 1))",
    "Filter that keeps half": "seacow_ndims(seacow_filter(a, '[36000,)'))",
    "`a * 2`": "seacow_ndims(a * 2)",
    "Sum over the suppliers": "seacow_ndims(seacow_reduce(a, 2, 'sum'))",
}


def measure_size(bench, facts):
    table, cube = bench.db.row("SELECT pg_total_relation_size('sales'), "
                               "pg_total_relation_size('sales_cube')")
    share = 100 * cube / table
    bench.table(
        ["Facts", "Table and B-tree, MB", "Cube, MB", "Bytes a fact", "Share, %", "Goal"],
        [[figure(facts), figure(table / 1e6), figure(cube / 1e6), figure(cube / facts),
          figure(share), f"{SIZE_GOAL}" if share <= SIZE_GOAL else f"{SIZE_GOAL}, **missed**"]])


def measure_look_ups(bench):
    rows = []
    bench.db.execute(f"""
        CREATE TABLE sales_sample AS
        SELECT row_number() OVER () AS n, *
        FROM (SELECT part, supplier, customer FROM sales ORDER BY random() LIMIT {SAMPLES[-1]}) s;
        CREATE INDEX ON sales_sample (n); ANALYZE sales_sample""")
    for sample in SAMPLES:
        with bench.db.settings({"enable_hashjoin": "off", "enable_mergejoin": "off",
                                "enable_memoize": "off"}):
            peer, expected = bench.time(f"""
                SELECT count(price), max(price), min(price)
                FROM sales_sample JOIN sales USING (part, supplier, customer)
                WHERE n <= {sample}""")
        own, answer = bench.time(f"""
            SELECT count(price), max(price), min(price)
            FROM (SELECT a[part][supplier][customer] AS price
                  FROM sales_sample, sales_cube WHERE n <= {sample} OFFSET 0) prices""")
        assert answer == expected, f"{sample} look-ups: {answer} is not {expected}"
        rows.append([figure(sample), figure(own), figure(peer), figure(peer / own),
                     "1" if own <= peer else "1, **missed**"])
    bench.table(["Look-ups in one query", "Cube, ms", "B-tree, ms", "Times faster", "Goal"], rows)


def measure_operations(bench, facts):
    work = {"`seacow_agg`": f"SELECT seacow_ndims(a) FROM ({BUILD}) cube",
            **{name: f"SELECT {call} FROM sales_cube" for name, call in OPERATIONS.items()}}
    times = {name: bench.time(query, repeats=1)[0] for name, query in work.items()}
    bench.table(["Operation on the cube", "ms", "ns a fact"],
                [[name, figure(time), figure(time * 1e6 / facts)] for name, time in times.items()])


def run(bench):
    bench.text("Prices by part, supplier and customer, generated in the shape of TPC-D at scale 1: "
               "a cube of\n200,000 × 10,000 × 150,000. The table is packed in key order. Look-ups "
               "are of random facts.")
    with bench.db.settings({"jit": "off", "work_mem": "1GB", "maintenance_work_mem": "1GB"}):
        bench.db.execute(FACTS.format(rows=6_000_000))
        bench.db.execute(f"CREATE TABLE sales_cube AS {BUILD}")
        bench.db.execute("VACUUM ANALYZE sales, sales_cube")
        facts = bench.db.value("SELECT seacow_count(a) FROM sales_cube")
        measure_size(bench, facts)
        measure_look_ups(bench)
        measure_operations(bench, facts)
    bench.db.execute("DROP TABLE sales, sales_cube, sales_sample")
