"""Sets up Windows Python under Wine, in .venv/wine, and runs pytest there with the arguments given."""

import contextlib
import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from tests.windows.adapters import serving_adapters

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".venv" / "wine"
PREFIX, PYTHON, VENV = HOME / "prefix", HOME / "python", HOME / "venv"
DEVICES = PREFIX / "dosdevices"
VERSION = "3.11"
DEBIAN = ["wine", "wine64", "binutils"]


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


ENVIRONMENT = {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=;ucrtbase=n,b",
    "WINEPATH": windows_path(PYTHON / "Library" / "bin"),
    "LC_ALL": "C.UTF-8",  # Wine takes the encoding of file names from it.
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "",
}


def run(*command):
    if code := subprocess.run(command, env=ENVIRONMENT, cwd=ROOT, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"{' '.join(map(str, command))} failed with exit code {code}.")


def wine(*command):
    """Through a pipe, since Wine garbles a terminal and Windows Python cannot use a file that Linux opened."""
    how = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *command], env=ENVIRONMENT, cwd=ROOT, **how) as program:
        program.stdin.close()
        os.set_blocking(program.stdout.fileno(), False)  # What it leaves running may keep the pipe open.
        while program.returncode is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                program.wait(0.1)
            sys.stdout.buffer.write(program.stdout.read() or b"")
            sys.stdout.flush()
    return program.returncode


def find_programs():
    if not all(map(shutil.which, ("wine", "wineserver", "ld"))):
        if os.geteuid() or not shutil.which("apt-get"):
            sys.exit(f"Wine or ld is missing. On Debian: sudo apt-get install {' '.join(DEBIAN)}")
        run("apt-get", "update", "--quiet")
        run("apt-get", "install", "--quiet", "--yes", "--no-install-recommends", *DEBIAN)
    if not (PYTHON / "python.exe").exists() and not shutil.which("micromamba"):
        sys.exit("micromamba is missing, and it fetches Python for Windows. Install it, and try again.")


def _server_is_up():
    return subprocess.run(["wineserver", "--kill=0"], env=ENVIRONMENT).returncode == 0


@contextlib.contextmanager
def wine_running():
    """Wine links COM1 and up to this computer's ports when it starts, so it starts once, and the links go."""
    PREFIX.mkdir(parents=True, exist_ok=True)
    if _server_is_up():
        sys.exit(f"Wine is running in {PREFIX} already. To end it: WINEPREFIX={PREFIX} wineserver --kill")
    # As a daemon it would lead a session, and take the first COM port for its own terminal.
    server = subprocess.Popen(
        ["wineserver", "--foreground", "--persistent"], env=ENVIRONMENT, process_group=0
    )
    try:
        while not _server_is_up():
            if server.poll() is not None:
                sys.exit("wineserver did not start.")
        wine("wineboot")
        for link in DEVICES.iterdir():
            if link.name not in ("c:", "z:"):
                link.unlink()
        yield
    finally:
        server.send_signal(signal.SIGINT)  # Which ends every program that it serves.
        server.wait()


def set_up():
    recipe = [ROOT / "pyproject.toml", ROOT / "requirements.lock", Path(__file__)]
    done = HOME / f"{hashlib.sha256(b''.join(map(Path.read_bytes, recipe))).hexdigest()[:16]}.done"
    if done.exists():
        return
    if not (PYTHON / "python.exe").exists():
        source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
        run("micromamba", "create", "--quiet", "--yes", "--prefix", PYTHON, *source, f"python={VERSION}")
    # pydantic needs a DLL that Wine 8 lacks. This one forwards its only function to an older name.
    if not (library := PREFIX / "drive_c/windows/system32/bcryptprimitives.dll").exists():
        (exports := HOME / "exports.def").write_text("EXPORTS ProcessPrng=advapi32.SystemFunction036\n")
        run("ld", "-m", "i386pep", "--shared", "-e", "0", exports, "-o", library)
    wine("reg", "add", r"HKCU\Software\Wine\Drivers", "/v", "Graphics", "/d", "null", "/f")  # No screen.
    wine("winecfg", "-v", "win10")
    # A virtual environment, as users have: its python.exe is a launcher that starts the real one.
    if wine(PYTHON / "python.exe", "-m", "venv", "--without-pip", windows_path(VENV)):
        sys.exit("Python for Windows does not run under this Wine.")
    packages = VENV / "Lib" / "site-packages"
    run(
        Path(sys.executable).with_name("uv"), "pip", "install", "--quiet", "--python", sys.executable,
        "--python-platform", "windows", "--python-version", VERSION, "--target", packages,
        "--constraint", "requirements.lock", "--editable", ".", "--group", "dev",
    )  # fmt: skip
    for editable in packages.glob("*rigctl*.pth"):
        editable.write_text(f"{windows_path(ROOT)}\n{windows_path(Path(__file__).parent / 'startup')}\n")
    done.touch()


@contextlib.contextmanager
def own_bytecode():
    """pytest's cached tests hold their paths, which Linux and Windows write differently."""

    def clear():
        for package in ROOT.iterdir():
            for cached in (
                package.rglob("*-pytest-*.pyc") if package.is_dir() and package.name[0] != "." else ()
            ):
                cached.unlink()

    clear()
    try:
        yield
    finally:
        clear()


@contextlib.contextmanager
def lent_to_wine():
    """Linux's PostgreSQL, if it is installed, stands in for the lab's server."""
    from tests import postgres

    with contextlib.ExitStack() as stack:
        if postgres.programs():
            cluster = stack.enter_context(postgres.OwnCluster(*postgres.AWKWARD))
            ENVIRONMENT[postgres.LENT] = f"{cluster.port} {cluster.password}"
        yield


def main(arguments):
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that Wine is ended too.
    find_programs()
    with own_bytecode(), wine_running():
        set_up()
        with serving_adapters(PREFIX / "drive_c" / "adapters", DEVICES), lent_to_wine():
            return wine(VENV / "Scripts" / "python.exe", "-m", "pytest", *arguments)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        sys.exit(main(sys.argv[1:]))
    sys.exit(130)
