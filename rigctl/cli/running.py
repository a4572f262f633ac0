"""What `run` and `resume` share."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

import typer

from db import Store
from rigctl.api.bench import engine_for
from rigctl.cli.output import complain, output_lost, print_result, reader_left, say
from rigctl.cli.progress import showing_progress
from rigctl.cli.terminal import on_terminal
from rigctl.engine.engine import refuse_unattended
from rigctl.errors import BadInput
from rigctl.report.junit import write_junit
from rigctl.results.result import Result
from rigctl.rig.wiring import Simulation
from rigctl.sequence.plan import Plan
from rigctl.stored.syncing import sync_news


def check_start(plan: Plan, junit: Path | None) -> None:
    if not on_terminal():
        refuse_unattended(plan)
    if junit and (junit.is_dir() or not junit.parent.is_dir()):
        raise BadInput(f"--junit {junit}: is not a file in an existing folder. Choose another name.")


def run_to_end(
    plan: Plan,
    store: Store,
    simulation: Simulation | None,
    *,
    as_json: bool,
    junit: Path | None,
    **options: Any,
) -> None:
    with engine_for(plan, store, simulation, **options) as engine:
        with showing_progress(engine):
            result = engine.run()
        engine.station.close()  # Output may block, and must not keep the ports meanwhile.
        delivered = _deliver(result, as_json, junit)
        for text in engine.station.handed_over():
            complain(text)
        warn(sync_news(store, plan.rig.sync))
    raise typer.Exit(engine.exit_code or (0 if delivered else BadInput.exit_code))


def warn(lines: list[str]) -> None:
    with contextlib.suppress(OSError):
        for line in lines:
            say(line, "yellow", stderr=True)


def _deliver(result: Result, as_json: bool, junit: Path | None) -> bool:
    """The terminal may be gone and the disk full, and neither may hide how the run ended."""
    delivered = True
    try:
        if junit:
            write_junit(result, junit)
    except BadInput as error:
        complain(str(error))
        delivered = False
    try:
        print_result(result, as_json)
    except OSError as error:
        output_lost(error)
        delivered &= reader_left(error)
    if result.message:
        complain(
            f"{result.message}\nThe readings so far are kept. To go on: rigctl resume {str(result.run)[:8]}"
        )
    return delivered
