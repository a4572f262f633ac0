"""The tables. A change here needs a migration in migrations/versions and its name at the end of REVISIONS."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)
from sqlalchemy.types import TypeEngine, UserDefinedType

APPLICATION_ID = int.from_bytes(b"RIGC")
REVISIONS = ("0001", "0002", "0003")


def storable(text: object) -> str:
    """Text that UTF-8 can hold. A name typed in another code page arrives with lone surrogates."""
    return str(text).encode(errors="backslashreplace").decode()


def to_json(data: object) -> str:
    """JSON, with numpy's numbers as numbers and anything else that JSON lacks as its text."""
    return json.dumps(
        data, separators=(",", ":"), default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd)
    )


def escaped(text: str) -> str:
    """PostgreSQL's text cannot hold NUL, which a garbled reply may. U+FFFF is Unicode's for such private use."""
    return text.replace("\uffff", "\uffff\uffff").replace("\0", "\uffff0")


def unescaped(text: str) -> str:
    if "\uffff" not in text:
        return text
    return re.sub("\uffff([0\uffff])", lambda pair: "\0" if pair[1] == "0" else "\uffff", text)


class _ServerText(TypeDecorator[str]):
    """It sorts by code point as SQLite's does, whatever the server's language."""

    impl = Text(collation="C")
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: object) -> str | None:
        return value and escaped(value)

    def process_result_value(self, value: str | None, dialect: object) -> str | None:
        return value and unescaped(value)


class Words(TypeDecorator[str]):
    impl = Text
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return _ServerText() if dialect.name == "postgresql" else Text()

    def process_bind_param(self, value: str | None, dialect: object) -> str | None:
        return None if value is None else storable(value)


class Json(TypeDecorator[Any]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: object) -> str:
        return to_json(value)

    def process_result_value(self, value: Any, dialect: object) -> Any:
        return json.loads(value)


class ExactFloat(UserDefinedType[float]):
    """A float that SQLite leaves alone: a REAL column drops the sign of −0. NaN is the text "nan"."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "BLOB"

    def result_processor(self, dialect: object, coltype: object) -> Callable[[Any], float | None]:
        return lambda value: None if value is None else float(value)


Whole = Integer().with_variant(BigInteger(), "postgresql")


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _of_run(name: str, *columns: Column[Any], clustered: bool = False) -> Table:
    run, its = Column("run", Whole, primary_key=True), ForeignKeyConstraint(["run"], ["runs.key"])
    if clustered:  # A server would check each row alone, which takes longer than storing it.
        its.ddl_if(dialect="sqlite")
    return Table(name, metadata, run, *columns, its, sqlite_with_rowid=not clustered)


metadata = MetaData()

runs = Table(
    "runs",
    metadata,
    Column("key", Whole, Identity(), primary_key=True),
    *_required(Words, "id", "name", "sample", "operator", "status"),
    *_required(Boolean, "simulated"),
    *_required(Words, "kind", "started"),
    Column("ended", Words),
    *_required(Words, "message"),
    *_required(Whole, "resumes"),
    *_required(Json, "setup"),
    Index("runs_by_id", "id", unique=True),
    Index("runs_by_start", "started"),
)
files = _of_run("files", Column("name", Words, primary_key=True), *_required(LargeBinary, "content"))

# Clustered by run and time, so a window is one stretch of the file and there is no index to keep up.
readings = _of_run(
    "readings",
    Column("t", Double, primary_key=True),
    Column("seq", Whole, primary_key=True),
    *_required(Double, "utc"),
    *_required(Words, "instrument", "channel"),
    Column("value", ExactFloat().with_variant(Double(), "postgresql")),
    *_required(Words, "unit", "state", "detail"),
    clustered=True,
)
wire = _of_run(
    "wire",
    Column("t", Double, primary_key=True),
    Column("seq", Whole, primary_key=True),
    *_required(Words, "instrument", "direction"),
    *_required(LargeBinary, "data"),
    clustered=True,
)
events = _of_run(
    "events",
    *_required(Double, "t"),
    Column("seq", Whole, primary_key=True),
    *_required(Double, "utc"),
    *_required(Words, "kind"),
    *_required(Json, "data"),
)
revisions = _of_run(
    "revisions",
    Column("number", Whole, primary_key=True),
    *_required(Words, "who", "when", "why"),
    *_required(Json, "changes", "result"),
)
notes = _of_run("notes", Column("number", Whole, primary_key=True), *_required(Words, "who", "when", "text"))
calibrations = Table(
    "calibrations",
    metadata,
    Column("id", Whole, Identity(), primary_key=True),
    *_required(Words, "date", "rig", "instrument", "kind"),
    *_required(Boolean, "simulated"),
    *_required(Words, "operator", "reference"),
    Column("due", Words),
    *_required(Boolean, "passed"),
    *_required(Json, "data"),
    Index("calibrations_by_instrument", "rig", "instrument"),
)

# These two are only an index to the latest revisions. summaries.py writes them, and can write them all again.
summaries = _of_run(
    "summaries",
    *_required(Words, "name", "sample", "batch", "verdict", "first_verdict", "words"),
    *_required(Json, "outcome"),
    *_required(Words, "stamp"),  # New each time that the row is written, by which a sync knows of a change.
)
outcomes = _of_run(
    "outcomes",
    Column("place", Whole, primary_key=True),
    *_required(Words, "product", "started", "name", "method"),
    *_required(Boolean, "simulated"),
    *_required(Json, "outcome"),
)
Index(
    "outcomes_by_product", *(outcomes.c[key] for key in ("product", "simulated", "name", "method", "started"))
)

# What has passed between a bench's file and a server. In each, `peer` is the other.
receipts = Table(
    "receipts",
    metadata,
    Column("peer", Words, primary_key=True),
    Column("item", Words, primary_key=True),
    *_required(Words, "mark"),
    Index("receipts_by_item", "item"),
)
# What syncs in the background have to say, since nobody reads their output.
sync_news = Table(
    "sync_news",
    metadata,
    Column("peer", Words, primary_key=True),
    Column("text", Words, primary_key=True),
    *_required(Boolean, "failure"),
)

PARTS_OF_A_RUN = (files, readings, wire, events, revisions, notes)


def refused_updates() -> dict[str, str]:
    """For each table of the record, the update that a trigger refuses. Only a run's outcome ever changes."""
    refused = dict.fromkeys((table.name for table in (runs, *PARTS_OF_A_RUN, calibrations)), "UPDATE")
    return refused | {"runs": 'UPDATE OF "key", id, name, sample, operator, simulated, kind, started, setup'}
