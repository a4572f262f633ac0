"""What a Store returns. `t` is seconds since the run began, `utc` is POSIX seconds, and dates are ISO UTC."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class RunRow:
    id: str
    name: str
    sample: str
    operator: str
    status: str
    simulated: bool
    kind: str
    started: str
    ended: str | None
    message: str
    setup: dict[str, Any]
    # These, the name and the sample are as of the latest revision.
    batch: str = ""
    verdict: str = ""  # The worst of its limits, if it has any and has reached its end.
    first_verdict: str = ""  # If a revision has changed any sample's.
    outcome: dict[str, Any] = field(default_factory=dict)  # The value that stands for it in lists.


class NoteRow(NamedTuple):
    number: int
    who: str
    when: str
    text: str


class SeriesRow(NamedTuple):
    """The outcomes of one product that can be compared."""

    simulated: bool
    name: str
    method: str
    size: int
    newest: str


class OutcomeRow(NamedTuple):
    run: str
    started: str
    outcome: dict[str, Any]


class ReadingRow(NamedTuple):
    t: float
    utc: float
    instrument: str
    channel: str
    value: float | None
    unit: str
    state: str
    detail: str


class WireRow(NamedTuple):
    t: float
    instrument: str
    direction: str
    data: bytes


class EventRow(NamedTuple):
    t: float
    utc: float
    kind: str
    data: dict[str, Any]


@dataclass(frozen=True)
class RevisionRow:
    number: int
    who: str
    when: str
    why: str
    changes: dict[str, Any]
    result: dict[str, Any]


@dataclass(frozen=True)
class CalibrationRow:
    id: int
    date: str
    rig: str
    instrument: str
    kind: str
    simulated: bool
    operator: str
    reference: str
    due: str | None
    passed: bool
    data: dict[str, Any]


@dataclass
class Synced:
    """What one sync did. Runs are given by their ids."""

    server: str
    sent: list[str] = field(default_factory=list)
    caught_up: list[str] = field(default_factory=list)  # They were there, and have been added to.
    unchanged: int = 0
    calibrations: int = 0
    running: list[str] = field(default_factory=list)  # They go when they have ended.
    revised_twice: dict[str, str] = field(default_factory=dict)  # Both here and there, with what to tell.
    revised_there: dict[str, str] = field(default_factory=dict)  # To another verdict than they have here.
    refused: dict[str, str] = field(default_factory=dict)  # With the reason.

    @property
    def remarks(self) -> list[str]:
        """Each is given by one sync only."""
        return [*self.revised_twice.values(), *self.revised_there.values()]


@dataclass(frozen=True)
class Backlog:
    """What a server has yet to be sent, as far as the bench's file knows."""

    runs: list[str]
    calibrations: int
    failure: str  # Of the last sync in the background, unless one has worked since.
    untold: list[str]  # What such syncs have to tell, and nobody has seen.

    def __bool__(self) -> bool:
        return bool(self.runs or self.calibrations)
