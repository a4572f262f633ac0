"""rigctl sync"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.options import common as options
from rigctl.errors import BadInput

if TYPE_CHECKING:
    from db import Backlog, Server, Synced


def command(
    url: Annotated[
        str | None,
        typer.Argument(help="Like postgresql://USER@HOST/DATABASE. By default, the rig file's `sync`."),
    ] = None,
    db: options.BenchDatabase = options.DB,
    rig: options.RigFile = options.RIG,
    status: Annotated[
        bool, typer.Option("--status", help="Only say what is waiting. Asks no server.")
    ] = False,
    set_up: Annotated[
        bool, typer.Option("--set-up", help="Only make or upgrade the server's tables, as their owner.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Send finished runs, with their revisions, notes and calibrations, to the lab's PostgreSQL server."""
    from db import Server, Store
    from db.address import locate, server_at
    from rigctl.stored.syncing import sync

    if isinstance(place := locate(db), Server):
        raise BadInput(f"--db is the bench's own file, from which runs are sent. Type: rigctl sync {place}")
    if status and set_up:
        raise BadInput("--status and --set-up do different things. Give one of them.")
    server = server_at(url or _of_the_rig(rig))
    if set_up:
        _set_up(server, as_json)
        return
    with Store(db) as store:
        synced = None if status else sync(store, server)
        backlog = store.backlog(server)
        if synced is None:
            _print_backlog(server, backlog, as_json)
        else:
            _print_synced(synced, backlog.untold, as_json)
        store.mark_told(server, backlog.untold)
    raise typer.Exit(3 if synced and synced.refused else 0)


def _of_the_rig(rig: Path) -> str:
    from db.address import EXAMPLE
    from rigctl.rig.file import load_rig

    if rig.exists() and (url := load_rig(rig).sync):
        return url
    raise BadInput(f'Name the server, like `rigctl sync {EXAMPLE}`, or put sync = "URL" at the top of {rig}.')


def _set_up(server: "Server", as_json: bool) -> None:
    from db.postgres import open_server
    from rigctl.cli.output import print_json, say

    open_server(server, set_up=True).close()
    if as_json:
        print_json({"server": server.url})
    else:
        say(f"The tables of {server} are ready.")


def _print_backlog(server: "Server", backlog: "Backlog", as_json: bool) -> None:
    from rigctl.cli.output import print_json, say
    from rigctl.stored.syncing import waiting

    if as_json:
        facts = {
            "waiting": backlog.runs,
            "calibrations": backlog.calibrations,
            "failure": backlog.failure or None,
        }
        print_json({"server": server.url, **facts, "warnings": backlog.untold})
        return
    newest = ", ".join(run[:8] for run in backlog.runs[:-9:-1]) + ", …" * (len(backlog.runs) > 8)
    say(f"{waiting(backlog)} for {server}{f': {newest}' if newest else '.'}")
    for line in [f"The last sync failed. {backlog.failure}"] * bool(backlog.failure) + backlog.untold:
        say(line, "yellow")


def _print_synced(synced: "Synced", earlier: list[str], as_json: bool) -> None:
    from rigctl.cli.output import complain, print_json, say
    from rigctl.stored.syncing import counted

    warnings = [*earlier, *synced.remarks]
    if as_json:
        print_json(dataclasses.asdict(synced) | {"warnings": warnings})
    else:
        new = counted(len(synced.sent), synced.calibrations)
        say(f"Sent {new or ('no new run' if synced.caught_up else 'nothing')} to {synced.server}.")
        for count, words in (
            (len(synced.caught_up), "Brought up to date"),
            (synced.unchanged, "Already there"),
            (len(synced.running), "Still running, and left for later"),
        ):
            if count:
                say(f"{words}: {counted(count)}.")
    for line in warnings:
        say(line, "yellow", stderr=as_json)
    for run, reason in synced.refused.items():
        complain(f"NOT SENT: run {run[:8]}. {reason}")
