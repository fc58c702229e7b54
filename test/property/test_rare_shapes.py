"""Queries and cells that the random tests do not reach, against plain SQL."""
import math

import pytest

CELLS = "t, seacow_cells(a) c"


@pytest.mark.parametrize("query", [
    f"SELECT c.pos FROM {CELLS} WHERE c.pos[2] = 2::smallint",
    f"SELECT c.pos FROM {CELLS} WHERE c.pos = '[0:1]={{1,2}}'",
    f"SELECT n, (SELECT sum(value) FROM {CELLS} WHERE value > n) FROM generate_series(1, 4) n",
    f"SELECT count(*) FILTER (WHERE value > 2), sum(value) FILTER (WHERE value > 2) FROM {CELLS}",
    "SELECT sum(value), count(one) FROM t LEFT JOIN LATERAL (SELECT value, 1 AS one "
    "FROM seacow_cells(a) WHERE value > 4) c ON true",
    "SELECT seacow_sum(seacow_window(a, '[1:1,*]'), seacow_box(ARRAY[1, id], '{2,2}')) FROM t",
    "SELECT id, seacow_sum(seacow_mosaic(seacow_shift(a, ARRAY[2 * id, 1]))) FROM t "
    "GROUP BY ROLLUP (id)"])
def test_plans_agree(db, each_mode, query):
    db.execute("CREATE TABLE t (id int, a seacow);"
               "INSERT INTO t VALUES (1, '{{1,2},{3,4}}'), (2, '{{5,NULL},{7,8}}'); ANALYZE t")
    answers = [sorted(db.rows(query), key=repr) for _ in each_mode()]
    assert answers == [answers[-1]] * len(answers)  # the last has every optimisation off


def test_groups_of_constant_infinities(db, mode):
    for value in [math.inf, -math.inf]:
        assert db.value("""SELECT seacow_regrid(array_fill(%s::float8, '{128,128}')::seacow,
                                                '{64,128}', 'sum')::float8[]""", value) == [
            [value], [value]]
