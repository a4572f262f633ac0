"""A PostgreSQL database: checking it before anything can change it, and its transactions."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

import psycopg
from sqlalchemy import ColumnElement, Connection, Table, create_engine, func
from sqlalchemy.exc import DBAPIError

from db import tables
from db.address import Server
from db.bulk import Stored
from db.database import Database
from db.errors import ServerFault
from db.postgres import bulk, errors, schema, searching
from db.postgres.connecting import Watchman


class Postgres(Database):
    path: Server
    # Not by arrival, or a bench that sends its old runs would bury today's.
    newest_first = (tables.runs.c.started.desc(), tables.runs.c.key.desc())

    def __init__(self, server: Server, create: bool, set_up: bool) -> None:
        self.path = server
        self._watchman = Watchman(server)
        self._engine = create_engine(
            "postgresql+psycopg://", creator=self._connect, pool_size=2, max_overflow=-1, pool_pre_ping=True,
            use_native_hstore=False,
        )  # fmt: skip
        try:
            self._bring_up_to_date(create or set_up, set_up)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()
        self._watchman.close()

    def reading(self) -> AbstractContextManager[Connection]:
        return self._transaction(writing=False)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with self.reading() as connection:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._transaction(writing=True) as connection:
            schema.known_revision(connection, self.path)  # It may have been upgraded since it was opened.
            yield connection

    def lock(self, connection: Connection, names: Iterable[str]) -> None:
        """Everyone takes them in one order, so that no two wait for each other."""
        digests = (hashlib.sha256(name.encode()).digest()[:8] for name in names)
        numbers = sorted(int.from_bytes(digest, signed=True) for digest in digests)
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(n) FROM unnest(%s::bigint[]) n", (numbers,))

    def live(self, run: str) -> bool:
        return False

    def stored_rows(self, connection: Connection, table: Table, key: int) -> Iterator[Stored]:
        return bulk.stored_rows(connection, table, key)

    def position(self, text: ColumnElement[str], word: ColumnElement[str]) -> ColumnElement[int]:
        return func.strpos(text, word)

    def local_time(self, date: ColumnElement[str]) -> ColumnElement[str]:
        return searching.local_time(date)

    def narrowing(self, word: str) -> list[ColumnElement[bool]]:
        return searching.narrowing(word)

    def _connect(self) -> object:
        try:
            return self._watchman.connect()
        except psycopg.Error as error:
            raise errors.refusal(self.path, error) from None  # Its traceback's frames hold the password.

    @contextmanager
    def _transaction(self, *, writing: bool) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                try:
                    with connection.begin():
                        yield connection
                except psycopg.OperationalError:  # From a COPY, which SQLAlchemy does not see.
                    connection.invalidate()
                    raise
        except (DBAPIError, psycopg.Error) as error:
            if not isinstance(cause := getattr(error, "orig", error), psycopg.Error):
                raise  # It is the bench's file that failed.
            raise errors.explain(self.path, cause, writing=writing) from error

    def _bring_up_to_date(self, create: bool, set_up: bool) -> None:
        with self.reading() as connection:
            revision = schema.revision(connection, self.path)
        if revision == tables.REVISIONS[-1]:
            return
        if revision is None and not create:
            raise ServerFault(
                f"{self.path}: holds nothing of rigctl's yet. Check the database's name, "
                "or send a bench's runs there with `rigctl sync`."
            )
        if revision is not None and not set_up:  # Unasked, it would shut out every bench that is not updated.
            raise ServerFault(
                f"{self.path}: has an older format ({revision}; this rigctl needs {tables.REVISIONS[-1]}), "
                f"and was left untouched. {schema.SET_UP}"
            )
        with self._transaction(writing=True) as connection:
            self.lock(connection, ["tables"])
            revision = schema.revision(connection, self.path)  # Another may have been first.
            if revision is None:
                schema.create(connection, self.path, beside_others=set_up)
            elif revision != tables.REVISIONS[-1]:
                schema.upgrade(connection)
