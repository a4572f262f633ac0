from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import common as options


def command(
    sequence: Annotated[Path, typer.Argument(help="The sequence file.")],
    rig: options.RigFile = options.RIG,
    db: options.BenchDatabase = options.DB,
    yes: options.Yes = False,
    batch: Annotated[str | None, typer.Option(help="The sample's batch.")] = None,
    settings: options.Settings = None,
    operator: options.Operator = "",
    junit: options.Junit = None,
    simulate: options.Simulate = False,
    sim_fluid: options.SimFluid = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Run a sequence without the console."""
    from db import Store
    from db.address import own_file
    from rigctl.cli.bench import simulation
    from rigctl.cli.running import check_start, run_to_end
    from rigctl.sequence.expansion import literal
    from rigctl.sequence.plan import load_plan
    from rigctl.sequence.settings import parse_settings

    file = own_file(db)
    changes = parse_settings(settings) | ({} if batch is None else {"sample.batch": literal(batch.strip())})
    plan, bench = load_plan(rig, sequence, changes), simulation(simulate, sim_fluid, seed)
    check_start(plan, junit)
    with Store(file, create=True) as store:
        run_to_end(plan, store, bench, as_json=as_json, junit=junit, yes=yes, operator=operator)
