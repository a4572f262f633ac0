"""The start of a run, or of its resumption: who is on each port, and whether that agrees with the records."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date

from db.address import own_file
from db.location import caution
from drivers.roles import Role
from rigctl.errors import InstrumentFault
from rigctl.rig.calibration import doubts, in_force, on_record
from rigctl.rig.channel import Channel
from rigctl.rig.identity import same_instrument
from rigctl.sequence.context import Context
from rigctl.sequence.events import Notice
from rigctl.sequence.plan import Plan


def connect(context: Context, plan: Plan, kept_warm: Collection[str] = ()) -> None:
    station, journal = context.station, context.journal
    calibrations = on_record(context.store, plan.rig.name, plan.instruments, simulated=station.simulated)
    station.apply_calibrations(calibrations)
    station.connect(plan.instruments)
    channels = [station.channels[name] for name in plan.instruments if name in station.channels]
    warnings = [text for channel in channels for text in (*_changes(context, channel), *channel.cautions)]
    springs = {c.name: spring for c in channels if (spring := getattr(c.driver, "spring", None))}
    identities = {c.name: c.identity for c in channels}
    identities |= {name: "by hand" for name in plan.by_hand if name not in identities}
    ports = {c.name: c.spec.port for c in channels}
    used = in_force(calibrations, identities)
    journal.event("connected", identities=identities, springs=springs, ports=ports, calibrations=used)
    for channel in channels:
        channel.expected = channel.identity
    # Whatever was left running would spoil the zeros.
    station.rest(plan.instruments, context.slowing, but=kept_warm)
    for channel in channels:
        unready = getattr(channel.driver, "unready", "")
        if unready and any(channel.name in placed.step.starts(plan.rig) for placed in plan.steps):
            raise InstrumentFault(f"{channel.describe()} {unready}")
    if station.custody and not station.custody.reachable:
        warnings.append(
            "`rigctl stop` cannot find this run, since its claim could not be written. Check the temporary folder."
        )
    if risk := caution(own_file(context.store.path)):
        warnings.append(risk)
    if station.custody and (refusal := station.custody.awake.refusal()):
        context.publish(
            Notice("warning", f"Sleep could not be held off ({refusal}). Turn it off in the settings.")
        )
    for text in (*warnings, *doubts(calibrations, identities, date.today()), *plan.cautions()):
        context.warn(text)


def take_as_lowered(context: Context, spindle: str) -> None:
    """The next batch needs no question that the last one answered. A wired viscometer's zero is still checked."""
    context.journal.event("confirmed", text=f"Spindle {spindle} is in the sample.", by="operator")
    context.now_using("spindle", spindle)
    if context.station.bench:
        context.station.bench.immerse(True)
    if (setup := context.rig.viscometer) and context.rig.instruments[setup.instrument].manual:
        context.state["torque zero"] = 0.0


def _changes(context: Context, channel: Channel) -> list[str]:
    """Since a resumed run was last connected."""
    before = context.recorded.identities.get(channel.name)
    if same_instrument(before, channel.identity):
        return []
    change = f'{channel.name} is now "{channel.identity}", but the run began with "{before}".'
    if channel.spec.role is Role.VISCOMETER:  # A run has one spring, by which all its torques are read.
        raise InstrumentFault(f"{change} Connect that one, or start a new run.")
    return [f"{change} The points before and after the gap are from different instruments."]
