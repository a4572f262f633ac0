"""Servers that refuse, hang, die or hold something else, and clients that die."""

import re
import shutil
import sys
from itertools import count
from pathlib import Path

import psycopg
import pytest

from db import Server, Store, StoreError, migrations, tables
from db.postgres import connecting
from db.sync import sending
from tests.db.runs import begin, finished, program, weigh
from tests.postgres import free_port
from tests.server.helpers import Cable, assert_all_there, calibrate, dumped, revise, until
from tests.windows.outside import UNDER_WINE

DOCS = Path(__file__).parents[2] / "docs/server.md"
STALLED = """
from db.postgres import bulk
from db.sync import sending
sending.MOST_RUNS, copy, calls = 1, bulk.copy, []
def stalling(connection, table, batches, skip=0):
    copy(connection, table, batches, skip)
    calls.append(table.name)
    if calls.count("readings") == 2 and table.name == "readings":
        print("midway")
        input()
bulk.copy = stalling
try:
    Store(sys.argv[1]).sync(sys.argv[2])
except StoreError as error:
    print(error.exit_code, error)
"""


@pytest.fixture
def impatient(monkeypatch):
    """Only for a server that never answers again."""
    return lambda: monkeypatch.setattr(connecting, "CONNECT_SECONDS", 0.3)


def after_messages(number):
    left = count(number, -1)
    return lambda _: next(left) <= 0


def test_a_cable_cut_anywhere_leaves_whole_runs_and_the_next_sync_finishes(bench, desk, url, monkeypatch):
    monkeypatch.setattr(sending, "MOST_RUNS", 2)
    for step in count(1, 7):
        old = bench.runs()[:1]
        new = [finished(bench, 50) for _ in range(3)]
        calibrate(bench)
        for run in old:
            revise(bench, run.id, f"step {step}")
        with Cable(url, after_messages(step)) as cable:
            try:
                bench.sync(cable.url)
            except StoreError as error:
                assert re.search("stopped answering|cannot be reached", str(error))
        for run in {row.id for row in desk.runs()}.intersection(new):
            assert dumped(desk, run) == dumped(bench, run)
        bench.sync(url)
        if not cable.tripped.is_set():
            break
    assert step > 50
    assert_all_there(bench, desk)
    assert len(desk.calibrations("Bench", simulated=False)) == len(
        bench.calibrations("Bench", simulated=False)
    )


def test_a_commit_whose_answer_is_lost_is_not_repeated(bench, desk, url):
    run, sent = finished(bench), bytearray()

    def at_the_commit(data):
        sent.extend(data)
        return b"COPY outcomes" in sent and b"COMMIT" in data

    with Cable(url, at_the_commit) as cable, pytest.raises(StoreError, match="stopped answering"):
        bench.sync(cable.url)
    until(desk.runs)
    assert (bench.backlog(url).runs, bench.sync(url).unchanged, bench.backlog(url).runs) == ([run], 1, [])
    assert_all_there(bench, desk)


def test_a_killed_client_leaves_no_half_run_and_a_stalled_one_holds_up_no_run(bench, desk, url):
    runs = [finished(bench, 3000) for _ in range(3)]
    with program(STALLED, bench.path, url) as client:
        assert client.stdout.readline() == "midway\n"
        with begin(bench) as recorder:
            weigh(recorder, range(10))
            recorder.finish("completed")
    assert [run.id for run in desk.runs()] == runs[:1]
    assert bench.sync(url).sent == [*runs[1:], recorder.run]
    assert_all_there(bench, desk)


def test_a_killed_server_keeps_what_it_had_confirmed_and_an_open_desk_carries_on(bench, own_cluster):
    url, runs = own_cluster.new_database(), [finished(bench, 3000) for _ in range(3)]
    with Store(url, create=True) as desk, program(STALLED, bench.path, url) as client:
        assert client.stdout.readline() == "midway\n"
        own_cluster.kill()
        assert client.communicate("\n")[0].startswith(f"3 {url}: stopped answering")
        own_cluster.start()
        assert [run.id for run in desk.runs()] == runs[:1]
        assert bench.backlog(url).runs == bench.sync(url).sent == runs[1:]
        assert_all_there(bench, desk)


@pytest.mark.parametrize(
    "word", [b"", b"COPY readings", b"FROM receipts"], ids=["connecting", "sending", "asking"]
)
def test_a_server_that_falls_silent_is_given_up(bench, desk, url, impatient, word):
    finished(bench)

    def trips(data):
        if word in data:
            impatient()
        return word in data

    if not word:
        impatient()
    with (
        Cable(url, trips, silent=True) as cable,
        pytest.raises(StoreError, match="Check the address and the network"),
    ):
        bench.sync(cable.url)


def test_a_slow_query_is_not_taken_for_a_dead_server(url, monkeypatch):
    monkeypatch.setattr(connecting, "_LOOKS", 1)
    watchman = connecting.Watchman(Server(url))
    with watchman.connect() as connection:
        assert connection.execute("SELECT 1 FROM pg_sleep(0.8)").fetchall() == [(1,)]
    watchman.close()


def test_a_lock_that_is_never_freed_is_reported(bench, desk, url, cluster, monkeypatch):
    monkeypatch.setattr(connecting, "LOCK_SECONDS", 0.05)
    with psycopg.connect(url) as other:
        other.execute("LOCK TABLE runs")
        with Store(url) as waiting, pytest.raises(StoreError, match="kept locked by another program"):
            waiting.runs()


def test_each_refusal_names_its_cause(cli, bench, url, cluster, monkeypatch):
    finished(bench)
    latin = cluster.new_database("TEMPLATE template0 ENCODING 'LATIN1'")
    for address, words in {
        cluster.url("lab", port=free_port()): "cannot be reached",
        cluster.url("nowhere"): 'database "nowhere" does not exist',
        cluster.url("postgres", user="stranger"): "refused this user",
        f"{url}?colour=red": "not a URL that PostgreSQL knows",
        f"{url}?sslmode=require": "Check the URL's sslmode",
        latin: "has the encoding LATIN1",
    }.items():
        for outcome in (cli("sync", address), cli("runs", "--db", address)):
            assert (outcome.code, outcome.out) == (2, "")
            assert outcome.err.startswith(f"{address}: ") and words in outcome.err
    assert "holds nothing of rigctl's yet" in cli("runs", "--db", url).err
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "`postgres` extra" in cli("sync", url).err


@pytest.mark.parametrize("table", ["customers", "runs"])
def test_another_programs_database_is_left_alone(cli, bench, url, cluster, table):
    cluster.sql(url, f"CREATE TABLE {table} (a int)")
    assert "is not a rigctl database" in cli("sync", url).err
    assert cluster.sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [(table,)]
    assert cli("sync", url, "--set-up").code == (2 if table == "runs" else 0)


def test_a_newer_schema_is_refused_even_by_a_desk_that_was_open(cli, bench, desk, url, cluster):
    finished(bench), bench.sync(url), finished(bench)
    cluster.sql(url, "UPDATE alembic_version SET version_num = '9999'")
    for arguments in (["sync", url], ["sync", url, "--set-up"], ["runs", "--db", url]):
        outcome = cli(*arguments)
        assert outcome.code == 2 and "newer rigctl" in outcome.err
    with pytest.raises(StoreError, match="newer rigctl"):
        desk.add_note("last", who="me", text="Late")
    assert cluster.sql(url, "SELECT count(*) FROM runs UNION ALL SELECT count(*) FROM notes") == [(1,), (0,)]


@pytest.mark.parametrize("works", [True, False])
def test_an_older_schema_is_upgraded_only_when_asked_and_wholly_or_not_at_all(
    cli, bench, url, cluster, tmp_path, monkeypatch, works
):
    finished(bench), bench.sync(url)
    folder = shutil.copytree(migrations.FOLDER, tmp_path / "migrations")
    (folder / "versions/v9999.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9999', '{tables.REVISIONS[-1]}'\n"
        f"def upgrade():\n    op.execute('CREATE TABLE added (a int)')\n    op.execute('SELECT 1/{works:d}')\n"
    )
    monkeypatch.setattr(migrations, "FOLDER", folder)
    monkeypatch.setattr(tables, "REVISIONS", (*tables.REVISIONS, "9999"))
    assert "--set-up" in cli("sync", url).err
    assert (cli("sync", url, "--set-up").code == 0) == works
    assert cluster.sql(url, "SELECT to_regclass('added') IS NOT NULL") == [(works,)]
    assert ("Sweep" in cli("runs", "--db", url).out) == works


@pytest.mark.parametrize("table", tables.refused_updates())
def test_the_record_cannot_be_rewritten_even_by_the_administrator(bench, url, cluster, table):
    bench.add_note(finished(bench), who="me", text="Foamy"), calibrate(bench), bench.sync(url)
    column = {"runs": "sample", "calibrations": "rig"}.get(table, "run")
    for statement in (
        f"DELETE FROM {table}",
        f"TRUNCATE {table} CASCADE",
        f"UPDATE {table} SET {column} = '1'",
    ):
        with pytest.raises(psycopg.IntegrityError, match="append-only"):
            cluster.sql(url, statement)


def test_commits_are_durable_whatever_the_servers_default(desk):
    with connecting.connect(desk.path) as connection:
        assert connection.execute("SHOW synchronous_commit").fetchone() == ("on",)


def test_the_roles_in_the_docs_can_do_their_work_and_no_more(cli, bench, cluster, tmp_path, monkeypatch):
    (script,) = re.findall(r"```sql\n(.*?)```", DOCS.read_text("utf-8"), re.S)
    for database, part in zip(("postgres", "lab"), script.split("\\connect lab"), strict=True):
        for statement in part.split(";")[:-1]:
            cluster.sql(cluster.url(database), statement)
    owner, writer, reader = (cluster.url("lab", role) for role in ("lab_owner", "bench", "reader"))
    with (passwords := tmp_path / "pgpass").open("w") as file:
        for role in ("lab_owner", "bench", "reader"):
            cluster.sql(cluster.url("lab"), f"ALTER ROLE {role} PASSWORD '{cluster.password}'")
            print(f"127.0.0.1:{cluster.port}:lab:{role}:{cluster.password}", file=file)
    passwords.chmod(0o600)
    if UNDER_WINE:  # libpq opens no file there: Wine 8 lacks NtFlushBuffersFileEx.
        monkeypatch.setenv("PGPASSWORD", cluster.password)
    run, _ = finished(bench), calibrate(bench)

    assert "may not make them" in cli("sync", writer).err
    assert cli("sync", owner, "--set-up").code == 0
    assert cluster.sql(reader, "SELECT to_regclass('summaries_by_words') IS NOT NULL") == [(True,)]
    refused = cli("sync", reader)
    assert refused.code == 2 and "does not let this user" in refused.err
    assert cli("sync", writer, "--json").json["sent"] == [run]
    revise(bench, run, "later", "failed")
    assert cli("sync", writer, "--json").json["caught_up"] == [run]
    assert (cli("note", run, "Seen", "--db", writer).code, cli("note", run, "No", "--db", reader).code) == (
        0,
        2,
    )
    assert [row["status"] for row in cli("runs", "--search", "seen", "--db", reader, "--json").json] == [
        "failed"
    ]
    with Store(reader) as reading:
        assert b"Seen" in dumped(reading, run)
    assert cluster.sql(reader, "SELECT is_called FROM calibrations_id_seq") == [(True,)]  # As pg_dump must.
    for statement in ("DELETE FROM readings", "DROP TRIGGER append_only ON readings", "DROP TABLE notes"):
        with pytest.raises(psycopg.Error, match=r"append-only|must be owner"):
            cluster.sql(writer, statement)
