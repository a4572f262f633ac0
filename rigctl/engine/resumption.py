"""Going on with a run that was cut short."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from db import RunRow, Store
from rigctl.errors import BadInput
from rigctl.rig.file import Rig, load_rig
from rigctl.sequence.context import Context
from rigctl.sequence.plan import Plan
from rigctl.sequence.recorded import RecordedRun
from rigctl.sequence.step import Placed
from rigctl.sequence.steps.new_sample import NewSample
from rigctl.sequence.wording import span
from rigctl.stored.bench_run import stored_plan


def plan_to_resume(store: Store, run: RunRow, rewired: Rig | None = None) -> Plan:
    """The run's own plan. Only the ports may have changed: they are taken from `rewired`, if given."""
    if run.kind != "bench" or run.status not in ("interrupted", "aborted"):
        raise BadInput(
            f"Run {run.id[:8]} is {run.status}. Only an interrupted or aborted run can be resumed; see `rigctl runs`."
        )
    plan = stored_plan(store, run)
    if rewired is None:
        return _sent_to(plan, _sync_now(run))
    if rewired.simulated != plan.rig.simulated:
        raise BadInput(
            f"Run {run.id[:8]} cannot mix simulated and real readings. Give the rig file that it used."
        )
    same = [n for n, spec in plan.rig.written.items() if n in rewired.instruments and not spec.manual]
    ports = {f"instruments.{name}.port": rewired.instruments[name].port for name in same}
    return _sent_to(stored_plan(store, run, ports), rewired.sync)


def _sent_to(plan: Plan, server: str) -> Plan:
    return replace(plan, rig=plan.rig.model_copy(update={"sync": server}))


def _sync_now(run: RunRow) -> str:
    """Never the server in the run's copy of the rig file, which may be out of date, or another lab's."""
    file = Path(run.setup.get("rig_file", ""))
    try:
        return load_rig(file).sync if os.path.isfile(file) else ""  # noqa: PTH113 (Path's raises in a closed folder)
    except BadInput:
        return ""


def time_away(store: Store, run: str) -> float:
    """Seconds since the run's last record. At least one, so that its own time always moves on."""
    last = store.events(run)[-1:]
    since_event = store.last_time(run) - last[0].t if last else 0.0
    return max(time.time() - last[0].utc - since_event if last else 0.0, 1.0)


def steps_left(plan: Plan, recorded: RecordedRun) -> list[Placed]:
    """From the first unfinished step on, after those whose effect has been lost and must be made again."""
    first = next(
        (i for i, placed in enumerate(plan.steps) if placed.number not in recorded.finished), len(plan.steps)
    )
    if first == len(plan.steps):
        return []
    while first and plan.steps[first - 1].step.prepares:
        first -= 1
    lasting = {frozenset(p.step.needs(plan.rig)): p for p in plan.steps[:first] if p.step.lasting}
    return [*sorted(lasting.values(), key=lambda placed: placed.number), *plan.steps[first:]]


def take_up(context: Context, steps: list[Placed], gap: float) -> None:
    """Records the gap, and has the operator check what the program cannot."""
    context.journal.event("resumed", gap_s=gap, operator=context.operator_name)
    at = next((placed for placed in steps if placed.number not in context.recorded.finished), None)
    if at is None:
        return
    stamp = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M")
    context.warn(
        f"The run was resumed in step {at.number} on {stamp}, after a gap of about {span(gap)}. "
        "The sample may have settled, aged or changed temperature meanwhile."
    )
    context.state["resumed"] = True
    if isinstance(at.step, NewSample):  # It asks for its own.
        return
    context.dialogue.confirm(
        f"Check that {at.sample.name} is still on the bench, and mixed.",
        lambda bench: bench.load_sample(at.sample),
    )
