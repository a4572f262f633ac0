"""What every screen and dialog has at its top: the stop button, the mark of simulation and the bench's state."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, cast

from textual import events
from textual.app import ComposeResult
from textual.dom import DOMNode
from textual.screen import ModalScreen

from rigctl.sequence.step import span
from rigctl.tui.boxes import Column, Row
from rigctl.tui.keys import Key, KeyRow, Keys
from rigctl.tui.shift import Shift
from rigctl.tui.text import Words

if TYPE_CHECKING:
    from rigctl.tui.app import Console

Answer = TypeVar("Answer")
PAGES = {"bench": "f2", "test": "f3", "run": "f4", "history": "f6"}


class Part(DOMNode):
    """A screen or a widget of the console."""

    @property
    def console(self) -> Console:
        return cast("Console", self.app)

    @property
    def shift(self) -> Shift:
        return self.console.shift

    def tick(self) -> None:
        """Called ten times a second while it can be seen, to catch up with the bench."""


class Page(Column, Part):
    def enter(self) -> None:
        """Called when it comes into view, to take the focus."""


class StopButton(Words, Part):
    ALLOW_SELECT = False

    def on_mouse_down(self) -> None:
        self.console.action_stop()


def state_of(shift: Shift) -> tuple[str, str]:
    """The bench in one line, gravest news first, and the tone to say it in."""
    station, run = shift.station, shift.run
    if station is None:
        return ("✖ NOT CONNECTED", "bad") if shift.trouble else ("No instruments are connected", "")
    on = f"ON: {', '.join(station.moving)}" if station.moving else ""
    lost = ", ".join(name for name, channel in station.channels.items() if channel.lost)
    lost = lost and f"✖ LOST: {lost}"
    if station.halted and shift.failures is None:
        parts, tone = ["■ STOPPING…", str(station.halted)], "alarm"
    elif station.halted and shift.failures and station.moving:
        parts, tone = [f"▲ MAY STILL BE {on}", str(station.halted)], "alarm"
    elif station.halted:
        word = "▲ STOP NOT CONFIRMED" if shift.failures else "■ STOPPED"
        parts, tone = [word, lost, on, str(station.halted)], "bad"
    elif run and not run.over:
        word = (
            "? WAITING FOR YOU (F4)" if run.question else "‖ PAUSED" if run.phase == "paused" else "▶ RUNNING"
        )
        step = f"step {max(run.step, 1)} of {len(run.plan.steps)}"
        parts = [word, lost, on, step, f"about {span(run.waiting.seconds_left)} left"]
        tone = "bad" if lost else "good" if word == "▶ RUNNING" else "notice"
    else:
        parts, tone = (
            [lost, on or "Nothing is on", station.rig.name],
            "bad" if lost else "notice" if on else "",
        )
    return " · ".join(filter(None, parts)).replace("\n", " "), tone


class TopBar(Row, Part):
    def __init__(self, heading: str = "") -> None:
        super().__init__()
        self._pages, self._heading = Keys(), Words(heading, id="heading")
        self._pages.gap = 0
        self._simulated, self._state = Words("SIMULATED", id="simulated"), Words(id="state")
        self.page = ""

    def compose(self) -> ComposeResult:
        yield self._heading if self._heading.text else self._pages
        yield from (self._simulated, StopButton("■ F9 STOP"), self._state)

    def on_mount(self) -> None:
        self.tick()

    def tick(self) -> None:
        if self.page:
            pages = [
                Key(key, key.upper(), name.title(), chosen=name == self.page) for name, key in PAGES.items()
            ]
            self._pages.show([Key("f1", "F1", "Help"), *pages, Key("ctrl+q", "^Q", "Quit")])
        self._simulated.display = self.shift.simulated
        self._state.show(*state_of(self.shift))


class Framed(ModalScreen[Answer], Part):
    """Every screen is one of these, so that none can lack the top bar."""

    BLANK = True  # It has only a background to paint.

    def __init__(self, heading: str = "") -> None:
        # Starting with the classes for the terminal's size saves styling and drawing it twice.
        super().__init__()
        self.add_class(*(self.app.screen.classes & {"-narrow", "-wide", "-short", "-tall"}), update=False)
        self.bar, self.keys = TopBar(heading), KeyRow()

    def compose(self) -> ComposeResult:
        yield self.bar
        yield from self.body()

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        if not self.stack_updates:  # A new screen has only just been styled, and doing it again delays it.
            event.refresh_styles = False
        self.tick()

    def tick(self) -> None:
        self.bar.tick()
        if self.keys.is_mounted:
            self.keys.tick()

    def finish(self, answer: Answer | None = None) -> None:
        """Closes it, unless a second press or another dialog got there first."""
        if self.app.screen is self:
            self.dismiss(answer)
