"""rigctl backup"""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.options.common import DB, BenchDatabase, Json


def command(
    file: Annotated[Path, typer.Argument(help="The copy to write. It must not exist yet.")],
    database: BenchDatabase = DB,
    as_json: Json = False,
) -> None:
    """Write a checked copy of the database, even during a run."""
    from db import Store
    from rigctl.cli.output import print_json, say

    with Store(database) as store:
        store.backup(file)
    size = file.stat().st_size
    if as_json:
        print_json({"file": str(file), "bytes": size})
    else:
        say(f"Copied {database} to {file} ({size / 1e6:.1f} MB) and checked the copy.")
