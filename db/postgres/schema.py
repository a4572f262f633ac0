"""A server's tables: whose they are, which format they have, and making them."""

from __future__ import annotations

from sqlalchemy import Connection

from db import summaries, tables
from db.address import Server
from db.errors import ServerFault, newer
from db.postgres.searching import add_indexes

_GUARD = "rigctl_append_only"  # The function also tells rigctl's tables from another program's.
SET_UP = "Have the database's owner run `rigctl sync URL --set-up`, as docs/server.md shows."


def revision(connection: Connection, server: Server) -> str | None:
    """None if rigctl has nothing there. Refuses a database that cannot be used."""
    # Not to_regproc, whose cache can miss what another bench has just made.
    ours, encoding = connection.exec_driver_sql(
        "SELECT count(*), current_setting('server_encoding') FROM pg_proc JOIN pg_namespace n ON n.oid = pronamespace "
        f"WHERE proname = '{_GUARD}' AND nspname = ANY(current_schemas(false))"
    ).one()
    if encoding != "UTF8":
        raise ServerFault(
            f"{server}: has the encoding {encoding}, which cannot be trusted with every name. "
            "Create the database with ENCODING 'UTF8' TEMPLATE template0."
        )
    return known_revision(connection, server) if ours else None


def known_revision(connection: Connection, server: Server) -> str:
    """It also keeps an upgrade waiting until this transaction ends."""
    found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if found is None:
        raise ServerFault(f"{server}: is damaged (its version is missing). Restore it from a backup.")
    if found not in tables.REVISIONS:
        raise ServerFault(newer(server, found, tables.REVISIONS[-1]))
    return str(found)


def create(connection: Connection, server: Server, *, beside_others: bool) -> None:
    from db.migrations import stamp

    others = set(
        connection.exec_driver_sql(
            "SELECT tablename FROM pg_tables WHERE schemaname = current_schema"
        ).scalars()
    )
    if others & {*tables.metadata.tables, "alembic_version"} or (others and not beside_others):
        raise ServerFault(
            f"{server}: is not a rigctl database, and was left untouched. It has other tables, such as "
            f"{min(others)}. Name an empty database."
        )
    if not connection.exec_driver_sql("SELECT has_schema_privilege(current_schema, 'CREATE')").scalar():
        raise ServerFault(f"{server}: has no tables yet, and this user may not make them. {SET_UP}")
    tables.metadata.create_all(connection, checkfirst=False)
    add_indexes(connection)
    stamp(connection)
    connection.exec_driver_sql(
        f"CREATE FUNCTION {_GUARD}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
    )
    for name, update in tables.refused_updates().items():
        connection.exec_driver_sql(
            f"CREATE TRIGGER append_only BEFORE {update} OR DELETE OR TRUNCATE ON {name} "
            f"FOR EACH STATEMENT EXECUTE FUNCTION {_GUARD}()"
        )


def upgrade(connection: Connection) -> None:
    from db import migrations

    connection.exec_driver_sql("LOCK TABLE alembic_version")
    migrations.upgrade(connection)
    summaries.rebuild(connection)
