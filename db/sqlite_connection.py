"""Connections to SQLite files, and their transactions."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

BUSY_SECONDS = 10.0


def connect(path: Path, options: str, timeout: float | None = None) -> sqlite3.Connection:
    # With an empty authority, as_uri's file://server/share is a path that SQLite accepts.
    address = path.as_uri().removeprefix("file:")
    return sqlite3.connect(
        f"file:{'' if address.startswith('///') else '//'}{address}?{options}",
        uri=True,
        timeout=BUSY_SECONDS if timeout is None else timeout,
        isolation_level=None,
        check_same_thread=False,
    )


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


@contextmanager
def transaction(connection: Connection, mode: str = "IMMEDIATE") -> Iterator[None]:
    """IMMEDIATE queues for the write lock at the start. DEFERRED reads one snapshot."""
    connection.exec_driver_sql(f"BEGIN {mode}")
    try:
        yield
        connection.commit()
    except BaseException:
        connection.rollback()
        raise
