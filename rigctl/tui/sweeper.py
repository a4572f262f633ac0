"""Collects garbage in small steps between keys.

Left to itself, Python collects in the middle of a key's drawing, and stops every thread for up to 0.2 s.
"""

from __future__ import annotations

import gc
import time
from collections.abc import Callable

ANSWERED = 0.1  # Seconds after a key by which its drawing is done.
LULL = 10.0
ROUTINE = 600.0
_BACKSTOP = (100_000, 1_000, 1_000)  # Python's own thresholds, for work that outruns the steps.


class Sweeper:
    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._pressed = self._swept = now()

    def take_over(self) -> None:
        """For the rest of the process. What exists by now lasts as long, and is never walked again."""
        gc.freeze()
        gc.set_threshold(*_BACKSTOP)

    def pressed(self) -> None:
        self._pressed = self._now()

    def step(self, *, in_dialog: bool) -> None:
        """A dialog is kept in the middle generation, so that it can be freed without walking the oldest."""
        now = self._now()
        quiet = now - self._pressed
        if quiet >= LULL and (self._swept < self._pressed or now - self._swept >= ROUTINE):
            self._swept = now
            gc.collect()
        elif quiet >= ANSWERED:
            gc.collect(0 if in_dialog else 1)
