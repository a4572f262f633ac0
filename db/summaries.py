"""The index that lists, searches and charts read, so that none of them has to open a result.

It is derived from each run's revisions and notes, and is written again whenever one is added.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Row, func, select

from db.forks import overtaken
from db.tables import notes, outcomes, revisions, runs, storable, summaries

_MOST_NAMED = 20
ENDED = ("completed", "failed")


def folded(text: str) -> str:
    """As it is compared: whatever its case and its spacing."""
    return " ".join(storable(text).casefold().split())


def _tables(of: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """A result is any JSON to this package, so what is not as expected is passed over."""
    found = of.get(key)
    return [one for one in found if isinstance(one, dict)] if isinstance(found, list) else []


def verdict(result: Mapping[str, Any]) -> str:
    found = (
        [limit.get("verdict") for limit in _tables(result, "limits")] if result.get("status") in ENDED else []
    )
    return next((word for word in ("fail", "marginal", "pass") if word in found), "")


def _joined(texts: Iterable[object]) -> str:
    return ", ".join(list(dict.fromkeys(str(text) for text in texts if text))[:_MOST_NAMED])


def _other(sample: Mapping[str, Any]) -> dict[str, Any]:
    found = sample.get("other")
    return {key.lower(): text for key, text in found.items()} if isinstance(found, dict) else {}


def refresh(connection: Connection, key: int) -> None:
    run = connection.execute(select(runs).where(runs.c.key == key)).one()
    results = select(revisions.c.result).where(revisions.c.run == key)
    latest = connection.scalar(results.order_by(revisions.c.number.desc()).limit(1)) or {}
    with connection.execute(results.order_by(revisions.c.number)) as earlier:
        first = next(filter(None, map(verdict, earlier.scalars())), "")
    parts = [*_tables(latest, "curves"), *_tables(latest, "pipe_tests")]
    samples = [part["sample"] for part in parts if isinstance(part.get("sample"), dict)]
    names = [sample.get("name") for sample in samples]
    if run.kind == "import":  # A file's curves may have names where its samples have none.
        names = [*(curve.get("name") for curve in _tables(latest, "curves")), *names]
    planned = run.setup.get("batches")
    batches = (
        [_other(s).get("batch") for s in samples] if samples or not isinstance(planned, list) else planned
    )
    row = {
        "name": str(latest.get("name") or run.name),
        "sample": _joined(names) or run.sample,
        "batch": _joined(batches),
        "verdict": verdict(latest),
    }
    # A result that does not say whether a revision changed its verdict is compared with the first.
    changed = first if row["verdict"] not in ("", first) else ""
    first = str(latest.get("first_verdict", changed) or "")
    added = connection.execute(select(notes).where(notes.c.run == key).order_by(notes.c.number)).all()
    undone = _undone(connection, key, added) if added and row["verdict"] else ""
    undone = "" if first or undone == row["verdict"] else undone
    first = first or undone
    own_notes = latest.get("notes")
    words = [
        *row.values(), *names, *batches, *(text for sample in samples for text in _other(sample).values()),
        run.operator, latest.get("rig"), "simulated" * run.simulated, "imported" * (run.kind == "import"),
        "revised" * bool(first),
        *(own_notes if isinstance(own_notes, list) else ()),
        *(note.text for note in added),
    ]  # fmt: skip
    found = _tables(latest, "outcomes") if "outcomes" in latest else _from_limits(latest, samples, first)
    if undone:
        found = [one | {"first_verdict": undone} if one.get("verdict") != undone else one for one in found]
    for table in (summaries, outcomes):
        connection.execute(table.delete().where(table.c.run == key))
    text = folded(" ".join(dict.fromkeys(str(word) for word in words if word)))
    # With several samples, no one value stands for the run.
    one = found[0] if len({(str(x.get("sample")), str(x.get("batch"))) for x in found}) == 1 else {}
    more = {"first_verdict": first, "words": text, "outcome": one, "stamp": secrets.token_hex(8)}
    connection.execute(summaries.insert(), {"run": key, **row, **more})
    for place, outcome in enumerate(found if latest.get("status") in ENDED else ()):
        labels = {name: str(outcome.get(name, "")) for name in ("name", "method")}
        labels |= {"product": folded(str(outcome.get("sample", ""))), "started": run.started}
        connection.execute(
            outcomes.insert(),
            {"run": key, "place": place, "simulated": run.simulated, "outcome": outcome, **labels},
        )


def _undone(connection: Connection, key: int, added: Sequence[Row[Any]]) -> str:
    """The verdict of a revision that the latest was made without. Lists mark it as they do a first verdict."""
    its = revisions.c.run == key
    latest = connection.scalar(select(func.max(revisions.c.number)).where(its)) or 0
    if (number := overtaken(added, latest)) is None:
        return ""
    return verdict(
        connection.scalar(select(revisions.c.result).where(its, revisions.c.number == number)) or {}
    )


def _from_limits(
    result: Mapping[str, Any], samples: list[dict[str, Any]], first: str
) -> list[dict[str, Any]]:
    """For a result with no outcomes of its own: each value that was judged once, if there is one sample."""
    whose = {(str(sample.get("name", "")), str(_other(sample).get("batch", ""))) for sample in samples}
    limits = _tables(result, "limits") if len(whose) == 1 else []
    names = [limit.get("name") for limit in limits]
    return [
        {key: limit.get(key) for key in ("name", "value", "min", "max")}
        | {"value_verdict": limit.get("verdict")}
        | {
            "sample": sample,
            "batch": batch,
            "verdict": verdict(result) or None,
            "first_verdict": first or None,
        }
        for sample, batch in whose
        for limit in limits
        if names.count(limit.get("name")) == 1
    ]


def rebuild(connection: Connection) -> None:
    for key in connection.scalars(select(runs.c.key)).all():
        refresh(connection, key)


def take_verdict(connection: Connection, key: int, result: Mapping[str, Any]) -> None:
    """A run that went to its end has the verdict of its latest result as its status."""
    if (status := result.get("status")) in ENDED:
        connection.execute(
            runs.update().where(runs.c.key == key, runs.c.status.in_(ENDED)).values(status=status)
        )
