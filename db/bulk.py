"""Rows in bulk, as tuples of what SQLite holds, in the order of their table's columns."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Table

from db.tables import runs

Stored = tuple[Any, ...]
BATCH = 2048  # Times ten columns, within SQLite's 32,766 parameters.


def column_list(table: Table, skip: int = 0) -> str:
    return ", ".join(f'"{name}"' for name in table.columns.keys()[skip:])


@cache
def _insert(table: Table, rows: int) -> str:
    marks = f"({','.join('?' * len(table.columns))})"
    values = ",".join([marks] * rows)
    return f"INSERT INTO {table.name} ({column_list(table)}) VALUES {values} ON CONFLICT DO NOTHING"


def append(connection: Connection, table: Table, rows: Sequence[Stored]) -> None:
    """Adds the rows that are not there yet, so that a commit in doubt can be repeated.

    One statement carries many rows because executemany gives up the interpreter after each, and beside a
    busy thread waits 5 ms to get it back. Padding with a repeated row keeps the prepared statements few.
    """
    for first in range(0, len(rows), BATCH):
        batch = rows[first : first + BATCH]
        size = 1 << (len(batch) - 1).bit_length()
        values = (*chain.from_iterable(batch), *batch[-1] * (size - len(batch)))
        connection.exec_driver_sql(_insert(table, size), values)


def stored_batches(
    connection: Connection, table: Table, key: int, new_key: int | None = None
) -> Iterator[list[Stored]]:
    """One run's rows. Their first column, the run's key in this file alone, is left out or made `new_key`."""
    columns = column_list(table, 1) if new_key is None else f"{new_key:d}, {column_list(table, 1)}"
    # The driver's own cursor makes each row only once.
    cursor = connection.connection.cursor()
    try:
        cursor.execute(f'SELECT {columns} FROM {table.name} WHERE "{table.columns[0].name}" = ?', (key,))
        while batch := cursor.fetchmany(BATCH):
            yield list(batch)
    finally:
        with suppress(sqlite3.ProgrammingError):  # If its reader failed, the file may be closed by now.
            cursor.close()


def stored_rows(connection: Connection, table: Table, key: int) -> Iterator[Stored]:
    return chain.from_iterable(stored_batches(connection, table, key))


def named(rows_of_runs: Iterable[Stored]) -> dict[str, Any]:
    """A run's one row of the table runs, by column."""
    (row,) = rows_of_runs
    return dict(zip(runs.columns.keys()[1:], row, strict=True))
