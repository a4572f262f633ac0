"""What the database holds of a bench run besides its readings: the files, the settings and the result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from db import RevisionRow, RunRow, Store
from rigctl.errors import BadInput
from rigctl.results.outcomes import compared_with_first
from rigctl.results.result import Result
from rigctl.results.result_data import Note, Revision
from rigctl.rig.calibration import recalibration
from rigctl.rig.wiring import Simulation
from rigctl.sequence.plan import Plan, Source, make_plan
from rigctl.sequence.recorded import RecordedRun
from rigctl.sequence.typed import apply_corrections
from rigctl.stored.reduction import reduce_run


def stored_plan(store: Store, run: RunRow, settings: Mapping[str, Any] = {}) -> Plan:
    files = store.files(run.id)
    rig, sequence = (
        Source(f"The run's {name}", files[name].decode()) for name in ("rig.toml", "sequence.toml")
    )
    return make_plan(rig, sequence, run.setup["settings"] | dict(settings), to_run=False)


def stored_simulation(run: RunRow) -> Simulation | None:
    return Simulation(**run.setup["simulation"]) if run.setup["simulation"] else None


def recompute(store: Store, run: RunRow, changes: Mapping[str, Any]) -> Result:
    """The result from the raw readings, with a revision's `settings`, `corrections` and `excluded` points."""
    settings = changes.get("settings", {})
    lines = {key: value for key, value in settings.items() if key.startswith("calibrations.")}
    plan = stored_plan(store, run, {key: value for key, value in settings.items() if key not in lines})
    if settings and [p.step.do for p in plan.steps] != [p.step.do for p in stored_plan(store, run).steps]:
        raise BadInput(
            "--set would change which steps were run, and the readings cannot follow. Leave that out."
        )
    recorded = RecordedRun(store, run.id, plan.rig, recalibration(plan.rig, lines))
    apply_corrections(recorded, changes.get("corrections", {}))
    return reduce_run(plan, recorded, run, changes.get("excluded", []))


def add_revision(
    store: Store, result: Result, *, who: str, why: str, changes: dict[str, Any], expected: int | None = None
) -> Result:
    result = against_first(store, result)
    row = store.add_revision(
        str(result.run),
        who=who,
        why=why,
        changes=changes,
        result=result.model_dump(mode="json"),
        expected=expected,
    )
    return with_added_notes(store, with_revision(result, row))


def against_first(store: Store, result: Result) -> Result:
    """Compared with the first revision in which the run had reached its end."""
    assert result.run
    stored = (row.result for row in store.revisions(result.run))
    first = next((one for one in stored if one["status"] in ("completed", "failed")), None)
    return compared_with_first(result, Result.model_validate(first)) if first else result


def with_added_notes(store: Store, result: Result) -> Result:
    assert result.run
    added = [Note(text=note.text, who=note.who, when=note.when) for note in store.notes(result.run)]
    return result.model_copy(
        update={"notes": [*result.notes, *(note.text for note in added)], "added_notes": added}
    )


def with_revision(result: Result, row: RevisionRow) -> Result:
    return result.model_copy(update={"revision": revision_of(row)})


def revision_of(row: RevisionRow) -> Revision:
    return Revision(number=row.number, who=row.who, when=row.when, why=row.why, changes=in_words(row.changes))


def in_words(changes: Mapping[str, Any]) -> list[str]:
    return [
        *(f"{key} = {value}" for key, value in changes.get("settings", {}).items()),
        *(f"{key} corrected to {text}" for key, text in changes.get("corrections", {}).items()),
        *(f"point {point} left out" for point in changes.get("excluded", [])),
    ]
