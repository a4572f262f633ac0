"""This computer's clock on the server, which may be in another zone and may not know the name of ours."""

from __future__ import annotations

import time
from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from sqlalchemy import ColumnElement, DateTime, Interval, Text, cast, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

_WEEK, _YEAR = 7 * 86400, 366 * 86400
_SINCE = 946_684_800  # The year 2000.


def _offset(moment: int) -> int:
    return time.localtime(moment).tm_gmtoff


def _changes() -> list[int]:
    """The moments at which the clocks went forward or back."""
    return [
        start + bisect_left(range(start, end), True, key=lambda moment: _offset(moment) == _offset(end))
        for start, end in pairwise(range(_SINCE, int(time.time()) + _YEAR, _WEEK))
        if _offset(start) != _offset(end)
    ]


def local_time(date: ColumnElement[str]) -> ColumnElement[str]:
    changes = _changes()
    starts = [datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%S") for moment in changes]
    offsets = [timedelta(seconds=_offset(moment)) for moment in (_SINCE, *changes)]
    period = func.width_bucket(date, literal(["", *starts], ARRAY(Text)))
    offset = select(literal(offsets, ARRAY(Interval))).scalar_subquery()[period]
    return cast(cast(func.left(date, 19), DateTime) + offset, Text)
