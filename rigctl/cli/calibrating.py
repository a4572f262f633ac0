"""A calibration is a short run, so that its readings are kept and its motor is watched like any other."""

from __future__ import annotations

import dataclasses
from typing import Any

import tomlkit

from db import Address, Store
from db.address import own_file
from rigctl.api.bench import engine_for
from rigctl.cli.output import complain, print_json, print_table, say
from rigctl.cli.progress import showing_progress
from rigctl.cli.running import check_start, warn
from rigctl.rig.file import Rig
from rigctl.rig.wiring import Simulation
from rigctl.sequence.expansion import literal
from rigctl.sequence.plan import Source, make_plan
from rigctl.stored.syncing import sync_news


def calibrate(
    rig: Source,
    name: str,
    steps: list[dict[str, Any]],
    db: Address,
    simulation: Simulation | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Returns the exit code: 1 if the instrument failed."""
    sample = (
        "the standard oil"
        if steps[-1]["do"] == "oil-check"
        else "the sample"
        if steps[-1]["do"] == "zero"
        else name
    )
    text = tomlkit.dumps(
        literal({"name": f"Calibration of {name}", "sample": {"name": sample}, "steps": steps})
    )
    plan = make_plan(rig, Source("The calibration", text))
    check_start(plan, None)
    with Store(own_file(db), create=True) as store, engine_for(plan, store, simulation, **options) as engine:
        with showing_progress(engine):
            result = engine.run()
        rows = store.calibrations(plan.rig.name, name, simulated=result.simulated)
        news = sync_news(store, plan.rig.sync)
    made = [row for row in rows if row.data.get("run") == result.run]
    if as_json:
        print_json(result.model_dump(mode="json") | {"made": [dataclasses.asdict(row) for row in made]})
    for note in result.notes:
        say(note + (" (simulated)" if result.simulated else ""), stderr=as_json)
    if result.message:
        complain(result.message)
    warn(news)
    return engine.exit_code or int(not all(row.passed for row in made))


def list_calibrations(rig: Rig, name: str, db: Address, simulate: bool, as_json: bool) -> None:
    rows, simulated = [], simulate or rig.simulated
    if own_file(db).exists():
        with Store(db) as store:
            rows = store.calibrations(rig.name, name, simulated=simulated)
    if as_json:
        print_json([dataclasses.asdict(row) for row in rows])
        return
    if rows:
        cells = [
            [r.date[:10], r.kind, "pass" if r.passed else "FAIL", r.due or "", r.operator, r.reference]
            for r in rows
        ]
        headers = ["Date", "Kind", "Result", "Due", "Operator", "Reference"]
        print_table(f"Calibrations of {name}{' (simulated)' * simulated}", headers, cells, left=range(6))
    else:
        say(f"{name} has no calibration yet.")
    say('To make one, add references, like --at "0 kg" --at "20 kg", or for a viscometer --oil "48.2 mPa s".')
