"""The commands that need no instruments, as functions. Their keywords are the commands' options."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from db import Synced
from rigctl.api.database import File, opened, own_errors
from rigctl.errors import BadInput, RigctlError, nearest
from rigctl.exports import many_runs
from rigctl.exports.run import export_runs
from rigctl.files.results import fit_files
from rigctl.options.duty import Duty
from rigctl.options.file import Curves, Reading
from rigctl.options.pipe import Fluid, Gauges, Pipe, reduce_sheet
from rigctl.report.writing import write_runs
from rigctl.results.pipes.loss_or_flow import Prediction
from rigctl.results.result import Result
from rigctl.results.rows import Rows
from rigctl.stored import history, listing, syncing
from rigctl.stored.control_chart import LAST, ControlChart, control_chart

Run = str | Result  # An id, a unique start of one or "last"; or a stored run's result.


def _id(run: Run) -> str:
    if isinstance(run, Result) and run.run is None:
        raise BadInput("This result is not of a stored run. Store its file with `rigctl import` first.")
    return str(run.run) if isinstance(run, Result) else run


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | Result | os.PathLike) else list(given)


def _grouped(options: Mapping[str, Any], *kinds: Any) -> list[Any]:
    """The keywords, as the dataclasses that the command's options make."""
    homes = {field.name: (kind, str(field.type)) for kind in kinds for field in dataclasses.fields(kind)}
    given: dict[Any, dict[str, Any]] = {kind: {} for kind in kinds}
    for name, value in options.items():
        if name not in homes:
            raise BadInput(f"{name} is not an option. {nearest(name, homes)}")
        kind, takes = homes[name]
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        elif isinstance(value, Result):
            value = _id(value)
        elif value is not None and takes.startswith("Annotated[list"):
            value = _several(value)
        elif value is not None and takes.startswith("Annotated[str"):
            value = str(value)
        given[kind][name] = value
    return [kind(**keys) for kind, keys in given.items()]


def runs(search: str = "", db: File = "rigctl.db", *, limit: int | None = None) -> Rows:
    """The stored runs that have every word of `search`, newest first, as `rigctl runs --json` lists them."""
    with opened(db) as store:
        return Rows(map(listing.listed, store.runs(search, many_runs.ALL if limit is None else limit)))


def load(run: Run = "last", db: File = "rigctl.db", *, revision: int | None = None) -> Result:
    """The result of a stored run."""
    with opened(db) as store:
        return history.result_of(store, _id(run), revision)


def table(
    what: str = "summary",
    runs: Run | Iterable[Run] = (),
    db: File = "rigctl.db",
    *,
    search: str | None = None,
) -> Rows:
    """One plain table over these runs and those that `search` finds, or else over every run."""
    refs = list(map(_id, _several(runs)))
    with opened(db) as store:
        chosen = many_runs.chosen_runs(store, refs, search if refs else search or "")
        return Rows(many_runs.rows_of(store, chosen, what))


def fit(files: File | Iterable[File], **options: Any) -> Result:
    """Fits the flow curves in one file or many. If only some fail, the warnings say so."""
    curves, reading = _grouped(options, Curves, Reading)
    result, failures = fit_files(
        map(Path, _several(files)), reading.hints(curves), curves.model, curves.objective
    )
    if failures and not any(curve.fits for curve in result.curves):
        raise BadInput("\n".join(failures))
    return result


def pipeloss(file: File, *, db: File = "rigctl.db", **options: Any) -> Result:
    """Reduces a sheet of pipe readings to friction factors."""
    pipe, fluid, gauges, reading = _grouped(options, Pipe, Fluid, Gauges, Reading)
    with own_errors():
        return reduce_sheet(Path(file), pipe, fluid, gauges, reading, db)


def predict(*, db: File = "rigctl.db", **options: Any) -> Prediction:
    """The pressure loss at a `flow` or a `velocity`, or the flow under a `loss`."""
    duty, pipe, fluid = _grouped(options, Duty, Pipe, Fluid)
    with own_errors():
        found: Prediction = duty.predict(pipe, fluid, db)
    return found


def reanalyze(
    run: Run = "last",
    db: File = "rigctl.db",
    *,
    settings: Mapping[str, Any] | None = None,
    exclude: str | Iterable[str] = (),
    include: str | Iterable[str] = (),
    correct: Mapping[str, str | float] | None = None,
    why: str = "",
    operator: str = "",
    fresh: bool = False,
    latest_calibrations: bool = False,
    yes: bool = False,
) -> Result:
    """Adds a revision, computed from the raw readings."""
    with opened(db) as store:
        return history.reanalyze(
            store, _id(run), settings, _several(exclude), include=_several(include), why=why, who=operator,
            correct={key: str(value) for key, value in (correct or {}).items()}, fresh=fresh,
            latest_calibrations=latest_calibrations, yes=yes,
        )  # fmt: skip


def note(run: Run, text: str, db: File = "rigctl.db", *, operator: str = "") -> None:
    """Adds a note to a run."""
    with opened(db) as store:
        listing.add_note(store, _id(run), text, operator)


def sync(url: str, db: File = "rigctl.db") -> Synced:
    """Sends the finished runs of `db` to the lab's server. Raises RigctlError if any could not be sent."""
    with opened(db, recording=True) as store:
        synced = syncing.sync(store, url)
    for remark in synced.remarks:
        warnings.warn(remark, stacklevel=2)
    if synced.refused:
        raise RigctlError(
            "\n".join(f"Run {run[:8]} was not sent. {why}" for run, why in synced.refused.items())
        )
    return synced


def chart(
    product: str, db: File = "rigctl.db", *, out: File | None = None, method: str = "", last: int = LAST
) -> ControlChart:
    """A product's results over time. `out` is a file to draw them into."""
    with opened(db) as store:
        found = control_chart(store, product, method, last)
    if out:
        from rigctl.report.plots.chart import save_chart

        save_chart(found, Path(out))
    return found


def write_export(
    runs: Run | Iterable[Run],
    out: File,
    db: File = "rigctl.db",
    *,
    what: str | None = None,
    search: str | None = None,
) -> None:
    """What `rigctl export` writes."""
    with opened(db) as store:
        export_runs(store, list(map(_id, _several(runs))), Path(out), what, search)


def write_report(
    runs: Run | Iterable[Run],
    out: File,
    db: File = "rigctl.db",
    *,
    certificate: bool = False,
    batch: str | None = None,
) -> None:
    """What `rigctl report` writes."""
    with opened(db) as store:
        write_runs(store, map(_id, _several(runs)), Path(out), certificate=certificate, batch=batch)
