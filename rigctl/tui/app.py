"""The console's app: the keys that work everywhere, and the clock by which screens catch up with the bench."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import ClassVar

from textual.binding import Binding
from textual.driver import Driver

from rigctl.errors import BadInput
from rigctl.results.result import Result
from rigctl.rig.safety.signals import on_signals
from rigctl.rig.wiring import Simulation
from rigctl.sequence.events import Prompt
from rigctl.sequence.plan import Source
from rigctl.tui.dialogs.common import Alarm, Confirm, Dialog, Pick
from rigctl.tui.frame import BaseConsole, ConsoleScreen, Page
from rigctl.tui.keyboard import STOP_KEYS, guarded_driver
from rigctl.tui.pages.batch_result import NO_BATCH
from rigctl.tui.pages.main_screen import MainScreen
from rigctl.tui.pages.rig_setup import RigSetupScreen
from rigctl.tui.sequence_draft import SequenceDraft, example
from rigctl.tui.session import SIMULATED_PACE, Session
from rigctl.tui.widgets.top_bar import PAGES

TICK = 0.1
_MORE_KEYS = """\
The bottom row shows the keys that work now. ^ means Ctrl.
Click any of them, or move with the arrow keys and Tab."""
HELP = f"""\
F9       STOPS EVERYTHING, from anywhere. So does Ctrl+C.

F2       Bench: live values. Run, zero and tare by hand.
F3       Test: pick a product or build a test, and give the batch.
F5       Start the test.
F4       Run: progress, questions and plots.
F6       History: open, chart, certify, correct and export runs.
Ctrl+T   Light or dark.
Ctrl+Q   Quit. This stops everything too.

{_MORE_KEYS}"""

NO_BENCH = "This console reads the lab's server, and has no bench. To run a test, open it without --db."
DESK_HELP = f"""\
{NO_BENCH}

F6       History: open, chart, certify, correct and export runs.
Ctrl+T   Light or dark.
Ctrl+Q   Quit.

{_MORE_KEYS}"""


class Console(BaseConsole):
    TITLE = "rigctl"
    CSS_PATH = "console.tcss"
    ENABLE_COMMAND_PALETTE = False  # It would be a screen without the stop button.
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar = [
        Binding(",".join(STOP_KEYS), "stop", show=False, priority=True),
        Binding("f5", "start", show=False, priority=True),
        Binding("f1", "help", show=False, priority=True),
        Binding("ctrl+t", "toggle_dark", show=False, priority=True),
        Binding("ctrl+q", "quit", show=False, priority=True),
        *(Binding(key, f"page('{name}')", show=False, priority=True) for name, key in PAGES.items()),
    ]

    def __init__(self, session: Session, draft: SequenceDraft | None = None) -> None:
        super().__init__(session)
        self.animation_level = "none"
        self._draft = draft
        self._rung: Prompt | None = None
        self._signals = contextlib.ExitStack()

    def _first_draft(self) -> SequenceDraft:
        if self.session.source == example("rig.toml"):
            return SequenceDraft(example("sequence.toml"))
        with contextlib.suppress(BadInput):
            return SequenceDraft.read(self.session.rig_file.with_name("sequence.toml"))
        return SequenceDraft()

    def get_driver_class(self) -> type[Driver]:
        return guarded_driver(super().get_driver_class(), lambda: self.session.stop())

    def on_mount(self) -> None:
        # Only now, since Textual's driver has just set a handler of its own for Ctrl-Z.
        self._signals.enter_context(on_signals(self.session.leave))
        self.session.connect(self.session.rig)
        draft = self._draft
        first = "history" if self.session.at_a_desk else "test" if draft else "bench"
        self.main = MainScreen(draft or self._first_draft(), self.session.operator, first)
        self.push_screen(self.main)
        self.main.call_after_refresh(self._settle)
        self.set_interval(TICK, self.tick)
        if self.session.rig is None and not self.session.at_a_desk:
            self._welcome()

    def _settle(self) -> None:
        """Does what would otherwise make the first use of a key slow."""
        Result.model_rebuild()
        if self.session.rig:
            self.main.history.fetch()

    def on_unmount(self) -> None:
        self._signals.close()

    def tick(self) -> None:
        session = self.session
        if session.leaving:
            self.exit()
        if not self.is_running or session.leaving:
            return
        session.check_stops()
        session.mind_baths()
        alarmed = any(isinstance(screen, Alarm) for screen in self.screen_stack)
        if session.alarms and not alarmed:
            self.push_screen(Alarm(session.alarms))
            self.bell()
        if session.run and (question := session.run.question) and question is not self._rung:
            self._rung = question
            self.bell()
        while session.news:
            well, text = session.news.popleft()
            self.tell(text, well=well)
        if isinstance(screen := self.screen, ConsoleScreen) and screen.is_mounted:
            screen.tick()

    # Keys

    def action_stop(self) -> None:
        self.session.stop()
        if self.session.at_a_desk:
            self.tell(
                "This console has no bench, so NOTHING WAS STOPPED. At the bench, press F9 or type: rigctl stop",
                well=False,
            )
        self.tick()

    def action_page(self, name: str) -> None:
        if self.session.at_a_desk and name != "history":
            self.tell(NO_BENCH, well=False)
        elif self.main.is_active:  # A dialog or the set-up must be answered first.
            self.main.turn_to(name)

    def action_start(self) -> None:
        if not self.main.is_active:
            return
        if self.session.running or self.session.at_a_desk:
            self.action_page("run")
            return
        test, ended, last = self.main.test, self.main.run.ended, self.session.run
        if self.main.bar.page == "run" and ended.result:
            self._begin(lambda: self.session.start(*ended.next_plan()))
        elif (plan := test.check()) is None:
            self.main.turn_to("test")
            test.check(focus=True)
        elif plan.routine and not plan.sample.batch and last and last.plan.sample.batch:
            self.main.turn_to("test")
            self.tell(NO_BATCH, well=False)
        else:
            self._begin(lambda: self.session.start(plan))
            if (
                plan.routine and self.session.run is not last
            ):  # The next sample must not get this one's batch.
                test.form.inputs["sample.batch"].value = ""

    def action_other_product(self) -> None:
        self.main.turn_to("test")
        self.main.test.action_open()

    def on_page_resume_run(self, message: Page.ResumeRun) -> None:
        self._begin(lambda: self.session.resume(self.session.store.find_run(message.run)))

    def _begin(self, start: Callable[[], None]) -> None:
        self.session.operator = self.main.test.form.values().get("operator", "")
        with self.telling():
            start()
            self.clear_notifications()
            self.main.turn_to("run")

    def action_help(self) -> None:
        if not isinstance(self.screen, Dialog):
            self.push_screen(
                Confirm("Keys", DESK_HELP if self.session.at_a_desk else HELP, "Close (Enter)", "")
            )

    async def action_quit(self) -> None:
        station = self.session.station
        if self.screen.title == "Quit":
            return
        if self.session.running:
            text = "A test is running. Quitting stops it. Its readings are kept, and it can be resumed."
        elif station and station.moving:
            text = f"Quitting stops {', '.join(station.moving)}."
        elif self.main.test.draft.steps_changed or any(
            isinstance(s, RigSetupScreen) for s in self.screen_stack
        ):
            text = "Changes that you have not saved will be lost."
        else:
            self.exit()
            return
        self.ask(Confirm("Quit", text, "Quit", "Stay", careful=True), lambda _: self.exit())

    # The rig

    def _welcome(self) -> None:
        def chosen(choice: str | None) -> None:
            if choice == "own":
                self.action_set_up()
            elif choice == "simulated":
                self.session.simulation = Simulation(pace=SIMULATED_PACE)
                self._adopt(example("rig.toml"))
                if not self.main.test.draft.items("steps"):
                    self.main.test.load(SequenceDraft(example("sequence.toml")))
                self.main.turn_to("test")

        options = [
            ("simulated", "Try the simulated bench", "No instruments needed"),
            ("own", "Set up my own bench", "Pick each port, and see it read"),
        ]
        text = f"There is no rig file ({self.session.rig_file}) to say what is on the bench."
        self.push_screen(Pick("Welcome to rigctl", options, text, "Later"), chosen)

    def action_set_up(self) -> None:
        session = self.session
        if session.running or session.busy or (session.station and session.station.moving):
            self.tell("Stop everything before you change the rig.", well=False)
            return
        session.connect(None)  # The set-up needs the ports.
        self.push_screen(RigSetupScreen(session.source.text if session.source else ""), self._adopt)

    def _adopt(self, source: Source | None) -> None:
        with self.telling():
            if source:
                self.session.load(source)
        self.session.connect(self.session.rig)
