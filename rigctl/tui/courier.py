"""Keeps the lab's server up to date while the console is open, and knows what is still waiting for it."""

from __future__ import annotations

import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from db import Backlog, Store, StoreError
from rigctl.stored import background_sync

LOOK_SECONDS = 3.0
RETRY_SECONDS = 60.0


class Courier:
    """Only the process that it starts meets the network. It starts none during a test, unless it is told to `send`."""

    def __init__(self, store: Store, server: str, testing: Callable[[], bool]) -> None:
        self.server, self._store, self._testing = server, store, testing
        self.backlog = Backlog([], 0, "", [])
        self._process: subprocess.Popen[bytes] | None = None
        self._wanted, self._closed = True, False  # At first, in case the server has lost something.
        self._tried, self._retry_at = self.backlog, 0.0
        self._told: list[str] = []
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, name="courier", daemon=True)
        self._thread.start()

    @property
    def sending(self) -> bool:
        return self._process is not None

    @property
    def untold(self) -> list[str]:
        return [text for text in self.backlog.untold if text not in self._told]

    def send(self) -> None:
        self._wanted = True
        self._wake.set()

    def told(self, news: list[str]) -> None:
        self._told = [*self._told, *news]
        self._wake.set()

    def close(self) -> None:
        """What is waiting gets one more try, which goes on after the console has gone."""
        self._closed = True
        self._wake.set()
        self._thread.join()
        with suppress(StoreError):
            self._look()
            if self.backlog:
                background_sync.start(self._store, self.server)

    def _work(self) -> None:
        while not self._closed:
            self._wake.clear()
            if self._wanted or self._process or not self._testing():
                with suppress(StoreError):  # Whatever next uses the file will say what is wrong with it.
                    self._look()
                    self._send_if_due()
            self._wake.wait(LOOK_SECONDS / 6 if self._process else LOOK_SECONDS)

    def _look(self) -> None:
        ended = self._process is not None and self._process.poll() is not None
        self.backlog = self._store.backlog(self.server)
        self._store.mark_told(self.server, [text for text in self.backlog.untold if text in self._told])
        if ended:
            self._process, self._retry_at = None, time.monotonic() + RETRY_SECONDS
        if not self.backlog:
            self._tried = self.backlog

    def _send_if_due(self) -> None:
        now, tried = self.backlog, self._tried
        fresh = not set(now.runs) <= set(tried.runs) or now.calibrations > tried.calibrations
        due = bool(now) and not self._testing() and (fresh or time.monotonic() > self._retry_at)
        if not self._process and not self._closed and (self._wanted or due):
            self._wanted, self._tried = False, now
            self._process = background_sync.start(self._store, self.server)
