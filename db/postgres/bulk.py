"""Rows in bulk, to and from a server, as tuples of what SQLite holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any

from sqlalchemy import Boolean, Connection, Double, Integer, LargeBinary, Table

from db import tables
from db.bulk import BATCH, Stored, column_list

_TYPES: dict[type, str] = {
    Integer: "int8", Double: "float8", tables.ExactFloat: "float8", Boolean: "bool", LargeBinary: "bytea",
    tables.Words: "text", tables.Json: "text",
}  # fmt: skip
_TO_SERVER: dict[type, Callable[[Any], Any]] = {
    tables.Words: tables.escaped,
    tables.ExactFloat: float,
    Boolean: bool,
}
_TO_SQLITE: dict[type, Callable[[Any], Any]] = {
    tables.Words: tables.unescaped,
    tables.ExactFloat: lambda value: value if value == value else "nan",
    Boolean: int,
}


def _kinds(table: Table) -> list[type]:
    return [type(column.type) for column in table.columns]


def _converted(
    rows: Iterable[Stored], kinds: list[type], ways: dict[type, Callable[[Any], Any]]
) -> Iterator[Stored]:
    each = [ways.get(kind) for kind in kinds]
    for row in rows:
        yield tuple(
            [way(cell) if way and cell is not None else cell for way, cell in zip(each, row, strict=True)]
        )


def _fit_as_they_are(rows: list[Stored], kinds: list[type]) -> bool:
    """Nearly all readings do, and looking down a column is much quicker than converting each row."""
    for place, kind in enumerate(kinds):
        column = map(itemgetter(place), rows)
        if kind is tables.Words:
            text = "".join(filter(None, column))
            if "\0" in text or "\uffff" in text:
                return False
        elif kind is Boolean or (kind is tables.ExactFloat and "nan" in column):
            return False
    return True


def copy(connection: Connection, table: Table, batches: Iterable[list[Stored]], skip: int = 0) -> None:
    """In binary, so that no number passes through text. The server fills in the first `skip` columns."""
    kinds, driver = _kinds(table)[skip:], connection.connection.driver_connection
    assert driver
    statement = f"COPY {table.name} ({column_list(table, skip)}) FROM STDIN (FORMAT BINARY)"
    with driver.cursor() as cursor, cursor.copy(statement) as stream:
        stream.set_types([_TYPES[kind] for kind in kinds])
        for rows in batches:
            for row in rows if _fit_as_they_are(rows, kinds) else _converted(rows, kinds, _TO_SERVER):
                stream.write_row(row)


def stored_rows(connection: Connection, table: Table, key: int) -> Iterator[Stored]:
    order = ", ".join(f'"{column.name}"' for column in table.primary_key)
    query = f'SELECT {column_list(table, 1)} FROM {table.name} WHERE "{table.columns[0].name}" = %s ORDER BY {order}'
    with connection.exec_driver_sql(query, (key,), {"yield_per": BATCH}) as result:
        yield from _converted(map(tuple, result), _kinds(table)[1:], _TO_SQLITE)
