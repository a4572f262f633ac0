"""How fast `sync` sends, beside a bare COPY of the same rows to the same server. Needs PostgreSQL's programs."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psycopg

from benchmarks._runs import bench_of_copies, simulated_run
from db import Store, tables
from tests.postgres import Cluster, OwnCluster, programs

TARGET, ROUNDS = 0.5, 3
SENT = (tables.runs, *tables.PARTS_OF_A_RUN, tables.summaries, tables.outcomes)


def timed(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def save(url: str, folder: Path) -> dict[str, tuple[list[int], list[tuple[object, ...]]]]:
    """Each table as the files that COPY reads, and as Python's rows with their types."""
    rows = {}
    with psycopg.connect(url) as connection:
        for name in (table.name for table in SENT):
            for form in ("text", "binary"):
                with connection.cursor().copy(f"COPY {name} TO STDOUT (FORMAT {form})") as stream:
                    (folder / f"{name}.{form}").write_bytes(b"".join(map(bytes, stream)))
            cursor = connection.execute(f"SELECT * FROM {name}")
            rows[name] = [column.type_code for column in cursor.description or ()], cursor.fetchall()
    return rows


def from_files(url: str, folder: Path, form: str) -> None:
    copies = (f"--command=\\copy {table.name} FROM '{table.name}.{form}' (FORMAT {form})" for table in SENT)
    options = ("--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1")
    subprocess.run([programs() / "psql", url, *options, *copies], cwd=folder, check=True)


def with_no_indexes(url: str, folder: Path, cluster: Cluster) -> None:
    likes = "; ".join(f"CREATE TABLE bare.{table.name} (LIKE {table.name})" for table in SENT)
    cluster.sql(url, f"CREATE SCHEMA bare; {likes}")
    from_files(f"{url}?options=-csearch_path%3Dbare", folder, "binary")


def from_memory(url: str, rows: dict[str, tuple[list[int], list[tuple[object, ...]]]]) -> None:
    with psycopg.connect(url) as connection:
        for name, (types, all_rows) in rows.items():
            with connection.cursor().copy(f"COPY {name} FROM STDIN (FORMAT BINARY)") as stream:
                stream.set_types(types)
                for row in all_rows:
                    stream.write_row(row)


def compare(cluster: Cluster, label: str, file: Path) -> None:
    def empty() -> str:
        Store(url := cluster.new_database(), create=True).close()
        cluster.sql(url, "CHECKPOINT")
        return url

    with Store(file) as bench:
        bench.sync(first := empty())
        rows = save(first, file.parent)
        ways: dict[str, Callable[[str], object]] = {
            "sync": bench.sync,
            "psycopg's COPY, rows in memory": lambda url: from_memory(url, rows),
            "psql's COPY, a text file": lambda url: from_files(url, file.parent, "text"),
            "psql's COPY, a binary file": lambda url: from_files(url, file.parent, "binary"),
            "the same, with no keys or indexes": lambda url: with_no_indexes(url, file.parent, cluster),
        }
        rounds = [[timed(way, empty()) for way in ways.values()] for _ in range(ROUNDS)]
        again = timed(bench.sync, first)
    count = sum(len(some) for _, some in rows.values())
    best = list(map(min, zip(*rounds, strict=True)))
    print(f"\n{label}: {count:,} rows, best of {ROUNDS}. With nothing to send, sync takes {again:.2f} s.")
    for name, seconds in zip(ways, best, strict=True):
        ratio = seconds / best[0]
        verdict = f"sync is {ratio:.2f} as fast: {'holds' if ratio >= TARGET else 'MISSED'}" * (
            name != "sync"
        )
        print(f"  {name:<35}{seconds:>6.2f} s{count / seconds:>10,.0f} rows/s  {verdict}", flush=True)


def long_run(file: Path, readings: int) -> None:
    with Store(file, create=True) as store:
        details = {"name": "Overnight", "sample": "Sludge", "operator": "", "simulated": True}
        with store.create_run(**details, files={}, setup={}) as recorder:
            for n in range(readings):
                recorder.reading(n / 20, 1.8e9 + n / 20, "scale", "", n / 7, "kg", "ok")
            recorder.finish("completed")


def main() -> None:
    if not programs():
        sys.exit("PostgreSQL's server is not installed.")
    with tempfile.TemporaryDirectory() as name, OwnCluster() as cluster:
        os.environ["PGPASSWORD"] = cluster.password
        folder = Path(name)
        bench_of_copies(simulated_run(folder), folder / "many.db", 150)
        compare(cluster, "150 routine tests", folder / "many.db")
        long_run(folder / "long.db", 1_000_000)
        compare(cluster, "One long run", folder / "long.db")


if __name__ == "__main__":
    main()
