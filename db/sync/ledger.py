"""What has been sent, and what has yet to be.

A run's mark changes whenever the run does. The server keeps the mark of each run that a bench has sent, and
that alone decides what is sent next, so a server that was restored from a backup is filled up again. The
bench's file keeps a copy, only so that it can say what is waiting without asking.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce

from sqlalchemy import ColumnElement, Connection, Select, Text, and_, cast, func, literal, select

from db import tables
from db.address import Server
from db.rows import Backlog
from db.sqlite import File
from db.tables import calibrations, receipts, runs, summaries, sync_news

CALIBRATION = "calibration "  # How the item of a calibration's receipt begins. That of a run's is its id.
VERDICT = "verdict "  # And that of a bench's receipt for having been told a run's verdict on the server.
_AT_ONCE = 1000


def _mark() -> ColumnElement[str]:
    """The stamp follows revisions, notes and rescued rows. The rest follows the recorder."""
    ends = (tables.readings.c.t, tables.wire.c.t, tables.events.c.seq)
    last = (select(func.max(end)).where(end.table.c.run == runs.c.key).scalar_subquery() for end in ends)
    parts = (summaries.c.stamp, runs.c.status, runs.c.resumes, *last)
    texts: list[ColumnElement[str]] = [func.coalesce(cast(part, Text), "") for part in parts]
    return reduce(lambda left, right: left + " " + right, texts)


def marks() -> Select:
    """Each run's key, id and mark, oldest first."""
    query = select(runs.c.key, runs.c.id, _mark().label("mark"))
    return query.select_from(runs.outerjoin(summaries)).order_by(runs.c.key)


def held(connection: Connection, peer: str, beginning: str = "") -> dict[str, str]:
    query = select(receipts.c.item, receipts.c.mark).where(receipts.c.peer == peer)
    return dict(connection.execute(query.where(receipts.c.item.startswith(beginning))).all())


def verdicts(peer: str) -> Select:
    """Of each run that has gone to the peer, or come from it."""
    exchanged = runs.join(summaries).join(receipts, receipts.c.item == runs.c.id)
    return select(runs.c.id, summaries.c.verdict).select_from(exchanged).where(receipts.c.peer == peer)


def enter(
    connection: Connection, peer: str, marked: Mapping[str, str], *, struck: Collection[str] = ()
) -> None:
    items = [*marked, *struck]
    for first in range(0, len(items), _AT_ONCE):
        some = receipts.c.item.in_(items[first : first + _AT_ONCE])
        connection.execute(receipts.delete().where(receipts.c.peer == peer, some))
    if marked:
        connection.execute(
            receipts.insert(), [{"peer": peer, "item": i, "mark": m} for i, m in marked.items()]
        )


def calibrated_at_the_bench_of(run: str) -> ColumnElement[bool]:
    """On a server. Two benches may well give their rigs and instruments the same names."""
    senders = select(receipts.c.peer).where(receipts.c.item == run)
    theirs = select(receipts.c.mark).where(
        receipts.c.peer.in_(senders), receipts.c.item.startswith(CALIBRATION)
    )
    return cast(calibrations.c.id, Text).in_(theirs)


def backlog(bench: File, server: Server) -> Backlog:
    def unsent(item: ColumnElement[str], *same: ColumnElement[bool]) -> ColumnElement[bool]:
        return (
            ~select(receipts)
            .where(and_(receipts.c.peer == server.url, receipts.c.item == item, *same))
            .exists()
        )

    marked = marks().subquery()
    changed = select(marked.c.id).where(unsent(marked.c.id, receipts.c.mark == marked.c.mark))
    new = unsent(literal(CALIBRATION) + cast(calibrations.c.id, Text))
    with bench.snapshot() as connection:
        ids = connection.scalars(changed.order_by(marked.c.key)).all()
        count = connection.scalar(select(func.count()).select_from(calibrations).where(new)) or 0
        running = connection.scalars(select(runs.c.id).where(runs.c.status == "running")).all()
    live = set(filter(bench.live, set(running).intersection(ids)))
    return Backlog([run for run in ids if run not in live], count, *news(bench, server))


def news(bench: File, server: Server) -> tuple[str, list[str]]:
    """The last failure, and what is untold."""
    with bench.reading() as connection:
        rows = connection.execute(select(sync_news).where(sync_news.c.peer == server.url)).all()
    return "\n".join(row.text for row in rows if row.failure), [row.text for row in rows if not row.failure]


def leave_news(bench: File, server: Server, failure: str, untold: Collection[str]) -> None:
    """A failure replaces the last. Other news stays until it has been `told`."""
    stale = sync_news.c.failure | sync_news.c.text.in_(untold)
    with bench.writing() as connection:
        connection.execute(sync_news.delete().where(sync_news.c.peer == server.url, stale))
        for text in filter(None, (failure, *untold)):
            connection.execute(
                sync_news.insert(), {"peer": server.url, "text": text, "failure": text == failure}
            )


def told(bench: File, server: Server, news: Collection[str]) -> None:
    with bench.writing() as connection:
        connection.execute(
            sync_news.delete().where(sync_news.c.peer == server.url, sync_news.c.text.in_(news))
        )
