"""Running a sequence from Python."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from db import Store
from rigctl.api.database import File, opened
from rigctl.engine.engine import Engine, as_halt, refuse_unattended
from rigctl.engine.relay import Relay
from rigctl.engine.resumption import plan_to_resume
from rigctl.errors import RigctlError
from rigctl.results.result import Result
from rigctl.rig.file import load_rig
from rigctl.rig.safety.halt import Halt
from rigctl.rig.safety.signals import on_signals
from rigctl.rig.station import Station
from rigctl.rig.wiring import Simulation
from rigctl.sequence.events import Event, Prompt
from rigctl.sequence.plan import Plan, load_plan
from rigctl.stored import background_sync
from rigctl.stored.bench_run import stored_simulation

_AT_ONCE = 0.5  # An answer that comes this soon costs no simulated time, so a seed still gives one result.


def run(
    sequence: File,
    rig: File = "rig.toml",
    db: File = "rigctl.db",
    *,
    simulate: bool | Simulation = False,
    yes: bool = False,
    settings: Mapping[str, Any] | None = None,
    operator: str = "",
    on_event: Callable[[Event], None] | None = None,
    on_prompt: Callable[[Prompt], float | None] | None = None,
) -> Result:
    """Runs a sequence, and returns its result whether it completed, failed a limit or was aborted.

    `on_prompt` returns the reading that was asked for, or None to confirm. Bad files raise BadInput before
    anything moves. A signal stops the bench, and then ends the program as it would have.
    """
    plan = load_plan(Path(rig), Path(sequence), settings)
    simulation = Simulation() if simulate is True else simulate or None
    if on_prompt is None:
        refuse_unattended(plan)
    with (
        opened(db, create=True, recording=True) as store,
        engine_for(plan, store, simulation, operator=operator, yes=yes) as engine,
    ):
        result = _drive(engine, on_event, on_prompt)
    return _unless_signalled(result, engine.exit_code, engine.station.halted)


def resume(
    run: str = "last",
    db: File = "rigctl.db",
    *,
    rig: File | None = None,
    yes: bool = False,
    operator: str = "",
    on_event: Callable[[Event], None] | None = None,
    on_prompt: Callable[[Prompt], float | None] | None = None,
) -> Result:
    """Goes on with an interrupted or aborted run. `rig` is needed only if the ports have changed."""
    with opened(db, recording=True) as store:
        row = store.find_run(run)
        plan = plan_to_resume(store, row, load_rig(Path(rig)) if rig else None)
        if on_prompt is None:
            refuse_unattended(plan)
        with engine_for(
            plan, store, stored_simulation(row), operator=operator, yes=yes, resume=row.id
        ) as engine:
            result = _drive(engine, on_event, on_prompt)
    return _unless_signalled(result, engine.exit_code, engine.station.halted)


@contextlib.contextmanager
def engine_for(plan: Plan, store: Store, simulation: Simulation | None, **options: Any) -> Iterator[Engine]:
    """An engine on a station of its own, which signals stop until its ports are closed. Then the rig's sync starts."""
    station = Station(plan.rig, plan.instruments, simulation, Path(plan.rig_source.name))
    try:
        with on_signals(station.halt_soon), station:
            yield Engine(plan, station, store, **options)
    finally:
        if plan.rig.sync:
            background_sync.start(store, plan.rig.sync)


def _drive(
    engine: Engine,
    on_event: Callable[[Event], None] | None,
    on_prompt: Callable[[Prompt], float | None] | None,
) -> Result:
    errors: list[BaseException] = []

    def fail(error: BaseException) -> None:
        if not isinstance(error, RigctlError):
            errors.append(error)
        engine.station.halt(as_halt(error))

    def ask(prompt: Prompt) -> None:
        assert on_prompt
        try:
            prompt.answer(on_prompt(prompt))
        except BaseException as error:
            errors.append(error)
            engine.station.halt(Halt.by_fault(error))

    def answer(event: Event) -> None:
        if isinstance(event, Prompt):
            if on_prompt is None and event.watched:
                return
            if on_prompt is None:
                raise Halt(f'Nobody can answer "{event.text}" Pass yes=True, or on_prompt.', 2)
            # The engine must go on minding the tank and the time while a person thinks.
            thread = threading.Thread(target=ask, args=(event,), daemon=True)
            thread.start()
            thread.join(_AT_ONCE)

    if on_event is None:
        engine.subscribe(answer)
        result = engine.run()
    else:
        # `on_event` stays on the caller's thread, so it is the engine that moves to another.
        relay = Relay(on_event, fail, may_wait=lambda: not engine.station.in_motion)
        engine.subscribe(relay)
        engine.subscribe(answer)
        with ThreadPoolExecutor(1, "engine") as pool:
            running = pool.submit(engine.run)
            running.add_done_callback(lambda _: relay.close())
            relay.serve()
        result = running.result()
    if errors:
        raise errors[0]
    return result


def _unless_signalled(result: Result, exit_code: int, halt: Halt | None) -> Result:
    if halt and halt.signal == signal.SIGINT:
        raise KeyboardInterrupt
    if halt and halt.signal:
        raise SystemExit(exit_code)
    return result
