"""Opening a run in the database, and closing it with its result."""

from __future__ import annotations

from importlib.metadata import version

from db import Recorder, RunRow, Store, StoreError
from db.address import without_passwords
from rigctl.results.result import Result
from rigctl.rig.station import Station
from rigctl.sequence.plan import Plan
from rigctl.stored.bench_run import add_revision, recompute


def begin(store: Store, plan: Plan, station: Station, operator: str) -> Recorder:
    simulation = station.wiring.simulation
    setup = {
        "rigctl": version("rigctl"),
        "rig_file": plan.rig_source.name,
        "sequence_file": plan.sequence_source.name,
        "settings": plan.settings,
        "batches": list(dict.fromkeys(filter(None, (placed.sample.batch for placed in plan.steps))))[:20],
        "simulation": simulation and {"fluid": simulation.fluid, "seed": simulation.seed},
    }
    names = list(dict.fromkeys(placed.sample.name for placed in plan.steps))
    return store.create_run(
        name=plan.name,
        sample=", ".join(names[:20]),
        operator=operator,
        simulated=station.simulated,
        kind="bench",
        files={  # The rig file may have a password in a comment, or in a key that --set replaced.
            "rig.toml": without_passwords(plan.rig_source.text).encode(),
            "sequence.toml": without_passwords(plan.sequence_source.text).encode(),
        },
        setup=setup,
    )


def finish(store: Store, recorder: Recorder, run: RunRow, who: str) -> tuple[Result, bool]:
    """The result, worked out afresh from what is on disk, and whether the run could be closed."""
    failure = None
    try:
        recorder.flush()
    except StoreError as error:
        failure = error
    earlier = store.revision(run.id)  # Of a run that was resumed.
    changes = earlier.changes if earlier else {}
    result = recompute(store, run, changes)
    if not failure:
        try:
            recorder.finish(result.status, run.message)
            result = result.model_copy(update={"ended": store.find_run(run.id).ended})
            why = "Resumed" if earlier else "The run's own result"
            return add_revision(store, result, who=who, why=why, changes=changes), True
        except StoreError as error:
            failure = error
    try:
        recorder.close()  # Puts what could not be written into a rescue file, and says where.
    except StoreError as error:
        failure = error
    message = "\n".join(dict.fromkeys(filter(None, [run.message, str(failure)])))
    return result.model_copy(update={"status": "aborted", "message": message}), False
