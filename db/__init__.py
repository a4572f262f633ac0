"""Raw readings, wire traffic, events, revisions and calibrations, in a bench's SQLite file or on a lab's server."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from db.address import Address, Server
from db.errors import StoreError, WriteFailed
from db.rows import (
    Backlog,
    CalibrationRow,
    EventRow,
    NoteRow,
    OutcomeRow,
    ReadingRow,
    RevisionRow,
    RunRow,
    SeriesRow,
    Synced,
    WireRow,
)

if TYPE_CHECKING:
    from db.recorder import Recorder
    from db.store import Store

__all__ = [
    "Address", "Backlog", "CalibrationRow", "EventRow", "NoteRow", "OutcomeRow", "ReadingRow", "Recorder",
    "RevisionRow", "RunRow", "SeriesRow", "Server", "Store", "StoreError", "Synced", "WireRow", "WriteFailed",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """SQLAlchemy is loaded on first use, so that `rigctl stop` can read a rig file without it."""
    if name in ("Recorder", "Store"):
        return getattr(import_module(f"db.{name.lower()}"), name)
    raise AttributeError(f"module 'db' has no attribute {name!r}")
