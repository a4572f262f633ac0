"""Where a database is: in a file, or on a PostgreSQL server. A password in a URL is parted from it at once."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from db.errors import StoreError

EXAMPLE = "postgresql://USER@HOST/DATABASE"
_URL = re.compile(r"(?is)\s*([a-z][a-z0-9+.-]+)://(.*?)\s*")
_POSTGRES = re.compile(r"(?i)postgres(ql)?(\+\w+)?")
# What pathlib makes of a URL, and libpq's other notation. Either may hold a password, so is never repeated.
_NEARLY = re.compile(
    r"(?i)\s*(postgres(ql)?(\+\w+)?:[/\\]|(host|dbname|user|password|service)\s*=\S*\s+\w+\s*=)"
)
# A URL whose start is mistyped or left out. Unlike those above, it could be a file's name.
_MISTYPED = re.compile(
    r"""(?ix)\s*(postgre\w*[;:]?//  |  [\w.-]{2,}:[^\\]*@
    |  ([\w.-]+@)?[\w.-]{2,}:\d{4,5}(/\w*)?(\?|\s*$)  |  [\w.-]+@[\w.-]+/\w+(\?|\s*$))"""
)
_AT_IN_QUERY = re.compile(r"[^:/?@]*(:\d+)?(,[^:/?@]*(:\d+)?)*(/[^?@]*)?\?\w+=")
_SECRET = re.compile(r"(?i)pas+w|pass$|pwd?$|secret|scram_")
_set_aside: dict[str, Mapping[str, str]] = {}


@dataclass(frozen=True)
class Server:
    """`url` has no password, so it may be shown and stored. `secrets` are keywords for libpq."""

    url: str
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def __str__(self) -> str:
        return self.url


Address = str | os.PathLike[str] | Server


def _parted(scheme: str, rest: str) -> Server:
    """Unlike libpq, takes a password up to the last @: it would show the rest of one as the host's name."""
    secrets, user = {}, ""
    if "@" in rest and not _AT_IN_QUERY.match(rest):
        query = re.search(r"@[^@?]*\?\w+=", rest)
        at = query.start() if query else rest.rindex("@")
        (user, colon, password), rest = rest[:at].partition(":"), rest[at + 1 :]
        user = user.replace("@", "%40") + "@"
        if colon and password:
            secrets["password"] = unquote(password)
    place, _, options = rest.partition("?")
    kept = []
    for option in filter(None, re.split(r"&(?=[\w%]+=|$)", options)):
        key, _, value = map(unquote, option.partition("="))
        if _SECRET.search(key):
            secrets[key.lower()] = value
        else:
            kept.append(option)
    url = f"{scheme}://{user}{place}{'?' * bool(kept)}{'&'.join(kept)}"
    return Server(url, secrets or _set_aside.get(url, {}))


def locate(address: Address) -> Path | Server:
    if isinstance(address, Server):
        return address
    text = os.fspath(address)
    if url := _URL.fullmatch(text):
        if not _POSTGRES.fullmatch(url[1]):
            raise StoreError(f"rigctl cannot use a {url[1]}:// address. Give a file's name, or {EXAMPLE}.")
        return _parted("postgresql", url[2])
    if _NEARLY.match(text) or (_MISTYPED.match(text) and not Path(text).exists()):
        raise StoreError(f"The server's address is not a whole URL. Give it as text, like {EXAMPLE}.")
    return Path(text)


def server_at(address: Address) -> Server:
    if isinstance(place := locate(address), Server):
        return place
    raise StoreError(f"The server's address is not a URL. Write it like {EXAMPLE}.")


def absent(address: Address) -> bool:
    """Whether it names a file that is not there."""
    return isinstance(place := locate(address), Path) and not place.exists()


def own_file(address: Address) -> Path:
    """For whatever works the instruments."""
    if isinstance(place := locate(address), Server):
        raise not_for_recording(place)
    return place


def not_for_recording(server: Server) -> StoreError:
    return StoreError(
        f"{server}: is a server, and a bench works only with a file of its own, so that a network fault can "
        "never touch a run. Leave --db out or name a file, and send finished runs with `rigctl sync`."
    )


def without_passwords(text: str) -> str:
    """Any text, with the passwords taken out of the servers' URLs in it."""

    def cleaned(url: re.Match[str]) -> str:
        server = _parted(url[1], url[2])
        return server.url if server.secrets else url[0]

    return re.sub(r"""(?i)(postgres(?:ql)?(?:\+\w+)?)://(\S*@[^\s"']*|[^\s"']*)""", cleaned, text)


@contextmanager
def passwords_set_aside(words: Iterable[str]) -> Iterator[list[str]]:
    """A command's words with no passwords, which no message can then repeat. `locate` still finds them."""
    kept = []
    for word in words:
        option, given = re.match(r"(?s)(--[\w-]+=|)(.*)", word).groups()  # type: ignore[union-attr]
        if (url := _URL.fullmatch(given)) and (server := _parted(url[1], url[2])).secrets:
            if _POSTGRES.fullmatch(url[1]):
                server = server_at(given)
            _set_aside[server.url] = server.secrets
            word = option + server.url
        kept.append(word)
    try:
        yield kept
    finally:
        _set_aside.clear()
