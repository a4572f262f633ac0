"""Listing, charting and showing runs among 10,000 runs and ten million readings, beside a database of one run.

Needs about 1 GB in the temporary folder.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks._runs import bench_of_copies, seconds, simulated_run

RUNS, READINGS_EACH = 10_000, 1_000
TARGET = 2
ROUNDS = 3

CASES = {
    "runs": ("runs",),
    "runs --search, with no match": ("runs", "--search", "no such sample"),
    "runs --search, three words": ("runs", "--search", "shampoo b5000 completed"),
    "chart": ("chart", "Shampoo"),
    "show last": ("show", "last"),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name), Path(name, "large")
        large.mkdir()
        bench_of_copies(simulated_run(small), large / "rigctl.db", RUNS, READINGS_EACH, wire=0)

        size = (large / "rigctl.db").stat().st_size
        print(f"{RUNS:,} more runs and {RUNS * READINGS_EACH:,} more readings, {size / 1e6:.0f} MB")
        print(
            f"{f'Whole process, best of {ROUNDS}':<30}{'one run':>9}{'large':>9}{'ratio':>7}  target {TARGET}"
        )
        for label, arguments in CASES.items():
            rounds = [(seconds(small, *arguments), seconds(large, *arguments)) for _ in range(ROUNDS)]
            empty, full = map(min, zip(*rounds, strict=True))
            verdict = "holds" if full <= TARGET * empty else "MISSED"
            print(f"{label:<30}{empty:>7.2f} s{full:>7.2f} s{full / empty:>7.2f}  {verdict}")


if __name__ == "__main__":
    main()
