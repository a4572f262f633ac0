import typer

from rigctl.cli.options import common as options


def command(
    instrument: options.InstrumentName,
    rig: options.RigFile = options.RIG,
    db: options.BenchDatabase = options.DB,
    simulate: options.Simulate = False,
    sim_fluid: options.SimFluid = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Take one reading, with the instrument's calibration applied."""
    from rigctl.cli.bench import named, simulation
    from rigctl.cli.output import complain, print_json, say
    from rigctl.cli.reading import take_reading
    from rigctl.rig.file import load_rig

    bench = load_rig(rig)
    spec = named(bench, instrument)
    value, state, detail = take_reading(bench, instrument, db, simulation(simulate, sim_fluid, seed))
    simulated = simulate or bench.simulated
    if as_json:
        document = {"instrument": instrument, "value": value, "unit": spec.si_unit, "state": state}
        print_json(document | {"detail": detail, "simulated": simulated})
    elif value is not None:
        say(f"{instrument}: {spec.shown(value)}, {state}{' (simulated)' * simulated}. {detail}".strip())
    if value is None:
        complain(detail)
        raise typer.Exit(3)
