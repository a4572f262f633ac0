"""A search finds the same runs on a server as in a file, whichever index it takes."""

import os
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from db import Store
from tests.db.runs import begin, finished


def test_any_part_of_a_run_finds_what_it_does_in_a_file(bench, desk, monkeypatch):
    dates = (
        "2023-12-31T23:59:59.912",
        "2024-01-01T00:00:00.000",
        "2024-02-29T12:30:00.100",
        "2024-12-31T23:00:01.001",
    )
    samples = ("GÜLLE 5% a_b", "B1008 c/d\\e", "汚泥 2024 fade", "ted\0's 12:30")
    for date, sample, status in zip(dates, samples, ("completed", "failed", "aborted", None), strict=True):
        monkeypatch.setattr("db.store.now", lambda date=date: f"{date}+00:00")
        with begin(bench, sample=sample) as recorder:
            if status:
                recorder.finish(status)
    bench.sync(desk.path)
    runs = bench.runs()
    texts = [getattr(run, name) for run in runs for name in ("id", "sample", "status", "started")]
    texts += ["running", "0000-13-45", "9999-12-31"]
    parts = st.builds(
        lambda text, start, size: text[start % len(text) :][:size],
        st.sampled_from(texts), st.just(0) | st.integers(0, 31), st.integers(1, 12),
    )  # fmt: skip

    @settings(max_examples=250)
    @given(st.lists(parts, min_size=1, max_size=2).map(" ".join))
    def check(search):
        assert desk.runs(search) == bench.runs(search)

    check()
    assert [len(desk.runs(text)) for text in ("%", "a_b", "a%b", "interrupted", "running", "d\\e")] == [
        1,
        1,
        0,
        1,
        0,
        1,
    ]


def test_a_server_without_trigrams_is_searched_too(bench, url, cluster):
    cluster.sql(url, "CREATE SCHEMA hidden; CREATE EXTENSION pg_trgm SCHEMA hidden")
    run = finished(bench)
    bench.sync(url)
    assert cluster.sql(url, "SELECT to_regclass('summaries_by_words')") == [(None,)]
    with Store(url) as desk:
        assert [row.id for row in desk.runs("ludg")] == [run]


@pytest.mark.skipif(os.name == "nt", reason="Wine cannot change a process's time zone")
def test_a_search_for_a_time_is_by_this_computers_clock(bench, desk, monkeypatch):
    dates = ("2024-03-31T00:59:59.900", "2024-03-31T01:00:00.000", "2024-07-01T22:30:00.000")
    for date in dates:
        monkeypatch.setattr("db.store.now", lambda date=date: f"{date}+00:00")
        finished(bench)
    bench.sync(desk.path)
    try:
        with monkeypatch.context() as zone:
            zone.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
            time.tzset()
            for words, date in zip(("01:59:59", "03-31 03:00:00", "2024-07-02 00:30"), dates, strict=True):
                assert [run.started[:23] for run in desk.runs(words)] == [date]
                assert desk.runs(words) == bench.runs(words)
    finally:
        time.tzset()


def test_old_runs_that_arrive_late_do_not_become_the_last(bench, desk, monkeypatch):
    today = finished(bench)
    monkeypatch.setattr("db.store.now", lambda: "2020-01-01T00:00:00.000+00:00")
    old = finished(bench)
    bench.sync(desk.path)
    assert [run.id for run in desk.runs()] == [desk.find_run("last").id, old] == [today, old]
