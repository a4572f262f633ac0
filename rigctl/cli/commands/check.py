from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options import common as options


def command(
    sequence: Annotated[Path | None, typer.Argument(help="A sequence to check against the rig.")] = None,
    rig: options.RigFile = options.RIG,
    db: options.BenchDatabase = options.DB,
    settings: options.Settings = None,
    files_only: Annotated[bool, typer.Option("--files-only", help="Open no port.")] = False,
    simulate: options.Simulate = False,
    as_json: options.Json = False,
) -> None:
    """Check the files, identify each instrument and estimate the duration. Nothing moves."""
    from rigctl.cli import checking
    from rigctl.cli.output import print_json
    from rigctl.errors import BadInput
    from rigctl.rig.file import load_rig
    from rigctl.sequence.plan import load_plan
    from rigctl.sequence.settings import parse_settings

    if settings and not sequence:
        raise BadInput("--set needs a sequence to check. Name one.")
    plan = load_plan(rig, sequence, parse_settings(settings)) if sequence else None
    report = checking.examine(plan.rig if plan else load_rig(rig), plan, db, simulate, files_only)
    if as_json:
        print_json(report)
    else:
        checking.show(report)
    raise typer.Exit(0 if report["ok"] else 3)
