"""Writes one run's raw record. Callers only join a queue; a thread of its own waits on the disk."""

from __future__ import annotations

import logging
import math
import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Any, Self, TypeVar

from sqlalchemy import Table

from db import bulk, run_file, tables
from db.errors import StoreError, WriteFailed
from db.rows import now
from db.run_lock import RunLock
from db.sqlite import File
from db.sqlite_connection import transaction
from db.sqlite_errors import explain

COMMIT_SECONDS = 0.2
SEQ_PER_RESUME = 10**12  # Numbers never clash, even with rows that still wait in a rescue file.

_log = logging.getLogger(__name__)
Item = TypeVar("Item")


@lru_cache(maxsize=256)
def _words(*texts: str) -> tuple[str, ...]:
    return tuple(map(tables.storable, texts))


def _take(queue: deque[Item]) -> list[Item]:
    return [queue.popleft() for _ in range(len(queue))]


def _time(seconds: float) -> float:
    if not math.isfinite(seconds):
        raise ValueError("a time must be finite")
    return float(seconds)


@dataclass
class _Flush:
    outcome: dict[str, str] = field(default_factory=dict)
    last: bool = False
    done: threading.Event = field(default_factory=threading.Event)
    failure: WriteFailed | None = None


class Recorder:
    """From Store.create_run or Store.reopen_run. A run that is closed before `finish` reads as interrupted.

    `reading`, `wire` and `event` take no lock and never raise, from any thread or a signal handler. A call
    whose arguments cannot be stored becomes an event of the kind "unstorable".

    `on_failure` is called from the writer thread, once each time that writing starts to fail. The rows
    are kept and tried again; `close` puts what is still unwritten into a rescue file.
    """

    def __init__(self, database: File, key: int, lock: RunLock) -> None:
        self.on_failure: Callable[[WriteFailed], None] | None = None
        self._database, self._key, self._lock = database, key, lock
        with ExitStack() as stack:
            self._connection = stack.enter_context(database.writer())
            self._row = bulk.named(bulk.stored_rows(self._connection, tables.runs, key))
            self._file = database.file.stat()
            self._resources = stack.pop_all()
        self.run: str = self._row["id"]
        self._seq = count(self._row["resumes"] * SEQ_PER_RESUME)
        self._readings: deque[bulk.Stored] = deque()
        self._wire: deque[bulk.Stored] = deque()
        self._events: deque[bulk.Stored] = deque()
        self._requests: deque[_Flush] = deque()
        self._unwritten: dict[Table, list[bulk.Stored]] = {}
        self._outcome: dict[str, str] = {}
        self._failure: WriteFailed | None = None
        self._reported = False
        self._wake = threading.Event()
        self._closing = threading.RLock()
        self.closed = False
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reading(
        self,
        t: float,
        utc: float,
        instrument: str,
        channel: str,
        value: float | None,
        unit: str,
        state: str,
        detail: str = "",
    ) -> None:
        try:
            number = None if value is None else "nan" if math.isnan(value) else float(value)
            instrument, channel, unit, state, detail = _words(instrument, channel, unit, state, detail)
            self._readings.append(
                (
                    self._key,
                    _time(t),
                    next(self._seq),
                    _time(utc),
                    instrument,
                    channel,
                    number,
                    unit,
                    state,
                    detail,
                )
            )
        except Exception as error:
            self._unstorable(error, "reading", t, utc, instrument, channel, value, unit, state, detail)

    def wire(self, t: float, instrument: str, direction: str, data: bytes) -> None:
        try:
            instrument, direction = _words(instrument, direction)
            copy = bytearray(memoryview(data))  # sqlite3 binds this type without looking for an adapter.
            self._wire.append((self._key, _time(t), next(self._seq), instrument, direction, copy))
        except Exception as error:
            self._unstorable(error, "wire", t, instrument, direction, data)

    def event(self, t: float, utc: float, kind: str, data: dict[str, Any]) -> None:
        try:
            text = tables.to_json(dict(data))
            self._events.append((self._key, _time(t), next(self._seq), _time(utc), *_words(kind), text))
        except Exception as error:
            self._unstorable(error, "event", t, utc, kind, data)

    def flush(self) -> None:
        """Returns once everything so far is durable, or raises WriteFailed."""
        self._wait(_Flush())

    def finish(self, status: str, message: str = "") -> None:
        """Stores how the run ended, together with everything before it, and flushes."""
        if self.closed:
            raise StoreError(f"Run {self.run[:8]} is closed, so its end cannot be stored. Finish it first.")
        self._wait(
            _Flush(
                outcome={
                    "status": tables.storable(status),
                    "message": tables.storable(message),
                    "ended": now(),
                }
            )
        )

    def close(self) -> None:
        """Flushes and lets go of the run. If that fails, WriteFailed names the rescue file."""
        with self._closing:
            if not self.closed:
                self.closed = True
                self._wait(_Flush(last=True))

    def _unstorable(self, error: Exception, call: str, *arguments: object) -> None:
        data = {"call": call, "arguments": ascii(arguments), "cause": ascii(error)}
        self._events.append((self._key, 0.0, next(self._seq), 0.0, "unstorable", tables.to_json(data)))

    def _wait(self, request: _Flush) -> None:
        self._requests.append(request)
        self._wake.set()
        # From on_failure this is the writer thread, which cannot wait for itself.
        while self._thread is not threading.current_thread() and self._thread.is_alive():
            if request.done.wait(COMMIT_SECONDS):
                break
        if failure := request.failure if request.done.is_set() else self._failure:
            raise failure

    def _work(self) -> None:
        last = False
        while not last:
            self._wake.wait(COMMIT_SECONDS)
            self._wake.clear()
            requests = self._drain()
            self._commit()
            if last := any(request.last for request in requests):
                self._leave()
            for request in requests:
                request.failure = self._failure
                request.done.set()

    def _drain(self) -> list[_Flush]:
        requests = _take(self._requests)  # First, so that the rows taken include all that came before them.
        for request in requests:
            self._outcome |= request.outcome
        queues = {tables.readings: self._readings, tables.wire: self._wire, tables.events: self._events}
        for table, queue in queues.items():
            if queue:
                self._unwritten.setdefault(table, []).extend(_take(queue))
        return requests

    def _commit(self) -> None:
        if not self._unwritten and not self._outcome:
            return
        try:
            # POSIX lets a program go on writing to a deleted file, which nobody could ever read.
            if not os.path.samestat(self._file, self._database.file.stat()):
                raise OSError("another file has replaced it")
            with transaction(self._connection):
                for table, rows in self._unwritten.items():
                    bulk.append(self._connection, table, rows)
                if self._outcome:
                    this_run = tables.runs.c.key == self._key
                    self._connection.execute(tables.runs.update().where(this_run).values(self._outcome))
        except Exception as error:
            self._failure = WriteFailed(str(explain(self._database.path, error, writing=True)))
            self._report(self._failure)
        else:
            self._row.update(self._outcome)
            self._unwritten, self._outcome, self._failure, self._reported = {}, {}, None, False

    def _report(self, failure: WriteFailed) -> None:
        if self.on_failure and not self._reported:
            self._reported = True
            try:
                self.on_failure(failure)
            except Exception:
                _log.exception("on_failure failed")

    def _leave(self) -> None:
        try:
            if self._failure:
                self._failure = self._rescue(self._failure)
        finally:
            self._resources.close()
            self._lock.release()

    def _rescue(self, cause: WriteFailed) -> WriteFailed:
        rows = sum(map(len, self._unwritten.values()))
        rescue = run_file.rescue(self._connection, self._key, self._row | self._outcome, self._unwritten)
        if rescue is None:
            return WriteFailed(
                f"{cause} No rescue file could be written either: the last {rows} rows are lost."
            )
        failure = WriteFailed(
            f'{cause} The last {rows} rows are safe. Restore them with: rigctl import "{rescue}"'
        )
        failure.rescue = rescue
        return failure
