"""The command line. Each command is a module with a function `command`, or a Typer group `app`.

Only the command that was asked for is imported, so each starts as soon as it can.
"""

from __future__ import annotations

import contextlib
import difflib
import io
import os
import sys
from importlib import import_module

COMMANDS = {
    "Start here": {
        "demo": "Run a whole test on the simulated bench",
        "init": "Write a commented rig file and example sequences",
        "tui": "Open the console; plain `rigctl` does too",
    },
    "At the bench": {
        "ports": "List serial ports and VISA resources",
        "check": "Check the files and the instruments; nothing moves",
        "read": "Take one reading",
        "calibrate": "Record a calibration against references",
        "run": "Run a sequence without the console",
        "resume": "Go on with a run that was cut short",
        "stop": "Stop every pump and motor, at any time",
        "sim": "Serve the simulated bench to other programs",
    },
    "Stored runs": {
        "runs": "List them",
        "show": "Show one",
        "note": "Add a note to one",
        "chart": "Chart a product's batches, with control limits",
        "reanalyze": "Compute one again from its raw readings, with corrections",
        "trend": "Fit K, n and yield stress against solids and temperature",
        "export": "Write one run, or a table of many, to a file",
        "report": "Write a report, or a batch's certificate",
        "backup": "Copy the database, even during a run",
        "sync": "Send finished runs to the lab's PostgreSQL server",
    },
    "Files and calculations": {
        "fit": "Fit the flow curves in files",
        "pipeloss": "Reduce a sheet of pipe readings to friction factors",
        "import": "Store such a file as a run",
        "plan": "Which shear rates a plant's pipe needs, and how to measure them",
        "predict": "Pressure loss for a flow, or flow for a loss",
        "design": "Size lines, basins and force mains",
    },
}
NAMES = [name for group in COMMANDS.values() for name in group]


def overview() -> str:
    lines = ["Usage: rigctl COMMAND [OPTIONS]", "", "Runs a rheology and pipe-loss bench."]
    for title, group in COMMANDS.items():
        lines += ["", f"{title}:", *(f"  {name:<11}{summary}" for name, summary in group.items())]
    return "\n".join(
        [*lines, "", "`rigctl COMMAND --help` gives its options, and `rigctl --version` the version."]
    )


def main(arguments: list[str] | None = None) -> int:
    """Runs a command and returns its exit code. An error that has an `exit_code` is printed, not raised."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if not any("://" in word for word in arguments):
        return _main(arguments)
    from db.address import passwords_set_aside

    with passwords_set_aside(arguments) as harmless:
        return _main(harmless)


def _main(arguments: list[str]) -> int:
    _fill_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe an old code page, which would lose the characters that it lacks.
            unicode = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if unicode else None, errors="backslashreplace")
    if not arguments:
        from rigctl.cli.terminal import is_terminal

        arguments = ["tui" if is_terminal(sys.stdin) and is_terminal(sys.stdout) else "--help"]
    name, *rest = arguments
    if name in ("--help", "-h", "help"):
        print(overview())
    elif name == "--version":
        from importlib.metadata import version

        print(f"rigctl {version('rigctl')}")
    elif name in NAMES:
        return _leave(_run(name, rest))
    else:
        close = "".join(f' Did you mean "{near}"?' for near in difflib.get_close_matches(name, NAMES, n=1))
        print(
            f"{name!r} is not a command.{close} The command comes first; `rigctl --help` lists them.",
            file=sys.stderr,
        )
        return 2
    return 0


def _fill_closed_streams() -> None:
    """Otherwise a port or the database would be given the number of standard output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115


def _leave(code: int) -> int:
    """Python aborts if it ends while a thread is blocked on standard error, and the exit code would be lost."""
    if (output := sys.modules.get("rigctl.cli.output")) and output.errors_blocked():
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(code)
    return code


def _run(name: str, arguments: list[str]) -> int:
    import typer

    from rigctl.errors import command_line

    # At the bench nothing may wait for the terminal, and a run shows progress of its own.
    if name in (*COMMANDS["Stored runs"], *COMMANDS["Files and calculations"]) and sys.stderr.isatty():
        from rigctl.cli.counter import Counter
        from rigctl.progress import watcher

        watcher.set(Counter())
    module = import_module(f"rigctl.cli.commands.{name}")
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
    if hasattr(module, "app"):
        app.add_typer(module.app)
    else:
        app.command(name)(module.command)
    typed = command_line.set((name, *arguments))
    try:
        app(arguments, prog_name=f"rigctl {name}")
    except SystemExit as end:
        # Typer exits with 1 when the reader of a pipe has left, and here that means a failed limit.
        return 141 if isinstance(end.__context__, BrokenPipeError) else int(end.code or 0)
    except OSError as error:
        from rigctl.cli.output import output_lost, reader_left

        output_lost(error)
        return 141 if reader_left(error) else 2
    except Exception as error:
        if not hasattr(error, "exit_code"):
            raise
        from rigctl.cli.output import complain

        complain(str(error))
        return int(error.exit_code)
    finally:
        command_line.reset(typed)
    return 0
