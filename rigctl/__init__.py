"""Runs a rheology and pipe-loss bench. The calculations are in `rigctl.analysis`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rigctl.api.bench import resume, run
    from rigctl.api.offline import (
        chart,
        fit,
        load,
        note,
        pipeloss,
        predict,
        reanalyze,
        runs,
        sync,
        table,
        write_export,
        write_report,
    )
    from rigctl.errors import AnalysisError, BadInput, InstrumentFault, RigctlError
    from rigctl.results.result import Result
    from rigctl.rig.wiring import Simulation
    from rigctl.sequence.events import (
        Event,
        Notice,
        PointTaken,
        Prompt,
        RunEnded,
        RunStarted,
        StepFinished,
        StepStarted,
        Waiting,
    )

__all__ = [
    "AnalysisError", "BadInput", "Event", "InstrumentFault", "Notice", "PointTaken", "Prompt", "Result",
    "RigctlError", "RunEnded", "RunStarted", "Simulation", "StepFinished", "StepStarted", "Waiting", "chart",
    "fit", "load", "note", "pipeloss", "predict", "reanalyze", "resume", "run", "runs", "sync", "table",
    "write_export", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Names are loaded on first use, so that the command line and the guardian start quickly."""
    if name in __all__:
        for home in ("errors", "results.result", "sequence.events", "rig.wiring", "api.offline", "api.bench"):
            if found := getattr(import_module(f"rigctl.{home}"), name, None):
                return found
    raise AttributeError(f"module 'rigctl' has no attribute {name!r}")
