"""Reading the keyboard. The stop is given here, so that it waits for no screen, however busy or stuck."""

from __future__ import annotations

import codecs
import os
import re
import select
import threading
from collections.abc import Callable, Iterator

from textual import constants, events
from textual._xterm_parser import XTermParser
from textual.driver import Driver
from textual.message import Message

STOP_KEYS = ("f9", "ctrl+c")
# Escape is also the first byte of other keys. Textual waits 0.1 s to tell which, and cannot be made to wait less.
ESCAPE_WAIT = constants.ESCAPE_DELAY if "ESCDELAY" in os.environ else 0.04
_F9, _ESCAPE, _REST_OF_ESCAPE = "\x1b[20~", "\x1b", "[27u"
# Textual reads Escape and then one of these as that key alone, which would accept what was meant to be cancelled.
_NOT_ALT = re.compile(r"\x1b(?=[\r\n\t ])")
_POLL = 0.1


def messages_from(terminal: int, over: threading.Event, stop: Callable[[], None]) -> Iterator[Message]:
    """Calls `stop` for F9 even if a slow link splits its bytes, so that it is no longer read as one key."""
    parser, decode = XTermParser(), codecs.getincrementaldecoder("utf-8")("replace").decode
    last, waiting = "", False
    while not over.is_set():
        if select.select([terminal], [], [], ESCAPE_WAIT if waiting else _POLL)[0]:
            if not (data := os.read(terminal, 4096)):
                return
            if text := decode(data):
                if _F9 in last + text:
                    stop()
                held = _ESCAPE if waiting else ""  # The parser has had it already.
                last, waiting = (last + text)[1 - len(_F9) :], text.endswith(_ESCAPE)
                yield from parser.feed(_NOT_ALT.sub(_ESCAPE + _REST_OF_ESCAPE, held + text)[len(held) :])
        elif waiting:
            waiting = False
            yield from parser.feed(_REST_OF_ESCAPE)
        yield from parser.tick()
    if select.select([terminal], [], [], _POLL)[0]:
        os.read(terminal, 4096)  # What is left would be typed at the shell.


def stopping(driver: type[Driver], stop: Callable[[], None], pressed: Callable[[], None]) -> type[Driver]:
    class Stopping(driver):  # type: ignore[misc, valid-type]
        def process_message(self, message: Message) -> None:
            if isinstance(message, events.Key) and message.key in STOP_KEYS:
                stop()
            if isinstance(message, events.Key | events.MouseDown | events.MouseUp):
                pressed()
            super().process_message(message)

        def run_input_thread(self) -> None:
            """Textual calls this on Linux and macOS."""
            for message in messages_from(self.fileno, self.exit_event, stop):
                self.process_message(message)

    return Stopping
