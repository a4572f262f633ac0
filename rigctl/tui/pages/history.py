"""The history page: finding stored runs."""

from __future__ import annotations

import asyncio
from typing import ClassVar

from rich.cells import cell_len
from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.widgets import OptionList

from db import RunRow
from rigctl.report.verdicts import local_time, named_amount
from rigctl.stored.history import result_of
from rigctl.stored.listing import verdicts_of
from rigctl.stored.syncing import waiting
from rigctl.tui.dialogs import result_forms
from rigctl.tui.dialogs.common import Confirm
from rigctl.tui.pages.stored_run import StoredRunPage
from rigctl.tui.widgets.inputs import Entry
from rigctl.tui.widgets.plot_drawing import MARKS
from rigctl.tui.widgets.text import StaticText, plain

_WIDEST = 28
BATCH = 40  # Runs are fetched this many at a time, as the cursor nears the end.


def _widths(rows: list[dict[str, str]], room: int) -> dict[str, int]:
    """Columns that are empty go, and so do the last ones on a narrow terminal. Only names are ever cut."""
    widths = {
        name: min(max(map(cell_len, [name, *(row[name] for row in rows)])), _WIDEST) + bool(name)
        for name in (rows[0] if rows else ())
        if any(row[name] for row in rows)
    }
    for spare in ("Run", "Operator", "Test"):
        if sum(widths.values()) + len(widths) > room:
            widths.pop(spare, None)
    if sum(widths.values()) + len(widths) > room:
        widths = {name: width - bool(name) for name, width in widths.items()}
    names = [name for name in ("Sample", "Batch") if name in widths]
    while (
        names
        and sum(widths.values()) + len(widths) > room
        and widths[widest := max(names, key=widths.__getitem__)] > 4
    ):
        widths[widest] -= 1
    return widths


class Runs(OptionList):
    """A list of ready-made lines, since a DataTable takes twice as long to draw. A first click only chooses."""

    def on_click(self, event: events.Click) -> None:
        if (place := event.style.meta.get("option")) is not None and place != self.highlighted:
            event.prevent_default()
            self.highlighted = place


class HistoryPage(StoredRunPage):
    BINDINGS: ClassVar = [
        Binding("enter", "open", "Open", priority=True),
        Binding("space", "mark", "Mark"),
        Binding("o", "overlay", "Overlay"),
        Binding("w", "report", "Report"),
        Binding("c", "chart", "Chart"),
        Binding("p", "certificate", "Certificate"),
        Binding("n", "note", "Note"),
        Binding("u", "resume", "Resume"),
        Binding("s", "send", "Send"),
        Binding("r", "refresh_list", "Refresh"),
        Binding("slash", "search", "Search", key_display="/"),
    ]

    def __init__(self) -> None:
        super().__init__(id="history")
        self.search = Entry(placeholder="Search by product, batch, verdict, operator, date or note")
        self.headings, self.table = StaticText(id="headings"), Runs(compact=True)
        self._widths: dict[str, int] = {}
        self.count, self.server = StaticText(id="count"), StaticText(id="server")
        self.server.display = False
        self._unsent: set[str] = set()
        self.runs: list[RunRow] = []
        self.marked: list[str] = []
        self._more, self._listed_at, self._running_then = False, 0, False

    def compose(self) -> ComposeResult:
        yield from (self.search, self.headings, self.table, self.server, self.count)

    def enter(self) -> None:
        self.screen.set_focus(self.table)
        self._running_then = self.session.running
        self.fetch()

    def tick(self) -> None:
        if self._running_then != self.session.running:
            self._running_then = self.session.running
            self.fetch()
        self._follow_server()

    def _follow_server(self) -> None:
        courier = self.session.courier
        self.server.display = courier is not None
        if (unsent := set(courier.backlog.runs if courier else ())) != self._unsent:
            self._unsent = unsent
            self._list(self.runs, afresh=True)
        if courier is None:
            return
        backlog = courier.backlog
        state = "Sending…" if courier.sending else backlog.failure
        where = "the server" if backlog.failure else courier.server  # A failure names it.
        line = f"{'↑ ' * bool(backlog.runs)}{waiting(backlog)} for {where}.\n{state}".strip()
        self.server.show(line, "trouble" if backlog.failure else "")
        if (news := courier.untold) and self.screen.is_active and not self.session.running:
            courier.told(news)
            self.app.push_screen(Confirm("The server", "\n\n".join(news), "Close (Enter)", ""))

    def on_resize(self) -> None:
        if self._listed_at != self.app.size.width:
            self._list(self.runs, afresh=True)

    def on_input_changed(self) -> None:
        self.fetch()

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        if self._more and event.option_index >= len(self.runs) - 10:
            self._more = False
            self.fetch(len(self.runs))

    def on_option_list_option_selected(self) -> None:
        self.action_open()

    @work(exclusive=True, group="runs")
    async def fetch(self, offset: int = 0) -> None:
        with self.console.telling():
            rows = await asyncio.to_thread(self.session.store.runs, self.search.value, BATCH + 1, offset)
            self._more, rows = len(rows) > BATCH, rows[:BATCH]
            if offset or rows != self.runs or not rows:
                self._list(rows, afresh=not offset)

    def _list(self, rows: list[RunRow], *, afresh: bool) -> None:
        table = self.table
        before = self.run if table.highlighted else None  # A cursor at the top stays with the newest.
        self.runs = rows if afresh else self.runs + rows
        widths = _widths(list(map(self._cells, self.runs)), self.app.size.width - 4)
        if afresh or widths != self._widths:
            self._widths, self._listed_at, rows = widths, self.app.size.width, self.runs
            table.clear_options()
            self.headings.show(self._line({name: name for name in widths}))
        table.add_options(map(self._row, rows))
        if rows is self.runs and rows:
            table.highlighted = next((i for i, run in enumerate(rows) if before and run.id == before.id), 0)
        self._count()

    def _cells(self, run: RunRow) -> dict[str, str]:
        verdict, first = verdicts_of(run)
        status = "FAILED" if run.status == "failed" else verdict.upper() if verdict else run.status
        cells = {
            "": "✔" if run.id in self.marked else "↑" if run.id in self._unsent else " ",
            "Started": local_time(run.started),
            "Sample": run.sample,
        }
        cells |= {
            "Batch": run.batch,
            "Value": named_amount(run.outcome),
            "Status": status + "*" * bool(first),
        }
        cells["Kind"] = "SIMULATED" if run.simulated else run.kind.replace("bench", "")
        return cells | {"Test": run.name, "Operator": run.operator, "Run": run.id[:8]}

    def _row(self, run: RunRow) -> Content:
        return self._line(self._cells(run))

    def _line(self, cells: dict[str, str]) -> Content:
        cut = (
            plain(" ".join(cells[name].split())).truncate(width, ellipsis=True, pad=True)
            for name, width in self._widths.items()
        )
        return Content(" " + " ".join(each.plain for each in cut))

    def _count(self) -> None:
        if not self.runs:
            none = "No runs are stored yet." + " F3 prepares a test." * (not self.session.at_a_desk)
            self.count.show("No run matches." if self.search.value else none)
            return
        listed = f"The newest {len(self.runs)}; scroll for more" if self._more else f"Runs: {len(self.runs)}"
        listed += f" · marked: {len(self.marked)}" if self.marked else ""
        self.count.show(
            listed + " · * a revision changed the verdict" * any(verdicts_of(run)[1] for run in self.runs)
        )

    @property
    def run(self) -> RunRow | None:
        place = self.table.highlighted
        return self.runs[place] if place is not None and place < len(self.runs) else None

    @property
    def run_id(self) -> str:
        assert self.run
        return self.run.id

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        run = self.run
        if action == "send":
            return bool((courier := self.session.courier) and (courier.backlog or courier.backlog.failure))
        if action == "refresh_list":
            return self.session.at_a_desk
        if action == "resume":
            cut_short = run and run.kind == "bench" and run.status in ("aborted", "interrupted")
            return bool(cut_short) and not self.session.at_a_desk
        if action in ("chart", "certificate"):
            return bool(run and (run.outcome or run.verdict) and run.status in ("completed", "failed"))
        if action == "overlay":
            return len(self.marked) > 1 or None
        return action == "search" or run is not None

    def action_send(self) -> None:
        assert self.session.courier
        self.session.courier.send()

    def action_refresh_list(self) -> None:
        self.fetch()

    def action_search(self) -> None:
        self.search.focus()

    def action_mark(self) -> None:
        assert self.run
        if self.run.id in self.marked:
            self.marked.remove(self.run.id)
        elif len(self.marked) < len(MARKS):
            self.marked.append(self.run.id)
        else:
            self.console.tell(f"A plot can tell {len(MARKS)} runs apart. Unmark one first.", well=False)
        self.table.replace_option_prompt_at_index(self.runs.index(self.run), self._row(self.run))
        self._count()

    def action_open(self) -> None:
        if self.search.has_focus:
            self.table.focus()
        elif self.run:
            self._open([self.run.id])

    def action_overlay(self) -> None:
        self._open(list(self.marked))

    @work(exclusive=True, group="open")
    async def _open(self, runs: list[str]) -> None:
        with self.console.telling():
            results = await asyncio.to_thread(lambda: [result_of(self.session.store, run) for run in runs])
            if self.screen.is_active and self.display:
                self.post_message(self.ShowResults(results))

    def action_report(self) -> None:
        assert self.run
        dialog = result_forms.reporting(self.session, list(self.marked) or [self.run.id])
        self.console.ask(dialog, self.console.tell_written)

    def action_resume(self) -> None:
        assert self.run
        self.post_message(self.ResumeRun(self.run.id))
