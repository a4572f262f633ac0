"""The tables of stored runs, which scroll."""

from __future__ import annotations

import asyncio
import io
from collections.abc import Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text
from textual import work
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from rigctl.report.table import Table
from rigctl.report.tables import heading, tables
from rigctl.results.result import Result
from rigctl.tui.text import cell

_LEAST_WIDTH = 77


def _drawn(table: Table) -> RenderableType:
    """Numbers are never cut or folded: a table that is too wide scrolls."""
    drawn = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, header in enumerate(table.headers):
        if index in table.left:
            drawn.add_column(cell(header), overflow="fold")
        else:
            width = max(map(len, [*header.split(), *(row[index] for row in table.rows)]), default=1)
            drawn.add_column(cell(header), justify="right", min_width=width)
    for row in table.rows:
        drawn.add_row(*map(cell, row))
    return Group(cell(table.title, "bold"), drawn, *map(cell, table.notes), Text())


def _sheet(results: Sequence[Result]) -> Group:
    parts: list[RenderableType] = []
    for result in results:
        parts.append(cell(heading(result), "bold underline"))
        parts += [cell(f"! {text}", "bold") for text in result.warnings]
        parts += [cell(f"Note: {text}") for text in result.notes]
        if (revision := result.revision) and revision.number:
            parts.append(cell(f"Revised by {revision.who}: {'; '.join([revision.why, *revision.changes])}"))
        parts += [Text(), *map(_drawn, tables(result))]
    return Group(*parts)


def _lines(results: Sequence[Result], width: int) -> list[Strip]:
    return Strip.from_lines(Console(file=io.StringIO(), width=width).render_lines(_sheet(results)), width)


class Sheet(ScrollView, can_focus=True):
    """Set once, on a thread, since a long run's tables would hold up the keys."""

    def __init__(self) -> None:
        super().__init__()
        self._results: Sequence[Result] = ()
        self._lines: list[Strip] = []
        self._width = 0

    def show(self, results: Sequence[Result]) -> None:
        width = max(self.app.size.width - 3, _LEAST_WIDTH)
        if results is not self._results:
            self._lines = []  # Those of an older revision must not stand meanwhile.
        if results is not self._results or width != self._width:
            self._results, self._width = results, width
            self._set()

    def on_resize(self) -> None:
        self.show(self._results)

    @work(exclusive=True)
    async def _set(self) -> None:
        self._lines = await asyncio.to_thread(_lines, self._results, self._width)
        self.virtual_size = Size(self._width, len(self._lines))
        self.refresh()

    def render_line(self, y: int) -> Strip:
        (left, top), style = self.scroll_offset, self.visual_style.rich_style
        line = self._lines[top + y] if top + y < len(self._lines) else Strip([])
        return line.crop_extend(left, left + self.size.width, None).apply_style(style)
