"""Connections that threads and processes can share, and the statements that run on them.

Statements run under the user's search path, which the user's views and triggers need. So each one
qualifies every name, pg_catalog's too, unless it is inside `Session.own_path`.
"""
from __future__ import annotations

import contextlib
import os
import re
import threading
import uuid
import weakref
from typing import Any, ContextManager, Iterator, Mapping, Sequence, Union

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row

Connection = psycopg.Connection[Any]
Conninfo = Union[str, Connection]
Parameters = Union[Sequence[Any], Mapping[str, Any]]
Row = tuple[Any, ...]

EQUALS = "OPERATOR(pg_catalog.=)"

# Threads that read through a user's connection take turns, since each makes a transaction.
_turns: weakref.WeakKeyDictionary[Connection, threading.RLock] = weakref.WeakKeyDictionary()


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def verbatim(sql: str) -> str:
    """The text as a part of a statement in which psycopg looks for placeholders."""
    return sql.replace("%", "%%")


def parse_conninfo(conninfo: str) -> dict[str, Any]:
    """libpq's own messages about a malformed string quote parts of it, such as the password."""
    with contextlib.suppress(psycopg.Error):
        keywords = conninfo_to_dict(conninfo)
        if (not re.search(r"(^|,)[^/,@][^,]*@", str(keywords.get("host", "")))
                and re.fullmatch(r"[0-9, ]*", str(keywords.get("port", "")))):
            return keywords
    raise ValueError("the connection string is neither a URL such as postgresql://host/name, with "
                     "any @ or / in its password percent-encoded, nor keywords such as dbname=name")


class Session:
    """One transaction. `ext` is the extension's schema, ready for a statement."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        found = self.rows(
            "SELECT extnamespace::pg_catalog.regnamespace::pg_catalog.text, extversion "
            f"FROM pg_catalog.pg_extension WHERE extname {EQUALS} 'seacow'")
        if not found or found[0][1].startswith("0.1."):
            command = "ALTER EXTENSION seacow UPDATE" if found else "CREATE EXTENSION seacow"
            raise ValueError(f'database "{connection.info.dbname}" lacks version 0.2 of the seacow '
                             f"extension. Run {command} in it first.")
        self.schema: str = found[0][0]
        self.ext = verbatim(self.schema)

    def _cursor(self) -> psycopg.Cursor[Row]:
        return psycopg.Cursor(self._connection, row_factory=tuple_row)

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        with self._cursor() as cursor:
            cursor.execute(sql.encode(self._connection.info.encoding), parameters, prepare=False)
            return cursor.fetchall() if cursor.description else []

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first field of the first row, or None."""
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def stream(self, sql: str, parameters: Parameters) -> ContextManager[Iterator[Row]]:
        """Rows in binary form, each as it arrives."""
        rows: Any = self._cursor().stream(sql.encode(self._connection.info.encoding), parameters,
                                          binary=True)
        return contextlib.closing(rows)

    def columns(self, relation: str, parameters: Parameters = ()) -> list[tuple[str, bool]]:
        """The name of each column, and whether it is of the type seacow or a domain over that."""
        seacow = self.value("SELECT %s::pg_catalog.regtype::pg_catalog.oid",
                            [f"{self.schema}.seacow"])
        with self._cursor() as cursor:
            sql = f"SELECT * FROM {relation} AS relation LIMIT 0"
            cursor.execute(sql.encode(self._connection.info.encoding), parameters, prepare=False)
            return [(column.name, column.type_code == seacow)
                    for column in cursor.description or []]

    @contextlib.contextmanager
    def settings(self, **settings: str) -> Iterator[None]:
        """After an error there is no need to restore them, as the transaction is rolled back."""
        change = "SELECT " + ", ".join(
            f"pg_catalog.current_setting('{name}'), pg_catalog.set_config('{name}', %s, true)"
            for name in settings)
        before = self.rows(change, list(settings.values()))[0][::2]
        yield
        self.rows(change, before)

    def own_path(self) -> ContextManager[None]:
        return self.settings(search_path="pg_catalog, pg_temp")


def _close_idle(idle: list[Connection], owner: int) -> None:
    while idle and os.getpid() == owner:
        idle.pop().close()


class Database:
    """The user's connection, or as many of our own as there are threads that read at once.

    A pickled copy connects anew, so the pickle holds the password. Nothing else shows it.
    """

    def __init__(self, conninfo: Conninfo) -> None:
        self._borrowed: Connection | None = None
        if isinstance(conninfo, psycopg.Connection):
            self._borrowed = conninfo
            conninfo = make_conninfo(conninfo.info.dsn, password=conninfo.info.password or None)
        elif not isinstance(conninfo, str):
            raise TypeError("conninfo must be a string or a connection of psycopg 3, not "
                            f"{type(conninfo).__module__}.{type(conninfo).__name__}")
        self._keywords = parse_conninfo(conninfo)
        self._start_pool()

    def _start_pool(self) -> None:
        self._idle: list[Connection] = []
        self._process = os.getpid()
        weakref.finalize(self, _close_idle, self._idle, self._process)

    def __repr__(self) -> str:
        shown = {key: self._keywords.get(key) for key in ["host", "port", "user", "dbname"]}
        return make_conninfo("", **shown)

    def __reduce__(self) -> tuple[type[Database], tuple[str]]:
        return Database, (make_conninfo("", **self._keywords),)

    def __deepcopy__(self, memo: Any) -> Database:
        return self

    def __dask_tokenize__(self) -> str:
        """A table may have changed since it was last opened."""
        return uuid.uuid4().hex

    def close(self) -> None:
        """Closes our own connections. A later read opens one again."""
        _close_idle(self._idle, self._process)

    def _take_idle(self) -> Connection | None:
        with contextlib.suppress(IndexError):
            while True:
                connection = self._idle.pop()
                with contextlib.suppress(psycopg.OperationalError):  # the server has ended it
                    connection.execute("", prepare=False)
                    return connection
        return None

    @contextlib.contextmanager
    def _connection(self) -> Iterator[Connection]:
        if self._process != os.getpid():  # after a fork, the sockets are the parent's
            self._borrowed = None
            self._start_pool()
        if self._borrowed is not None:
            yield self._borrowed
            return
        keywords = {"fallback_application_name": "seacow", **self._keywords,
                    "client_encoding": "UTF8"}
        connection = self._take_idle() or psycopg.connect(make_conninfo("", **keywords),
                                                          autocommit=True)
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
        self._idle.append(connection)

    @staticmethod
    @contextlib.contextmanager
    def _transaction(connection: Connection, level: str, keep: bool) -> Iterator[Session]:
        """Inside a transaction of the user's, it is a savepoint at that one's isolation level."""
        is_outermost = connection.info.transaction_status == TransactionStatus.IDLE
        with connection.transaction(force_rollback=not keep):
            if is_outermost:
                connection.execute(f"SET TRANSACTION ISOLATION LEVEL {level}".encode(),
                                   prepare=False)
            session = Session(connection)
            with session.settings(extra_float_digits="3", jit="off"):
                yield session

    @contextlib.contextmanager
    def reading(self) -> Iterator[Session]:
        """A transaction with one snapshot, which is not committed."""
        with self._connection() as connection, _turns.setdefault(connection, threading.RLock()):
            with self._transaction(connection, "REPEATABLE READ", keep=False) as session:
                yield session

    @contextlib.contextmanager
    def writing(self) -> Iterator[Session]:
        """It takes no turn, as the data that is written may be read through the same connection."""
        with self._connection() as connection:
            with self._transaction(connection, "READ COMMITTED", keep=True) as session:
                yield session
