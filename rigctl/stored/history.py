"""Stored runs: their results, imports, and reanalysis. None of it needs instruments or a rig file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from db import Address, RunRow, Store
from db.address import absent
from db.forks import overtaken
from rigctl.errors import BadInput, nearest
from rigctl.progress import tracked
from rigctl.results.curve_data import Curve
from rigctl.results.curves.finding import with_missing_finding
from rigctl.results.curves.points import with_displayed
from rigctl.results.outcomes import with_outcomes
from rigctl.results.result import Observations, Result
from rigctl.rig.calibration import corrections, in_force, on_record
from rigctl.sequence.controls import Entry
from rigctl.sequence.recorded import RecordedRun
from rigctl.sequence.typed import all_entries, apply_corrections, refuse_doubtful
from rigctl.stored import bench_run
from rigctl.stored.imported import evaluate_import
from rigctl.stored.listing import user
from rigctl.stored.reduction import headed

_STORED_POWER_LAW = (
    "The predicted friction in this stored result rests on the power law, which the points do not support. "
    "`rigctl reanalyze {}` brings it up to date. `predict` and `design` already use the better fit."
)
_IDLE = (
    "--set {} changes nothing in the results. If a step gives its own value, set that, like steps.2.spindle. "
    "Speeds stay as they were recorded, and readings are rescaled with calibrations.INSTRUMENT.gain."
)


def result_of(store: Store, ref: str, revision: int | None = None) -> Result:
    """The latest result of a run, or an earlier revision. For an unfinished run, as far as it has come."""
    result = _as_stored(store, store.find_run(ref), revision)
    return _with_fork(store, bench_run.with_added_notes(store, result))


def _still_lacking(store: Store, before: Result, changes: Mapping[str, Any]) -> list[str]:
    """A reanalysis ends the warning of a fork, though it may have been made for quite another reason."""
    shown = _with_fork(store, bench_run.with_added_notes(store, before)).revision
    if not (other := shown and shown.overtakes):
        return []
    made = bench_run.in_words(changes)
    lacking = "; ".join(change for change in other.changes if change not in made)
    whose = f'revision {other.number} ({other.who}: "{other.why}")'
    return [f"This revision goes without changes that were made in {whose}: {lacking}."] if lacking else []


def _with_fork(store: Store, result: Result) -> Result:
    """Warns if this revision came from a bench that knew nothing of another's changes."""
    run, shown = str(result.run), result.revision
    if not shown or not result.added_notes or (number := overtaken(store.notes(run), shown.number)) is None:
        return result
    other = (row := store.revision(run, number)) and bench_run.revision_of(row)
    if not other or set(other.changes) == set(shown.changes):
        return result
    shown = shown.model_copy(update={"overtakes": other})
    return result.model_copy(update={"revision": shown, "warnings": [*shown.doubts(run), *result.warnings]})


def _as_stored(store: Store, run: RunRow, revision: int | None = None) -> Result:
    row = store.revision(run.id, revision)
    if revision is not None and row is None:
        raise BadInput(
            f"Run {run.id[:8]} has no revision {revision}. `rigctl show {run.id[:8]}` names the latest."
        )
    # A revision of a run that was resumed since, or is still going, lacks the newer points.
    if row and (revision is not None or run.status not in ("running", "interrupted")):
        result = bench_run.with_revision(Result.model_validate(row.result), row)
        if "outcomes" not in row.result:
            result = with_outcomes(
                result.model_copy(update={"curves": list(map(with_displayed, result.curves))})
            )
            result = bench_run.against_first(store, result)
        named = any(key.split(".")[-1] == "model" for key in row.changes.get("settings", {}))
        return result if named else _with_findings(result)
    result = _compute(store, run, row.changes if row else {})
    return bench_run.with_revision(result, row) if row and row.changes else result


def _with_findings(result: Result) -> Result:
    """Adds what kind of fluid each curve shows, if the stored result does not say. Its numbers stay."""
    curves = [with_missing_finding(curve) for curve in tracked(result.curves, "flow curves")]
    changed = any(len(new.fits) > len(old.fits) for new, old in zip(curves, result.curves, strict=True))
    warnings = [_STORED_POWER_LAW.format((result.run or "")[:8])] * bool(changed and result.pipe_tests)
    return result.model_copy(update={"curves": curves, "warnings": [*result.warnings, *warnings]})


def fluid_runs(database: Address, refs: Iterable[str]) -> list[Result]:
    """The results of the runs that a fluid is taken from, each once."""
    if absent(database):
        raise BadInput(
            f"The fluid is from a stored run, but there is no {database}. Name the database with --db."
        )
    with Store(database) as store:
        return list({result.run: result for result in (result_of(store, ref) for ref in refs)}.values())


def store_import(
    store: Store,
    observations: Observations,
    *,
    name: str,
    files: dict[str, bytes],
    operator: str = "",
    simulated: bool = False,
    curve: Curve | None = None,
) -> Result:
    """Stores what was read from a file as a run, with the file itself."""
    setup = {
        "observations": observations.model_dump(mode="json"),
        "curve": curve and curve.model_dump(mode="json"),
        "models_named": True,
    }
    result = with_outcomes(evaluate_import(setup, {}, ()))
    samples = dict.fromkeys(
        [c.name for c in observations.curves] + [t.sample.name for t in observations.pipe_tests]
    )
    who = operator or user()
    sample = ", ".join(list(filter(None, samples))[:20])
    with (
        store.intake() as intake,
        intake.create_run(
            name=name,
            sample=sample,
            operator=who,
            simulated=simulated,
            kind="import",
            files=files,
            setup=setup,
        ) as recorder,
    ):
        recorder.finish("completed")
        result = headed(result, intake.find_run(recorder.run))
        return bench_run.add_revision(intake, result, who=who, why="Imported", changes={})


def reanalyze(
    store: Store,
    ref: str,
    settings: Mapping[str, Any] | None = None,
    exclude: Iterable[str] = (),
    *,
    include: Iterable[str] = (),
    correct: Mapping[str, str] | None = None,
    why: str = "",
    who: str = "",
    fresh: bool = False,
    latest_calibrations: bool = False,
    yes: bool = False,
) -> Result:
    """Adds a revision, computed from the raw readings. Earlier revisions' changes carry over unless `fresh`.

    Only with `yes` may a correction lie outside its instrument's range.
    """
    run = store.find_run(ref)
    if run.status == "running":
        raise BadInput(f"Run {run.id[:8]} is still running. Reanalyse it when it has ended.")
    last, before = store.revision(run.id), _as_stored(store, run)
    changes = {} if fresh or last is None else last.changes
    exclude, include, correct = list(exclude), list(include), dict(correct or {})
    if correct and run.kind == "import":
        raise BadInput(f"Run {run.id[:8]} came from a file. Correct the file, and import it again.")
    if correct and not yes:
        refuse_doubtful(typed_readings(store, run.id), correct)
    points = [p.id for c in before.curves for p in c.points] + [
        p.id for t in before.pipe_tests for p in t.points
    ]
    for point in (*exclude, *include):
        if point not in points:
            raise BadInput(f'Run {run.id[:8]} has no point "{point}". {nearest(point, points[:40])}')
    newest = _newest_lines(store, before) if latest_calibrations else {}
    changes = {
        "settings": changes.get("settings", {}) | newest | dict(settings or {}),
        "excluded": [p for p in dict.fromkeys([*changes.get("excluded", []), *exclude]) if p not in include],
        # The newest comes last, since two names may stand for one reading.
        "corrections": {k: v for k, v in changes.get("corrections", {}).items() if k not in correct}
        | correct,
    }
    result = _compute(store, run, changes)
    idle = [key for key in settings or {} if _changes_nothing(store, run, changes, key, result)]
    warnings = [*_still_lacking(store, before, changes), *map(_IDLE.format, idle), *result.warnings]
    result = result.model_copy(update={"warnings": warnings})
    # An interrupted run never stored its own result, which is what changes are compared with.
    if last is None:
        bench_run.add_revision(
            store, before, who=run.operator, why="As far as the run came", changes={}, expected=0
        )
    return bench_run.add_revision(
        store, result, who=who or user(), why=why or "Reanalysis", changes=changes,
        expected=last.number + 1 if last else 1,
    )  # fmt: skip


def typed_readings(store: Store, ref: str) -> list[Entry]:
    """Those that `reanalyze` can correct, with their values as of the latest revision."""
    run = store.find_run(ref)
    if run.kind != "bench":
        return []
    recorded, last = RecordedRun(store, run.id, bench_run.stored_plan(store, run).rig), store.revision(run.id)
    apply_corrections(recorded, last.changes.get("corrections", {}) if last else {})
    return all_entries(recorded)


def _changes_nothing(store: Store, run: RunRow, changes: Mapping[str, Any], key: str, result: Result) -> bool:
    others = {other: value for other, value in changes["settings"].items() if other != key}
    try:
        return _compute(store, run, {**changes, "settings": others}) == result
    except BadInput:  # Some keys stand only together.
        return False


def _newest_lines(store: Store, result: Result) -> dict[str, Any]:
    made = on_record(store, result.rig, result.instruments, simulated=result.simulated, bench_of=result.run)
    lines = corrections(in_force(made, result.instruments))
    if not lines:
        raise BadInput(
            "This database has no calibration of the run's instruments. Make one with `rigctl calibrate`."
        )
    rig = bench_run.stored_plan(store, store.find_run(str(result.run))).rig
    gains: dict[str, Any] = {f"calibrations.{name}.gain": line.gain for name, line in lines.items()}
    return gains | {
        f"calibrations.{name}.offset": f"{line.offset!r} {rig.instruments[name].si_unit}"
        for name, line in lines.items()
    }


def _compute(store: Store, run: RunRow, changes: Mapping[str, Any]) -> Result:
    if run.kind == "import":
        return headed(
            with_outcomes(
                evaluate_import(run.setup, changes.get("settings", {}), changes.get("excluded", []))
            ),
            run,
        )
    return bench_run.recompute(store, run, changes)
