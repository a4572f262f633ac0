"""Ten benches sync at once while they and the server are killed. Then every row is compared.

The comparison uses sqlite3 and psycopg alone, and none of rigctl's code. Needs PostgreSQL's programs.
"""

from __future__ import annotations

import os
import random
import sqlite3
import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import psycopg

from benchmarks._runs import bench_of_copies, simulated_run
from db import Store
from tests.postgres import OwnCluster, programs

BENCHES, RUNS_EACH = 10, 100
CLIENT_KILLS, SERVER_KILLS = 60, 6
PARTS = ("files", "readings", "wire", "events", "revisions", "notes")


def work_at(bench: Path, chance: random.Random) -> None:
    """What happens at a bench between two syncs."""
    with Store(bench) as store:
        own = [run.id for run in store.runs(limit=1000)][:-1]
        run = chance.choice(own)
        with store.reopen_run(run) as recorder:
            for _ in range(50):
                recorder.reading(1e4 + chance.random(), time.time(), "dp", "", chance.gauss(0, 1), "Pa", "ok")
            recorder.finish("completed")
        store.add_revision(run, who="bench", why="Resumed", changes={}, result={"status": "completed"})
        store.add_note(chance.choice(own), who="bench", text=f"Note {chance.random()}")
        details = {
            "kind": "zero",
            "simulated": True,
            "operator": "",
            "reference": "",
            "due": None,
            "passed": True,
        }
        store.add_calibration(rig="Bench", instrument="dp", data={"zero": chance.random()}, **details)


def exactly(rows: Any) -> Counter[tuple[object, ...]]:
    return Counter(tuple(struct.pack("d", x) if type(x) is float else x for x in row[1:]) for row in rows)


def compare(benches: list[Path], url: str) -> Counter[str]:
    tally: Counter[str] = Counter(lost=0, extra=0)

    def count(ours: Counter[Any], theirs: Counter[Any]) -> None:
        tally.update(rows=ours.total(), lost=(ours - theirs).total(), extra=(theirs - ours).total())

    whole: dict[str, Counter[Any]] = {"runs": Counter(), "calibrations": Counter()}
    with psycopg.connect(url) as server:
        keys = dict(server.execute("SELECT id, key FROM runs").fetchall())
        for path in benches:
            with closing(sqlite3.connect(path)) as bench:
                for table in whole:  # Every bench began from one file, so they have one run in common.
                    whole[table] |= exactly(bench.execute(f"SELECT * FROM {table}"))
                for key, run in bench.execute("SELECT key, id FROM runs").fetchall():
                    for table in PARTS:
                        ours = exactly(bench.execute(f"SELECT * FROM {table} WHERE run = ?", (key,)))
                        there = server.execute(f"SELECT * FROM {table} WHERE run = %s", (keys.get(run, -1),))
                        count(ours, exactly(there))
        for table, ours in whole.items():
            count(ours, exactly(server.execute(f"SELECT * FROM {table}")))
        for table in PARTS:
            orphans = f"SELECT count(*) FROM {table} WHERE run NOT IN (SELECT key FROM runs)"
            tally["extra"] += sum(number for (number,) in server.execute(orphans))
    return tally + Counter(runs=len(keys))


def writers(cluster: OwnCluster) -> set[str]:
    """The benches that have uncommitted rows on the server."""
    query = "SELECT application_name FROM pg_stat_activity WHERE backend_xid IS NOT NULL AND application_name <> ''"
    return {name for (name,) in cluster.sql(cluster.url("postgres"), query)}


def main() -> None:
    if not programs():
        sys.exit("PostgreSQL's server is not installed.")
    chance, done = random.Random(1), Counter[str]()
    with tempfile.TemporaryDirectory() as name, OwnCluster() as cluster:
        os.environ["PGPASSWORD"] = cluster.password
        url, source = cluster.new_database(), simulated_run(Path(name))
        benches = {f"bench-{n}": Path(name, f"{n}.db") for n in range(BENCHES)}
        for path in benches.values():
            bench_of_copies(source, path, RUNS_EACH)

        def start(bench: str) -> subprocess.Popen[str]:
            done["syncs begun"] += 1
            return subprocess.Popen(
                [sys.executable, "-m", "rigctl", "sync", url, "--db", benches[bench]], text=True,
                env=os.environ | {"PGAPPNAME": bench}, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
            )  # fmt: skip

        def ended(client: subprocess.Popen[str]) -> int:
            if "Traceback" in (said := client.communicate()[1]):
                sys.exit(said)
            done["syncs that lost the server and said so"] += client.returncode in (2, 3)
            return client.returncode

        began, clients = time.monotonic(), {bench: start(bench) for bench in benches}
        while done["clients killed"] < CLIENT_KILLS or done["servers killed"] < SERVER_KILLS:
            time.sleep(chance.uniform(0.05, 1.0))
            for bench in [bench for bench, client in clients.items() if client.poll() is not None]:
                ended(clients[bench])
                work_at(benches[bench], chance)
                clients[bench] = start(bench)
            busy = sorted(
                bench for bench in writers(cluster) & clients.keys() if clients[bench].poll() is None
            )
            if busy and done["clients killed"] >= (done["servers killed"] + 1) * CLIENT_KILLS / SERVER_KILLS:
                cluster.kill()
                cluster.start()
                done["servers killed"] += 1
            elif busy:
                clients[chance.choice(busy)].kill()
                done["clients killed"] += 1
        for client in clients.values():
            ended(client)
        if any(map(ended, [start(bench) for bench in benches])):
            sys.exit("A sync failed with nothing to hinder it.")
        print(
            f"{BENCHES} benches, {time.monotonic() - began:.0f} s. Every kill came while rows were uncommitted."
        )
        tally = compare(list(benches.values()), url)
    print(*(f"{number:>6} {what}" for what, number in done.items()), sep="\n")
    print(
        f"{tally['runs']:,} runs, {tally['rows']:,} rows: {tally['lost']} lost or changed, {tally['extra']} doubled"
    )
    sys.exit(bool(tally["lost"] or tally["extra"]))


if __name__ == "__main__":
    main()
