import contextlib
import ctypes
import json
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
from hypothesis import settings
from openpyxl import Workbook

from rigctl.cli import main
from rigctl.rig.safety.claims import live_holders
from tests.windows.outside import UNDER_WINE, WINDOWS

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

if UNDER_WINE:
    # The first program to need a desktop starts Wine's, which keeps that program's error output open for good.
    ctypes.windll.user32.GetDesktopWindow()

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's sample files."""
    if not SHARED.is_dir():
        pytest.skip("other people's sample files are not beside this checkout, in ../shared")
    return SHARED


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def own_port_claims(tmp_path_factory, monkeypatch):
    """Keeps a test's `rigctl stop` away from other tests, and from a real bench on this computer."""
    monkeypatch.setenv("RIGCTL_LOCKS", str(folder := tmp_path_factory.mktemp("claims")))
    yield
    if WINDOWS:  # It does not delete a file that is open.
        monkeypatch.setenv("RIGCTL_LOCKS", str(folder))
        for holder in live_holders():
            holder.end()
    shutil.rmtree(folder, ignore_errors=True)  # Which ends any guardian that is still trying.


def pytest_ignore_collect(collection_path):
    return True if not WINDOWS and collection_path == Path(__file__).with_name("windows") else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _server_tests_must_run(_only_wines_gaps_skip((yield)))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _server_tests_must_run(_only_wines_gaps_skip((yield)))


def _server_tests_must_run(report):
    if (
        report.skipped
        and os.environ.get("RIGCTL_NEEDS_POSTGRES")
        and report.nodeid.startswith("tests/server")
    ):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[-1]}, but RIGCTL_NEEDS_POSTGRES is set"
    return report


def _only_wines_gaps_skip(report):
    """Under Wine, a test that assumes POSIX must be made portable. Missing sample files are another matter."""
    if (
        UNDER_WINE
        and report.skipped
        and not re.match("Skipped: (Wine |other people's)", why := str(report.longrepr[-1]))
    ):
        report.outcome, report.longrepr = "failed", f"{why}, which names no gap of Wine's"
    return report


@pytest.fixture(autouse=True, scope="session")
def no_guardian_outlives_the_tests(tmp_path_factory):
    """One that began after its test's claims were cleared away would go on trying for ever."""
    yield
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            guardian = "rigctl.rig.safety.guardian" in process.cmdline()
            if (
                guardian
                and Path(process.environ().get("RIGCTL_LOCKS", "")).parent == tmp_path_factory.getbasetemp()
            ):
                process.kill()


def pytest_collection_modifyitems(items):
    """Tests that wait in real time start first, so that the others run meanwhile."""
    items.sort(key=lambda item: item.path.name != "test_processes.py")


@pytest.fixture
def saved(tmp_path):
    """Writes text, bytes, or a workbook from {sheet: rows}."""

    def save(content, name="readings.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
