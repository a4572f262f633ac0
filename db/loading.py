"""Loads a run file in two steps, so that a slow or bad file never holds up a run that is being recorded."""

from __future__ import annotations

import tempfile
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, func, select

from db import bulk, summaries, tables
from db.database import Database
from db.errors import StoreError
from db.run_file import Reader
from db.sqlite import File
from db.sqlite_connection import transaction
from db.sqlite_errors import SQLITE_ERRORS, explain
from db.tables import runs


def load(database: File, reader: Reader) -> str:
    with tempfile.TemporaryDirectory(prefix="rigctl-") as folder, database.writer() as connection:
        staged = Path(folder, "staged.db")
        _stage(reader, staged)
        connection.exec_driver_sql("ATTACH ? AS staged", (str(staged),))
        try:
            with transaction(connection):
                _merge(database, connection, reader)
        finally:
            connection.exec_driver_sql("DETACH staged")
    return str(reader.run["id"])


def refuse_if_there(database: Database, reader: Reader) -> None:
    with database.reading() as connection:
        if connection.scalar(select(runs.c.key).where(runs.c.id == reader.run["id"])):
            raise _already_there(database, reader)


def _already_there(database: Database, reader: Reader) -> StoreError:
    run = reader.run["id"][:8]
    return StoreError(
        f"{database.path}: already holds run {run}, so nothing was loaded. See: rigctl show {run}"
    )


def _stage(reader: Reader, path: Path) -> None:
    engine = create_engine(URL.create("sqlite", database=str(path)), poolclass=NullPool)
    try:
        with engine.begin() as connection:
            connection.exec_driver_sql("PRAGMA synchronous=OFF")
            tables.metadata.create_all(connection, checkfirst=False)
            given = 0
            for table, rows in reader.batches():
                bulk.append(connection, table, [(0, *row) for row in rows])
                given += len(rows)
            counts = (select(func.count()).select_from(table) for table in tables.PARTS_OF_A_RUN)
            # A rescue file repeats rows if the commit that failed had reached the disk after all.
            if sum(connection.scalar(query) or 0 for query in counts) != given and not reader.rescue:
                raise reader.damaged("some rows are repeated")
    except SQLITE_ERRORS as error:
        raise explain(path, error, writing=True) from error


def _merge(database: File, connection: Connection, reader: Reader) -> None:
    this_run = runs.c.id == reader.run["id"]
    there = connection.execute(select(runs).where(this_run)).first()
    if there and not reader.rescue:
        raise _already_there(database, reader)
    bulk.append(connection, runs, [(None, *reader.row)])
    key = connection.scalar(select(runs.c.key).where(this_run))
    changes = 0
    for table in tables.PARTS_OF_A_RUN:
        changes += connection.exec_driver_sql(
            f"INSERT INTO main.{table.name} ({bulk.column_list(table)}) "
            f"SELECT ?, {bulk.column_list(table, 1)} FROM staged.{table.name} "
            "WHERE true ON CONFLICT DO NOTHING",  # Without a WHERE, SQLite reads ON as part of a join.
            (key,),
        ).rowcount
    summaries.refresh(connection, key or 0)
    if not there:
        return
    if database.live(there.id):
        raise StoreError(f"Run {there.id[:8]} is being recorded. Load {reader.name} when it has ended.")
    # Once a run has been resumed, the rescued outcome is no longer its last.
    if there.status == "running" != reader.run["status"] and there.resumes == reader.run["resumes"]:
        outcome = {name: reader.run[name] for name in ("status", "ended", "message")}
        changes += connection.execute(runs.update().where(this_run).values(outcome)).rowcount
    if not changes:
        raise _already_there(database, reader)
