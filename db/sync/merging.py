"""Adds to a run on the server whatever a bench has of it and the server lacks. Nothing there is replaced."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Table, func, select

from db import bulk, forks, summaries, tables
from db.errors import StoreError
from db.postgres import bulk as server_bulk
from db.rows import now
from db.tables import notes, revisions, runs

_FIXED = ("name", "sample", "operator", "simulated", "kind", "started", "setup")
_OUTCOME = ("status", "ended", "message", "resumes")


@dataclass
class Merge:
    """Each connection is within a transaction, and the server's holds the run's lock."""

    bench: Connection
    server: Connection
    here: Row[Any]  # The run's row in the bench's file.
    there: Row[Any]
    changed: bool = False
    remark: str = ""  # If it was revised in both places.

    def run(self) -> None:
        here, there = self.here, self.there
        if any(getattr(here, name) != getattr(there, name) for name in _FIXED):
            raise self._diverged()
        for table in (tables.files, tables.readings, tables.wire, tables.events):
            self._add_raw(table)
        if _reach(here) > _reach(there):
            outcome = {name: getattr(here, name) for name in _OUTCOME}
            self.server.execute(runs.update().where(runs.c.key == there.key).values(outcome))
            self.changed = True
        self._add_numbered(notes)
        self._add_revisions()
        if self.changed:
            summaries.refresh(self.server, there.key)

    def _add_revisions(self) -> None:
        here, there, before = self.here, self.there, self._latest()
        added, unseen = self._add_numbered(revisions)
        unseen = [row for row in unseen if row[1] != forks.AUTHOR]
        if not added or (latest := self._latest()) is None:
            return
        if before and there.status != "running" and _reach(here) < _reach(there):
            again = {"number": latest.number + 1, "who": forks.AUTHOR, "when": now()}
            again["why"] = f"Revision {before.number} again, since {latest.number} lacks readings"
            self.server.execute(revisions.insert(), before._asdict() | again)
            self._note(forks.remark_on_old_copy(here.id, added, before.number, again["number"]))
            return
        summaries.take_verdict(self.server, there.key, latest.result)
        if before and unseen:
            verdicts = (summaries.verdict(row.result) for row in (latest, before))
            self._note(forks.remark(here.id, added, unseen, *verdicts))

    def _latest(self) -> Row[Any] | None:
        query = select(revisions).where(revisions.c.run == self.there.key)
        return self.server.execute(query.order_by(revisions.c.number.desc()).limit(1)).first()

    def _add_raw(self, table: Table) -> None:
        """A resumed run's rows are numbered apart, so a number means one row wherever the run is."""
        name = table.columns.keys().index("seq" if "seq" in table.columns else "name") - 1
        if "seq" in table.columns and self._outline(self.bench, table, self.here) == self._outline(
            self.server, table, self.there
        ):
            return
        known = {row[name]: hash(row) for row in server_bulk.stored_rows(self.server, table, self.there.key)}

        def missing() -> Iterator[list[bulk.Stored]]:
            for batch in bulk.stored_batches(self.bench, table, self.here.key):
                if any(known.get(row[name], own := hash(row)) != own for row in batch):
                    raise self._diverged()
                if rows := [(self.there.key, *row) for row in batch if row[name] not in known]:
                    self.changed = True
                    yield rows

        server_bulk.copy(self.server, table, missing())

    @staticmethod
    def _outline(connection: Connection, table: Table, run: Row[Any]) -> tuple[Any, ...]:
        """Enough to see that a run has only been revised, without fetching its readings."""
        ends = (func.max(table.c[name]) for name in ("seq", "t", "utc") if name in table.c)
        return tuple(connection.execute(select(func.count(), *ends).where(table.c.run == run.key)).one())

    def _add_numbered(self, table: Table) -> tuple[list[bulk.Stored], list[bulk.Stored]]:
        """Each database numbers its own, so they are known by all the rest.

        Returns those that were added and those that only the server has, with the server's numbers.
        """
        ours = sorted(bulk.stored_rows(self.bench, table, self.here.key))
        theirs = list(server_bulk.stored_rows(self.server, table, self.there.key))
        added = [(number, *row[1:]) for number, row in enumerate(_lacking(ours, theirs), len(theirs))]
        if added:
            server_bulk.copy(self.server, table, [[(self.there.key, *row) for row in added]])
            self.changed = True
        return added, _lacking(theirs, ours)

    def _note(self, remark: str) -> None:
        """Whoever revised it on the server is not at the bench, and learns of it from the run."""
        self.remark = remark
        number = self.server.scalar(select(func.count()).where(notes.c.run == self.there.key))
        note = {"number": number, "who": forks.AUTHOR, "when": now(), "text": self.remark}
        self.server.execute(notes.insert(), {"run": self.there.key, **note})

    def _diverged(self) -> StoreError:
        run = self.here.id[:8]
        return StoreError(
            f"Run {run} has other readings on the server than here, as when two copies of it are both resumed. "
            "They cannot be mixed, so this one stays here. "
            f"Hand it over with `rigctl export {run} --out {run}.rigrun`, to be imported into a file of its own."
        )


def _reach(run: Row[Any]) -> tuple[int, bool]:
    """Of two copies of a run, the greater has come further."""
    return run.resumes, run.status != "running"


def _lacking(rows: Sequence[bulk.Stored], among: Sequence[bulk.Stored]) -> list[bulk.Stored]:
    left, found = Counter(row[1:] for row in among), []
    for row in rows:
        if left[row[1:]]:
            left[row[1:]] -= 1
        else:
            found.append(row)
    return found
