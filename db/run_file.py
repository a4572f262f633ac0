"""A whole run as one file: gzip around lines of JSON. docs/database-reference.md describes the format."""

from __future__ import annotations

import base64
import gzip
import json
import math
import os
import re
import tempfile
import uuid
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from sqlalchemy import Boolean, Column, Connection, Double, Integer, LargeBinary, Table

from db import bulk, tables
from db.errors import StoreError
from db.sqlite_errors import SQLITE_ERRORS

FORMAT = "rigctl-run"
VERSION = 2  # Version 1 is the same, but has no notes.
MAX_LINE_BYTES = 256_000_000
_PARTS = {table.name: table for table in tables.PARTS_OF_A_RUN}


def write(
    file: IO[bytes],
    run: Mapping[str, Any],
    rows: Callable[[Table], Iterable[bulk.Stored]],
    rescue: bool = False,
) -> None:
    """`run` is a row of the table runs, and `rows` gives each other table's, all without the run's key."""
    with gzip.GzipFile(filename="", mode="wb", fileobj=file, compresslevel=4, mtime=0) as packed:

        def line(**record: Any) -> None:
            text = json.dumps(
                record, separators=(",", ":"), default=lambda raw: base64.b64encode(raw).decode()
            )
            packed.write(text.encode() + b"\n")

        line(format=FORMAT, version=VERSION, rescue=rescue, run=run)
        counts: Counter[str] = Counter()
        for name, table in _PARTS.items():
            remaining = iter(rows(table))
            size = (
                bulk.BATCH if table in (tables.readings, tables.wire) else 1
            )  # The others' rows can be long.
            while batch := list(islice(remaining, size)):
                line(table=name, columns=table.columns.keys()[1:], rows=batch)
                counts[name] += len(batch)
        line(end=counts)


def rescue_folders() -> Iterator[Path]:
    """Places that may be on another disk. Home comes first because a restart can empty the others."""
    for find in (Path.home, tempfile.gettempdir, lambda: "/dev/shm"):
        with suppress(OSError, RuntimeError):
            yield Path(find())


def rescue(
    connection: Connection, key: int, run: Mapping[str, Any], unwritten: Mapping[Table, list[bulk.Stored]]
) -> Path | None:
    """Saves the whole run somewhere, or failing that only the rows that the database lacks."""

    def missing(table: Table) -> Iterable[bulk.Stored]:
        return (row[1:] for row in unwritten.get(table, ()))

    def whole(table: Table) -> Iterable[bulk.Stored]:
        return chain(bulk.stored_rows(connection, table, key), missing(table))

    for rows in (whole, missing):
        for folder in rescue_folders():
            path = folder / f"rigctl-rescue-{run['id'][:8]}-{uuid.uuid4().hex[:4]}.rigrun"
            try:
                with path.open("xb") as file:
                    write(file, run, rows, rescue=True)
                    file.flush()
                    os.fsync(file.fileno())
                return path
            except (OSError, *SQLITE_ERRORS):
                with suppress(OSError):
                    path.unlink()
    return None


def _checker(column: Column[Any]) -> Callable[[Any], Any]:
    """Turns a value of the file into what SQLite holds, or raises ValueError."""
    tests: dict[type, Callable[[Any], bool]] = {
        Double: lambda v: type(v) in (float, int) and math.isfinite(v),
        Integer: lambda v: type(v) is int and 0 <= v < 2**63,
        Boolean: lambda v: type(v) is int and v in (0, 1),
        LargeBinary: lambda v: type(v) is str,
        tables.ExactFloat: lambda v: v == "nan" or (type(v) is float and not math.isnan(v)),
        tables.Words: lambda v: type(v) is str and (v.isascii() or v == tables.storable(v)),
        tables.Json: lambda v: type(v) is str and v == tables.storable(v) and type(json.loads(v)) is dict,
    }
    fits, binary = tests[type(column.type)], isinstance(column.type, LargeBinary)

    def check(value: Any) -> Any:
        if not (column.nullable if value is None else fits(value)):
            raise ValueError(f"{column} cannot be {value!r:.40}")
        return base64.b64decode(value, validate=True) if binary else value

    return check


def _checked(table: Table, columns: list[str], rows: list[Any]) -> list[bulk.Stored]:
    if columns != table.columns.keys()[1:] or any(
        type(r) is not list or len(r) != len(columns) for r in rows
    ):
        raise ValueError(f"{table.name} has the wrong columns")
    by_column = zip(columns, zip(*rows, strict=True), strict=True)
    return list(zip(*(map(_checker(table.columns[name]), values) for name, values in by_column), strict=True))


class Reader:
    """Checks a run file as it reads it. The file is known to be whole only when `batches` ends."""

    _FAULTS = (OSError, EOFError, zlib.error, ValueError, TypeError, KeyError, OverflowError, RecursionError)

    def __init__(self, file: IO[bytes]) -> None:
        name = getattr(file, "name", None)
        self.name = name if isinstance(name, str) else "The run file"
        self._packed = gzip.GzipFile(mode="rb", fileobj=file)
        self._line = 0
        try:
            header = self._next()
        except self._FAULTS:
            header = {}
        if header.get("format") != FORMAT:
            raise StoreError(
                f"{self.name}: is not a whole run from rigctl, or its start is damaged. Export it again."
            )
        if header.get("version") not in range(1, VERSION + 1):
            raise StoreError(
                f"{self.name}: was written by a newer rigctl (format {header.get('version')!r:.20}; "
                f"this one reads up to {VERSION}). Update rigctl."
            )
        self.rescue = header.get("rescue") is True
        try:
            self.run = dict(header["run"])
            (self.row,) = _checked(tables.runs, list(self.run), [list(self.run.values())])
            if not re.fullmatch("[0-9a-f]{32}", self.run["id"]):
                raise ValueError("the run's id is not 32 hex digits")
            for date in filter(None, (self.run["started"] or "?", self.run["ended"])):
                datetime.fromisoformat(date)
        except self._FAULTS as error:
            raise self.damaged(error) from error

    def batches(self) -> Iterator[tuple[Table, list[bulk.Stored]]]:
        counts: Counter[str] = Counter()
        try:
            while "end" not in (record := self._next()):
                table = _PARTS[record["table"]]
                rows = _checked(table, record["columns"], record["rows"])
                counts[table.name] += len(rows)
                yield table, rows
            if self._packed.read(1) or record["end"] != counts:  # Reading to the end tests the checksum.
                raise ValueError("its rows do not match its own count")
        except self._FAULTS as error:
            raise self.damaged(error) from error

    def damaged(self, cause: object) -> StoreError:
        return StoreError(
            f"{self.name}: is damaged or cut short at line {self._line} ({cause}). "
            "Nothing was loaded. Copy or export it again."
        )

    def _next(self) -> dict[str, Any]:
        self._line += 1
        line = self._packed.readline(MAX_LINE_BYTES)
        if not line.endswith(b"\n"):
            raise ValueError("the line does not end")
        return dict(json.loads(line))
