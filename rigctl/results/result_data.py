"""The fields of a result, and its smaller parts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from rigctl.results.curve_data import Curve
from rigctl.results.pipe_data import PipeTest
from rigctl.results.record import Record

Status = Literal["running", "completed", "failed", "aborted", "interrupted"]
Judgement = Literal["pass", "marginal", "fail"]
_WORST_FIRST: tuple[Judgement, ...] = ("fail", "marginal", "pass")


class Verdict(Record):
    name: str
    where: str = ""  # The curve or point that the value belongs to.
    value: float | None
    min: float | None = None
    max: float | None = None
    verdict: Judgement
    sample: str = ""
    batch: str = ""
    step: int | None = None
    low: float | None = None  # The ends of the interval that counts towards "marginal".
    high: float | None = None
    unit: str = ""  # That the limit was written in. The numbers here are SI all the same.
    flags: list[str] = Field(default_factory=list)  # Why it has no value, or a doubtful one.


class Outcome(Record):
    """A value that stands for a sample in lists, on charts and on its certificate."""

    name: str  # As a limit would name it.
    sample: str
    batch: str = ""
    step: int | None = None
    method: str = ""  # Values are compared only where this is the same.
    value: float | None
    low: float | None = None
    high: float | None = None
    min: float | None = None
    max: float | None = None
    unit: str = ""  # To show it in. The numbers here are SI all the same.
    flags: list[str] = Field(default_factory=list)
    value_verdict: Judgement | None = None  # Of this value alone.
    verdict: Judgement | None = None  # These two are its batch's.
    first_verdict: Judgement | None = None


class Batch(Record):
    """A sample of the run, and the worst of its limits."""

    sample: str
    batch: str
    steps: list[int]
    verdict: Judgement | None = None
    first_verdict: Judgement | None = None  # As it was measured, if a revision has changed it.


class Correction(Record):
    """A typed reading that was put right, during the run or in a revision."""

    reading: str  # Its point and instrument, such as "2.2.u_tube".
    typed: float
    value: float
    unit: str


class Note(Record):
    """One that was added from outside the run."""

    text: str
    who: str
    when: str


class CalibrationUsed(Record):
    instrument: str
    kind: str
    date: str
    due: str | None = None
    operator: str = ""
    reference: str = ""
    passed: bool = True


class Revision(Record):
    number: int  # 0 is the run's own result.
    who: str
    when: str
    why: str
    changes: list[str] = Field(default_factory=list)
    overtakes: Revision | None = None  # One with other changes, which was made elsewhere and is left out.

    def doubts(self, run: str) -> list[str]:
        if not (other := self.overtakes):
            return []
        return [
            f"Revision {self.number} of run {run[:8]} is used here. It was made without revision {other.number} "
            f'({other.who}: "{other.why}"), whose changes are: {"; ".join(other.changes) or "none"}. '
            "Reanalyse the run on the server with the changes that are right."
        ]


def worst(limits: Iterable[Verdict]) -> Judgement | None:
    found = {limit.verdict for limit in limits}
    return next((word for word in _WORST_FIRST if word in found), None)


class ResultData(Record):
    run: str | None = None
    status: Status = "completed"
    simulated: bool = False
    name: str = ""
    rig: str = ""
    operator: str = ""
    started: str | None = None  # UTC, in ISO 8601.
    ended: str | None = None
    message: str = ""  # Why the run ended early.
    revision: Revision | None = None
    instruments: dict[str, str] = Field(default_factory=dict)  # What each said that it is.
    calibrations: list[CalibrationUsed] = Field(default_factory=list)
    curves: list[Curve] = Field(default_factory=list)
    pipe_tests: list[PipeTest] = Field(default_factory=list)
    limits: list[Verdict] = Field(default_factory=list)
    verdict: Judgement | None = None  # The worst of the limits', once the run has reached its end.
    first_verdict: Judgement | None = None  # The run's own, if a revision has changed any batch's.
    batches: list[Batch] = Field(default_factory=list)
    outcomes: list[Outcome] = Field(default_factory=list)
    corrections: list[Correction] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    added_notes: list[Note] = Field(default_factory=list)  # Who added the last of the notes, and when.
    warnings: list[str] = Field(default_factory=list)  # The curves' and pipes' too, a line for each kind.
