"""Opening the console, and leaving the bench safe however it closes."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO

from db.address import own_file
from rigctl.errors import InstrumentFault
from rigctl.rig.safety.halt import Halt
from rigctl.rig.safety.signals import on_signals
from rigctl.sequence.plan import Source
from rigctl.tui.app import Console
from rigctl.tui.keyboard import relayed_keyboard
from rigctl.tui.sequence_draft import SequenceDraft, example
from rigctl.tui.session import Session

_HUNG_UP = 129


def make_console(session: Session, sequence: Path | None = None) -> Console:
    """Raises BadInput for a file that cannot be read. A simulation with no rig file has the example's."""
    if sequence or session.simulation:
        own_file(session.db)
    draft = SequenceDraft.read(sequence) if sequence else None
    if session.at_a_desk:
        session.store.runs(limit=1)  # So that a server's refusal is printed, and the console stays shut.
    elif session.rig_file.exists():
        session.load(Source.read(session.rig_file))
    elif session.simulation:
        session.load(example("rig.toml"))
    return Console(session, draft)


def run_console(console: Console) -> int:
    """Runs the console, then stops the bench and closes the run. Returns the exit code."""
    session = console.session

    def gone() -> None:
        session.leave(Halt("The terminal closed.", _HUNG_UP))

    with on_signals(session.leave), _outliving_terminal(gone):
        try:
            with relayed_keyboard(session.stop, gone):
                console.run()
        finally:
            why, cut_short = session.leaving, session.running
            if console.return_code:
                session.leave(Halt("A fault in the console stopped the bench."))
            failures = session.close(lambda text: print(text, file=sys.__stderr__, flush=True))
    if failures:
        raise InstrumentFault("\n".join(failures))
    if session.crash:
        raise session.crash
    return why.exit_code if why else 3 if console.return_code else 130 if cut_short else 0


class _Screen:
    """Textual's writer dies with the terminal, and the app would then wait for it for ever."""

    def __init__(self, stream: TextIO, gone: Callable[[], None]) -> None:
        self._stream, self._gone = stream, gone

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        with self._unless_gone():
            self._stream.write(text)

    def flush(self) -> None:
        with self._unless_gone():
            self._stream.flush()

    @contextlib.contextmanager
    def _unless_gone(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            self._gone()
            with Path(os.devnull).open("wb") as nowhere:
                for descriptor in (1, 2):
                    os.dup2(nowhere.fileno(), descriptor)


@contextlib.contextmanager
def _outliving_terminal(gone: Callable[[], None]) -> Iterator[None]:
    """Calls `gone` when a write finds the terminal closed."""
    names = [name for name in ("__stdout__", "__stderr__") if getattr(sys, name)]
    before = {name: getattr(sys, name) for name in names}
    for name, stream in before.items():
        setattr(sys, name, _Screen(stream, gone))
    try:
        yield
    finally:
        for name, stream in before.items():
            setattr(sys, name, stream)
