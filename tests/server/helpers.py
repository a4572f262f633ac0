"""Comparing a bench's file with a server, and a network that can fail."""

import contextlib
import gzip
import io
import socket
import threading
import time
from urllib.parse import urlsplit


def dumped(store, run):
    """Every stored value of a run, to the last bit."""
    store.dump_run(run, file := io.BytesIO())
    return gzip.decompress(file.getvalue())


def assert_all_there(bench, desk):
    ids = sorted(run.id for run in bench.runs(limit=10**6))
    assert ids == sorted(run.id for run in desk.runs(limit=10**6)) != []
    for run in ids:
        assert dumped(desk, run) == dumped(bench, run)


def calibrate(store, gain=1.0, rig="Bench"):
    details = {
        "kind": "line",
        "simulated": False,
        "operator": "",
        "reference": "",
        "due": None,
        "passed": True,
    }
    return store.add_calibration(rig=rig, instrument="dp", data={"gain": gain, "offset": 0.0}, **details)


def revise(store, run, why, status="completed"):
    return store.add_revision(run, who=f"{why} shift", why=why, changes={}, result={"status": status})


def until(condition):
    deadline = time.monotonic() + 100
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Cable:
    """Relays a loopback port to the server. When `trips(bytes to the server)` says so, it is cut or falls silent."""

    def __init__(self, url, trips=lambda data: False, *, silent=False):
        self._port, self._trips, self._silent = urlsplit(url).port, trips, silent
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.url = url.replace(f":{self._port}/", f":{self._listener.getsockname()[1]}/")
        self.tripped = threading.Event()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for line in self._sockets:
            with contextlib.suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)
            line.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                self._sockets += [near, far := socket.create_connection(("127.0.0.1", self._port))]
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, target, outward):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and not self.tripped.is_set():
                if outward and self._trips(data):
                    self.tripped.set()  # These bytes still arrive, but no answer does.
                target.sendall(data)
                if self.tripped.is_set():
                    break
            if not (self._silent and self.tripped.is_set()):
                target.shutdown(socket.SHUT_WR)
