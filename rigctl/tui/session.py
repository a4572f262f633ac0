"""What outlives every screen: the open bench, the database and the run. Nothing here draws, or makes a key wait."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from db import Address, RunRow, Store, StoreError
from db.address import Server, locate, own_file
from rigctl.engine.by_hand import ByHand
from rigctl.engine.engine import Engine
from rigctl.engine.resumption import plan_to_resume
from rigctl.errors import BadInput, RigctlError
from rigctl.rig.file import Rig, parse_rig
from rigctl.rig.safety.halt import Halt
from rigctl.rig.station import Station
from rigctl.rig.wiring import Simulation
from rigctl.sequence.plan import Plan, Source
from rigctl.sequence.wording import span
from rigctl.stored import bench_run
from rigctl.stored.listing import user
from rigctl.tui.courier import Courier
from rigctl.tui.run_state import RunState

EXPECTED_ERRORS = (RigctlError, StoreError)
SIMULATED_PACE = 5.0  # Simulated seconds for each real one: quick, but slow enough to follow.
KEPT_WARM = 7200.0  # Seconds for which the bath stays on after a routine test.


class Session:
    def __init__(
        self, rig_file: Path, db: Address, simulation: Simulation | None = None, operator: str = ""
    ) -> None:
        self.rig_file, self.db, self.simulation = rig_file, locate(db), simulation
        self.operator = operator or user()
        self.source: Source | None = None
        self.rig: Rig | None = None
        self.station: Station | None = None
        self.hand: ByHand | None = None
        self.run: RunState | None = None
        self.courier: Courier | None = None  # If the rig file names a server.
        self.trouble = ""  # Why there is no station.
        self.busy: dict[str, str] = {}  # What is being done by hand to each instrument.
        self.news: deque[tuple[bool, str]] = deque(maxlen=20)  # Whether it went well, and what happened.
        self.failures: list[str] | None = []  # What did not stop; None until the stops have been read back.
        self.leaving: Halt | None = None
        self.crash: BaseException | None = None
        self._warm: dict[str, float] = {}  # The baths that wait for the next batch, and since when.
        self._stops = 0
        self._acknowledged: list[str] = []
        self._checked: tuple[Halt | None, int] = (None, 0)
        self._turn = threading.RLock()  # Held to change the station, to run on it, or to move its time.
        self._wanted: tuple[Rig | None, Simulation | None] = (None, None)
        self._threads: list[threading.Thread] = []

    @cached_property
    def store(self) -> Store:
        return Store(self.db, create=not self.at_a_desk)

    @property
    def at_a_desk(self) -> bool:
        """With a server's runs, and so with no bench."""
        return isinstance(self.db, Server)

    @property
    def simulated(self) -> bool:
        return any(x and x.simulated for x in (self.station, self.rig)) or bool(self.simulation)

    @property
    def running(self) -> bool:
        return self.run is not None and not self.run.over

    # The station

    def load(self, source: Source) -> None:
        """Takes this as the rig file. `connect` opens its ports."""
        own_file(self.db)
        rig, store = parse_rig(source.text, source.name), self.store
        self.source, self.rig = source, rig
        if (old := self.courier) and old.server != rig.sync:
            self.courier = None
            self._spawn(old.close)
        if rig.sync and not self.courier:
            self.courier = Courier(store, rig.sync, lambda: self.running)

    def connect(self, rig: Rig | None, then: Callable[[], None] = lambda: None) -> None:
        """Frees the ports and opens those of `rig`, which the set-up uses to try one instrument."""
        wanted = self._wanted = (rig, self.simulation)

        def work() -> None:
            with self._turn:
                if wanted is not self._wanted:
                    return
                with contextlib.suppress(*EXPECTED_ERRORS):  # The reason is left in `trouble`.
                    self._open(*wanted)
                then()

        self._spawn(work)

    def _open(self, rig: Rig | None, simulation: Simulation | None) -> None:
        if old := self.station:
            if old.rig == rig and old.wiring.simulation == simulation:
                return
            was_moving = bool(old.moving)
            if (failures := old.close()) and was_moving:
                self.failures, self._acknowledged = failures, []
        self.station, self.hand, self.trouble = None, None, ""
        if rig is None or self.leaving:
            return
        try:
            station = self.station = Station(rig, simulation=simulation, rig_file=self.rig_file)
            self.hand = ByHand(station, self.store)
        except EXPECTED_ERRORS as error:
            self.trouble = str(error)
            raise
        station.use(station.channels)  # A first poll identifies the instrument, and so does one after a loss.
        if simulation:
            self._spawn(lambda: self._keep_time(station))

    def _keep_time(self, station: Station) -> None:
        """Between runs, nothing else moves a simulated bench's clock."""
        while station is self.station and not self.leaving:
            if not self.running and self._turn.acquire(timeout=0.1):
                try:
                    if station is self.station:
                        station.idle(0.1)
                finally:
                    self._turn.release()
            # A lock has no queue: without this gap, a thread that waits for it might never have it.
            time.sleep(0.05 if self.running else 0.002)

    # Stopping

    def stop(self) -> None:
        """Stops everything. Returns at once, on any thread."""
        self._stops += 1
        if station := self.station:
            station.halt(Halt.by_operator())

    def leave(self, why: Halt) -> None:
        """Stops everything for good. Takes no lock, so a signal handler may call it."""
        self.leaving = self.leaving or why
        if station := self.station:
            station.halt_soon(why)

    def check_stops(self) -> None:
        """After any new halt, finds out what did not stop."""
        station = self.station
        if station and station.halted and (now := (station.halted, self._stops)) != self._checked:
            self._checked, self.failures, self._acknowledged = now, None, []
            self._read_back(station)

    @property
    def stopping(self) -> bool:
        """Whether there is a halt whose stops have yet to be read back."""
        halt = self.station and self.station.halted
        return bool(halt) and (self.failures is None or halt is not self._checked[0])

    @property
    def alarms(self) -> list[str]:
        """The failures that the operator has not seen yet."""
        return [text for text in self.failures or () if text not in self._acknowledged]

    def acknowledge(self, seen: list[str]) -> None:
        """The operator's word settles what is worked by hand. What is wired must still report its own stop."""
        self._acknowledged = [*self._acknowledged, *seen]
        if (station := self.station) is None:
            return
        for name in station.moving_by_hand:
            station.stop(name)
            if station.bench:
                station.bench.set_by_hand(name, 0.0)
        self._read_back(station)

    def _read_back(self, station: Station) -> None:
        asked = self._checked

        def work() -> None:
            failures = station.stop_failures()
            if asked is self._checked:
                self.failures = failures

        self._spawn(work)

    def _permit(self) -> Callable[[], Station]:
        """Made when a key is pressed. Later it lifts the halt that the operator saw then, and no newer one."""
        self.check_stops()
        stops, seen = self._stops, self.station and self.station.halted
        if seen and self.failures is None:
            raise BadInput("The bench is still stopping. Try again in a moment.")

        def release() -> Station:
            if (station := self.station) is None:
                raise BadInput(self.trouble or "The bench is not connected yet. Try again in a moment.")
            if seen and station.halted is seen:
                station.reset()
                self.failures = []
            if self.leaving or self._stops != stops:
                station.halt(self.leaving or Halt.by_operator())
            if station.halted:
                raise station.halted
            return station

        return release

    def close(self, tell: Callable[[str], None] = lambda text: None) -> list[str]:
        """Stops the bench, lets the run close its record, and frees everything. Returns what did not stop."""
        self.leaving = self.leaving or Halt.by_operator("The console was closed.")
        station = self.station
        if station and (self.running or self.busy or station.moving):
            moving = list(station.moving)
            station.halt(self.leaving)
            if moving:  # A drive may take many seconds to ramp down.
                tell(f"Stopping {', '.join(moving)}…")
        while self._threads:
            self._threads.pop().join()
        try:
            station, self.station = self.station, None
            failures = station.close() if station else []
            return failures + station.handed_over() if station and station.moving else []
        finally:
            if self.courier:
                self.courier.close()
            if "store" in vars(self):
                self.store.close()

    # Work

    def by_hand(self, name: str, doing: str, work: Callable[[ByHand, Station], str | None]) -> None:
        """`work` waits for the instrument on a thread of its own, and may return something to tell."""
        self._refuse_if_busy()
        permit = self._permit()
        self.busy = {name: doing}

        def job() -> None:
            try:
                station = permit()
                if self.hand and (done := work(self.hand, station)):
                    self.news.append((True, done))
            finally:
                self.busy = {}

        self._spawn(job)

    def mind_baths(self) -> None:
        """A bath does not wait all night for a batch that never comes."""
        if self.running or (station := self.station) is None:
            return
        self._warm = {name: since for name, since in self._warm.items() if name in station.moving}
        for name, since in list(self._warm.items()):
            if station.clock.now() - since > KEPT_WARM:
                del self._warm[name]
                self.stop_one(name)
                self.news.append((True, f"No test for {span(KEPT_WARM)}, so {name} is being switched off."))

    def stop_one(self, name: str) -> None:
        """Never refused, and never waits for other work by hand."""
        if hand := self.hand:
            self._spawn(lambda: hand.stop(name))

    def start(self, plan: Plan, lowered: str | None = None, resume: RunRow | None = None) -> None:
        """`lowered` is the spindle that the operator has just said is in the sample."""
        self._refuse_if_busy()
        permit, state = self._permit(), RunState(plan, lowered)
        self.run = state
        self._spawn(lambda: self._run(state, permit, resume))

    def resume(self, run: RunRow) -> None:
        plan = plan_to_resume(self.store, run, self.rig)
        if bool(bench_run.stored_simulation(run)) != bool(self.simulation):
            how = "without" if self.simulation else "with"
            raise BadInput(
                f"Real and simulated readings cannot be mixed. Start the console {how} --simulate."
            )
        self.start(plan, resume=run)

    def _run(self, state: RunState, permit: Callable[[], Station], resume: RunRow | None) -> None:
        simulation = self.simulation
        if resume and simulation and (stored := bench_run.stored_simulation(resume)):
            simulation = dataclasses.replace(stored, pace=simulation.pace)
        with self._turn:
            try:
                # A resumed run keeps the rig that it began with, whatever the file says now.
                self._open(state.plan.rig, simulation)
                station = permit()
                engine = Engine(
                    state.plan,
                    station,
                    self.store,
                    operator=self.operator,
                    resume=resume.id if resume else None,
                    keep_warm=state.plan.routine,
                    lowered=state.lowered,
                )
                engine.controls = state.controls
                engine.subscribe(state)
                if self.hand:  # The run takes zeros of its own, after which these would mislead.
                    self.hand.zeros.clear()
                engine.run()
                station.use(station.channels)
                self._warm = dict.fromkeys(engine.kept_warm & station.moving.keys(), station.clock.now())
                if station.moving.keys() - self._warm.keys():
                    station.halt(Halt("The test ended with something still on."))
                if not (station.moving or self.leaving):
                    self._open(self.rig, self.simulation)
            except EXPECTED_ERRORS as error:
                state.failure = str(error)
            finally:
                state.over = True
                if self.courier:
                    self.courier.send()

    def _refuse_if_busy(self) -> None:
        if self.running:
            raise BadInput("A test is running. Let it finish, or stop it with F9.")
        for name, doing in self.busy.items():
            raise BadInput(f"Wait a moment: {name} is {doing}.")

    def _spawn(self, work: Callable[[], object]) -> None:
        def guarded() -> None:
            try:
                work()
            except Halt:
                pass  # Every screen shows it.
            except EXPECTED_ERRORS as error:
                self.news.append((False, str(error)))
            except BaseException as error:
                self.crash = error
                self.leave(Halt.by_fault(error))

        thread = threading.Thread(target=guarded, name="console", daemon=True)
        thread.start()
        self._threads.append(thread)
        for ended in [other for other in self._threads if not other.is_alive()]:
            with contextlib.suppress(ValueError):
                self._threads.remove(ended)
