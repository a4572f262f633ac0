import os
import shutil
import sqlite3
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import create_engine

from db import Store, StoreError, migrations, sqlite, tables
from tests.db.runs import begin, everything, finished, program, weigh


def sql(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def path(tmp_path):
    with Store(tmp_path / "rigctl.db", create=True) as store:
        finished(store, readings=2000)
    return store.path


def test_the_migrations_build_the_same_tables_as_a_new_database(path, tmp_path):
    engine = create_engine(f"sqlite:///{tmp_path}/migrated.db")
    with engine.begin() as connection:
        migrations.upgrade(connection)
    engine.dispose()

    def schema(file):
        rows = sql(file, "SELECT name, sql FROM sqlite_master")
        return {name: "".join((text or "").split()) for name, text in rows}, sql(
            file, "SELECT * FROM alembic_version"
        )

    assert schema(tmp_path / "migrated.db") == schema(path)


@pytest.mark.parametrize("works", [True, False])
def test_an_older_database_is_migrated_wholly_or_not_at_all(path, tmp_path, monkeypatch, works):
    folder = shutil.copytree(migrations.FOLDER, tmp_path / "migrations")
    last_step = "SELECT 1" if works else "?"
    (folder / "versions/v9999.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9999', '{tables.REVISIONS[-1]}'\n"
        f"def upgrade():\n    op.execute('CREATE TABLE added (a)')\n    op.execute('{last_step}')\n"
    )
    monkeypatch.setattr(migrations, "FOLDER", folder)
    monkeypatch.setattr(tables, "REVISIONS", (*tables.REVISIONS, "9999"))
    if works:
        with Store(path) as store:
            assert len(list(store.readings("last"))) == 2000
    else:
        with pytest.raises(StoreError):
            Store(path)
    assert bool(sql(path, "SELECT 1 FROM sqlite_master WHERE name = 'added'")) == works


def overwrite(path, place):
    with path.open("r+b") as file:
        file.seek(place)
        file.write(b"\xa5" * 8192)


SPOILERS = {
    "newer": (lambda path: sql(path, "UPDATE alembic_version SET version_num = '9999'"), "newer rigctl"),
    "foreign": (lambda p: (p.unlink(), sql(p, "CREATE TABLE runs (a)")), "not a rigctl"),
    "foreign log": (
        lambda p: (p.unlink(), sql(p, "PRAGMA journal_mode=WAL", "CREATE TABLE t (a)")),
        "not a rigctl",
    ),
    "text": (lambda path: path.write_text("rate,stress\n" * 100), "not a rigctl"),
    "one byte": (lambda path: path.write_text("\n"), "not a rigctl"),
    "cut short": (lambda path: os.truncate(path, path.stat().st_size // 2), "damaged"),
    "bad start": (lambda path: overwrite(path, 0), "damaged"),
    "bad middle": (lambda path: overwrite(path, path.stat().st_size * 2 // 3), "damaged"),
    "table gone": (lambda path: sql(path, "DROP TABLE wire"), "damaged"),
}


@pytest.mark.parametrize("kind", SPOILERS)
@pytest.mark.parametrize("create", [False, True])
def test_a_bad_database_is_refused_untouched(path, kind, create):
    spoil, words = SPOILERS[kind]
    spoil(path)
    before = contents(path.parent)
    with pytest.raises(StoreError, match=words) as refusal:
        Store(path, create=create)
    assert str(path) in str(refusal.value)
    assert contents(path.parent) == before


def test_another_programs_unfinished_log_is_not_folded_in(tmp_path):
    with closing(sqlite3.connect(tmp_path / "live.db", isolation_level=None)) as other:
        other.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t (a)")
        copies = [shutil.copy(tmp_path / f"live.db{end}", tmp_path / f"dead.db{end}") for end in ("", "-wal")]
    before = [copy.read_bytes() for copy in copies]
    with pytest.raises(StoreError, match="not a rigctl"):
        Store(copies[0], create=True)
    assert [copy.read_bytes() for copy in copies] == before


def test_damage_deep_in_a_large_database_is_reported_when_met(path, monkeypatch):
    monkeypatch.setattr(sqlite, "FULL_CHECK_BYTES", 0)
    SPOILERS["bad middle"][0](path)
    with Store(path) as store:
        with pytest.raises(StoreError, match="damaged"):
            list(store.readings("last"))
        with pytest.raises(StoreError, match=r"rigctl\.db: is damaged"):
            store.backup(path.with_name("copy.db"))
    assert list(contents(path.parent)) == ["rigctl.db"]


def test_a_missing_database_is_not_made_by_accident(tmp_path):
    with pytest.raises(StoreError, match="--db"):
        Store(tmp_path / "typo.db")
    with pytest.raises(StoreError, match="folder does not exist"):
        Store(tmp_path / "typo" / "a.db", create=True)
    assert contents(tmp_path) == {}


def test_many_may_create_one_database_at_once(tmp_path):
    ready = threading.Barrier(4)

    def create(_):
        ready.wait()
        with Store(tmp_path / "rigctl.db", create=True) as store:
            return finished(store)

    with ThreadPoolExecutor(4) as pool:
        runs = set(pool.map(create, range(4)))
    with Store(tmp_path / "rigctl.db") as store:
        assert {run.id for run in store.runs()} == runs


@pytest.mark.parametrize("table", ["runs", *(table.name for table in tables.PARTS_OF_A_RUN)])
def test_the_record_cannot_be_rewritten(path, table):
    with Store(path) as store:
        store.add_note("last", who="me", text="Foamy")
    for statement in (
        f"DELETE FROM {table}",
        f"UPDATE {table} SET {'sample' if table == 'runs' else 'run'} = 1",
    ):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            sql(path, statement)


def test_commits_are_durable(path):
    opened = sqlite.File(path, create=False)
    with opened.writing() as connection:
        settings = [
            connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "synchronous")
        ]
    opened.close()
    assert settings == ["wal", 2]


def test_read_only_media_can_be_read_without_alembic(path):
    source = """
with Store(sys.argv[1]) as store:  # Python's own files may be out of the next user's reach.
    everything(store, "last")
if os.name == "posix" and os.getuid() == 0:
    os.setuid(65534)  # Permissions do not bind root.
for name in ("closed.db", "crashed.db"):
    with Store(os.path.join(sys.argv[2], name)) as store:
        print(store.find_run("last").status, len(list(store.readings("last"))))
        try:
            begin(store)
        except StoreError as error:
            print("read-only" in str(error))
print("alembic" in sys.modules)
"""
    with tempfile.TemporaryDirectory() as name:
        media = Path(name)
        shutil.copy(path, media / "closed.db")
        with Store(path) as store, begin(store) as recorder:
            weigh(recorder, range(5))
            recorder.flush()
            for end in ("", "-wal", "-shm"):
                shutil.copy(f"{path}{end}", media / f"crashed.db{end}")
        for file in (*media.iterdir(), media):
            file.chmod(0o555)
        with program(source, path, media) as reader:
            assert reader.stdout.read().split() == [
                "completed",
                "2000",
                "True",
                "interrupted",
                "5",
                "True",
                "False",
            ]


def test_a_backup_during_a_run_holds_everything_flushed(store, tmp_path):
    done = finished(store)
    with begin(store) as recorder:
        weigh(recorder, range(100))
        recorder.flush()
        store.backup(tmp_path / "copy.db")
    assert [file.name for file in tmp_path.glob("copy*")] == ["copy.db"]
    with Store(tmp_path / "copy.db") as copy:
        assert everything(copy, done) == everything(store, done)
        assert (copy.find_run("last").status, len(list(copy.readings("last")))) == ("interrupted", 100)
