"""Tells a live run from a dead one, by a lock that the system releases when its process dies.

The lock is SQLite's own, on an empty file beside the database. Child processes do not inherit it, and
unlike an ordinary lock file it can be tested without write access, by many readers at once.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from db.sqlite_connection import beside, connect
from db.sqlite_errors import sqlite_code


class RunLock:
    def __init__(self, database: Path, run: str) -> None:
        self._path = beside(database, f"-{run}.lock")
        self._holder: sqlite3.Connection | None = None

    def held(self) -> bool:
        try:
            with closing(connect(self._path, "mode=ro", timeout=0)) as probe:
                probe.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            return sqlite_code(error) == sqlite3.SQLITE_BUSY
        return False

    def take(self) -> bool:
        """False if a recorder has it. Call it within a write transaction, so that takers come one by one."""
        while not self.held():
            holder = connect(self._path, "mode=rwc")
            try:
                holder.execute("PRAGMA journal_mode=OFF")
                holder.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error:
                holder.close()
                raise
            if self._path.exists():  # Otherwise the last holder removed it as it left.
                self._holder = holder
                return True
            holder.close()
        return False

    def release(self) -> None:
        if self._holder is None:
            return
        holder, self._holder = self._holder, None
        try:
            self._path.unlink()
        except OSError:  # Windows cannot remove an open file, which also protects the next holder's.
            holder.close()
            with suppress(OSError):
                self._path.unlink()
        holder.close()
