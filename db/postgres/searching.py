"""What a search needs on a server: indexes to narrow it by, and this computer's clock."""

from __future__ import annotations

import re
import time
from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from sqlalchemy import (
    ColumnElement,
    Connection,
    DateTime,
    Interval,
    Text,
    cast,
    func,
    literal,
    select,
    union_all,
)
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.exc import DBAPIError

from db.finding import WHOLE_ID
from db.tables import runs, summaries

_WEEK, _YEAR = 7 * 86400, 366 * 86400
_SINCE = 946_684_800  # The year 2000.
_RARE_STATUSES = ("failed", "aborted", "running", "interrupted")
_DATE = "0000-00-00t00:00:00.000+00:00"


def add_indexes(connection: Connection) -> None:
    """pg_trgm comes with most servers. Without it a search finds the same runs, but reads every summary."""
    connection.exec_driver_sql("CREATE INDEX runs_by_status ON runs (status)")
    with suppress(DBAPIError), connection.begin_nested():
        connection.exec_driver_sql("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        connection.exec_driver_sql(
            "CREATE INDEX summaries_by_words ON summaries USING gin (words gin_trgm_ops) "
            "WITH (gin_pending_list_limit = 256)"
        )


def narrowing(word: str) -> list[ColumnElement[bool]]:
    """Each place where `finding.matching` may find the word, in a form that an index can answer."""
    if word in "completed":  # Nearly every run is, so listing them would only slow the other words.
        return []
    own = runs.alias()
    places: list[ColumnElement[bool]] = []
    if statuses := [status for status in _RARE_STATUSES if word in status]:
        places.append(own.c.status.in_([*statuses, *["running"] * ("interrupted" in statuses)]))
    if re.fullmatch("[0-9a-f]+", word):
        starts = own.c.id.between(word, word + "g")
        places.append(own.c.id.contains(word) if len(word) >= WHOLE_ID else starts)
    if re.sub("[0-9]", "0", word) in _DATE:
        if not (days := _days(word)):
            return []
        places.append(own.c.started.between(*days))
    if not places:
        return [summaries.c.words.contains(word, autoescape=True)]
    said = summaries.alias()
    in_words = select(said.c.run).where(said.c.words.contains(word, autoescape=True))
    return [runs.c.key.in_(union_all(in_words, *(select(own.c.key).where(place) for place in places)))]


def _days(word: str) -> tuple[str, str] | None:
    """Bounds in UTC, wide enough for any zone, if the word begins with a year."""
    if not (start := re.match(r"(\d{4})(?:-(\d\d))?(?:-(\d\d))?", word)):
        return None
    year, month, day = start.groups()
    try:
        first = date(int(year), int(month or 1), int(day or 1))
        return str(first - timedelta(1)), str(first + timedelta(2 + (1 if day else 31 if month else 366)))
    except (ValueError, OverflowError):
        return None


def _offset(moment: int) -> int:
    return time.localtime(moment).tm_gmtoff


def _changes() -> list[int]:
    """The moments at which the clocks went forward or back."""
    return [
        start + bisect_left(range(start, end), True, key=lambda moment: _offset(moment) == _offset(end))
        for start, end in pairwise(range(_SINCE, int(time.time()) + _YEAR, _WEEK))
        if _offset(start) != _offset(end)
    ]


def local_time(started: ColumnElement[str]) -> ColumnElement[str]:
    """The server may be in another zone, and may not know the name of ours."""
    changes = _changes()
    starts = [datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%S") for moment in changes]
    offsets = [timedelta(seconds=_offset(moment)) for moment in (_SINCE, *changes)]
    period = func.width_bucket(started, literal(["", *starts], ARRAY(Text)))
    offset = select(literal(offsets, ARRAY(Interval))).scalar_subquery()[period]
    return cast(cast(func.left(started, 19), DateTime) + offset, Text)
