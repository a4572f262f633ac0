from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import common as options


def command(
    out: Annotated[Path, typer.Option(help="The folder for its files, database and report.")] = Path(
        "rigctl-demo"
    ),
    db: Annotated[
        str | None, typer.Option(metavar="FILE", help="The database, if not the one in that folder.")
    ] = None,
    sim_fluid: options.SimFluid = None,
    seed: options.Seed = 0,
    simulate: Annotated[bool, typer.Option("--simulate", hidden=True)] = True,
    as_json: options.Json = False,
) -> None:
    """Run a whole test on the simulated bench, with no questions asked."""
    from db import Store
    from db.address import own_file
    from rigctl.api.bench import engine_for
    from rigctl.cli.output import print_result, say
    from rigctl.cli.progress import showing_progress
    from rigctl.examples import EXAMPLES, copy_examples
    from rigctl.report.html import write_report
    from rigctl.rig.wiring import Simulation
    from rigctl.sequence.events import Prompt
    from rigctl.sequence.plan import Source, make_plan

    database, report = own_file(db or out / "rigctl.db"), out / "report.html"
    names = ["rig.toml", "sequence.toml"]
    copy_examples(out, names)
    rig, sequence = (Source(name, (EXAMPLES / name).read_text("utf-8")) for name in names)
    plan = make_plan(rig, sequence)
    with (
        Store(database, create=True) as store,
        engine_for(plan, store, Simulation(sim_fluid, seed)) as engine,
        showing_progress(engine, ask=False),
    ):
        engine.subscribe(lambda event: event.answer() if isinstance(event, Prompt) else None)
        result = engine.run()
    print_result(result, as_json)
    write_report([result], report)
    say(f"\nThe report is {report}, and every reading is in {database}.", "bold", stderr=as_json)
    say(
        "Next: `rigctl tui --simulate` opens the console, and `rigctl init` starts your own rig.",
        stderr=as_json,
    )
    raise typer.Exit(engine.exit_code)
