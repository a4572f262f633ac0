"""One sync. A run reaches the server in one transaction with its receipt, so it is there whole or not at all."""

from __future__ import annotations

import hashlib
import socket
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Row, bindparam, func, select

from db import bulk, tables
from db.database import Database
from db.errors import ServerFault, StoreError
from db.postgres import bulk as server_bulk
from db.rows import Synced
from db.sqlite import File
from db.sync import ledger
from db.sync.merging import Merge
from db.tables import calibrations, receipts, runs

# A transaction takes runs up to either of these: enough to be quick, and little to repeat if it is cut short.
MOST_RUNS, MOST_ROWS = 100, 200_000
TURN_SECONDS = 60  # How long to wait for another sync that is sending the same run.
_PARTS = (*tables.PARTS_OF_A_RUN, tables.summaries, tables.outcomes)


class Sending:
    """The bench's file is only read while the server is waited for, so no run can be held up."""

    def __init__(self, bench: File, server: Database, synced: Synced, name: str | None = None) -> None:
        self._bench, self._server = bench, server
        self._name = name or f"{socket.gethostname()}:{bench.file}"
        self.synced = synced

    def run(self, progress: Callable[[int, int], None] = lambda done, total: None) -> None:
        with self._server.reading() as connection:
            there = ledger.held(connection, self._name)
        with self._bench.snapshot() as connection:
            marked = connection.execute(ledger.marks()).all()
            made = connection.execute(select(calibrations).order_by(calibrations.c.id)).all()
            noted = ledger.held(connection, self.synced.server)
        arrived = {run.id: run.mark for run in marked if there.get(run.id) == run.mark}
        self.synced.unchanged = len(arrived)
        waiting = [run for run in marked if run.id not in arrived]
        self._send_calibrations([row for row in made if _item(row) not in there])
        arrived |= {f"{ledger.CALIBRATION}{row.id}": "" for row in made}
        self._note(
            {item: mark for item, mark in arrived.items() if noted.get(item) != mark},
            struck=[run.id for run in waiting if run.id in noted],
        )
        done = 0
        for group in self._groups(waiting):
            progress(done, len(waiting))
            self._send_each_that_can_be(group)
            done += len(group)

    def compare_verdicts(self) -> None:
        """Nothing comes back to a bench, so it is told when the server no longer agrees with it."""
        with self._server.reading() as connection:
            theirs = dict(connection.execute(ledger.verdicts(self._name)).all())
        with self._bench.snapshot() as connection:
            ours = dict(connection.execute(ledger.verdicts(self.synced.server)).all())
            told = ledger.held(connection, self.synced.server, ledger.VERDICT)
        differing = {
            ledger.VERDICT + run: theirs[run] for run in ours if theirs.get(run, ours[run]) != ours[run]
        }
        news = {item: verdict for item, verdict in differing.items() if told.get(item) != verdict}
        for run in (item.removeprefix(ledger.VERDICT) for item in news):
            there, here = (verdicts[run].upper() or "none" for verdicts in (theirs, ours))
            self.synced.revised_there[run] = (
                f"Run {run[:8]} has been revised on the server. Its verdict there is {there}, and here it is still "
                f"{here}. See `rigctl show {run[:8]} --db {self.synced.server}`."
            )
        self._note(news, struck=list(told.keys() - differing.keys()))

    def _note(self, marks: dict[str, str], struck: Sequence[str] = ()) -> None:
        if self._bench.writable and (marks or struck):
            with self._bench.writing() as connection:
                ledger.enter(connection, self.synced.server, marks, struck=struck)

    def _take_turn(self, server: Connection, names: list[str]) -> None:
        server.exec_driver_sql(f"SET LOCAL lock_timeout = {TURN_SECONDS * 1000}")
        self._server.lock(server, names)

    def _send_calibrations(self, rows: list[Row[Any]]) -> None:
        """A copy of a bench's file has the same ones, and gets receipts for the rows that are there."""
        if not rows:
            return
        with self._server.writing() as server:
            self._take_turn(server, ["calibrations"])
            numbers, new = {}, 0
            for row in rows:
                number = server.scalar(select(receipts.c.mark).where(receipts.c.item == _item(row)).limit(1))
                if number is None:
                    columns = {name: value for name, value in row._asdict().items() if name != "id"}
                    number = server.scalar(calibrations.insert().returning(calibrations.c.id), columns)
                    new += 1
                numbers[_item(row)] = str(number)
            ledger.enter(server, self._name, numbers)
        self.synced.calibrations = new

    def _groups(self, waiting: list[Row[Any]]) -> Iterator[list[str]]:
        group: list[str] = []
        rows = 0
        for run in waiting:
            if self._bench.live(run.id):
                self.synced.running.append(run.id)
                continue
            group.append(run.id)
            rows += self._size(run.key)
            if len(group) >= MOST_RUNS or rows >= MOST_ROWS:
                yield group
                group, rows = [], 0
        if group:
            yield group

    def _size(self, key: int) -> int:
        try:
            with self._bench.reading() as connection:
                return sum(connection.execute(_SIZES, {"key": key}).one())
        except StoreError:  # Sending it will say what is wrong.
            return MOST_ROWS

    def _send_each_that_can_be(self, ids: list[str]) -> None:
        """One run that is damaged or refused must not keep the others back for ever."""
        try:
            marks = self._send(ids)
        except ServerFault:
            raise
        except StoreError as error:
            if len(ids) == 1:
                self.synced.refused[ids[0]] = str(error)
                return
            for run in ids:
                self._send_each_that_can_be([run])
        else:
            self._note(marks)

    def _send(self, ids: list[str]) -> dict[str, str]:
        with self._server.writing() as server:
            self._take_turn(server, ids)
            with self._bench.snapshot() as bench:
                marks = {run.id: run.mark for run in bench.execute(ledger.marks().where(runs.c.id.in_(ids)))}
                ours = bench.execute(select(runs).where(runs.c.id.in_(ids)).order_by(runs.c.key)).all()
                resumed = [run.id for run in ours if run.status == "running" and self._bench.live(run.id)]
                ours = [run for run in ours if run.id not in resumed]
                theirs = {run.id: run for run in server.execute(select(runs).where(runs.c.id.in_(ids)))}
                new = [run for run in ours if run.id not in theirs]
                _copy_whole(bench, server, new)
                merges = [Merge(bench, server, run, theirs[run.id]) for run in ours if run.id in theirs]
                for merge in merges:
                    merge.run()
            marks = {run.id: marks[run.id] for run in ours}
            ledger.enter(server, self._name, marks)
        synced = self.synced
        synced.running += resumed
        synced.sent += [run.id for run in new]
        synced.caught_up += [merge.here.id for merge in merges if merge.changed]
        synced.unchanged += sum(not merge.changed for merge in merges)
        synced.revised_twice |= {merge.here.id: merge.remark for merge in merges if merge.remark}
        return marks


_SIZES = select(
    *(
        select(func.count()).where(table.c.run == bindparam("key")).scalar_subquery()
        for table in (tables.readings, tables.wire)
    )
)


def _item(calibration: Row[Any]) -> str:
    return ledger.CALIBRATION + hashlib.sha256(tables.to_json(list(calibration)).encode()).hexdigest()[:32]


def _copy_whole(bench: Connection, server: Connection, new: list[Row[Any]]) -> None:
    if not new:
        return
    server_bulk.copy(server, runs, (list(bulk.stored_rows(bench, runs, run.key)) for run in new), skip=1)
    given = dict(
        server.execute(select(runs.c.id, runs.c.key).where(runs.c.id.in_([run.id for run in new]))).all()
    )
    keys = [(run.key, given[run.id]) for run in new]
    for table in _PARTS:
        server_bulk.copy(
            server, table, chain.from_iterable(bulk.stored_batches(bench, table, *pair) for pair in keys)
        )
