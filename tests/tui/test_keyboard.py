import os
import sys
import threading

import pytest
from textual import events

from rigctl.tui.keyboard import messages_from

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Textual reads the keyboard there")


@pytest.fixture
def keyboard():
    ours, theirs = os.pipe()
    stops = []
    messages = messages_from(ours, threading.Event(), lambda: stops.append(1))

    def send(data, count):
        os.write(theirs, data)
        return [message.key for _, message in zip(range(count), messages) if isinstance(message, events.Key)]  # noqa: B905

    yield send, stops
    os.close(ours)
    os.close(theirs)


def test_escape_alone_and_the_keys_that_start_with_it(keyboard):
    send, stops = keyboard
    assert send(b"\x1b", 1) == ["escape"]
    assert send(b"\x1b[A\x1bOQa\x1b\x1b", 5) == ["up", "f2", "a", "escape", "escape"]
    assert not stops
    assert send(b"\x1b[20~", 1) == ["f9"]
    assert stops == [1]


def test_f9_stops_though_a_slow_link_splits_it(keyboard):
    send, stops = keyboard
    assert send(b"\x1b", 1) == ["escape"]
    send(b"[2", 2)
    assert not stops
    send(b"0~", 2)
    assert stops == [1]


def test_a_byte_that_is_not_utf_8_leaves_the_keys_working(keyboard):
    send, _ = keyboard
    assert send(b"\xb0\x1b[20~", 2)[1] == "f9"


def test_escape_and_enter_that_arrive_together_are_both_read(keyboard):
    send, _ = keyboard
    assert send(b"\x1b\r", 2) == ["escape", "enter"]
    assert send(b"a\x1b", 1) == ["a"]
    assert send(b" ", 2) == ["escape", "space"]
