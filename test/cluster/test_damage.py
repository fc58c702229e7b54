"""Every truncation and flipped bit of small values: refused as input, and safe to meet on disk."""
import numpy as np
import pytest

from support.arrays import Array

LAYOUTS = {
    "entropy": ("int16", "codec=entropy, block=8x8, levels=1"),
    "packed": ("float32", "codec=packed, block=8x8"),
    "binned": ("uint8", "codec=binned, bins=4, bins_per_chunk=2"),
    "sparse": ("int32", "codec=sparse"),
    "prefix_sums": ("uint8", "block=8x8, prefix_sums=on"),
}

# The cast skips the checks on input. The filler pushes every other value out to TOAST.
SETUP = """
CREATE CAST (bytea AS seacow) WITHOUT FUNCTION;
CREATE TABLE damaged (id int PRIMARY KEY, filler text, bytes bytea, a seacow);
ALTER TABLE damaged ALTER filler SET STORAGE plain, ALTER bytes SET STORAGE plain;

CREATE FUNCTION outcome(query text, id int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query USING id;
    RETURN 'answered';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$
"""

DAMAGE = """
WITH variants (bytes) AS (
    SELECT set_bit(sound, i, 1 - get_bit(sound, i))
    FROM (VALUES (%s::bytea)) v (sound), generate_series(0, 8 * length(sound) - 1) i
    UNION ALL
    SELECT substr(sound, 1, i)
    FROM (VALUES (%s::bytea)) v (sound), generate_series(0, length(sound) - 1) i)
INSERT INTO damaged
SELECT id, repeat(' ', 2000 * (id %% 2)), bytes, bytes::seacow
FROM (SELECT row_number() OVER ()::int, bytes FROM variants) numbered (id, bytes)
"""

# Binary input takes the same path as the text form.
REFUSERS = [
    "seacow_check(a)",
    "CASE bytes WHEN '' THEN seacow_check(a) ELSE"  # base64 cannot be empty
    " ('base64:' || replace(encode(bytes, 'base64'), chr(10), ''))::seacow IS NULL END",
]

READERS = [f"SELECT {call} FROM damaged WHERE id = $1" for call in [
    "a::text, seacow_info(a), a[2][3], a[9][9], a = seacow_recode(a)",
    "seacow_sum(a, '[2:9,3:*]'), seacow_stats(a, '[2:*,*]', '[3,40]'), seacow_quantile(a, 0.4)",
    "a::float8[], seacow_to_npy(a, 0), seacow_png(a), seacow_synopsis(a)",
    "seacow_window(a, '[1:8,*]') + 1, seacow_set(a, '{1,1}', 0), seacow_regrid(a, '{2,3}')",
]] + [f"SELECT {rows} FROM damaged, seacow_cells(a) WHERE id = $1 {rest}" for rows, rest in [
    ("array_agg(pos)", "AND value > 5"),
    ("pos[1], sum(value)", "AND pos[2] > 2 GROUP BY 1"),
    ("pos", "ORDER BY value DESC LIMIT 3"),
]]


def outcomes(db, query):
    return set(db.column("SELECT DISTINCT outcome(%s, id) FROM damaged", query))


def is_named(outcome):
    return outcome.startswith(("XX001 damaged seacow value: ", "0A000 seacow value has unknown "))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damage_is_named_and_never_crashes_a_reader(fresh_db, rng, layout):
    db, (cell_type, options) = fresh_db, LAYOUTS[layout]
    cells = np.add.outer(range(10), range(9)) * 3 + rng.integers(0, 3, (10, 9))
    plain = np.ma.array(cells.astype(cell_type), mask=rng.random(cells.shape) < 0.2)
    sound = db.value("SELECT seacow_send(seacow_recode(%s, %s))", Array(plain), options)
    db.execute(SETUP)
    db.execute(DAMAGE, sound, sound)
    assert db.value("SELECT count(*) FROM damaged") == 9 * len(sound)
    assert db.value("SELECT pg_relation_size(reltoastrelid) > 0 FROM pg_class "
                    "WHERE relname = 'damaged'")

    for call in REFUSERS:
        found = outcomes(db, f"SELECT {call} FROM damaged WHERE id = $1")
        assert [outcome for outcome in found if not is_named(outcome)] == []
        assert any("checksum of its sections" in outcome for outcome in found)

    # A wrong cell may be out of a result's range, but nothing is an internal error.
    db.execute("DELETE FROM damaged WHERE outcome(%s, id) <> 'answered'; ANALYZE damaged (id)",
               "SELECT seacow_bounds(a) FROM damaged WHERE id = $1")
    for query in READERS:
        found = outcomes(db, query)
        assert "answered" in found
        assert [outcome for outcome in found - {"answered"}
                if not is_named(outcome) and not outcome.startswith("22")] == []
