"""Options and arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

RIG = Path("rig.toml")
DB = "rigctl.db"

RigFile = Annotated[Path, typer.Option("--rig", help="The rig file.")]
Database = Annotated[
    str, typer.Option("--db", metavar="FILE|URL", help="The database: a file, or postgresql://…")
]
BenchDatabase = Annotated[str, typer.Option("--db", metavar="FILE", help="The bench's own database.")]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulated bench, not the instruments.")]
Seed = Annotated[int, typer.Option(help="Seed of the simulated bench's noise.")]
SimFluid = Annotated[
    str | None,
    typer.Option(
        "--sim-fluid",
        help='The simulated fluid, such as "water", "sludge", "K=0.1,n=0.6" or "model=casson,tau_y=2,mu_c=0.01". '
        'Add ",errors=none" for exact instruments, or ",errors=budget" for errors within their stated accuracy.',
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Yes = Annotated[
    bool, typer.Option("--yes", help="Confirm prompts. Still waits for readings and hand-set pumps.")
]
Run = Annotated[str, typer.Argument(help="A run's id, a unique start of it, or `last`.")]
Plot = Annotated[Path | None, typer.Option("--plot", help="Draw the result into a .png, .svg or .pdf file.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the rig or sequence file."),
]
Operator = Annotated[str, typer.Option(help="Who is at the bench. By default, the user who is logged in.")]
Junit = Annotated[Path | None, typer.Option("--junit", help="Write the limits' verdicts as JUnit XML.")]
InstrumentName = Annotated[str, typer.Argument(help="An instrument of the rig file.")]
