"""The history screen among 10,000 runs and ten million readings, beside a database of one run.

Needs about 1 GB in the temporary folder.
"""

from __future__ import annotations

import asyncio
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks._runs import bench_of_copies, seconds
from benchmarks.large_database import READINGS_EACH, RUNS, TARGET
from rigctl.tui.launch import make_console
from rigctl.tui.session import Session

ROUNDS = 7


async def time_history(folder: Path) -> dict[str, float]:
    """From the key until the screen has been drawn with the answer. The best of several rounds."""
    session = Session(folder / "rig.toml", folder / "rigctl.db")
    console, best = make_console(session), {}

    async def timed(label: str, key: str, done: Callable[[], object]) -> None:
        await asyncio.sleep(0.2)
        began, drawn = time.perf_counter(), asyncio.Event()
        console.simulate_key(key)
        while not done():
            await asyncio.sleep(0.001)
        console.screen.call_after_refresh(drawn.set)
        await drawn.wait()
        best[label] = min(best.get(label, 1e9), time.perf_counter() - began)

    try:
        async with console.run_test(size=(140, 40)) as pilot:
            await pilot.press("escape")
            page = console.main.history
            for _ in range(ROUNDS):
                await pilot.press("f2")
                page.runs = []
                await timed("The list", "f6", lambda: page.runs)
                await timed("Opening a run", "enter", lambda: console.main.results.display)
                await pilot.press("escape", "slash")
                await timed("A search with no match", "z", lambda: not page.runs)
                await pilot.press("backspace")
    finally:
        session.close()
    return best


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name), Path(name, "large")
        seconds(small, "init")
        seconds(small, "run", "sequence.toml", "--simulate", "--yes")
        (small / "rig.toml").unlink()  # Its ports are not to be opened.
        large.mkdir()
        bench_of_copies(small / "rigctl.db", large / "rigctl.db", RUNS, READINGS_EACH, wire=0)
        empty, full = (asyncio.run(time_history(folder)) for folder in (small, large))
    print(f"{RUNS:,} more runs and {RUNS * READINGS_EACH:,} more readings")
    print(f"{f'Best of {ROUNDS}':<26}{'one run':>10}{'large':>10}{'ratio':>7}  target {TARGET}")
    for label, few in empty.items():
        many = full[label]
        verdict = "holds" if many <= TARGET * few else "MISSED"
        print(f"{label:<26}{1000 * few:>7.0f} ms{1000 * many:>7.0f} ms{many / few:>7.2f}  {verdict}")


if __name__ == "__main__":
    main()
