import sqlite3
import threading
from contextlib import closing

import pytest

from db import Store, StoreError, WriteFailed, run_file, sqlite_connection
from tests.db.runs import begin, finished, program, weigh
from tests.processes import python_of
from tests.windows.outside import WINDOWS


def times(store):
    return [row.t for row in store.readings("last")]


def fill_disk(recorder, full=True):
    """SQLite answers for a database at its page limit just as it does for a full disk."""
    if full:
        recorder.flush()
    recorder._connection.connection.driver_connection.execute(f"PRAGMA max_page_count={1 if full else 10**9}")


def test_a_killed_run_keeps_what_was_flushed_and_its_children_do_not_keep_it_alive(store):
    source = """
recorder = begin(Store(sys.argv[1]))
if hasattr(os, "fork") and not os.fork():
    sys.stdin.read()
    os._exit(0)
for start in range(0, 10**9, 100):
    weigh(recorder, range(start, start + 100))
    recorder.flush()
    print(start + 100)
"""
    with program(source, store.path) as writer:
        flushed = int(writer.stdout.readline())
        theirs = store.find_run("last")
        assert theirs.status == "running"
        with pytest.raises(StoreError, match="still being recorded"):
            store.reopen_run("last")
        ours = finished(store)
        python_of(writer).kill()
        writer.wait()
        assert [run.status for run in store.runs()] == ["completed", "interrupted"]
        writer.stdin.close()
        flushed = max([flushed, *map(int, writer.stdout.read().split())])
    kept = [row.t for row in store.readings(theirs.id)]
    assert kept == list(range(max(flushed, len(kept))))
    assert len(list(store.readings(ours))) == 10
    store.reopen_run(theirs.id).close()


def test_rows_reach_the_disk_without_a_flush(store):
    weigh(begin(store), [1])
    while not times(store):
        threading.Event().wait(0.02)
    assert times(store) == [1]


def test_a_slow_reader_holds_up_no_writer(store):
    recorder = begin(store)
    weigh(recorder, range(5000))
    recorder.flush()
    reader = store.readings("last")
    next(reader)
    weigh(recorder, [5000])
    recorder.flush()
    assert (len(list(reader)), len(times(store))) == (4999, 5001)


def test_a_full_disk_is_reported_at_once_and_nothing_is_lost_when_it_clears(store):
    recorder, told, failures = begin(store), threading.Event(), []

    def on_failure(failure):
        failures.append(failure)
        told.set()
        recorder.flush()  # Raises, and must neither hang nor end the writer.

    recorder.on_failure = on_failure
    fill_disk(recorder)
    weigh(recorder, range(1000))
    assert told.wait(60)
    with pytest.raises(WriteFailed, match="disk is full") as failure:
        recorder.flush()
    assert (failure.value.exit_code, len(failures)) == (3, 1)
    fill_disk(recorder, False)
    recorder.finish("aborted")
    assert times(store) == list(range(1000))


def test_a_database_that_stays_locked_is_a_failure_and_blocks_no_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite_connection, "BUSY_SECONDS", 0.01)
    with Store(tmp_path / "a.db", create=True) as store, begin(store) as recorder:
        with closing(sqlite3.connect(store.path)) as other:
            other.execute("BEGIN IMMEDIATE")
            weigh(recorder, [1])
            with pytest.raises(WriteFailed, match="keeps it locked"):
                recorder.flush()
        recorder.flush()
        assert times(store) == [1]


def end_on_a_full_disk(store):
    recorder = begin(store)
    weigh(recorder, range(10))
    fill_disk(recorder)
    weigh(recorder, range(10, 1000))
    with pytest.raises(WriteFailed):
        recorder.finish("aborted", "The disk is full.")
    with pytest.raises(WriteFailed) as failure:
        recorder.close()
    store.close()  # Drops the connection that has the limit.
    return failure.value


@pytest.mark.parametrize("name", ["rigctl.db", "another.db"])
def test_a_rescue_file_completes_the_run_here_or_anywhere(store, tmp_path, name):
    failure = end_on_a_full_disk(store)
    assert str(failure.rescue) in str(failure)
    with Store(tmp_path / name, create=True) as target:
        with failure.rescue.open("rb") as file:
            target.load_run(file)
        assert times(target) == list(range(1000))
        assert target.find_run("last").status == "aborted"
        with failure.rescue.open("rb") as file, pytest.raises(StoreError, match="already holds"):
            target.load_run(file)


def test_a_rescue_file_still_fits_after_a_resume(store):
    failure = end_on_a_full_disk(store)
    with Store(store.path) as store, failure.rescue.open("rb") as file:
        with store.reopen_run("last") as recorder:
            weigh(recorder, [10])
            recorder.finish("completed")
        store.load_run(file)
        assert times(store) == sorted([10, *range(1000)])
        assert store.find_run("last").status == "completed"


def test_a_loss_is_never_silent(store, monkeypatch):
    monkeypatch.setattr(run_file, "rescue_folders", list)
    assert "990 rows are lost" in str(end_on_a_full_disk(store))


def test_a_database_deleted_during_a_run_is_noticed_and_the_run_rescued(store, tmp_path):
    recorder = begin(store)
    weigh(recorder, [0])
    recorder.flush()
    if WINDOWS:  # There it cannot happen.
        with recorder, pytest.raises(PermissionError):
            store.path.unlink()
        return
    store.path.unlink()
    weigh(recorder, [1])
    with pytest.raises(WriteFailed) as failure:
        recorder.close()
    with Store(tmp_path / "new.db", create=True) as new, failure.value.rescue.open("rb") as file:
        new.load_run(file)
        assert times(new) == [0, 1]
