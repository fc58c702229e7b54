"""A connection that sends and fetches arrays, to the cluster that the PG* variables name."""
import contextlib
import os
import time

import numpy as np
import psycopg2
import psycopg2.errorcodes

from support.arrays import Array, bits, from_npy_bytes

# A cell is NULL where two different fills show through.
_FETCH_ARRAYS = """
SELECT seacow_to_npy(seacow_raw(a), 0), seacow_to_npy(seacow_raw(a), 1),
       seacow_lower(seacow_bounds(a)), seacow_scale(a), seacow_offset(a), seacow_check(a)
FROM (SELECT * FROM ({}) query OFFSET 0) arrays (a)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Database:
    """Commits each statement. Parameters follow the SQL, one for each %s."""

    def __init__(self, name=None):
        assert "SEACOW_CLUSTER" in os.environ, "run this through make, on a throwaway cluster"
        self.connection = psycopg2.connect(dbname=name)
        self.connection.autocommit = True
        self.name = self.connection.info.dbname

    def reconnect(self):
        self.close()
        self.__init__(self.name)

    def close(self):
        self.connection.close()

    def execute(self, sql, *parameters):
        """The statement's rows, or None if it is not a query."""
        with self.connection.cursor() as cursor:
            cursor.execute(sql, parameters or None)
            return cursor.fetchall() if cursor.description else None

    rows = execute

    def row(self, sql, *parameters):
        (row,) = self.rows(sql, *parameters)
        return row

    def value(self, sql, *parameters):
        (value,) = self.row(sql, *parameters)
        return value

    def column(self, sql, *parameters):
        return [value for (value,) in self.rows(sql, *parameters)]

    def arrays(self, sql, *parameters):
        """A query's seacow column as Arrays (None for NULL). Each must pass seacow_check."""
        return [_array_of(*row) for row in self.rows(_FETCH_ARRAYS.format(sql), *parameters)]

    def array(self, sql, *parameters):
        (array,) = self.arrays(sql, *parameters)
        return array

    def store(self, table, *arrays):
        """Makes `table (id, a)` anew with the arrays, numbered from 1, so that TOAST holds them."""
        self.execute(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} (id int, a seacow)")
        for number, array in enumerate(arrays, 1):
            self.execute(f"INSERT INTO {table} VALUES (%s, %s)", number, array)

    def plan(self, sql, *parameters):
        """The nodes of the query's plan as EXPLAIN ANALYZE describes them, the root first."""
        nodes = [self.value("EXPLAIN (ANALYZE, FORMAT JSON) " + sql, *parameters)[0]["Plan"]]
        for node in nodes:
            nodes.extend(node.get("Plans", []))
        return nodes

    @contextlib.contextmanager
    def settings(self, settings):
        """Changes {name: value} for the length of a `with` block."""
        self.execute("".join(f"SET {name} = %s;" for name in settings), *settings.values())
        try:
            yield self
        finally:
            self.execute("".join(f"RESET {name};" for name in settings))

    def error(self, sql, *parameters):
        """Requires the statement to fail, and returns "name_of_the_sqlstate: message"."""
        try:
            self.execute(sql, *parameters)
        except psycopg2.Error as error:
            if error.pgcode is None:
                raise
            condition = psycopg2.errorcodes.lookup(error.pgcode).lower()
            return f"{condition}: {error.diag.message_primary}"
        raise AssertionError(f"no error from {sql}")


def _array_of(zero_filled, one_filled, origin, scale, offset, checked):
    if zero_filled is None:
        return None
    assert checked
    cells = from_npy_bytes(zero_filled)
    mask = bits(cells) != bits(from_npy_bytes(one_filled))
    return Array(np.ma.array(cells, mask=mask), origin, scale, offset)


def _administer(sql):
    with contextlib.closing(Database()) as database:
        database.execute(sql)


@contextlib.contextmanager
def temporary_database(label, extensions=("seacow",)):
    """A connection to a new database, which is dropped afterwards."""
    name = f"seacow_{label}_{os.getpid()}"
    _administer(f"CREATE DATABASE {name} TEMPLATE template0")
    try:
        with contextlib.closing(Database(name)) as database:
            for extension in extensions:
                database.execute(f"CREATE EXTENSION {extension} CASCADE")
            yield database
    finally:
        _administer(f"DROP DATABASE {name} WITH (FORCE)")
