"""What a released version stored on a server must open, whole, in every later one. Never regenerate the dumps."""

import gzip
import shutil
from pathlib import Path

import pytest

import rigctl
from db import Store

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("dump", sorted(RELEASED.glob("server-*.sql.gz")), ids=lambda path: path.name)
def test_a_dump_opens_with_the_runs_of_the_bench_that_filled_it(dump, cli, cluster, url):
    file = shutil.copy(RELEASED / dump.name.replace("server", "format").replace("sql.gz", "sqlite"), "old.db")
    cluster.sql(url, gzip.decompress(dump.read_bytes()).decode())
    assert cli("sync", url, "--set-up").code == 0
    with Store(file) as bench, Store(url) as desk:
        assert [run.id for run in desk.runs()] == [run.id for run in bench.runs()]
        assert list(desk.readings("last")) == list(bench.readings("last")) != []
        assert list(desk.wire("last")) == list(bench.wire("last")) != []
        assert bench.sync(url).unchanged == 3
    assert rigctl.load("last", url, revision=1).curves == rigctl.load("last", file).curves
    assert rigctl.load("last", url).revision.overtakes.why == "Bubble"
