"""The note on a run that was revised in two places, which is also the only record of which revisions forked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

AUTHOR = "rigctl sync"
Revisions = Sequence[Sequence[Any]]  # Each begins with its number, who, when and why.


def remark(run: str, added: Revisions, unseen: Revisions, verdict: str, was: str) -> str:
    shown, other = added[-1][0], unseen[-1][0]
    change = f" Its verdict is {verdict.upper() or 'none'}, where the server's was {was.upper() or 'none'}."
    return (
        f"Run {run[:8]} was revised in two places, and both are kept. On the server, {_named(added)} came from a "
        f"bench that did not have {_named(unseen)}. So revision {shown} may lack those changes."
        f"{change * (verdict != was)} {_compare(run, shown, other)}"
    )


def remark_on_old_copy(run: str, added: Revisions, whole: int, again: int) -> str:
    return (
        f"Run {run[:8]} was revised in an old copy, which lacks its later readings. The server keeps that as "
        f"{_named(added)}, and goes on showing its revision {whole}, now as number {again}. "
        f"{_compare(run, again, added[-1][0])}"
    )


def _compare(run: str, shown: int, other: int) -> str:
    return f"Compare them with `rigctl show {run[:8]} --db URL --revision {shown} --compare {other}`."


def overtaken(notes: Iterable[Any], by: int) -> int | None:
    """The last revision that revision `by` was made without. Servers hold these words, so they must stay."""
    for note in notes:
        if note.who == AUTHOR and (found := re.search(rf" --revision {by} --compare (\d+)`\.$", note.text)):
            return int(found[1])
    return None


def _named(rows: Revisions) -> str:
    return " and ".join(f'revision {number} ({who}: "{why}")' for number, who, _, why, *_ in rows[-3:])
