"""A flipped bit or a truncation of a stored value gives an error, or the undamaged answer."""
import subprocess

import numpy as np
import pytest

from support.arrays import Array
from support.formats import as_format_1

LAYOUTS = {
    "entropy": ("int16", "codec=entropy, block=8x8, levels=1"),
    "packed": ("float32", "codec=packed, block=8x8"),
    "binned": ("uint8", "codec=binned, bins=4, bins_per_chunk=2"),
    "sparse": ("int32", "codec=sparse"),
    "prefix_sums": ("uint8", "block=8x8, prefix_sums=on"),
}

# The cast skips the checks on input. The filler pushes every other small value out to TOAST. Row 0
# is the sound value.
SETUP = """
CREATE CAST (bytea AS seacow) WITHOUT FUNCTION;
CREATE TABLE damaged (id int PRIMARY KEY, filler text, bytes bytea, a seacow);
ALTER TABLE damaged ALTER filler SET STORAGE plain, ALTER bytes SET STORAGE external;

CREATE FUNCTION outcomes(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    sound text;
    answer text;
    number int;
BEGIN
    EXECUTE format($f$CREATE OR REPLACE FUNCTION answer(int) RETURNS text LANGUAGE plpgsql AS %L$f$,
                   format('BEGIN RETURN (SELECT md5(array_agg(q)::text) FROM (%s) q); END', query));
    sound := answer(0);
    FOR number IN SELECT id FROM damaged WHERE id > 0 LOOP
        BEGIN
            RETURN NEXT CASE WHEN answer(number) = sound THEN 'right' ELSE 'wrong' END;
        EXCEPTION WHEN OTHERS THEN
            RETURN NEXT SQLSTATE || ' ' || SQLERRM;
        END;
    END LOOP;
END $$
"""

DAMAGE = """
WITH v (sound) AS (VALUES (%s::bytea)), variants (bytes) AS (
    SELECT sound FROM v
    UNION ALL SELECT set_bit(sound, i, 1 - get_bit(sound, i)) FROM v, unnest(%s::int[]) i
    UNION ALL SELECT substr(sound, 1, i) FROM v, unnest(%s::int[]) i)
INSERT INTO damaged
SELECT id, repeat(' ', 2000 * (id %% 2)), bytes, bytes::seacow
FROM (SELECT row_number() OVER ()::int - 1, bytes FROM variants) numbered (id, bytes);
ANALYZE damaged (id)
"""


def calls(*expressions):
    return [f"SELECT {call} FROM damaged WHERE id = $1" for call in expressions]


def cells(*parts):
    return [f"SELECT {rows} FROM damaged, seacow_cells(a) WHERE id = $1 {rest}"
            for rows, rest in parts]


# Binary input takes the same path as the text form. Base64 cannot be empty.
REFUSERS = calls(
    "seacow_check(a)", "seacow_send(a)",
    "CASE bytes WHEN '' THEN seacow_check(a) ELSE"
    " ('base64:' || replace(encode(bytes, 'base64'), chr(10), ''))::seacow IS NULL END")

# These read a value whole, copy from it or rewrite it, so they are safe in format 1 too.
WHOLE_READERS = calls(
    "a::text", "a::float8[]", "seacow_to_npy(a, 0)", "seacow_recode(a)", "seacow_synopsis(a)",
    "seacow_window(a, '[1:8,1:8]')", "seacow_filter(a, '[3,9]')", "a + 1", "a::seacow(float64)",
    "seacow_set(a, '{1,1}', 0)", "seacow_overlay(a, 'uint8={{1}}')", "seacow_shift(a, '{5,5}')",
    "seacow_set_scale(a, 2, 0)", "seacow_regrid(a, '{8,8}')", "seacow_reduce(a, 1)",
    "seacow_append(a, a, 1)", "seacow_resize(a, '[1:3,1:3]')", "seacow_slice(a, 1, 2)",
    "seacow_mosaic(a)", "seacow_cellwise(a, 'sum')") + cells(("sum(value + pos[1] * pos[2])", ""))

PART_READERS = calls(
    "seacow_info(a)", "a[2][3]", "a[9][9]", "seacow_sum(a, '[2:9,3:*]')", "seacow_png(a)",
    "seacow_stats(a, '[2:*,*]', '[3,40]')", "seacow_quantile(a, 0.4)", "seacow_topk(a, 2)",
    "seacow_histogram(a, 0, 60, 7)", "seacow_any(a, value_range => '[7,8]')",
    "a = (SELECT a FROM damaged WHERE id = 0)",
) + cells(("pos", "AND value BETWEEN 5 AND 9"),
          ("pos[1], sum(value)", "AND pos[2] > 2 GROUP BY 1 ORDER BY 1"),
          ("pos", "ORDER BY value DESC, pos LIMIT 3"))


def is_named(outcome):
    return outcome.startswith(("XX001 damaged seacow value: ", "0A000 seacow value has unknown "))


def outcomes(db, query):
    """What else than an error that names the damage the query gives."""
    found = db.column("SELECT DISTINCT outcomes(%s)", query)
    return {outcome for outcome in found if not is_named(outcome)}


def sound_value(db, rng, layout, shape, version):
    cell_type, options = LAYOUTS[layout]
    ramp = np.add.outer(range(shape[0]), range(shape[1])) * 3 % 200 + rng.integers(0, 3, shape)
    plain = np.ma.array(ramp.astype(cell_type), mask=rng.random(shape) < 0.2)
    stored = bytes(db.value("SELECT seacow_send(seacow_recode(%s, %s))", Array(plain), options))
    return stored if version == 2 else as_format_1(stored)


def assert_damage_is_caught(db, version):
    assert db.value("SELECT pg_relation_size(reltoastrelid) > 0 FROM pg_class "
                    "WHERE relname = 'damaged'")
    assert db.column("SELECT id FROM damaged WHERE seacow_is_valid(a)") == [0]
    assert db.value("SELECT seacow_info(a)->'format_version' FROM damaged WHERE id = 0") == version
    for query in REFUSERS:
        assert outcomes(db, query) == set(), query

    # Every query opens a value in the same way, so one is enough for a damaged header.
    db.execute("""
        CREATE FUNCTION opens(a seacow) RETURNS boolean LANGUAGE plpgsql AS $$
        BEGIN RETURN seacow_ndims(a) > 0; EXCEPTION WHEN OTHERS THEN RETURN false; END $$""")
    assert outcomes(db, PART_READERS[0]) == {"right"}
    db.execute("DELETE FROM damaged WHERE NOT opens(a)")
    for query in WHOLE_READERS + PART_READERS:
        found = outcomes(db, query) - {"right"}
        if version == 1 and query in PART_READERS:  # a wrong cell may be out of a result's range
            found = {outcome for outcome in found - {"wrong"} if not outcome.startswith("22")}
        assert found == set(), query


@pytest.mark.parametrize("layout, version", [*((name, 2) for name in LAYOUTS), ("entropy", 1)])
def test_all_damage_to_a_small_value(fresh_db, rng, layout, version):
    sound = sound_value(fresh_db, rng, layout, (10, 9), version)
    fresh_db.execute(SETUP)
    fresh_db.execute(DAMAGE, sound, list(range(8 * len(sound))), list(range(len(sound))))
    assert fresh_db.value("SELECT count(*) FROM damaged") == 9 * len(sound) + 1
    assert_damage_is_caught(fresh_db, version)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_some_damage_to_a_large_value(fresh_db, rng, layout, version):
    """Half of the flips are near the start, where the tree is."""
    sound = sound_value(fresh_db, rng, layout, (150, 200), version)
    assert len(sound) > 12000
    flips = [*rng.integers(0, 8 * len(sound), 8), *rng.integers(0, 8 * 4000, 8), 8 * len(sound) - 1]
    fresh_db.execute(SETUP)
    fresh_db.execute(DAMAGE, sound, [int(bit) for bit in flips], [1996, 3992, len(sound) - 4])
    assert_damage_is_caught(fresh_db, version)

    # A read of one cell stays a read of a slice, which most damage is not in. With bins, that slice
    # is a whole segment.
    assert layout == "binned" or "right" in outcomes(fresh_db, calls("a[2][3]")[0])


def test_all_damage_to_coordinates(fresh_db):
    sound = bytes(fresh_db.value("""
        SELECT seacow_send(seacow_set_axis(
            seacow_set_cf_times('{{1,2},{3,4},{5,6}}', 1, '{0,59,61.5}', 'days since 2001-1-1',
                                '360_day'), 2, 'x', '{0.1,7}', 'm'))"""))
    fresh_db.execute(SETUP)
    fresh_db.execute(DAMAGE, sound, list(range(8 * len(sound))), list(range(len(sound))))
    assert fresh_db.column("SELECT id FROM damaged WHERE seacow_is_valid(a)") == [0]
    for query in REFUSERS + calls(
            "seacow_axes(a)", "seacow_axis_info(a)", "seacow_periods(a, 'day')",
            "seacow_coordinate(a, 2, 1)", "seacow_during(a, '[2001-02-01,)')", "a + a",
            "seacow_time(a, 3)", "seacow_set_axis(a, 2, 'y', '{1,2}')", "seacow_mosaic(a)"):
        assert outcomes(fresh_db, query) == set(), query

    # Damage after the header goes unseen, which shows that nothing else is read.
    assert outcomes(fresh_db, calls("seacow_time_range(a)")[0]) == {"right"}


def test_frames_that_have_changed_places(fresh_db, rng):
    sound = sound_value(fresh_db, rng, "packed", (150, 200), 2)
    frames = [sound[start:start + 1996] for start in range(0, len(sound), 1996)]
    frames[-3:-1] = frames[-2], frames[-3]
    swapped = b"".join(frames)
    fresh_db.execute(SETUP)
    assert "checksum of its frame" in fresh_db.error("SELECT %s::bytea::seacow + 1", swapped)


@pytest.mark.parametrize("version", [1, 2])
def test_no_dump_or_export_of_a_damaged_value(seacow, fresh_db, rng, tmp_path, version):
    sound = sound_value(fresh_db, rng, "entropy", (150, 200), version)
    fresh_db.execute(SETUP)
    fresh_db.execute(DAMAGE, sound, [8 * len(sound) - 99], [])
    dump = subprocess.run(["pg_dump", fresh_db.name], capture_output=True, text=True, check=False)
    assert dump.returncode == 1 and "damaged seacow value" in dump.stderr

    for command, name in [("export", "out.tif"), ("render", "out.png")]:
        query = "SELECT a FROM damaged WHERE id = "
        assert "damaged seacow value" in seacow(command, "--query", query + "1", "--region",
                                                "[1:2,1:2]", name, status=1).stderr
        assert not (tmp_path / name).exists()
        seacow(command, "--query", query + "0", name)
