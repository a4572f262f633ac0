from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import common as options


def command(
    run: options.Run,
    rig: Annotated[
        Path | None, typer.Option(help="Take the ports from this rig file, if they have changed.")
    ] = None,
    db: options.BenchDatabase = options.DB,
    yes: options.Yes = False,
    operator: options.Operator = "",
    junit: options.Junit = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Refuse unless the run was simulated.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Go on with an interrupted or aborted run, from its first unfinished point."""
    from db import Store
    from db.address import own_file
    from rigctl.cli.running import check_start, run_to_end
    from rigctl.engine.resumption import plan_to_resume
    from rigctl.errors import BadInput
    from rigctl.rig.file import load_rig
    from rigctl.stored.bench_run import stored_simulation

    with Store(own_file(db)) as store:
        row = store.find_run(run)
        plan = plan_to_resume(store, row, load_rig(rig) if rig else None)
        if simulate and stored_simulation(row) is None:
            raise BadInput(
                f"Run {row.id[:8]} did not use --simulate, so it cannot go on with it. Leave it out."
            )
        check_start(plan, junit)
        bench = stored_simulation(row)
        run_to_end(
            plan, store, bench, as_json=as_json, junit=junit, yes=yes, operator=operator, resume=row.id
        )
