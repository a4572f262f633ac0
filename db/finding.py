"""The queries that list runs, search them, and gather a product's outcomes."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import fields
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, case, func, literal, or_, select

from db.database import Database
from db.rows import RunRow, SeriesRow
from db.summaries import folded
from db.tables import Json, Words, outcomes, runs, summaries

WHOLE_ID = 8  # A shorter word, such as a batch, would turn up inside some id by chance.


def run_rows() -> Select:
    """As of each run's latest revision."""
    columns: list[ColumnElement[Any]] = []
    for field in fields(RunRow):
        if field.name not in summaries.c:
            columns.append(runs.c[field.name])
        else:
            otherwise = runs.c.get(field.name, literal({}, Json) if field.name == "outcome" else literal(""))
            columns.append(
                func.coalesce(summaries.c[field.name], otherwise, type_=summaries.c[field.name].type)
            )
    return select(*columns).select_from(runs.outerjoin(summaries))


def matching(database: Database, search: str, live: Collection[str]) -> list[ColumnElement[bool]]:
    """The conditions for every word. Of the runs that the table calls "running", only the `live` ones are."""
    dead = and_(runs.c.status == "running", runs.c.id.not_in(live))
    status = case((dead, "interrupted"), else_=runs.c.status)
    conditions = []
    for word in folded(search).split():
        texts, sought = [summaries.c.words, status], literal(word, Words)
        if re.fullmatch(r"[\d:.t+-]+", word):
            texts += [func.lower(runs.c.started), database.local_time(runs.c.started)]
        in_id = database.position(runs.c.id, sought)
        conditions += database.narrowing(word)
        conditions.append(
            or_(
                in_id > 0 if len(word) >= WHOLE_ID else in_id == 1,
                *(database.position(text, sought) > 0 for text in texts),
            )
        )
    return conditions


def series(product: str) -> Select:
    kind = (outcomes.c.simulated, outcomes.c.name, outcomes.c.method)
    newest = func.max(outcomes.c.started)
    query = select(*kind, func.count(), newest).where(outcomes.c.product == folded(product))
    return query.group_by(*kind).order_by(outcomes.c.simulated, newest.desc(), func.min(outcomes.c.place))


def newest_outcomes(product: str, of: SeriesRow) -> Select:
    columns = (
        runs.c.id,
        outcomes.c.started,
        outcomes.c.outcome,
    )
    same = (outcomes.c[key] == getattr(of, key) for key in ("simulated", "name", "method"))
    query = select(*columns).select_from(outcomes.join(runs))
    query = query.where(outcomes.c.product == folded(product), *same)
    return query.order_by(outcomes.c.started.desc(), outcomes.c.run.desc(), outcomes.c.place.desc())
