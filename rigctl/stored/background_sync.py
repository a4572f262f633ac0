"""A sync in a process of its own, which nothing waits for. It leaves its news in the bench's file."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from contextlib import suppress

from db import Store, StoreError
from db.address import own_file


def start(store: Store, server: str) -> subprocess.Popen[bytes] | None:
    """It outlives this program, and holds none of its streams. If it cannot start, the runs go on waiting."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        flags |= subprocess.BELOW_NORMAL_PRIORITY_CLASS
    nowhere = subprocess.DEVNULL
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(own_file(store.path).absolute()), server],
            stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True, creationflags=flags,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )  # fmt: skip
    except OSError:
        return None
    threading.Thread(target=process.wait, name="sync", daemon=True).start()
    return process


def main(file: str, server: str) -> None:
    if sys.platform != "win32":
        os.nice(5)  # The next run may have begun.
    with suppress(StoreError), Store(file) as store:
        store.sync(server, unattended=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
