"""rigctl runs"""

from typing import Annotated

import typer

from rigctl.cli.options.common import DB, Database, Json


def command(
    search: Annotated[
        str, typer.Option(help='Words that a run must all have, like "shampoo b1008 failed".')
    ] = "",
    limit: Annotated[int, typer.Option(min=1, help="List at most this many.")] = 50,
    database: Database = DB,
    as_json: Json = False,
) -> None:
    """List the stored runs, newest first."""
    from db import Store
    from db.address import absent
    from rigctl.cli.output import print_json, print_table, say
    from rigctl.report.verdicts import brief, local_time, named_amount, verdict_words
    from rigctl.stored.listing import listed, verdicts_of

    found = []
    if not absent(database):
        with Store(database) as store:
            found = store.runs(search, limit + 1)
    runs = found[:limit]
    if as_json:
        print_json(list(map(listed, runs)))
    elif runs:
        columns = {
            "Run": [run.id[:8] for run in runs],
            "Started": [local_time(run.started) for run in runs],
            "Name": [run.name for run in runs],
            "Sample": [run.sample for run in runs],
            "Batch": [brief(run.batch) for run in runs],
            "Value": [named_amount(run.outcome) for run in runs],
            "Verdict": [verdict_words(*verdicts_of(run)) for run in runs],
            "Operator": [run.operator for run in runs],
            "Status": [
                run.status + " (simulated)" * run.simulated + " (imported)" * (run.kind == "import")
                for run in runs
            ],
        }
        headers = [header for header, cells in columns.items() if any(cells)]
        left = [place for place, header in enumerate(headers) if header not in ("Started", "Value")]
        print_table("", headers, zip(*map(columns.__getitem__, headers), strict=True), left)
    else:
        say(f'No run in {database} matches "{search}".' if search else f"No runs in {database} yet.")
    if len(found) > limit:
        say(f"These are the newest {limit}. For older runs, use --search or a larger --limit.", stderr=True)
