"""A batch's certificate: what it says, and the one A4 page that says it."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from rigctl.errors import BadInput
from rigctl.exports.target import format_of, printable, replacing
from rigctl.report import verdicts
from rigctl.report.rounding import decimals
from rigctl.report.tables.provenance import standing
from rigctl.report.tables.result import MARGINAL, note_lines, own_outcomes
from rigctl.report.templates import template
from rigctl.report.words import flag_notes
from rigctl.results.curve_data import Curve
from rigctl.results.outcomes import method_of
from rigctl.results.quantities import key_of
from rigctl.results.result import Result
from rigctl.results.result_data import Batch

HEADERS = ("Result", "Value", "Within", "Limits", "Verdict")
# What one page holds. The run's report has the rest.
_MOST_RESULTS, _MOST_REMARKS, _LONGEST = 10, 6, 190


@dataclass(frozen=True)
class Certificate:
    simulated: bool
    identity: dict[str, str]
    verdict: str  # Empty if no limit was set.
    revised: str
    results: list[list[str]]
    facts: dict[str, str]
    remarks: list[str]
    footer: str


def _cut(text: str, longest: int = _LONGEST) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _whose(result: Result, wanted: str | None) -> Batch:
    def names(one: Batch) -> list[str]:
        return list(filter(None, [one.batch, one.sample, f"{one.sample} {one.batch}"]))

    def chosen(name: str | None) -> list[Batch]:
        return [one for one in result.batches if name is None or name in names(one)]

    if len(chosen(wanted)) != 1:
        unique = (
            next((n for n in names(one) if len(chosen(n)) == 1), one.sample) for one in result.batches[:20]
        )
        listed = ", ".join(f'"{name}"' for name in unique) or "none"
        raise BadInput(f"A certificate is for one batch, and this run has {listed}. Name one with --batch.")
    return chosen(wanted)[0]


def _calibration(result: Result) -> str:
    kinds = {"oil": "checked with a standard oil", "line": "calibrated"}
    found = [
        f"{one.instrument} {kinds.get(one.kind, one.kind)} on {one.date[:10]}"
        + (one.reference and f" ({one.reference})")
        + {"pass": ": passed", "FAIL": ": FAILED", "overdue": ": OVERDUE"}[standing(one, result)]
        + (f", due {one.due[:10]}" if one.due else "")
        for one in result.calibrations
    ]
    if result.curves and not any(one.kind == "oil" for one in result.calibrations):
        found.insert(0, "NO CHECK of the viscometer with a standard oil is on record")
    return "; ".join(found) or "NONE is on record"


def _conditions(curves: list[Curve]) -> dict[str, str]:
    read = [curve for curve in curves if curve.single_reading or curve.kind == "vane-yield"]
    points = [point for curve in read for point in curve.points if point.used]
    celsius = [decimals(point.temperature_C) for point in points if point.temperature_C is not None]
    return {
        "Method": "; ".join(dict.fromkeys(filter(None, map(method_of, curves)))),
        "Torque": ", ".join(f"{decimals(point.torque_pct)} %" for point in points),
        "Temperature": f"{', '.join(celsius)} °C, measured" if celsius else "Not measured" * bool(points),
    }


def certificate_of(result: Result, batch: str | None = None) -> Certificate:
    run = (result.run or "")[:8]
    if result.status not in ("completed", "failed"):
        raise BadInput(
            f"Run {run} is {result.status}, so it has no verdict to certify. Resume it, or test again."
        )
    if result.revision and result.revision.overtakes:
        raise BadInput(
            f"Two revisions disagree, so neither can be certified. {result.revision.doubts(run)[0]}"
        )
    certified = _whose(result, batch)
    whose = certified.sample, certified.batch
    curves = [curve for curve in result.curves if (curve.sample.name, curve.sample.batch) == whose]
    limits = [one for one in result.limits if one.step is None or one.step in certified.steps]
    judged = {(one.step, key_of(one.name)) for one in limits}
    own = (one for one in own_outcomes(result) if (one.sample, one.batch) == whose)
    rows = [dict(one) | {"verdict": ""} for one in own if (one.step, key_of(one.name)) not in judged]
    rows += [dict(one) for one in limits]
    if not rows:
        raise BadInput(f"Run {run} has no limits and no routine result to certify. Write its report instead.")
    if len(rows) > _MOST_RESULTS:  # What failed must not be among those left off.
        rows.sort(key=lambda row: ("fail", "marginal", "", "pass").index(row["verdict"]))
    names = [row["name"] for row in rows]
    results = [
        [
            _cut(
                verdicts.quantity(row["name"]) + f", {row.get('where', '').rpartition(', ')[2]}" * several, 44
            ),
            *(words(row) for words in (verdicts.amount, verdicts.accuracy, verdicts.specification)),
            row["verdict"].upper(),
        ]
        for row in rows[:_MOST_RESULTS]
        for several in [bool(row.get("where")) and (names.count(row["name"]) > 1 or " at " in row["where"])]
    ]
    verdict, revision = certified.verdict, result.revision
    revised = (
        revision
        and revision.number
        and f"{revision.number}, by {revision.who} on {verdicts.local_time(revision.when)}"
    )
    facts = _conditions(curves) | {
        "Instrument": "; ".join(f"{name}: {identity}" for name, identity in result.instruments.items()),
        "Calibration": _calibration(result),
        "Operator": result.operator,
        "Revision": f"{revised}: {'; '.join([revision.why, *revision.changes])}"
        if revision and revised
        else "",
    }
    remarks = [
        *[f"{len(rows) - len(results)} more results are in the run's report."] * (len(rows) > len(results)),
        *[MARGINAL] * (verdict == "marginal"),
        *result.warnings,
        *flag_notes(point.flags for curve in curves for point in curve.points),
        *note_lines(result),
    ]
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS - 1 :] = [
            f"{len(remarks) - _MOST_REMARKS + 1} more remarks are in the run's report."
        ]
    identity = {"Product": whose[0], "Batch": whose[1] or "Not given", "Test": result.name}
    identity["Tested"] = verdicts.local_time(result.started) if result.started else ""
    was = certified.first_verdict
    return Certificate(
        result.simulated,
        {name: _cut(text, 130) for name, text in identity.items() if text},
        (verdict or "").upper(),
        f"A revision changed this verdict. It was {was.upper()} at first." if was else "",
        results,
        {name: _cut(text) for name, text in facts.items() if text},
        list(map(_cut, remarks)),
        f"Run {result.run} on {_cut(result.rig or 'an unnamed rig', 40)}. Written by rigctl {version('rigctl')}.",
    )


def write_certificate(result: Result, path: Path | str, batch: str | None = None) -> None:
    suffix = format_of(path, (".pdf", ".html", ".htm"))
    certificate = certificate_of(result, batch)
    if suffix == ".pdf":
        from rigctl.report.plots.sheet import save_sheet

        save_sheet(vars(certificate) | {"headers": HEADERS}, path)
        return
    with replacing(path) as file:
        file.write(template("certificate.html").render(vars(certificate), headers=HEADERS).encode())
