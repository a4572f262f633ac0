"""SQLite's failures in the user's terms."""

from __future__ import annotations

import sqlite3
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from db.errors import StoreError, WriteFailed

SQLITE_ERRORS = (DBAPIError, sqlite3.Error)


def foreign(path: Path) -> StoreError:
    return StoreError(f"{path}: is not a rigctl database, and was left untouched. Name another with --db.")


def damaged(path: Path, cause: object) -> StoreError:
    return StoreError(
        f"{path}: is damaged ({cause}), and was left untouched. "
        "Keep it, and restore a backup or name a new database with --db."
    )


def sqlite_code(error: BaseException) -> int | None:
    """SQLite's primary result code, from its own exception or SQLAlchemy's."""
    code = getattr(getattr(error, "orig", error), "sqlite_errorcode", None)
    return None if code is None else code & 0xFF


def explain(path: Path, error: BaseException, *, writing: bool = False) -> StoreError:
    """An error from SQLite or the system, in the user's terms."""
    code, cause = sqlite_code(error), getattr(error, "strerror", None) or getattr(error, "orig", error)
    if code == sqlite3.SQLITE_NOTADB:
        return StoreError(
            f"{path}: is not a rigctl database, or its start is damaged. It was left untouched. "
            "Name another with --db, or restore a backup."
        )
    if code == sqlite3.SQLITE_CORRUPT:
        return damaged(path, cause)
    if code == sqlite3.SQLITE_BUSY:
        cause, remedy = "another program keeps it locked", "Close that program and try again."
    elif code == sqlite3.SQLITE_FULL:
        cause, remedy = "the disk is full", "Free some space."
    else:
        remedy = (
            "Check that the disk is connected and has room, and the permissions of the file and its folder."
        )
    if writing:
        return WriteFailed(f"{path}: cannot be written ({cause}). {remedy}")
    return StoreError(f"{path}: cannot be read ({cause}). {remedy}")
