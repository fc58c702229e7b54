"""Statistics of seacow_map and chains of operators build no array in between, and still give what
the same calls give on the array that is built."""
import numpy as np
import pytest

from support.generate import pick, random_array

PLAIN = {"seacow.enable_custom_scan": "off"}
MAPS = [
    "x + y", "(x - y) / (x + y)", "2 - x * -0.5", "seacow_map('coalesce(b, 7)', x, y) * x",
    "seacow_map('(a > 3 AND b < 60)::uint8', x, y)", "seacow_map('a / 3::float32', x)",
    "seacow_map('CASE WHEN a < b THEN pos[2] ELSE sign(b) END::int64', x, y)",
    "seacow_map('sqrt(a)::int8', x) + y", "seacow_map('coalesce(a, b, 0)::int16', y, x)",
]
PAIR = "FROM (SELECT p.a AS x, q.a AS y FROM pair p, pair q WHERE p.id = 1 AND q.id = 2) arrays"


def outcome(db, sql):
    """The rows, or the error."""
    try:
        return np.array(db.rows(sql), float)
    except db.connection.DataError as error:
        return error.diag.message_primary


def plan_text(db, sql):
    return "\n".join(db.column("EXPLAIN (VERBOSE) " + sql))


@pytest.mark.parametrize("expression", MAPS)
def test_statistics_of_a_map_are_those_of_its_array(db, rng, expression):
    compared = 0
    for cell_types in [("int8", "uint8"), ("uint8", "float32"), ("int64", "int16")]:
        is_small = cell_types[0] == "int8"  # No map fails for these.
        db.store("pair", *(random_array(rng, each, shape=(70, 90), origin=(1, 1),
                                        scales=not is_small) for each in cell_types))
        region = pick(rng, ["'[*]'", "'[3:66,*:70]'"]) if is_small else "'[*]'"
        limits = pick(rng, ["'(,)'", "'[1,50)'", "'(0,)'"])
        for sql in [
            f"SELECT seacow_count({expression}, {region}, {limits}), "
            f"seacow_sum({expression}, {region}, {limits}) {PAIR}",
            f"SELECT s.* {PAIR}, seacow_stats({expression}, {region}, {limits}) s",
            f"SELECT (seacow_stats_agg({expression})).* {PAIR}",
            f"SELECT h.* {PAIR}, seacow_histogram({expression}, -5, 70, 9, {region}) h",
        ]:
            fused = outcome(db, sql)
            with db.settings(PLAIN):
                plain = outcome(db, sql)
            if isinstance(plain, str):
                # A cell outside the region need not be computed.
                assert fused == plain or region != "'[*]'", sql
            else:
                size = np.abs(plain[np.isfinite(plain)]).max(initial=0)
                np.testing.assert_allclose(fused, plain, 1e-9, size * 1e-12, err_msg=sql)
                compared += 1
    assert compared > 0


@pytest.fixture(name="small")
def small_pair(db):
    db.execute("DROP TABLE IF EXISTS pair; CREATE TABLE pair (id int, a seacow);"
               "INSERT INTO pair VALUES (1, 'int16={30,10,0,NULL}'), (2, 'int16={10,30,0,5}')")
    return db


@pytest.mark.parametrize("call, fused, answer", [
    ("seacow_count((x - y) / (x + y))", "seacow_map_count('(a - b) / (a + b)'", 2),
    ("seacow_sum(seacow_filter(x * 2, '[30,)'))", "seacow_map_sum('a * 2'", 60),
    ("(seacow_stats(seacow_map('a + b', y, x) - x)).max", "seacow_map_stats('(a + b) - b'", 30),
    ("(seacow_stats_agg(x + y)).sum", "seacow_stats_agg(seacow_map_stats('a + b'", 80),
    ("(SELECT max(count) FROM seacow_histogram(x + y, 0, 50, 2))", "seacow_map_histogram(", 2),
    ("(x * 1.8 + 32)::text", "seacow_map_unpacked('(a * 1.8) + 32'", "float64={86,50,32,NULL}"),
    ("seacow_count(x + seacow_shift(y, '{9}'))", "seacow_map_count(", None),
])
def test_the_plan_builds_no_array_in_between(small, call, fused, answer):
    small.reconnect()  # The first query of a connection, too.
    small.execute("SET search_path = test, public")
    plan = plan_text(small, f"SELECT {call} {PAIR}")
    assert fused in plan and plan.count("seacow_map_unpacked") == ("unpacked" in fused)
    assert small.value(f"SELECT {call} {PAIR}") == answer


@pytest.mark.parametrize("call, message", [
    ("seacow_count(x * 1e308)", "value out of range: overflow"),
    ("seacow_sum(seacow_map('a * 9::int8', x))", "270"),
    ("seacow_histogram(seacow_map('a / 4 & 1', x), 0, 1, 1)", "whole numbers, not 7.5"),
    ("seacow_sum(seacow_map('a - b::int8', (x * 1e15)::seacow(int64), x * 1e15))", "rounded"),
    ("seacow_count(x + y, '[1:2,1:2]')", "2 axes"),
    ("seacow_map_count('a', '[*]', '(,)', 5)", "argument 4 must be of type seacow"),
])
def test_errors_are_those_of_the_array(small, call, message):
    error = small.error(f"SELECT {call} {PAIR}")
    with small.settings(PLAIN):
        assert message in error and error == small.error(f"SELECT {call} {PAIR}")


def test_a_map_that_is_a_grouping_key_stays_one(small):
    assert small.rows(f"SELECT seacow_count(x + y), seacow_sum((x + y) * 2) {PAIR} "
                      "GROUP BY ROLLUP (x + y) ORDER BY 1") == [(3, 160), (None, None)]
