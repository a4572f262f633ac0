import io
import math
import shutil
import sqlite3
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from db import Store, StoreError
from db.sync import sending
from tests.db.runs import begin, everything, finished, weigh
from tests.server.helpers import assert_all_there, calibrate, dumped, revise

RELEASED = sorted(Path(__file__).parents[1].glob("released/*.sqlite"))


def copy_of(bench, tmp_path):
    bench.backup(tmp_path / "copy.db")
    return Store(tmp_path / "copy.db")


def test_runs_arrive_whole_and_once(bench, url, cluster):
    runs = [finished(bench, readings) for readings in (0, 5000)]
    bench.add_note(runs[0], who="me", text="Foamy")
    made = calibrate(bench)
    first, again = bench.sync(url), bench.sync(url)
    assert (first.sent, first.calibrations, again.sent, again.calibrations, again.unchanged) == (
        runs,
        1,
        [],
        0,
        2,
    )
    with Store(url) as desk:
        assert_all_there(bench, desk)
        assert [everything(desk, run) for run in runs] == [everything(bench, run) for run in runs]
        assert desk.calibrations("Bench", simulated=False) == [made]
    assert cluster.sql(url, "SELECT count(*), sum(t) FROM readings") == [(5000, 4999 * 2500)]


def test_every_bit_and_character_survives(bench, desk, cluster):
    text = st.text(st.sampled_from("\0\uffff0\\'%\n\tä汚🧪") | st.characters(), max_size=8)

    @settings(max_examples=15)
    @given(st.lists(st.tuples(st.floats(allow_nan=False) | st.none(), text), max_size=20), text, st.binary())
    def check(rows, name, data):
        rows = [
            *rows,
            *((odd, "") for odd in (-0.0, 5e-324, 0.1 + 0.2, math.inf, math.nan)),
            (1.0, "\0\uffff0"),
        ]
        with begin(bench, sample=name, files={name: data}) as recorder:
            for t, (value, detail) in enumerate(rows):
                recorder.reading(t / 3, 1.8e9 + t / 7, name, "", value, "kg", "ok", detail)
            recorder.wire(0.1, name, "rx", data)
            recorder.event(0, 0, name, {"text": name, "nan": math.nan})
            recorder.finish("completed", name)
        bench.add_note(run := recorder.run, who=name, text=name)
        assert bench.sync(desk.path).sent == [run]
        assert dumped(desk, run) == dumped(bench, run)
        assert everything(desk, run) == everything(bench, run)
        assert len(list(desk.readings(run, instrument=name))) == len(rows)
        # The server's own account of its bits, with none of rigctl's code in between.
        query = "SELECT float8send(value) FROM readings JOIN runs ON run = key WHERE id = %s ORDER BY t"
        assert cluster.sql(str(desk.path), query, [run]) == [
            (None if value is None else struct.pack(">d", value),) for value, _ in rows
        ]

    check()


def test_a_live_run_waits_and_a_resumed_one_catches_up(bench, desk):
    with begin(bench) as recorder:
        weigh(recorder, range(3))
        recorder.flush()
        assert (bench.sync(desk.path).running, desk.runs(), bench.backlog(desk.path).runs) == (
            [recorder.run],
            [],
            [],
        )
    run = recorder.run
    assert bench.sync(desk.path).sent == [run]
    assert [row.status for row in desk.runs("interrupted")] == ["interrupted"]
    for start, status in ((3, "aborted"), (6, "completed")):
        with bench.reopen_run(run) as recorder:
            weigh(recorder, range(start, start + 3))
            assert bench.sync(desk.path).running == [run]
            recorder.finish(status)
        assert bench.backlog(desk.path).runs == bench.sync(desk.path).caught_up == [run]
        assert (desk.find_run(run).status, dumped(desk, run)) == (status, dumped(bench, run))
    assert not bench.backlog(desk.path)


def test_later_revisions_and_notes_catch_up_and_are_found(bench, desk):
    run = finished(bench)
    bench.sync(desk.path)
    revise(bench, run, "bore", "failed")
    bench.add_note(run, who="me", text="Lumpy")
    synced = bench.sync(desk.path)
    assert (synced.caught_up, synced.revised_twice) == ([run], {})
    assert [row.id for row in desk.runs("lumpy failed")] == [run]
    assert_all_there(bench, desk)


def test_revisions_from_both_places_are_kept_and_both_are_told(bench, desk):
    run = finished(bench)
    bench.sync(desk.path)
    revise(desk, run, "desk", "failed")
    desk.add_note(run, who="desk", text="Odd")
    bench.add_note(run, who="bench", text="Foamy")
    assert bench.sync(desk.path).revised_twice == {}
    assert desk.find_run(run).status == "failed"
    revise(bench, run, "bench")
    (remark,) = bench.sync(desk.path, unattended=True).revised_twice.values()
    assert 'revision 2 (bench shift: "bench")' in remark and 'revision 1 (desk shift: "desk")' in remark
    assert [(row.number, row.why) for row in desk.revisions(run)] == [(0, "live"), (1, "desk"), (2, "bench")]
    assert [note.text for note in desk.notes(run)] == ["Odd", "Foamy", remark]
    assert desk.find_run(run).status == "completed"
    assert bench.sync(desk.path).revised_twice == {}
    assert bench.backlog(desk.path).untold == [remark]
    bench.mark_told(desk.path, [remark])
    assert (bench.backlog(desk.path).untold, len(desk.revisions(run)), len(bench.revisions(run))) == (
        [],
        3,
        2,
    )


def test_an_older_copy_neither_doubles_nor_undoes_anything(bench, desk, tmp_path):
    calibrate(bench)
    with begin(bench) as recorder:
        weigh(recorder, range(3))
        recorder.flush()
        old = copy_of(bench, tmp_path)
        weigh(recorder, range(3, 6))
        recorder.finish("completed")
    with old:
        assert bench.sync(desk.path).sent == [recorder.run]
        synced = old.sync(desk.path)
    assert (synced.unchanged, synced.calibrations, len(desk.calibrations("Bench", simulated=False))) == (
        1,
        0,
        1,
    )
    assert_all_there(bench, desk)


def test_a_copy_taken_during_a_run_is_completed_by_the_file_that_replaces_it(bench, desk, tmp_path):
    with begin(bench) as recorder:
        weigh(recorder, range(3))
        recorder.flush()
        with copy_of(bench, tmp_path) as early:
            early.sync(desk.path)
        weigh(recorder, range(3, 6))
    (tmp_path / "copy.db").unlink()
    with copy_of(bench, tmp_path) as late:
        assert late.sync(desk.path).caught_up == [recorder.run]
    assert_all_there(bench, desk)


def test_two_continuations_of_one_run_are_never_mixed(bench, desk, tmp_path):
    with begin(bench) as recorder:
        weigh(recorder, range(3))
    with copy_of(bench, tmp_path) as other:
        for store, times in ((bench, [4, 5]), (other, [7, 8, 9])):
            with store.reopen_run("last") as recorder:
                weigh(recorder, times)
        bench.sync(desk.path)
        innocent = finished(other)
        synced = other.sync(desk.path)
        assert (synced.sent, other.backlog(desk.path).runs) == ([innocent], [recorder.run])
    assert "cannot be mixed" in synced.refused[recorder.run]
    assert dumped(desk, recorder.run) == dumped(bench, recorder.run)


def test_a_damaged_run_keeps_no_other_back(tmp_path, desk, monkeypatch):
    monkeypatch.setattr("db.sqlite.FULL_CHECK_BYTES", 0)
    with Store(path := tmp_path / "bench.db", create=True) as bench:
        runs = [finished(bench, readings) for readings in (5, 20_000, 200)]
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(b"\xa5" * 8192)
    with Store(path) as bench:
        synced = bench.sync(desk.path)
    assert (synced.sent, list(synced.refused)) == ([runs[0], runs[2]], [runs[1]])
    assert "bench.db: is damaged" in synced.refused[runs[1]]
    assert len(desk.runs()) == 2


def test_a_server_that_has_lost_runs_is_filled_up_again(bench, url, cluster):
    run = finished(bench)
    bench.sync(url)
    cluster.sql(url, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    assert bench.sync(url).sent == [run]


def test_many_may_send_the_same_and_other_runs_to_an_empty_database_at_once(
    bench, url, tmp_path, monkeypatch
):
    monkeypatch.setattr(sending, "MOST_RUNS", 2)
    runs = [finished(bench, 300) for _ in range(5)]
    calibrate(bench)
    benches = [bench, bench]
    for number in range(4):
        bench.backup(path := tmp_path / f"{number}.db")
        benches.append(other := Store(path))
        runs.append(finished(other))
        other.add_note(runs[0], who="me", text=f"Note {number}")
    with ThreadPoolExecutor(len(benches)) as pool:
        outcomes = list(pool.map(lambda store: store.sync(url), benches))
    assert sorted(run for synced in outcomes for run in synced.sent) == sorted(runs)
    assert sum(synced.calibrations for synced in outcomes) == 1
    with Store(url) as desk:
        assert sorted(note.text for note in desk.notes(runs[0])) == [f"Note {number}" for number in range(4)]
        assert [dumped(desk, run) for run in runs[1:5]] == [dumped(bench, run) for run in runs[1:5]]
    for store in benches[2:]:
        store.close()


def test_desks_that_revise_at_once_each_get_a_number_and_a_stale_revision_is_refused(bench, desk):
    run = finished(bench)
    bench.sync(desk.path)
    with ThreadPoolExecutor(6) as pool:
        numbers = pool.map(lambda why: revise(desk, run, why).number, "abcdef")
    assert sorted(numbers) == [1, 2, 3, 4, 5, 6]
    with pytest.raises(StoreError, match="revised by someone else"):
        desk.add_revision(run, who="", why="", changes={}, result={}, expected=6)


def test_benches_of_one_name_keep_their_own_calibrations(bench, desk, tmp_path):
    with Store(tmp_path / "other.db", create=True) as other:
        gains = {}
        for store, gain in ((bench, 1.1), (other, 2.2)):
            calibrate(store, gain / 2), calibrate(store, gain)
            gains[finished(store)] = [gain, gain / 2]
            store.sync(desk.path)
    for run, own in gains.items():
        assert [row.data["gain"] for row in desk.calibrations("Bench", simulated=False, bench_of=run)] == own


def test_a_run_file_goes_in_and_out(bench, desk):
    bench.dump_run(run := finished(bench), file := io.BytesIO())
    assert desk.load_run(io.BytesIO(file.getvalue())) == run
    with pytest.raises(StoreError, match="already holds"):
        desk.load_run(io.BytesIO(file.getvalue()))
    assert bench.sync(desk.path).unchanged == 1
    assert_all_there(bench, desk)


def test_a_read_only_file_is_sent_and_left_as_it_is(bench, desk, tmp_path, monkeypatch):
    run = finished(bench)
    bench.backup(path := tmp_path / "archive.db")
    before = path.read_bytes()
    monkeypatch.setattr("db.sqlite.os.access", lambda *_: False)
    with Store(path) as archive:
        assert (archive.sync(desk.path).sent, archive.sync(desk.path).sent) == ([run], [])
    assert path.read_bytes() == before


@pytest.mark.parametrize("stored", RELEASED, ids=lambda path: path.stem)
def test_a_released_file_is_sent_whole(stored, desk, tmp_path):
    with Store(path := shutil.copy(stored, tmp_path / "old.db")) as old:
        calibrations = old.sync(desk.path).calibrations
        assert_all_there(old, desk)
    with closing(sqlite3.connect(path)) as file:
        assert file.execute("SELECT count(*) FROM calibrations").fetchone() == (calibrations,)
