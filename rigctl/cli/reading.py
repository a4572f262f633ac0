"""One reading of one instrument."""

from __future__ import annotations

import contextlib
from datetime import date

from db import Address, Store
from db.address import own_file
from drivers.roles import Role, State
from rigctl.cli.output import say
from rigctl.cli.terminal import Keyboard, on_terminal
from rigctl.errors import BadInput, InstrumentFault
from rigctl.rig.calibration import Correction, corrections, doubts, in_force, on_record
from rigctl.rig.file import Rig
from rigctl.rig.station import Station
from rigctl.rig.wiring import Simulation
from rigctl.sequence.events import Prompt
from rigctl.sequence.operations.zeroing import last_zero
from rigctl.units import convert


def take_reading(
    rig: Rig, name: str, db: Address, simulation: Simulation | None
) -> tuple[float | None, State, str]:
    """The value in the working unit, the state, and a remark."""
    spec = rig.instruments[name]
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(Store(db)) if own_file(db).exists() else None
        station = stack.enter_context(Station(rig, [name], simulation))
        made = on_record(store, rig.name, [name], simulated=station.simulated) if store else []
        if spec.manual:
            line = corrections(in_force(made, {})).get(name, Correction())
            return line.apply(station.bench.dial(name) if station.bench else _typed(rig, name)), State.OK, ""
        channel = station.channels[name]
        try:
            station.connect()
        except InstrumentFault as error:
            if channel.latest is None:
                return None, channel.greeting_failed_as, str(error)
        seen = channel.latest
        assert seen
        state = seen.reading.state
        if seen.value is None:
            return None, state, f"{channel.describe()} {seen.reading.detail or f'reports {state}.'}"
        if spec.role is not Role.VISCOMETER or spec.zeroes_itself:
            identities = {name: channel.identity}
            line = corrections(in_force(made, identities)).get(name, Correction())
            return (
                line.apply(seen.value),
                state,
                " ".join([*doubts(made, identities, date.today()), *channel.cautions]),
            )
        if store and (zero := last_zero(store, station, name)) is not None:
            return seen.value - zero, state, ""
        remark = (
            f"It has no zero yet, so this is from its usual rest. Zero it: rigctl calibrate {name} --zero"
        )
        return seen.value - getattr(channel.driver, "rest", 0.0), State.UNSTABLE, remark


def _typed(rig: Rig, name: str) -> float:
    spec = rig.instruments[name]
    if not on_terminal():
        raise BadInput(f"{name} is read by eye, and nobody can be asked. Run this from a terminal.")
    say(f"Read {name}, and type it in {spec.dial_unit}:", stderr=True)
    value = Prompt("reading", "", name, spec.dial_unit).parse(Keyboard().line() or "")
    return convert(value, spec.dial_unit, spec.si_unit)
