"""Calibrations: how one is worked out, and which are in force."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from rigctl.errors import BadInput, nearest
from rigctl.rig.file import Rig
from rigctl.rig.identity import same_instrument
from rigctl.units import difference

if TYPE_CHECKING:
    from db import Store

# What a run keeps of each: instrument, kind, date, due, operator, reference, passed and data.
Calibration = dict[str, Any]
Identities = Mapping[str, str | None]


@dataclass(frozen=True)
class Correction:
    """True value = gain × indicated + offset, in the instrument's working unit."""

    gain: float = 1.0
    offset: float = 0.0

    def apply(self, indicated: float) -> float:
        return self.gain * indicated + self.offset


def fit_correction(indicated: Sequence[float], true: Sequence[float]) -> tuple[Correction, float]:
    """The least-squares line, and its largest miss. One point gives an offset alone."""
    from statistics import StatisticsError, linear_regression

    if len(true) == 1:
        return Correction(1.0, true[0] - indicated[0]), 0.0
    try:
        gain, offset = linear_regression(indicated, true)
    except StatisticsError:
        gain = offset = math.nan
    if not gain > 0:
        raise BadInput(
            "The readings do not rise with the reference values, so they give no calibration. "
            "Check that each reference was applied, and that they differ."
        )
    line = Correction(gain, offset)
    return line, max(abs(line.apply(x) - y) for x, y in zip(indicated, true, strict=True))


def on_record(
    store: Store, rig: str, instruments: Iterable[str], *, simulated: bool, bench_of: str | None = None
) -> list[Calibration]:
    """The lines and oil checks that were made under these names, newest first."""
    names = set(instruments)
    keys = ("instrument", "kind", "date", "due", "operator", "reference", "passed", "data")
    made = store.calibrations(rig, simulated=simulated, bench_of=bench_of)
    rows = (row for row in made if row.instrument in names)
    return [
        _with_identity(store, {key: getattr(row, key) for key in keys}) for row in rows if row.kind != "zero"
    ]


def _with_identity(store: Store, calibration: Calibration) -> Calibration:
    """A calibration that does not name its instrument was made on the one that its own run connected to."""
    from db import StoreError

    data = calibration["data"]
    if "identity" in data or "run" not in data:
        return calibration
    try:
        events = store.events(data["run"], ["connected"])
    except StoreError:  # The run is in another database.
        return calibration
    identity = events[-1].data["identities"].get(calibration["instrument"]) if events else None
    return calibration | {"data": data | {"identity": identity}}


def in_force(calibrations: Iterable[Calibration], identities: Identities) -> list[Calibration]:
    """The newest line and oil check of each instrument, but none that was made on another in its place."""
    newest: dict[tuple[str, str], Calibration] = {}
    for one in calibrations:
        if same_instrument(one["data"].get("identity"), identities.get(one["instrument"])):
            newest.setdefault((one["instrument"], one["kind"]), one)
    return list(newest.values())


def corrections(calibrations: Iterable[Calibration]) -> dict[str, Correction]:
    """A line that failed is not applied: it says that the instrument or the calibration went wrong."""
    lines = (c for c in calibrations if c["kind"] == "line" and c["passed"])
    return {c["instrument"]: Correction(c["data"]["gain"], c["data"]["offset"]) for c in lines}


def recalibration(rig: Rig, settings: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """The parts of each instrument's line that keys such as calibrations.dp.gain replace."""
    lines: dict[str, dict[str, float]] = {}
    for key, value in settings.items():
        name, _, part = key.removeprefix("calibrations.").rpartition(".")
        if part not in ("gain", "offset"):
            raise BadInput(
                f"--set {key}: write calibrations.INSTRUMENT.gain or calibrations.INSTRUMENT.offset."
            )
        if name not in rig.instruments:
            raise BadInput(f'--set {key}: "{name}" is no instrument. {nearest(name, rig.instruments)}')
        if part == "offset" and value != 0:
            value = difference(value, rig.instruments[name].si_unit, f"--set {key}")
        elif type(value) not in (int, float) or (part == "gain" and value <= 0):
            raise BadInput(f"--set {key}: must be a plain number above zero, like 1.02.")
        lines.setdefault(name, {})[part] = float(value)
    return lines


def doubts(calibrations: Sequence[Calibration], identities: Identities, today: date) -> list[str]:
    used = {(one["instrument"], one["kind"]): one for one in in_force(calibrations, identities)}
    found = []
    for newest in in_force(calibrations, {}):
        name = newest["instrument"]
        remedy = f"Repeat it with `rigctl calibrate {name}`."
        if (calibration := used.get((name, newest["kind"]))) is None:
            found.append(
                f'{name} is "{identities[name]}", but its calibration of {newest["date"][:10]} was made on '
                f'"{newest["data"]["identity"]}", and is not applied. {remedy}'
            )
            continue
        if not calibration["passed"]:
            found.append(f"{name} failed its calibration of {calibration['date'][:10]}. {remedy}")
        if (due := calibration["due"]) and date.fromisoformat(due[:10]) < today:
            found.append(f"The calibration of {name} has been overdue since {due[:10]}. {remedy}")
    return found
