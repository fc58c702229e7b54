"""Measures how a backend's memory grows while one statement repeats a call over the table `t`."""

_FUNCTIONS = """
CREATE FUNCTION used_bytes() RETURNS bigint LANGUAGE plpgsql
    AS 'BEGIN RETURN sum(used_bytes) FROM pg_backend_memory_contexts; END';

CREATE FUNCTION fails(call text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT ' || call || ' FROM t';
    RETURN NULL;
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
    RETURN true;
END $$"""

WARM_UP = 30


def prepare(db):
    db.execute("SET jit = off;" + _FUNCTIONS)


def growth(db, call, repeats):
    """The bytes that `repeats` calls add, once the first few have filled the server's caches."""
    count, used = db.row(f"""
        SELECT count({call}),
               array_agg(used_bytes()) FILTER (WHERE n IN (1, 2, {WARM_UP}, {WARM_UP + repeats}))
        FROM (SELECT a, generate_series(1, {WARM_UP + repeats}) AS n FROM t OFFSET 0) rows""")
    assert count == WARM_UP + repeats, call
    return used[-1] - used[-2]


def failing(call):
    """A call that catches the error of another."""
    return f"fails($call${call}$call$)"
