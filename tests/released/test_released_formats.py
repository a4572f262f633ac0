"""What a released version stored must open, whole, in every later one. Never regenerate these files."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from db import Store, StoreError
from rigctl.stored import history

HERE = Path(__file__).parent


def rows_of(path):
    names = ("runs", "files", "readings", "wire", "events", "revisions", "calibrations")
    with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as database:
        return {name: database.execute(f"SELECT * FROM {name}").fetchall() for name in names}


def numbers(result):
    fitted = [p.value for curve in result.curves for p in curve.fits[0].parameters.values()]
    return fitted + [point.f_darcy for test in result.pipe_tests for point in test.points]


@pytest.mark.parametrize("stored", sorted(HERE.glob("*.sqlite")), ids=lambda path: path.stem)
def test_every_run_opens_and_reanalyses_to_the_same_numbers(stored, tmp_path):
    with Store(shutil.copy(stored, tmp_path / "rigctl.db")) as store:
        runs = store.runs()
        assert [run.kind for run in runs] == ["bench", "import", "bench"]
        for run in runs:
            then, now = history.result_of(store, run.id), history.reanalyze(store, run.id)
            assert numbers(now) == pytest.approx(numbers(then), rel=1e-6)
        latest = history.result_of(store, "last")
        assert (len(numbers(latest)), len(latest.calibrations), len(latest.revision.changes)) == (4, 1, 2)


@pytest.mark.parametrize("stored", sorted(HERE.glob("*.rigrun")), ids=lambda path: path.stem)
def test_an_exported_run_loads_with_all_its_readings(stored, tmp_path):
    with Store(tmp_path / "new.db", create=True) as new, stored.open("rb") as file:
        run = new.load_run(file)
        with Store(shutil.copy(stored.with_suffix(".sqlite"), tmp_path / "old.db")) as old:
            assert list(new.readings(run)) == list(old.readings(run)) != []
            assert history.result_of(new, run) == history.result_of(old, run)


@pytest.mark.parametrize("writable", [True, False], ids=["migrated", "read-only"])
def test_a_format_1_database_is_whole_searchable_and_untouched_if_read_only(tmp_path, monkeypatch, writable):
    path = shutil.copy(HERE / "format-1.sqlite", tmp_path / "rigctl.db")
    before = rows_of(path)
    monkeypatch.setattr("db.sqlite.os.access", lambda file, _: writable or file != path)
    with Store(path) as store:
        last = store.find_run("last")
        assert last in store.runs(f"{last.sample} {last.operator} simulated")
        point = history.result_of(store, "last").curves[0].points[0]
        assert point.displayed_viscosity_Pa_s == pytest.approx(
            0.1 * 0.09373 * 3.2 * point.torque_pct / point.rpm
        )
        if writable:
            store.add_note("last", who="me", text="Later")
        else:
            with pytest.raises(StoreError, match="read-only"):
                store.add_note("last", who="me", text="Later")
    assert rows_of(path) == before
    assert writable or path.read_bytes() == (HERE / "format-1.sqlite").read_bytes()


def test_a_format_3_database_keeps_its_notes_and_knows_what_it_has_sent(tmp_path):
    with Store(shutil.copy(HERE / "format-3.sqlite", tmp_path / "rigctl.db")) as store:
        assert [run.name for run in store.runs("foam")] == ["Format 3"]
        assert not store.backlog("postgresql://bench@127.0.0.1:55432/sample")
        assert len(store.backlog("postgresql://bench@elsewhere/lab").runs) == 3
