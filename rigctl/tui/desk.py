"""The main screen, with its pages."""

from __future__ import annotations

from collections.abc import Sequence

from textual.app import ComposeResult

from rigctl.results.result import Result
from rigctl.tui.bench import BenchPage
from rigctl.tui.draft import Draft
from rigctl.tui.frame import Framed, Page
from rigctl.tui.history import HistoryPage
from rigctl.tui.preparing import PreparePage
from rigctl.tui.results import ResultPage
from rigctl.tui.running import RunPage
from rigctl.tui.top_bar import PAGES


class Desk(Framed[None]):
    AUTO_FOCUS = ""

    def __init__(self, draft: Draft, operator: str, first: str) -> None:
        super().__init__()
        self.bench, self.test = BenchPage(), PreparePage(draft, operator)
        self.run, self.history, self.results = RunPage(), HistoryPage(), ResultPage()
        pages = (self.bench, self.test, self.run, self.history, self.results)
        self._pages: dict[str, Page] = {str(page.id): page for page in pages}
        self._choose(first)

    def body(self) -> ComposeResult:
        yield from (*self._pages.values(), self.keys)

    def on_mount(self) -> None:
        self.turn_to(self.bar.page)

    def _choose(self, name: str) -> None:
        """The results have no key of their own, so the bar keeps the page that they were opened from."""
        self._page = self._pages[name]
        if name in PAGES:
            self.bar.page = name
        for page in self._pages.values():
            page.display = page is self._page

    def turn_to(self, name: str) -> None:
        self._choose(name)
        self._page.enter()
        self.tick()

    def show_results(self, results: Sequence[Result]) -> None:
        self.results.open(results)
        self.turn_to("results")

    def action_back(self) -> None:
        self.turn_to(self.bar.page)

    def tick(self) -> None:
        self._page.tick()
        super().tick()
