"""The top of every screen and dialog: the stop button, the mark of simulation and the bench's state."""

from __future__ import annotations

from textual import events
from textual.content import Content

from rigctl.sequence.wording import span
from rigctl.stored.syncing import unsent
from rigctl.tui.courier import Courier
from rigctl.tui.live_values import slowing
from rigctl.tui.session import Session
from rigctl.tui.widgets.key_buttons import Key, KeyButtons
from rigctl.tui.widgets.text import plain

PAGES = {"bench": "f2", "test": "f3", "run": "f4", "history": "f6"}
_RED, _YELLOW = "bold #ffffff on #c00018", "bold #000000 on #ffd21f"
_TONES = {
    "good": "bold $text-success on $success-muted",
    "notice": "bold $text-warning on $warning-muted",
    "bad": "bold $text-error on $error-muted",
    "alarm": _RED,
    "": "",
}


def state_of(session: Session) -> tuple[str, str]:
    """The bench in one line, gravest news first, and the tone to say it in."""
    station, run = session.station, session.run
    if session.at_a_desk:
        return f"No bench · The runs on {session.db}", ""
    if station is None:
        return ("✖ NOT CONNECTED", "bad") if session.trouble else ("No instruments are connected", "")
    ramping = slowing(station)
    on = ", ".join(f"{name} (stopping)" if name in ramping else name for name in station.moving)
    on = on and f"ON: {on}"
    lost = ", ".join(name for name, channel in station.channels.items() if channel.lost)
    lost = lost and f"✖ LOST: {lost}"
    if session.stopping or (station.halted and ramping and not session.failures):
        parts, tone = ["■ STOPPING…", on, str(station.halted)], "alarm"
    elif station.halted and session.failures and station.moving:
        parts, tone = [f"▲ MAY STILL BE {on}", str(station.halted)], "alarm"
    elif station.halted:
        word = "▲ STOP NOT CONFIRMED" if session.failures else "■ STOPPED"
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
    return " · ".join(filter(None, [*parts, _for_the_server(session.courier)])).replace("\n", " "), tone


def _for_the_server(courier: Courier | None) -> str:
    if courier is None:
        return ""
    backlog = courier.backlog
    if courier.untold or (backlog.failure and not backlog):
        return "! See F6 about the server"
    what = unsent(backlog)
    return what and (f"! {what} not sent (F6)" if backlog.failure else f"↑ {what} to send")


class TopBar(KeyButtons):
    """It has the pages' keys or a heading. It is one widget, since every dialog mounts its own."""

    gap = 0

    def __init__(self, heading: str, session: Session) -> None:
        super().__init__()
        self._heading, self._session = heading, session
        self._state, self._simulated = state_of(session), session.simulated
        self.page = ""

    def tick(self) -> None:
        if self.page:
            pages = [
                Key(key, key.upper(), name.title(), chosen=name == self.page)
                for name, key in PAGES.items()
                if name == "history" or not self._session.at_a_desk
            ]
            self.show([Key("f1", "F1", "Help"), *pages, Key("ctrl+q", "^Q", "Quit")])
        if (now := (state_of(self._session), self._session.simulated)) != (self._state, self._simulated):
            self._state, self._simulated = now
            self.refresh()

    @property
    def _button_width(self) -> int:
        return 21 if self.screen.has_class("-wide") else 11

    def render(self) -> Content:
        (width, height), (state, tone) = self.size, self._state
        buttons = [("SIMULATED", _YELLOW)] * self._simulated + [("■ F9 STOP", _RED)] * (
            not self._session.at_a_desk
        )
        spare, keys, rows = max(width - len(buttons) * self._button_width, 0), self.lines(width), []
        for y in range(height - 1):
            middle = y == (height - 1) // 2
            row = keys[y] if y < len(keys) else plain(f" {self._heading}" * middle, "bold")
            ends = [((text * middle).center(self._button_width), style) for text, style in buttons]
            rows.append(Content.assemble(row.truncate(spare, pad=True), *ends))
        last = Content(" ") + plain(state).truncate(width - 1, ellipsis=True, pad=True)
        return Content("\n").join([*rows, last.stylize(_TONES[tone])])

    def on_click(self, event: events.Click) -> None:
        if event.x >= self.size.width - self._button_width * (1 + self._simulated):
            event.prevent_default()  # On a narrow terminal, keys lie hidden beneath.

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.x >= self.size.width - self._button_width and event.y < self.size.height - 1:
            self._session.stop()
