"""Connections that never leave the user waiting for a server that has gone."""

from __future__ import annotations

import os
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.errors import ConnectionTimeout
from psycopg.pq import TransactionStatus

from db.address import Server

CONNECT_SECONDS = 5.0
LOCK_SECONDS = 5.0
_LOOK_SECONDS, _LOOKS = 0.25, 6
_SETTINGS = """
    SET extra_float_digits = 3;  -- Otherwise a server's own setting could round what is read back.
    SET jit = off;
    SET datestyle = 'ISO';
    SET default_transaction_isolation = 'read committed';
    SET lock_timeout = {lock:.0f};
    -- A bench that is switched off or frozen in mid-sync must not keep its locks for hours.
    SET idle_in_transaction_session_timeout = '10min';
    SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
"""
Connection = psycopg.Connection[Any]


def connect(server: Server) -> Connection:
    """libpq's timeout is for each address, and leaves out the look-up of the name. This one is for it all."""
    made: Future[Connection] = Future()

    def attempt() -> None:
        try:
            keys: dict[str, Any] = {"client_encoding": "UTF8", "fallback_application_name": "rigctl"}
            if "connect_timeout=" not in server.url and "PGCONNECT_TIMEOUT" not in os.environ:
                keys["connect_timeout"] = 3  # So that a host's second address gets its turn.
            text = make_conninfo(server.url, **keys, **server.secrets)
            connection = psycopg.connect(text, prepare_threshold=None)
            connection.execute(_SETTINGS.format(lock=LOCK_SECONDS * 1000))
            connection.commit()
            made.set_result(connection)
        except Exception as error:
            made.set_exception(error)

    threading.Thread(target=attempt, name="connecting", daemon=True).start()
    try:
        return made.result(CONNECT_SECONDS)
    except TimeoutError:
        made.add_done_callback(lambda late: None if late.exception() else late.result().close())
        raise ConnectionTimeout("connection timeout expired") from None


class Watchman:
    """Tells a slow query from a frozen server or a cut cable, by whether a new connection gets an answer.

    If it gets none, the connections that are waiting are cut, and their queries fail.
    """

    def __init__(self, server: Server) -> None:
        self._server = server
        self._connections: set[Connection] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="watchman", daemon=True).start()

    def connect(self) -> Connection:
        self._connections.add(connection := connect(self._server))
        return connection

    def close(self) -> None:
        self._closed.set()

    def _waiting(self) -> set[Connection]:
        self._connections.difference_update([old for old in self._connections.copy() if old.closed])
        active = TransactionStatus.ACTIVE
        return {one for one in self._connections.copy() if one.info.transaction_status == active}

    def _watch(self) -> None:
        looks = 0
        while not self._closed.wait(_LOOK_SECONDS):
            looks = looks + 1 if self._waiting() else 0
            if looks >= _LOOKS:
                looks = 0
                if not self._answers():
                    self._give_up(self._waiting())

    def _give_up(self, silent: set[Connection]) -> None:
        """On Windows only closing ends a wait. That is safe once the cut has stopped libpq from working."""
        for connection in silent:
            _cut(connection)
        self._closed.wait(2 * _LOOK_SECONDS)
        for connection in silent & self._waiting():
            connection.close()

    def _answers(self) -> bool:
        try:
            connect(self._server).close()
        except psycopg.Error as error:
            # A server that is full, or is shutting down in its own time, still says so.
            return not isinstance(error, ConnectionTimeout) and "route to host" not in str(error)
        return True


def _cut(connection: Connection) -> None:
    with suppress(psycopg.Error, OSError):
        line = socket.socket(fileno=connection.fileno())
        try:
            line.shutdown(socket.SHUT_RDWR)
        finally:
            line.detach()
