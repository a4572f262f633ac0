"""Collects garbage in small steps between keys.

Every line that Textual draws ends as cyclic garbage. Left to itself, Python collects it in the middle of a
key's drawing, and stops every thread for up to 0.2 s.
"""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable

ANSWERED = 0.1  # Seconds after a key by which its drawing is done.
LULL = 1.0
GROWTH = 40_000  # Blocks of memory. A full collection comes this often, so that it is short.
_BACKSTOP = (100_000, 10, 10)  # Python's own thresholds, for work that outruns the steps.


class Sweeper:
    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._pressed = now, now()
        self._frozen = self._kept = sys.getallocatedblocks()

    def take_over(self) -> None:
        """For the rest of the process. What exists by now lasts as long, and is never walked again."""
        gc.collect()
        gc.freeze()
        gc.set_threshold(*_BACKSTOP)
        self._frozen = self._kept = sys.getallocatedblocks()

    def pressed(self) -> None:
        self._pressed = self._now()

    def step(self, *, in_dialog: bool) -> None:
        """A dialog is kept in the middle generation, so that it can be freed without walking the oldest."""
        allowed = max(GROWTH, (self._kept - self._frozen) // 4)  # A large heap is walked less often.
        quiet = self._now() - self._pressed
        if quiet < LULL:
            allowed *= 2  # Keys put it off, though not for long.
        if quiet >= ANSWERED:
            gc.collect(0 if in_dialog else 1)
        if sys.getallocatedblocks() - self._kept > allowed:
            gc.collect()
            self._kept = sys.getallocatedblocks()
