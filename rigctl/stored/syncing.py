"""What the user is told of the lab's server."""

from __future__ import annotations

from db import Address, Backlog, Store, StoreError, Synced
from rigctl.progress import watcher


def counted(runs: int, calibrations: int = 0) -> str:
    parts = ((runs, "run"), (calibrations, "calibration"))
    return " and ".join(f"{count:,} {thing}{'s' * (count != 1)}" for count, thing in parts if count)


def unsent(backlog: Backlog) -> str:
    """Nearly every run brings a zero, so calibrations are counted only when they are all that there is."""
    return counted(len(backlog.runs)) or counted(0, backlog.calibrations)


def waiting(backlog: Backlog) -> str:
    verb = "are" if (len(backlog.runs) or backlog.calibrations) > 1 else "is"
    return f"{unsent(backlog) or 'Nothing'} {verb} waiting"


def sync(store: Store, server: Address) -> Synced:
    tell = watcher.get() or (lambda what, done, total: None)
    try:
        return store.sync(server, lambda done, total: tell("runs", done, total))
    finally:
        tell("runs", 1, 1)


def sync_news(store: Store, server: str) -> list[str]:
    """For the end of a run, whose own sync is about to start. It tells how the earlier ones went."""
    if not server:
        return []
    try:
        backlog = store.backlog(server)
        store.mark_told(server, backlog.untold)
    except StoreError:  # The run has said what is wrong with the file.
        return []
    failure = [f"The last sync failed. {backlog.failure}"] * bool(backlog.failure)
    going = f"{waiting(backlog)} for {server}, and will be sent in the background. See: rigctl sync --status"
    return [*backlog.untold, *failure, *[going] * bool(backlog)]


def server_trouble(server: str) -> list[str]:
    try:
        Store(server).close()
    except StoreError as error:
        return [f"{error} Meanwhile, runs are kept at the bench."]
    return []
