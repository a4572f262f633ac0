"""The SQLite file: checking it before anything can change it, creating it, connecting to it and copying it.

Nothing here opens the file except through SQLite. Closing any other handle on it would drop every POSIX
lock that this process holds there.
"""

from __future__ import annotations

import os
import sqlite3
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, NullPool, QueuePool, Table, Text, create_engine, func

from db import bulk, sqlite_connection, summaries, tables
from db.database import Database
from db.errors import StoreError, newer
from db.run_lock import RunLock
from db.sqlite_connection import beside, connect, transaction
from db.sqlite_errors import SQLITE_ERRORS, damaged, explain, foreign, sqlite_code

FULL_CHECK_BYTES = 8_000_000  # Above this, reading every page would slow every command.
_SETTINGS = (
    "synchronous=FULL",
    "fullfsync=ON",  # On macOS a plain sync stops at the disk's cache.
    "foreign_keys=ON",
    "temp_store=MEMORY",  # A run must not depend on room in the temporary folder.
    "journal_size_limit=16000000",
)


def _check_pages(connection: sqlite3.Connection, path: Path) -> None:
    (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damaged(path, verdict.splitlines()[-1])


class File(Database):
    """`file` is where it really is."""

    path: Path
    newest_first = (tables.runs.c.key.desc(),)  # Not by date, since a clock can be put back.

    def __init__(self, path: Path, create: bool) -> None:
        self.path = path
        self.file = self._source = Path(os.path.realpath(path))
        try:
            revision = self._inspect()
        except (*SQLITE_ERRORS, OSError) as error:
            raise explain(path, error) from error
        if revision is None and not create:
            raise StoreError(
                f"{path}: there is no database here yet. Run a sequence first, or name one with --db."
            )
        if not self.file.parent.is_dir():
            raise StoreError(f"{path}: its folder does not exist. Create it, or name another with --db.")
        self.writable = all(os.access(p, os.W_OK) for p in (self.file.parent, self.file) if p.exists())
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        if revision not in (None, tables.REVISIONS[-1]) and not self.writable:
            revision = self._read_from_a_copy()
        # Without write access each connection decides anew whether there is a log to follow.
        pool = (
            QueuePool(self._connect, pool_size=4, max_overflow=-1)
            if self.writable
            else NullPool(self._connect)
        )
        self._engine = create_engine("sqlite://", pool=pool)
        if revision != tables.REVISIONS[-1]:
            self._bring_up_to_date(revision)

    def close(self) -> None:
        self._engine.dispose()
        if self._copy:
            self._copy.cleanup()

    def _read_from_a_copy(self) -> str:
        """An older format that may not be changed is brought up to date in the temporary folder."""
        folder = tempfile.TemporaryDirectory(prefix="rigctl-", ignore_cleanup_errors=True)
        self.backup(copy := Path(folder.name, "copy.db"))
        File(copy, create=False).close()
        self._copy, self._source = folder, copy
        return tables.REVISIONS[-1]

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except SQLITE_ERRORS as error:
            if not isinstance(getattr(error, "orig", error), sqlite3.Error):
                raise  # It is the server that failed, in a sync.
            raise explain(self.path, error) from error

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with self.reading() as connection, transaction(connection, "DEFERRED"):
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.writer() as connection, transaction(connection):
            yield connection

    @contextmanager
    def writer(self) -> Iterator[Connection]:
        """A connection that can write, with no transaction begun."""
        if not self.writable:
            raise StoreError(f"{self.path}: is read-only. Copy it to a folder where you can write.")
        try:
            with self._engine.connect() as connection:
                _use_write_ahead_log(connection)
                yield connection
        except SQLITE_ERRORS as error:
            raise explain(self.path, error, writing=True) from error

    def lock(self, connection: Connection, names: Iterable[str]) -> None:
        """A writer already has the whole file."""

    def live(self, run: str) -> bool:
        return RunLock(self.file, run).held()

    def stored_rows(self, connection: Connection, table: Table, key: int) -> Iterator[bulk.Stored]:
        return bulk.stored_rows(connection, table, key)

    def position(self, text: ColumnElement[str], word: ColumnElement[str]) -> ColumnElement[int]:
        return func.instr(text, word)

    def local_time(self, date: ColumnElement[str]) -> ColumnElement[str]:
        return func.datetime(date, "localtime", type_=Text)

    def backup(self, target: Path) -> None:
        """A checked copy of one moment. It takes the name `target` only when it is whole."""
        for taken in (target, beside(target.absolute(), "-wal")):
            if os.path.lexists(taken):
                raise StoreError(f"{taken}: already exists, and was left as it is. Choose another name.")
        if not target.parent.is_dir():
            raise StoreError(f"{target}: its folder does not exist. Create it, or choose another.")
        partial = target.absolute().with_name(f"rigctl-{uuid.uuid4().hex[:8]}.partial")
        try:
            with closing(self._connect()) as source, closing(connect(partial, "mode=rwc")) as copy:
                source.backup(copy)
                _check_pages(copy, self.path)
            target.touch(exist_ok=False)  # Claims the name, in case another program took it meanwhile.
            partial.replace(target)
        except (sqlite3.Error, OSError) as error:
            source_at_fault = sqlite_code(error) == sqlite3.SQLITE_CORRUPT
            raise explain(self.path if source_at_fault else target, error, writing=True) from error
        finally:
            with suppress(OSError):
                partial.unlink()

    def _read_only(self) -> str:
        # A plain read-only connection makes a log and its index, which read-only media do not allow.
        return "mode=ro" if beside(self._source, "-wal").exists() else "mode=ro&immutable=1"

    def _connect(self) -> Any:
        connection = connect(self._source, "mode=rw" if self.writable else self._read_only())
        for setting in _SETTINGS:
            connection.execute(f"PRAGMA {setting}")
        return connection

    def _inspect(self) -> str | None:
        """The file's revision, or None if there is nothing in it. Refuses a file that cannot be used."""
        if not self.file.exists():
            return None
        if not self.file.is_file() or 0 < self.file.stat().st_size < 512:
            raise foreign(self.path)
        before = (self._read_only(), self.file.stat().st_mtime_ns)
        try:
            return self._revision(before[0])
        except (StoreError, sqlite3.Error):
            if before == (self._read_only(), self.file.stat().st_mtime_ns):
                raise
        return self._revision("mode=ro")  # A writer came or went during a look that took no locks.

    def _revision(self, options: str) -> str | None:
        with closing(connect(self.file, options)) as connection:
            connection.execute("BEGIN")
            (owner,) = connection.execute("PRAGMA application_id").fetchone()
            names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
            if not owner and not names:
                return None
            if owner != tables.APPLICATION_ID:
                raise foreign(self.path)
            row = (
                "alembic_version" in names and connection.execute("SELECT * FROM alembic_version").fetchone()
            )
            if not row:
                raise damaged(self.path, "its version is missing")
            if row[0] not in tables.REVISIONS:
                raise StoreError(newer(self.path, row[0], tables.REVISIONS[-1]))
            if row[0] != tables.REVISIONS[-1] or self.file.stat().st_size <= FULL_CHECK_BYTES:
                _check_pages(connection, self.path)
            if row[0] == tables.REVISIONS[-1]:
                self._check_tables(connection)
            return str(row[0])

    def _check_tables(self, connection: sqlite3.Connection) -> None:
        """Every column is there, and so is the end of each table, where the next rows will go."""
        for name, table in tables.metadata.tables.items():
            found = {row[1] for row in connection.execute(f"PRAGMA table_info({name})")}
            if not found.issuperset(table.columns.keys()):
                raise damaged(self.path, f"its table {name} is missing or altered")
            connection.execute(f"SELECT * FROM {name} ORDER BY 1 DESC LIMIT 1").fetchone()

    def _bring_up_to_date(self, revision: str | None) -> None:
        try:
            if self.writable:
                connect(self.file, "mode=rwc").close()
            with self.writing() as connection:
                if revision is not None:
                    from db.migrations import upgrade

                    upgrade(connection)
                    summaries.rebuild(connection)
                elif not connection.exec_driver_sql(
                    "PRAGMA application_id"
                ).scalar():  # Or another was first.
                    _create_tables(connection)
        except sqlite3.Error as error:
            raise explain(self.path, error, writing=True) from error
        except BaseException:
            self.close()
            raise


def _use_write_ahead_log(connection: Connection) -> None:
    """SQLite does not wait its turn for this change, so two programs that create one database would clash."""
    deadline = time.monotonic() + sqlite_connection.BUSY_SECONDS
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL").all()
            return
        except SQLITE_ERRORS as error:
            if sqlite_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _create_tables(connection: Connection) -> None:
    tables.metadata.create_all(connection, checkfirst=False)
    for statement in (
        *_append_only_triggers(),
        "CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL, "
        "CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))",
        f"INSERT INTO alembic_version VALUES ('{tables.REVISIONS[-1]}')",
        f"PRAGMA application_id={tables.APPLICATION_ID}",
    ):
        connection.exec_driver_sql(statement)


def _append_only_triggers() -> list[str]:
    """They hold whichever program has the file open."""
    return [
        f"CREATE TRIGGER {name}_no_{verb} BEFORE {action} ON {name} "
        f"BEGIN SELECT RAISE(ABORT, '{name} is append-only'); END"
        for name, update in tables.refused_updates().items()
        for verb, action in (("update", update), ("delete", "DELETE"))
    ]
