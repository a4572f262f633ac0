"""All that differs between a bench's file and a lab's server. Everything else is written once, for both."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table

from db.address import Server
from db.bulk import Stored


class Database(ABC):
    """An open, checked, up-to-date database. Its failures are raised as StoreError."""

    path: Path | Server  # Its name in messages.
    newest_first: tuple[ColumnElement[Any], ...]  # The order of lists, whose first run is `last`.

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def reading(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Connection]:
        """Reads one moment, however many queries that takes."""

    @abstractmethod
    def writing(self) -> AbstractContextManager[Connection]:
        """One transaction, durable when the block ends."""

    @abstractmethod
    def lock(self, connection: Connection, names: Iterable[str]) -> None:
        """Keeps other writers from these runs until the transaction ends."""

    @abstractmethod
    def live(self, run: str) -> bool:
        """Whether a program is recording the run with this id."""

    @abstractmethod
    def stored_rows(self, connection: Connection, table: Table, key: int) -> Iterator[Stored]:
        """One run's rows as SQLite holds them, without their first column, which is the run's key."""

    @abstractmethod
    def position(self, text: ColumnElement[str], word: ColumnElement[str]) -> ColumnElement[int]:
        """Where `word` first comes in `text`, from 1, or else 0."""

    @abstractmethod
    def local_time(self, date: ColumnElement[str]) -> ColumnElement[str]:
        """An ISO date in UTC as YYYY-MM-DD HH:MM:SS on this computer's clock."""

    def narrowing(self, word: str) -> list[ColumnElement[bool]]:
        """Conditions that only make a search quicker: every run that has the word meets them."""
        return []
