"""The one class that reads and writes a database."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal, Self, TypeVar

from sqlalchemy import Connection, Select, Table, func, select

from db import bulk, finding, loading, run_file, summaries, tables
from db.address import Address, Server, locate, not_for_recording, server_at
from db.database import Database
from db.errors import StoreError
from db.postgres import open_server
from db.recorder import Recorder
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
    now,
)
from db.run_lock import RunLock
from db.sqlite import File
from db.sync import ledger, whole
from db.tables import calibrations, events, readings, revisions, runs

Row = TypeVar("Row")
_MANY = 2**31 - 1


def _select(table: Table, row: Any) -> Select:
    names = getattr(row, "_fields", None) or [field.name for field in fields(row)]
    return select(*(table.columns[name] for name in names))


class Store:
    """A database of runs, for any number of threads. Wherever a `run` is asked for, `find_run` reads it.

    `path` is a file's name or a postgresql:// URL. Only a file is recorded to, backed up or synced.
    """

    def __init__(self, path: Address, *, create: bool = False) -> None:
        self.path = place = locate(path)
        self._database: Database = (
            open_server(place, create=create) if isinstance(place, Server) else File(place, create)
        )
        self._recorders: set[Recorder] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Also closes any recorder that is still open."""
        with ExitStack() as stack:
            stack.callback(self._database.close)
            for recorder in self._recorders.copy():
                stack.callback(recorder.close)

    def create_run(
        self,
        *,
        name: str,
        sample: str,
        operator: str,
        simulated: bool,
        kind: Literal["bench", "import"] = "bench",
        files: Mapping[str, bytes],
        setup: Mapping[str, Any],
    ) -> Recorder:
        """A new run, already durable, with copies of the `files` and the `setup` that it starts from."""
        run = uuid.uuid4().hex

        def insert(connection: Connection) -> None:
            row = {"name": name, "sample": sample, "operator": operator, "simulated": simulated, "kind": kind}
            state = {"status": "running", "started": now(), "message": "", "resumes": 0}
            connection.execute(runs.insert(), {"id": run, "setup": dict(setup), **row, **state})
            key = self._key(connection, run)
            for file, content in files.items():
                connection.execute(tables.files.insert(), {"run": key, "name": file, "content": content})
            summaries.refresh(connection, key)

        return self._record(run, insert)

    def reopen_run(self, run: str) -> Recorder:
        """Makes a run `running` again, to resume it."""
        run = self.find_run(run).id
        state = {"status": "running", "ended": None, "message": "", "resumes": runs.c.resumes + 1}
        return self._record(run, lambda c: c.execute(runs.update().where(runs.c.id == run).values(state)))

    def find_run(self, ref: str) -> RunRow:
        """The run with this id or unique start of an id, or the one that was added `last`."""
        with self._database.reading() as connection:
            query = finding.run_rows().where(runs.c.key == self._key(connection, ref))
            return self._as_it_is(connection, RunRow(*connection.execute(query).one()))

    def runs(self, search: str = "", limit: int = 50, offset: int = 0) -> list[RunRow]:
        """Newest first. Each word of `search` must be somewhere in the run, as of its latest revision."""
        query = (
            finding.run_rows().order_by(*self._database.newest_first).limit(min(limit, _MANY)).offset(offset)
        )
        with self._database.reading() as connection:
            if words := search.casefold().split():
                asked = any(word in "interrupted running" for word in words)
                unended = select(runs.c.id).where(runs.c.status == "running")
                live = list(filter(self._database.live, connection.scalars(unended))) if asked else []
                query = query.where(*finding.matching(self._database, search, live))
            return [self._as_it_is(connection, RunRow(*row)) for row in connection.execute(query).all()]

    def products(self) -> list[str]:
        """The samples that have outcomes, in lower case."""
        with self._database.reading() as connection:
            return list(connection.scalars(select(tables.outcomes.c.product).distinct()))

    def series(self, product: str) -> list[SeriesRow]:
        """The real ones first, and of those the one that was measured last."""
        with self._database.reading() as connection:
            return [SeriesRow(*row) for row in connection.execute(finding.series(product))]

    def outcomes(self, product: str, series: SeriesRow, limit: int) -> list[OutcomeRow]:
        """The newest, oldest first."""
        query = finding.newest_outcomes(product, series).limit(min(limit, _MANY))
        with self._database.reading() as connection:
            return [OutcomeRow(*row) for row in connection.execute(query)][::-1]

    def add_note(self, run: str, *, who: str, text: str) -> NoteRow:
        """At any time, even while another program records the run."""
        with self._database.writing() as connection:
            key, number = self._next_of(connection, run, tables.notes)
            row = NoteRow(number, who, now(), text)
            connection.execute(tables.notes.insert(), {"run": key, **row._asdict()})
            summaries.refresh(connection, key)
        return row

    def notes(self, run: str) -> list[NoteRow]:
        query = _select(tables.notes, NoteRow).order_by(tables.notes.c.number)
        return list(self._rows(run, tables.notes, query, NoteRow))

    def files(self, run: str) -> dict[str, bytes]:
        query = select(tables.files.c.name, tables.files.c.content)
        return dict(self._rows(run, tables.files, query, lambda name, content: (name, content)))

    def readings(
        self,
        run: str,
        instrument: str | None = None,
        channel: str | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> Iterator[ReadingRow]:
        """In time order, with start <= t <= end, streamed from one moment of the database."""
        query = _select(readings, ReadingRow).order_by(readings.c.t, readings.c.seq)
        if instrument is not None:
            query = query.where(readings.c.instrument == instrument)
        if channel is not None:
            query = query.where(readings.c.channel == channel)
        if start is not None:
            query = query.where(readings.c.t >= start)
        if end is not None:
            query = query.where(readings.c.t <= end)
        return self._rows(run, readings, query, ReadingRow)

    def wire(self, run: str) -> Iterator[WireRow]:
        query = _select(tables.wire, WireRow).order_by(tables.wire.c.t, tables.wire.c.seq)
        return self._rows(run, tables.wire, query, WireRow)

    def events(self, run: str, kinds: Iterable[str] | None = None) -> list[EventRow]:
        """In the order in which they were recorded."""
        query = _select(events, EventRow).order_by(events.c.seq)
        if kinds is not None:
            query = query.where(events.c.kind.in_([kinds] if isinstance(kinds, str) else list(kinds)))
        return list(self._rows(run, events, query, EventRow))

    def last_time(self, run: str) -> float:
        """The latest `t` of any reading, wire traffic or event, or 0."""
        with self._database.reading() as connection:
            key = self._key(connection, run)
            ends = (
                select(func.max(part.c.t)).where(part.c.run == key)
                for part in (readings, tables.wire, events)
            )
            return max(connection.scalar(query) or 0.0 for query in ends)

    def add_revision(
        self,
        run: str,
        *,
        who: str,
        why: str,
        changes: Mapping[str, Any],
        result: Mapping[str, Any],
        expected: int | None = None,
    ) -> RevisionRow:
        """A run that went to its end takes the result's verdict as its status.

        It is refused unless its number is the `expected` one, if that is given.
        """
        with self._database.writing() as connection:
            key, number = self._next_of(connection, run, revisions)
            if expected not in (None, number):
                raise StoreError(
                    f"Run {run[:8]} was revised by someone else meanwhile, and this would have undone that. "
                    f"Nothing was stored. See `rigctl show {run[:8]} --revisions`, and try again."
                )
            row = RevisionRow(number, who, now(), why, dict(changes), dict(result))
            connection.execute(revisions.insert(), {"run": key, **vars(row)})
            summaries.take_verdict(connection, key, result)
            summaries.refresh(connection, key)
        return row

    def revisions(self, run: str) -> list[RevisionRow]:
        query = _select(revisions, RevisionRow).order_by(revisions.c.number)
        return list(self._rows(run, revisions, query, RevisionRow))

    def revision(self, run: str, number: int | None = None) -> RevisionRow | None:
        """The latest unless `number` is given, and None if there is no such revision."""
        query = _select(revisions, RevisionRow).order_by(revisions.c.number.desc()).limit(1)
        if number is not None:
            query = query.where(revisions.c.number == max(-1, min(number, _MANY)))
        found = list(self._rows(run, revisions, query, RevisionRow))
        return found[0] if found else None

    def add_calibration(
        self,
        *,
        rig: str,
        instrument: str,
        kind: str,
        simulated: bool,
        operator: str,
        reference: str,
        due: str | None,
        passed: bool,
        data: Mapping[str, Any],
    ) -> CalibrationRow:
        row = CalibrationRow(
            0,
            now(),
            rig,
            instrument,
            kind,
            bool(simulated),
            operator,
            reference,
            due,
            bool(passed),
            dict(data),
        )
        with self._file.writing() as connection:
            return replace(
                row, id=connection.execute(calibrations.insert(), vars(row) | {"id": None}).lastrowid
            )

    def calibrations(
        self, rig: str, instrument: str | None = None, *, simulated: bool, bench_of: str | None = None
    ) -> list[CalibrationRow]:
        """Newest first. Simulated and real ones never mix. A server has several benches' unless `bench_of` is a run."""
        query = _select(calibrations, CalibrationRow).order_by(calibrations.c.id.desc())
        query = query.where(calibrations.c.rig == rig, calibrations.c.simulated == simulated)
        if instrument is not None:
            query = query.where(calibrations.c.instrument == instrument)
        if bench_of is not None and isinstance(self.path, Server):
            query = query.where(ledger.calibrated_at_the_bench_of(self.find_run(bench_of).id))
        with self._database.reading() as connection:
            return [CalibrationRow(*row) for row in connection.execute(query)]

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Writes a consistent copy, even during a run. Refuses a `path` that exists."""
        if isinstance(self.path, Server):
            raise StoreError(
                f"{self.path}: is a server, and `backup` copies a bench's file. Use PostgreSQL's pg_dump."
            )
        self._file.backup(Path(path))

    def dump_run(self, run: str, binary_file: IO[bytes]) -> None:
        """Writes everything about a run, as it is at one moment."""
        with self._database.snapshot() as connection:
            rows = partial(self._database.stored_rows, connection, key=self._key(connection, run))
            run_file.write(binary_file, bulk.named(rows(runs)), rows)

    def load_run(self, binary_file: IO[bytes]) -> str:
        """Adds all of a dumped run or none of it, and returns its id. A rescue file completes its run."""
        reader = run_file.Reader(binary_file)
        if not reader.rescue:
            loading.refuse_if_there(self._database, reader)
        with self.intake() as local:
            return loading.load(local._file, reader)

    @contextmanager
    def intake(self) -> Iterator[Store]:
        """Where to store an import: this file, or for a server a temporary one that is sent when the block ends."""
        if isinstance(self._database, File):
            yield self
            return
        with (
            tempfile.TemporaryDirectory(prefix="rigctl-") as folder,
            Store(Path(folder, "new.db"), create=True) as new,
        ):
            yield new
            whole.hand_over(new._file, self._database)

    def sync(
        self,
        server: Address,
        progress: whole.Progress = lambda done, total: None,
        *,
        unattended: bool = False,
    ) -> Synced:
        """Sends whatever the server lacks. If nobody will see the outcome, it is kept for `backlog` to give."""
        return whole.sync(self._file, server_at(server), progress, unattended)

    def backlog(self, server: Address) -> Backlog:
        """It does not ask the server."""
        return ledger.backlog(self._file, server_at(server))

    def mark_told(self, server: Address, news: Collection[str]) -> None:
        """Takes these out of the backlog's `untold`."""
        if news and self._file.writable:
            ledger.told(self._file, server_at(server), news)

    @property
    def _file(self) -> File:
        if isinstance(self._database, File):
            return self._database
        raise not_for_recording(server_at(self.path))

    def _record(self, run: str, mark_running: Callable[[Connection], object]) -> Recorder:
        lock = RunLock(self._file.file, run)
        try:
            with self._database.writing() as connection:
                if not lock.take():
                    raise StoreError(
                        f"Run {run[:8]} is still being recorded. Let it end, or use: rigctl stop"
                    )
                mark_running(connection)
                key = self._key(connection, run)
            recorder = Recorder(self._file, key, lock)
        except BaseException:
            lock.release()
            raise
        self._recorders.difference_update([old for old in self._recorders.copy() if old.closed])
        self._recorders.add(recorder)
        return recorder

    def _key(self, connection: Connection, ref: str) -> int:
        start = tables.storable(ref).strip().lower()
        query = select(runs.c.key, runs.c.id)
        if start == "last":
            query = query.order_by(*self._database.newest_first).limit(1)
        else:
            query = query.where(runs.c.id >= start, runs.c.id < start + "g").order_by(runs.c.id).limit(4)
        found = connection.execute(query).all() if start else []
        if len(found) > 1:
            some = ", ".join(row.id[: len(start) + 7] for row in found)
            raise StoreError(
                f'{self.path}: several runs start with "{ref}", such as {some}. Type more of the id.'
            )
        if not found and start == "last":
            raise StoreError(
                f"{self.path}: holds no runs yet. Run a sequence, or name another database with --db."
            )
        if not found:
            raise StoreError(f'{self.path}: holds no run "{ref}". List the runs with: rigctl runs')
        return int(found[0].key)

    def _next_of(self, connection: Connection, run: str, table: Table) -> tuple[int, int]:
        """The run's key and the number of its next row, which nobody else can take in this transaction."""
        key = self._key(connection, run)
        self._database.lock(connection, connection.scalars(select(runs.c.id).where(runs.c.key == key)).all())
        return key, connection.scalar(select(func.count()).where(table.c.run == key)) or 0

    def _as_it_is(self, connection: Connection, run: RunRow) -> RunRow:
        if run.status != "running" or self._database.live(run.id):
            return run
        # It may have finished between the query and the look at its lock.
        run = RunRow(*connection.execute(finding.run_rows().where(runs.c.id == run.id)).one())
        return replace(run, status="interrupted") if run.status == "running" else run

    def _rows(self, run: str, table: Table, query: Select, make: Callable[..., Row]) -> Iterator[Row]:
        with self._database.reading() as connection:
            key = self._key(connection, run)  # Now, so that an unknown run is not found out midway.

        if table in (readings, tables.wire):  # Or a server would send them all at once.
            query = query.execution_options(stream_results=True)

        def stream() -> Iterator[Row]:
            with (
                self._database.reading() as reader,
                reader.execute(query.where(table.c.run == key)) as result,
            ):
                for batch in result.partitions(bulk.BATCH):
                    for row in batch:
                        yield make(*row)

        return stream()
