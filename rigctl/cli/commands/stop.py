import threading
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli.options import common as options

if TYPE_CHECKING:
    from rigctl.rig.file import Rig
    from rigctl.rig.safety.claims import Holder
    from rigctl.rig.safety.emergency import Outcome


def command(
    rig: options.RigFile = options.RIG,
    everything: Annotated[
        bool, typer.Option("--all", help="Stop every live run on this computer too.")
    ] = False,
    db: Annotated[str, typer.Option(hidden=True)] = options.DB,
    simulate: options.Simulate = False,
    as_json: options.Json = False,
) -> None:
    """Put every pump and motor of the rig in its safe state, and end the runs of this rig or this folder."""
    from rigctl.cli.output import say
    from rigctl.errors import BadInput
    from rigctl.rig.file import Rig, load_rig
    from rigctl.rig.safety.claims import exists
    from rigctl.rig.safety.custody import holder_for
    from rigctl.rig.safety.emergency import stop_from_outside

    def on_slowing(name: str, speed: str) -> None:
        text = f"{name} is stopping, at {speed}."  # A paused terminal must not hold up the stop.
        threading.Thread(target=say, args=(text, "yellow"), kwargs={"stderr": True}).start()

    try:
        bench, unread = load_rig(rig), None
    except BadInput as error:  # Neither the wrong folder nor a half-edited file may keep a pump running.
        bench, unread = Rig(instruments={}), error
    if simulate:
        outcome = _stop_simulated(bench)
    else:
        me = holder_for(bench, bench.instruments, rig)
        outcome = stop_from_outside(me, everything=everything or bool(unread), on_slowing=on_slowing)
    if unread and not (everything and rig == options.RIG and not exists(rig)):
        stopped = sorted(name for name, standing in outcome.standings.items() if standing.state == "stopped")
        asked = "With no rig file to go by, every rigctl on this computer was asked to stop."
        raise BadInput(
            "\n".join([f"{unread}\n{asked} Stopped: {', '.join(stopped) or 'nothing'}.", *_alarms(outcome)])
        )
    raise typer.Exit(_report(bench, outcome, simulate or bench.simulated, as_json))


def _stop_simulated(bench: "Rig") -> "Outcome":
    from rigctl.rig.safety.emergency import Outcome
    from rigctl.rig.station import Station
    from rigctl.rig.wiring import Simulation

    with Station(bench, simulation=Simulation()) as station:
        station.rest()
        return Outcome(station.brakes.standings())


def _alarms(outcome: "Outcome") -> list[str]:
    from rigctl.rig.safety.stopping import DID_NOT_STOP, still_trying

    alarms = [f"{DID_NOT_STOP}: {text}" for state, text in outcome.standings.values() if state == "failed"]
    return alarms + ([still_trying(outcome.guardian)] if outcome.guardian else [])


def _report(bench: "Rig", outcome: "Outcome", simulated: bool, as_json: bool) -> int:
    from rigctl.cli.output import complain, print_json, say
    from rigctl.rig.movers import MOVERS

    by_hand = [
        n for role in MOVERS for n, spec in bench.instruments.items() if spec.role is role and spec.by_hand
    ]
    failed = {name: text for name, (state, text) in outcome.standings.items() if state == "failed"}
    stopped = [name for name in outcome.standings if name not in failed]
    if as_json:
        runs = {"runs": list(map(_facts, outcome.asked)), "other_runs": list(map(_facts, outcome.others))}
        print_json({"stopped": stopped, "failed": failed, "by_hand": by_hand, "simulated": simulated} | runs)
    for alarm in _alarms(outcome):
        complain(alarm)
    notes = {name: f" {spec.once_stopped}".rstrip() for name, spec in bench.instruments.items()}
    lines = [(f"{name} is stopped{' (simulated)' * simulated}.{notes.get(name, '')}", "") for name in stopped]
    lines += [(f"{name} is worked by hand. Stop it yourself.", "yellow") for name in by_hand]
    lines += [(f"Told to stop: {_named(holder)}.", "") for holder in outcome.asked]
    lines += [
        (f"Killed, since it held a port and did not answer: process {h.pid}.", "yellow")
        for h in outcome.killed
    ]
    lines += [
        (f"STILL LIVE: {_named(h)}. `rigctl stop --all` stops it too.", "yellow") for h in outcome.others
    ]
    for text, style in lines or ([] if failed else [("Nothing here can move, and no run is live.", "")]):
        say(text, style, stderr=as_json)
    return 3 if failed else 0


def _facts(holder: "Holder") -> dict[str, Any]:
    return {
        "process": holder.pid,
        "rig": holder.rig,
        "rig_file": holder.rig_file or None,
        "folder": holder.folder,
    }


def _named(holder: "Holder") -> str:
    return f"process {holder.pid}, on {holder.rig} ({holder.rig_file or holder.folder})"
