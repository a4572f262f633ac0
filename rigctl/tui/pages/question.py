"""The engine's question, written large: something to do, a dial to read, or a collection to time."""

from __future__ import annotations

import time

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Button

from rigctl.errors import BadInput
from rigctl.sequence.events import Prompt
from rigctl.tui.dialogs.common import Confirm
from rigctl.tui.frame import ConsolePart
from rigctl.tui.widgets.containers import Row
from rigctl.tui.widgets.inputs import Entry
from rigctl.tui.widgets.text import StaticText, large

# A key that bounces, or is held down, must not confirm a question that nobody has read.
BOUNCE = 0.15
_DIAL_WIDTH = 60


class Question(Vertical, ConsolePart):
    def __init__(self) -> None:
        super().__init__()
        self.prompt: Prompt | None = None
        self.words, self.hint, self.readout = (
            StaticText(id="asked"),
            StaticText(id="hint"),
            StaticText(id="dial"),
        )
        self.entry = Entry(select_on_focus=False)
        self.button = Button("", compact=True, id="answer")
        self.button.active_effect_duration = 0  # Its flash would hide a held key's repeats from BOUNCE.
        self._started: float | None = None
        self._pressed = 0.0
        self.display = False

    def compose(self) -> ComposeResult:
        yield from (self.words, self.readout)
        yield Row(self.entry, self.button, id="reply")
        yield self.hint

    def show(self, prompt: Prompt | None) -> None:
        if prompt is not self.prompt:
            self.prompt, self._started, self.entry.value = prompt, None, ""
            self.display = prompt is not None
            if prompt:
                self.words.show(prompt.text)
                self.readout.display = self.entry.display = prompt.kind != "confirm"
                self.entry.placeholder = (
                    "or type the time" if prompt.kind == "stopwatch" else "Type the reading"
                )
                self._echo()
        if self._started is not None:
            self.readout.show(large(f"{time.monotonic() - self._started:.1f}", "s", _DIAL_WIDTH))

    @property
    def steady(self) -> bool:
        return time.monotonic() - self._pressed >= BOUNCE

    def take_focus(self) -> None:
        self.screen.set_focus(self.entry if self.entry.display else self.button)

    def on_input_changed(self) -> None:
        self._echo()

    def _echo(self) -> None:
        if (prompt := self.prompt) is None:
            return
        typed = self.entry.value.strip()
        unit = prompt.unit.replace("degC", "°C")
        self.readout.show(large(typed or "-", "" if typed[-1:].isalpha() else unit, _DIAL_WIDTH))
        if prompt.kind == "stopwatch" and not typed:
            label = "Start the watch" if self._started is None else "Stop the watch"
        else:
            label = "Done" if prompt.kind == "confirm" else "Record"
        self.button.label = f"{label} (Enter)"
        self.button.refresh(layout=True)
        hints = ["No key is needed: the test goes on once the instrument shows it."] * prompt.watched
        if prompt.simulated is not None:
            hints.append(
                f"The simulated {'watch' if prompt.kind == 'stopwatch' else 'dial'} shows {prompt.simulated:g} {unit}."
            )
        if self.session.run and (last := self.session.run.controls.last_entry):
            hints.append(f"Last entry: {last.value:g} {last.prompt.unit} (F7 corrects any).")
        self.hint.show_or_hide(" ".join(hints))

    def on_click(self, event: events.Click) -> None:
        self.take_focus()

    def on_button_pressed(self) -> None:
        self.take_focus()
        self.on_input_submitted()

    def on_input_submitted(self) -> None:
        prompt, typed, now = self.prompt, self.entry.value.strip(), time.monotonic()
        bounced, self._pressed = not self.steady, now
        if prompt is None or prompt.answers or (bounced and not typed):
            return
        if prompt.kind == "confirm":
            prompt.answer()
        elif typed:
            self._started = None
            self._record(prompt, typed)
        elif prompt.kind == "stopwatch":
            if self._started is None:
                self._started = now
            else:
                self.entry.value, self._started = f"{now - self._started:.2f}", None
                self.entry.action_end()
            self._echo()

    def _record(self, prompt: Prompt, typed: str) -> None:
        try:
            value = prompt.parse(typed)
        except BadInput as error:
            self.hint.show_or_hide(f"✖ {error}", "wrong")
            self.entry.select_all()
            return
        if doubt := prompt.doubt(value):
            query = Confirm("Out of range", doubt, f"Keep {value:g}", "Type it again", careful=True)
            self.app.push_screen(query, lambda keep: prompt.answer(value) if keep else self.entry.clear())
        else:
            prompt.answer(value)
