"""Large databases for the benchmarks, made by copying one simulated run in plain SQL."""

from __future__ import annotations

import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from db import Store


def seconds(folder: Path, *arguments: str) -> float:
    """Of a whole rigctl command."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "rigctl", *arguments], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(arguments)} failed:\n{done.stderr}")
    return time.perf_counter() - start


def simulated_run(folder: Path) -> Path:
    """A database with one routine test."""
    seconds(folder, "init")
    seconds(folder, "run", "shampoo.toml", "--batch", "B1", "--simulate", "--yes")
    return folder / "rigctl.db"


def bench_of_copies(source: Path, path: Path, runs: int, readings: int = -1, wire: int = -1) -> None:
    """The run of `source`, and so many older copies, each with at most so many readings and rows of traffic."""
    with Store(source) as store:
        store.backup(path)
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"""
            PRAGMA journal_mode=OFF;
            PRAGMA synchronous=OFF;
            CREATE TEMP TABLE some AS SELECT * FROM readings LIMIT {readings};
            CREATE TEMP TABLE traffic AS SELECT * FROM wire LIMIT {wire};
            WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i <= {runs})
            INSERT INTO runs
                SELECT i, lower(hex(randomblob(16))), name, sample || ' ' || i, operator, status, simulated,
                    kind, strftime('%Y-%m-%dT%H:%M:%f+00:00', started, -i || ' hours'),
                    ended, message, 0, setup
                FROM n, runs WHERE key = 1;
            CREATE TEMP TABLE copies AS SELECT key, started FROM runs WHERE key > 1 ORDER BY key;
            INSERT INTO revisions
                SELECT key, number, who, "when", why, changes, result FROM copies CROSS JOIN revisions WHERE run = 1;
            INSERT INTO files SELECT key, name, content FROM copies CROSS JOIN files WHERE run = 1;
            INSERT INTO events SELECT key, t, seq, utc, kind, data FROM copies CROSS JOIN events WHERE run = 1;
            INSERT INTO readings
                SELECT key, t, seq, utc, instrument, channel, value, unit, state, detail FROM copies CROSS JOIN some;
            INSERT INTO wire SELECT key, t, seq, instrument, direction, data FROM copies CROSS JOIN traffic;
            INSERT INTO summaries
                SELECT key, name, sample, 'B' || key, verdict, first_verdict, words || ' b' || key, outcome, stamp
                FROM copies CROSS JOIN summaries WHERE run = 1;
            INSERT INTO outcomes
                SELECT key, place, product, copies.started, name, method, simulated, outcome
                FROM copies CROSS JOIN outcomes WHERE run = 1;
            PRAGMA journal_mode=WAL;
        """)
        assert connection.execute("SELECT count(*) FROM some").fetchone()[0] >= readings
