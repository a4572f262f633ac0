"""Listing, searching and showing among 100,000 runs on a server, beside a server with one.

Needs PostgreSQL's programs, and about 8 GB in the temporary folder.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import rigctl
from benchmarks._runs import bench_of_copies, seconds, simulated_run
from tests.postgres import OwnCluster, programs

RUNS, READINGS_EACH = 100_000, 100
TARGET, ROUNDS = 2, 5
SEARCHES = {
    "a common word": "shampoo",
    "a batch": "b50000",
    "a rare status": "aborted",
    "two letters": "zq",
    "no match": "no such sample",
    "three words": "shampoo b50000 completed",
    "a date": "2019-03-04",
}


def timed(work: Callable[[str], object], url: str) -> float:
    start = time.perf_counter()
    work(url)
    return time.perf_counter() - start


def compare(title: str, cases: dict[str, Callable[[str], object]], one: str, many: str) -> None:
    print(f"\n{f'{title}, best of {ROUNDS}':<40}{'one run':>10}{'large':>10}{'ratio':>7}  target {TARGET}")
    for label, work in cases.items():
        few, full = map(
            min, zip(*[(timed(work, one), timed(work, many)) for _ in range(ROUNDS)], strict=True)
        )
        verdict = "holds" if full <= TARGET * few else "MISSED"
        print(f"{label:<40}{few:>8.3f} s{full:>8.3f} s{full / few:>7.2f}  {verdict}", flush=True)


def main() -> None:
    if not programs():
        sys.exit("PostgreSQL's server is not installed.")
    with tempfile.TemporaryDirectory() as name, OwnCluster() as cluster:
        os.environ["PGPASSWORD"] = cluster.password
        folder, one, many = Path(name), cluster.new_database(), cluster.new_database()
        bench_of_copies(simulated_run(folder), folder / "large.db", RUNS - 1, READINGS_EACH, wire=0)
        seconds(folder, "sync", one)
        sending, again = (seconds(folder, "sync", many, "--db", "large.db") for _ in range(2))
        # The server would soon do this by itself, in the midst of the timing.
        cluster.sql(many, "VACUUM ANALYZE")
        ((runs, size),) = cluster.sql(many, "SELECT count(*), pg_database_size(current_database()) FROM runs")
        print(
            f"{runs:,} runs, {size / 1e9:.1f} GB. Sent in {sending:.0f} s; a second sync takes {again:.1f} s."
        )

        def command(*words: str) -> Callable[[str], object]:
            return lambda url: seconds(folder, *words, "--db", url)

        def search(words: str) -> Callable[[str], object]:
            return lambda url: rigctl.runs(words, url, limit=50)

        searches = {
            f"runs --search, {label}": command("runs", "--search", text) for label, text in SEARCHES.items()
        }
        rest = {"show last": command("show", "last"), "chart": command("chart", "Shampoo")}
        compare("Whole commands", {"runs": command("runs"), **searches, **rest}, one, many)
        searches = {f"rigctl.runs, {label}": search(text) for label, text in SEARCHES.items()}
        calls = {"rigctl.runs": search(""), **searches, "rigctl.load": lambda url: rigctl.load("last", url)}
        compare("Calls within Python", calls, one, many)


if __name__ == "__main__":
    main()
