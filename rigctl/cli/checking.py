"""What `check` finds, and how it is shown."""

from __future__ import annotations

import contextlib
import dataclasses
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

from db import Address, Store
from db.address import own_file
from drivers.diagnosis import Diagnosis, diagnose
from drivers.line import resolve_port, shown
from drivers.ports import is_modbus_tcp
from drivers.roles import Role, State
from rigctl.cli.output import say
from rigctl.rig.calibration import doubts, on_record
from rigctl.rig.clock import Clock
from rigctl.rig.file import Rig
from rigctl.rig.judgement import judged
from rigctl.rig.safety.claims import Claim, Holder, absolute
from rigctl.rig.simulated import SimulatedBench
from rigctl.rig.viscometer import wrong_spindle, wrong_spring
from rigctl.sequence.plan import Plan
from rigctl.sequence.wording import span
from rigctl.stored.syncing import server_trouble

_FRAMES_SHOWN = 8


def examine(rig: Rig, plan: Plan | None, db: Address, simulate: bool, files_only: bool) -> dict[str, Any]:
    db = own_file(db)
    names, simulated = plan.instruments if plan else list(rig.instruments), simulate or rig.simulated
    started = set(names) if plan is None else {n for placed in plan.steps for n in placed.step.starts(rig)}
    instruments = [] if files_only else _examine_instruments(rig, names, started, simulate)
    identities = {found["instrument"]: found["identity"] for found in instruments}
    warnings = (plan.cautions() if plan else []) + [
        text for found in instruments for text in found["cautions"]
    ]
    if db.exists():
        with Store(db) as store:
            warnings += doubts(
                on_record(store, rig.name, names, simulated=simulated), identities, date.today()
            )
    if rig.sync and not files_only:
        warnings += server_trouble(rig.sync)
    timed = zip(plan.steps, plan.durations, strict=True) if plan else ()
    return {
        "ok": all(found["ok"] for found in instruments),
        "simulated": simulated,
        "rig": rig.name,
        "instruments": instruments,
        "steps": [
            {"step": p.number, "do": p.step.do, "title": p.title(rig), "duration_s": s} for p, s in timed
        ],
        "duration_s": plan.seconds if plan else None,
        "warnings": warnings,
    }


def _examine_instruments(
    rig: Rig, names: list[str], started: set[str], simulate: bool
) -> list[dict[str, Any]]:
    with SimulatedBench(rig, Clock().now) if simulate else contextlib.nullcontext() as bench:
        wired = [name for name in names if not rig.instruments[name].manual]
        ports = {name: bench.ports[name] if bench else str(rig.instruments[name].port) for name in wired}
        found = {name: Diagnosis("ok", identity="read or set by hand") for name in names}

        def on_port(port: str) -> None:
            on_it = [name for name in wired if resolve_port(ports[name]) == port]
            with Claim(Holder("check", [absolute(ports[on_it[0]])])) as claim:
                rival = claim.take()
                for name in on_it:
                    if rival:
                        advice = f"Another rigctl, process {rival.pid}, is using it. Wait for it to end."
                        found[name] = Diagnosis("busy", advice)
                    else:
                        found[name] = _diagnose(rig, name, ports[name], started=name in started)

        with ThreadPoolExecutor(max(len(ports), 1)) as pool:
            list(pool.map(on_port, set(map(resolve_port, ports.values()))))
    return [_entry(rig, name, ports.get(name), found[name]) for name in names]


def _diagnose(rig: Rig, name: str, port: str, *, started: bool) -> Diagnosis:
    """The driver's verdict, and then whatever else would end a run."""
    spec = rig.instruments[name]
    found = diagnose(spec.driver, port, rig.line(name), spec.settings)
    if found.ok and found.reading:
        reading = judged(spec, found.reading)[0]
        found = dataclasses.replace(found, reading=reading)
        if reading.state not in (State.OK, State.UNSTABLE) and spec.role is not Role.VISCOMETER:
            advice = reading.detail or f"reports {reading.state}. Bring it back into its range."
            return dataclasses.replace(found, cause="fault", advice=f"The instrument {advice}")
    if found.ok and (setup := rig.viscometer) and name == setup.instrument and spec.shows_settings:
        if wrong := wrong_spring(setup, spec, found.spring):
            return dataclasses.replace(found, cause="refused", advice=f"The instrument {wrong}")
        if found.reading and (wrong := wrong_spindle(rig.spindle(), found.reading)):
            found = dataclasses.replace(found, cautions=[f"{wrong}. A run will ask you to select it."])
    if found.ok and found.unready and started:
        return dataclasses.replace(found, cause="refused", advice=f"The instrument {found.unready}")
    return found


def _entry(rig: Rig, name: str, port: str | None, found: Diagnosis) -> dict[str, Any]:
    spec, reading = rig.instruments[name], found.reading
    # A viscometer's count means nothing without its zero.
    if reading is None or (spec.role is Role.VISCOMETER and not (spec.zeroes_itself or spec.by_hand)):
        value = None
    else:
        value = (
            str(reading.state)
            if reading.value is None or not found.ok
            else f"{reading.value:.6g} {reading.unit}".strip()
        )
    return {
        "instrument": name,
        "driver": spec.driver,
        "port": port,
        "line": None if spec.manual or is_modbus_tcp(str(port)) else f"{spec.line.baud} {spec.line.framing}",
        "ok": found.ok,
        "cause": found.cause,
        "identity": found.identity,
        "reading": value,
        "advice": found.advice,
        "cautions": [f"{name} {text}" for text in found.cautions],
        "traffic": [{"direction": direction, "bytes": shown(data)} for direction, data in found.traffic],
    }


def show(report: dict[str, Any]) -> None:
    say(f"{report['rig']}: the files are in order.{' SIMULATED' * report['simulated']}", "bold")
    for step in report["steps"]:
        say(f"{step['step']:>4}  {span(step['duration_s']):>10}  {step['title']}")
    if report["steps"]:
        say(
            f"{len(report['steps'])} steps, about {span(report['duration_s'])}, and the time that prompts take."
        )
    for found in report["instruments"]:
        where = (
            f"{found['instrument']} ({', '.join(filter(None, [found['port'], found['line']]))})".removesuffix(
                " ()"
            )
        )
        if found["ok"]:
            say(
                f"  ok      {where}: {found['identity']}"
                + (f", reads {found['reading']}" if found["reading"] else "")
            )
            continue
        say(f"  FAILED  {where}: {found['cause']}. {found['advice']}", "bold red")
        for frame in found["traffic"][:_FRAMES_SHOWN]:
            say(f"{'sent' if frame['direction'] == 'tx' else 'received':>20}  {frame['bytes']}")
        if found["traffic"] and all(frame["direction"] == "tx" for frame in found["traffic"]):
            say(f"{'received':>20}  nothing")
    for warning in report["warnings"]:
        say(f"Warning: {warning}", "yellow")
