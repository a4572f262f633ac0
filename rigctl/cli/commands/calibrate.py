from typing import Annotated, Any

import typer

from rigctl.cli.options import common as options


def command(
    instrument: options.InstrumentName,
    at: Annotated[
        list[str] | None,
        typer.Option(help='A reference to apply, like "10 kg"; or one with its reading, "10 kg = 10.02 kg".'),
    ] = None,
    oil: Annotated[
        str | None, typer.Option(help='For the viscometer: a standard oil, like "48.2 mPa s".')
    ] = None,
    rpm: Annotated[
        list[float] | None, typer.Option(help="A speed for the oil. By default, three in range.")
    ] = None,
    spindle: Annotated[str | None, typer.Option(help="For the oil, if not the rig file's.")] = None,
    zero: Annotated[
        bool, typer.Option("--zero", help="Zero the viscometer in air, for the next 12 h.")
    ] = False,
    reference: Annotated[
        str, typer.Option(help="The standard that is used, such as its certificate number.")
    ] = "",
    due: Annotated[
        str | None, typer.Option(help="When to repeat it, like 2028-01-31. By default, in a year.")
    ] = None,
    operator: options.Operator = "",
    rig: options.RigFile = options.RIG,
    db: options.BenchDatabase = options.DB,
    yes: options.Yes = False,
    simulate: options.Simulate = False,
    sim_fluid: options.SimFluid = None,
    as_json: options.Json = False,
) -> None:
    """Record a calibration against reference values. With none given, list the instrument's calibrations."""
    from rigctl.cli import calibrating
    from rigctl.cli.bench import named, simulation
    from rigctl.errors import BadInput
    from rigctl.rig.file import parse_rig
    from rigctl.sequence.plan import Source

    source = Source.read(rig)
    bench = parse_rig(source.text, source.name)
    named(bench, instrument)
    if not (at or oil or zero):
        calibrating.list_calibrations(bench, instrument, db, simulate, as_json)
        return
    if (oil or zero) and (bench.viscometer is None or bench.viscometer.instrument != instrument):
        raise BadInput(
            f"--oil and --zero are for the rig's viscometer. Give {instrument} references with --at."
        )
    certificate: dict[str, Any] = {"reference": reference} | ({"due": due} if due else {})
    fitted = {"spindle": spindle} if spindle else {}
    steps: list[dict[str, Any]] = [{"do": "zero"} | fitted] if zero else []
    if at:
        steps.append({"do": "calibrate", "instrument": instrument, "at": at} | certificate)
    if oil:
        steps.append({"do": "oil-check", "oil": oil} | ({"rpm": rpm} if rpm else {}) | fitted | certificate)
    hands = simulation(simulate, sim_fluid)
    raise typer.Exit(
        calibrating.calibrate(source, instrument, steps, db, hands, as_json, yes=yes, operator=operator)
    )
