"""PostgreSQL's failures in the user's terms."""

from __future__ import annotations

import os
import re

import psycopg

from db.address import EXAMPLE, Server
from db.errors import ServerFault, ServerWriteFault, StoreError, WriteFailed

_FILE = r"%APPDATA%\postgresql\pgpass.conf" if os.name == "nt" else "~/.pgpass"
_PASSWORD = f"Check the user's name, and the password in {_FILE} or PGPASSWORD."
_REACH = "Check the address and the network, and that PostgreSQL is running there."
_ASK = "Ask whoever looks after the server."
# A failure to connect has no code, only words. Where those are in another language, they are passed on.
_CONNECTING = {
    "password|authentication failed": ("refused this user", _PASSWORD),
    "pg_hba": ("does not admit this computer", "Add a line for it to the server's pg_hba.conf."),
    "certificate|SSL": ("cannot be reached securely", "Check the URL's sslmode, and the certificates that it needs."),
    "does not exist": ("refused the connection", "Check the names of the user and the database in the URL."),
    "starting up|shutting down|recovery|not yet accepting|too many|slots": ("is not ready", "Try again in a moment."),
    "FATAL": ("refused the connection", _ASK),
    "": ("cannot be reached", _REACH),
}  # fmt: skip
_ROLE = "Use a role that may, such as a bench's. docs/server.md shows the grants."
_BY_CODE = {
    "42501": ("does not let this user do that", _ROLE),
    "25006": ("is read-only", "Name the lab's main server, and a role that may write."),
    "55P03": ("is kept locked by another program", "Try again in a moment."),
    "53100": ("has a full disk", "Free some space there."),
    "42P01": ("lacks one of rigctl's tables", "Restore it from a backup."),
    "42703": ("has a table that was altered", "Restore it from a backup."),
}
_OF_THESE_ROWS = ("22", "23", "54")  # Bad data, a broken constraint, and a value that is too large.


def _cause(error: psycopg.Error) -> str:
    text = error.diag.message_primary or str(error).strip().partition("\n")[0]
    text = re.sub(r"^(connection (failed|is bad): )?(connection to server .*? failed: )?", "", text)
    return " ".join(text.split()).rstrip(".")


def _hidden(server: Server, cause: str) -> str:
    """libpq repeats no password that it is given as a keyword. This is in case another version does."""
    for secret in server.secrets.values():
        cause = cause.replace(secret, "***") if secret and secret not in server.url else cause
    return cause


def refusal(server: Server, error: psycopg.Error) -> ServerFault:
    """For a connection that was never made."""
    cause = _cause(error)
    if isinstance(error, psycopg.ProgrammingError):
        what, remedy = "is not a URL that PostgreSQL knows", f"Write it like {EXAMPLE}."
    else:
        what, remedy = next(told for words, told in _CONNECTING.items() if re.search(words, cause))
    return ServerFault(f"{server}: {what} ({_hidden(server, cause.removeprefix('FATAL: '))}). {remedy}")


def explain(server: Server, error: psycopg.Error, *, writing: bool) -> StoreError:
    code, cause = error.sqlstate or "", _hidden(server, _cause(error))
    if code.startswith(_OF_THESE_ROWS) or isinstance(error, psycopg.DataError):
        return (WriteFailed if writing else StoreError)(f"{server}: cannot take that ({cause}). {_ASK}")
    if not code or code.startswith(("08", "57P", "25P03")):
        what, remedy = "stopped answering", f"{_REACH} Then try again."
    else:
        what, remedy = _BY_CODE.get(code, ("failed", _ASK))
    refused = not writing or code in ("42501", "25006")
    return (ServerFault if refused else ServerWriteFault)(f"{server}: {what} ({cause}). {remedy}")
