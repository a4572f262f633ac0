"""A real PostgreSQL on loopback, in a temporary folder, for tests and benchmarks."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import psutil
import psycopg

LENT = "RIGCTL_TEST_POSTGRES"  # "PORT PASSWORD" of a server that was started outside Wine.
AWKWARD = (
    "fsync=off", "extra_float_digits=-5", "datestyle=German", "timezone=Pacific/Chatham", "bytea_output=escape",
    "default_transaction_isolation=serializable", "synchronous_commit=off",
)  # fmt: skip


def programs():
    """The folder of the server's programs. Debian keeps them off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = shutil.which("initdb") or (debian[-1] if debian and os.name != "nt" else None)
    return found and Path(found).resolve().parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Cluster:
    port: int
    password: str

    def url(self, database, user="admin", port=None):
        return f"postgresql://{user}@127.0.0.1:{port or self.port}/{database}"

    def connect(self, database="postgres", user="admin"):
        return psycopg.connect(
            self.url(database, user), password=self.password, autocommit=True, connect_timeout=30
        )

    def sql(self, url, statement, parameters=None):
        with psycopg.connect(url, password=self.password, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, options="TEMPLATE template0"):
        name = f"lab_{uuid.uuid4().hex[:12]}"
        self.sql(self.url("postgres"), f"CREATE DATABASE {name} {options}")
        return self.url(name)


class OwnCluster(Cluster):
    def __init__(self, *settings):
        super().__init__(0, f"pw-{secrets.token_hex(8)}")
        self._settings, self._process = settings, None
        self._folder = Path(tempfile.mkdtemp(prefix="rigctl-postgres-"))
        self._account = {}
        (secret := self._folder / "password").write_text(self.password)
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self._account = {"user": "nobody", "group": 65534, "extra_groups": []}
            for path in (self._folder, secret):
                shutil.chown(path, "nobody")
        options = [
            "--username=admin",
            "--auth=scram-sha-256",
            f"--pwfile={secret}",
            "--encoding=UTF8",
            "--locale=C",
        ]
        subprocess.run(
            [programs() / "initdb", "--no-sync", *options, "data"],
            cwd=self._folder, check=True, capture_output=True, **self._account,
        )  # fmt: skip

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self._process and self._process.poll() is None:  # Unlike a kill, this frees its shared memory.
            subprocess.run(
                [programs() / "pg_ctl", "stop", "--mode=immediate", "-D", "data"],
                cwd=self._folder, capture_output=True, **self._account,
            )  # fmt: skip
        self.kill()
        shutil.rmtree(self._folder, ignore_errors=True)

    def start(self):
        """On the same port as before, if it has had one."""
        first, deadline, log = not self.port, time.monotonic() + 100, self._folder / "log"
        while time.monotonic() < deadline:
            if self._process is None or self._process.poll() is not None:
                self.port = free_port() if first else self.port
                settings = (
                    f"port={self.port}",
                    "listen_addresses=127.0.0.1",
                    "unix_socket_directories=",
                    *self._settings,
                )
                with log.open("ab") as output:
                    self._process = subprocess.Popen(
                        [programs() / "postgres", "-D", "data", *(f"--{setting}" for setting in settings)],
                        cwd=self._folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **self._account,
                    )  # fmt: skip
            with contextlib.suppress(psycopg.OperationalError):
                return self.connect().close()
            time.sleep(0.05)
        raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()[-2000:]}")

    def processes(self):
        main = psutil.Process(self._process.pid)
        return [main, *main.children()]

    def kill(self):
        """As a power cut would, but for the system's cache."""
        if self._process is None or self._process.poll() is not None:
            return
        psutil.Process(self._process.pid).suspend()  # So that it starts no more.
        everyone = self.processes()
        for process in everyone:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._process.wait()
