"""Random queries give the same answers with the custom scans as with the function scan."""
import pytest

from support.generate import pick
from support.queries import PARALLEL, World, check

WORLDS = 2
SETTINGS = [{}, {}, {"seacow.enable_pruning": "off"}, {"seacow.enable_simd": "off"},
            {"enable_seqscan": "off"}, {"enable_hashagg": "off", "enable_hashjoin": "off"}]

FUNCTIONS = ["count", "sum", "avg", "min", "max", "stddev", "stddev_pop", "stddev_samp",
             "variance", "var_pop", "var_samp"]


def run(db, rng, queries, make_query, shows, extremes=True, **comparison):
    db.execute("SET jit = off")
    for _ in range(WORLDS):
        world = World(db, rng, extremes)
        for _ in range(queries):
            settings = {"work_mem": "4MB", **pick(rng, SETTINGS)}
            with db.settings(settings):
                check(db, make_query(world), shows, **comparison)


def aggregates(world, tables="t"):
    def aggregate():
        call = pick(world.rng, ["count(*)", "count(c.pos)"] + [f"{f}(c.value)" for f in FUNCTIONS])
        condition = pick(world.rng, ["", "", "", "t.band = 1 AND "]) + world.condition(tables)
        return call + (f" FILTER (WHERE {condition})" if world.rng.random() < 0.25 else "")

    return ", ".join(aggregate() for _ in range(world.rng.integers(1, 5)))


def test_rows(db, rng):
    def query(world):
        columns = pick(rng, ["t.id, c.pos, c.value", "c.value", "c.pos[1], t.band"])
        extra = pick(rng, ["true", "true", "c.pos[1]::bigint % 3 = 0 OR c.value > 0"])
        return (f"SELECT {columns} FROM tiles t, {world.cells(nulls=True)} c "
                f"WHERE {world.conditions()} AND ({extra})")

    run(db, rng, 40, query, "Custom Scan (SeacowScan)")


JOINS = [
    "regions r, tiles t, {cells} c WHERE {both}",
    "regions r JOIN tiles t ON t.tile && r.area, {cells} c WHERE c.pos <@ r.area AND {both}",
    "tiles t JOIN {cells} c ON {own} JOIN regions r ON {both}",
    "tiles t LEFT JOIN {cells} c ON {own} CROSS JOIN regions r",
    "tiles t LEFT JOIN {cells} c ON {own} JOIN regions r ON {both}",
    "tiles t CROSS JOIN {cells} c LEFT JOIN regions r ON {both} WHERE {own}",
    "tiles t CROSS JOIN {cells} c LEFT JOIN regions r ON t.tile && r.area WHERE {both}",
    "regions r LEFT JOIN (tiles t JOIN {cells} c ON {own}) ON {both}",
    "regions r LEFT JOIN tiles t ON t.tile && r.area, {cells} c WHERE {both}",
    "regions r FULL JOIN (tiles t JOIN {cells} c ON {own}) ON r.line = c.pos[1]",
    "(SELECT 'x' AS name) r, tiles t, {cells} c WHERE {own} AND {negation} "
    "EXISTS (SELECT FROM regions r WHERE {both})",
    "regions r, tiles t, LATERAL (SELECT c.*, 1 AS one FROM {cells} c WHERE {both}) c",
    "regions r CROSS JOIN tiles t "
    "LEFT JOIN LATERAL (SELECT pos, coalesce(value, t.level) AS value FROM {cells} c "
    "WHERE {both}) c ON {own}",
    "regions r, tiles t, LATERAL (SELECT * FROM {cells} c WHERE {own} UNION ALL "
    "SELECT * FROM seacow_cells(t.tile) c WHERE {both}) c WHERE {own}",
]


def from_clause(world):
    return pick(world.rng, JOINS).format(
        cells=world.cells(nulls=world.rng.random() < 0.3), own=world.conditions("t"),
        both=world.conditions("tr"), negation=pick(world.rng, ["", "NOT"]))


def test_joins(db, rng):
    run(db, rng, 30, lambda world: (
        f"SELECT r.name, t.id, c.pos, c.value FROM {from_clause(world)}"), "SeacowScan")


def test_aggregates_of_joins(db, rng):
    def query(world):
        keys = pick(rng, ["r.name", "r.name, t.band", "c.pos[1]", "r.name, c.value"])
        return f"SELECT {keys}, {aggregates(world)} FROM {from_clause(world)} GROUP BY {keys}"

    run(db, rng, 30, query, "Seacow", extremes=False, tolerance=1e-7)


def test_best_of_joins(db, rng):
    run(db, rng, 20, lambda world: (
        f"SELECT c.value, c.pos, t.id, r.name FROM {from_clause(world)} "
        f"ORDER BY 1 {pick(rng, ['', 'DESC'])}, 2, 3, 4 LIMIT 7"), "SeacowScan")


KEYS = ["", "", "t.id", "t.band", "c.value", "c.pos[1]", "c.pos[2]", "t.band, c.pos[3]",
        "t.band, floor(c.value / 10)", "c.pos[1] / 4", "c.value > t.level",
        "c.value::text"]


@pytest.mark.parametrize("settings", [{}, PARALLEL], ids=["serial", "parallel"])
def test_aggregates(db, rng, settings):
    def query(world):
        keys = pick(rng, KEYS)
        having = pick(rng, ["", "", "", "HAVING count(*) > 3", "HAVING max(c.value) > 0"])
        return (f"SELECT {keys + ',' * bool(keys)} {aggregates(world)} "
                f"FROM tiles t, {world.cells()} c WHERE {world.conditions()} "
                f"{'GROUP BY ' * bool(keys)}{keys} {having}")

    with db.settings({"jit": "off", **settings}):
        run(db, rng, 8 if settings else 60, query, "Custom Scan (SeacowAgg)", extremes=False,
            tolerance=1e-7)


def test_counts_and_extremes_of_any_cells(db, rng):
    run(db, rng, 25, lambda world: (
        f"SELECT t.id, count(*), min(c.value), max(c.value) FROM tiles t, {world.cells()} c "
        f"WHERE {world.conditions()} GROUP BY t.id"), "Custom Scan (SeacowAgg)")


def test_aggregates_in_subqueries(db, rng):
    def query(world):
        inner = f"FROM {world.cells()} c WHERE {world.conditions()}"
        return pick(rng, [
            f"SELECT t.id, q.* FROM tiles t, LATERAL (SELECT {aggregates(world)} {inner}) q",
            f"SELECT t.id, (SELECT max(c.value) {inner}) FROM tiles t",
            f"SELECT r.name, q.* FROM regions r, LATERAL (SELECT {aggregates(world, 'tr')} "
            f"FROM tiles t, {world.cells()} c "
            f"WHERE t.line >= r.line AND {world.conditions('tr')}) q",
        ])

    run(db, rng, 20, query, "Custom Scan (SeacowAgg)", extremes=False, tolerance=1e-7)


def test_best_rows(db, rng):
    def query(world):
        direction = pick(rng, ["", "DESC"])
        columns, order = pick(rng, [
            ("c.value", ""), ("c.value, c.pos", ", c.pos"), ("c.value, c.pos", ", c.pos DESC"),
            ("c.value, c.pos, t.id", ", c.pos, t.id DESC"), ("c.value, t.id", ", t.id")])
        limit = pick(rng, ["LIMIT 1", "LIMIT 10", "LIMIT 300", "LIMIT 5 OFFSET 20", "LIMIT 0",
                           "FETCH FIRST 3 ROWS WITH TIES", "LIMIT (SELECT 4)", "LIMIT ALL"])
        return (f"SELECT {columns} FROM tiles t, {world.cells()} c WHERE {world.conditions()} "
                f"ORDER BY c.value {direction}{order} {limit}")

    # PostgreSQL does not sort by a value that the query fixes.
    run(db, rng, 50, query, "Best First", excuses=["c.value = ", " = c.value"], ordered=True)


def test_nested_calls(db, rng):
    """The functions give the same when their inner calls are narrowed as when they are built."""
    def query(world):
        call = world.cells().replace("seacow_cells", "{}", 1)
        return "SELECT t.id, " + ", ".join([
            call.format("seacow_count"), call.format("seacow_sum"), call.format("seacow_any"),
            f"({call.format('seacow_stats')}).max",
            f"seacow_count(seacow_filter(seacow_window(t.tile, {world.box()}), "
            f"{world.value_range()}), {world.box()}, {world.value_range()})",
            "(SELECT array_agg(pos::text) FROM seacow_topk(seacow_window(t.tile, t.area), 3))",
        ]) + " FROM tiles t"

    run(db, rng, 15, query, "tiles", extremes=False, tolerance=1e-9)
