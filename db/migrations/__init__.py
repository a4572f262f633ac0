"""Brings an older database up to date. Importing this package imports Alembic, which is slow."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

FOLDER = Path(__file__).parent


def _config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    """Applies every missing step, inside the caller's transaction."""
    command.upgrade(_config(connection), "head")


def stamp(connection: Connection) -> None:
    """Marks tables that were just made from tables.py as up to date."""
    command.stamp(_config(connection), "head")
