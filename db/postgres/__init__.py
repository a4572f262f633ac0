"""A lab's PostgreSQL server. Its modules need psycopg, which is an optional extra."""

from __future__ import annotations

from typing import TYPE_CHECKING

from db.address import Server
from db.errors import ServerFault

if TYPE_CHECKING:
    from db.postgres.database import Postgres


def open_server(server: Server, *, create: bool = False, set_up: bool = False) -> Postgres:
    """`create` makes the tables in an empty database. `set_up` does so in any, and upgrades older ones."""
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise ServerFault(
            f"{server}: this rigctl was installed without the driver for PostgreSQL. Install it again with its "
            '`postgres` extra, or add the driver alone with: pip install "psycopg[binary]"'
        ) from None
    from db.postgres.database import Postgres

    return Postgres(server, create, set_up)
