"""Storage failures that a user can expect. Each message says where, what, and what to do next."""

from __future__ import annotations

from pathlib import Path


class StoreError(Exception):
    """A database, a run's name or a run file cannot be used."""

    exit_code = 2


class WriteFailed(StoreError):
    """Something could not be made durable. `rescue` is the file that holds it instead, if there is one."""

    exit_code = 3
    rescue: Path | None = None


class ServerFault(StoreError):
    """A server cannot be used at all, whichever run is asked of it."""


class ServerWriteFault(ServerFault, WriteFailed):
    """The same, met while writing."""


def newer(place: object, found: str, known: str) -> str:
    return (
        f"{place}: was written by a newer rigctl (format {found}; this one reads up to {known}), "
        "and was left untouched. Update rigctl."
    )
