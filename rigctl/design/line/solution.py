"""A line of pipe, pumped or by gravity, with everything that its file asks about it."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from db import Address
from rigctl.design.case import NoAnswer, finite_numbers
from rigctl.design.line.duty import Duty, find_duty, given_flow
from rigctl.design.line.interval import Intervals, has_interval, intervals
from rigctl.design.line.losses import SectionFlow, head_band, total_head
from rigctl.design.line.recipe import recipe
from rigctl.design.line.sewer import Sewer, solve_sewer
from rigctl.design.line.slurry import Slurry, solve_slurry
from rigctl.design.line_case import LineCase
from rigctl.progress import tracked
from rigctl.results.fluid.liquid import Liquid, Recipe
from rigctl.results.record import Record


class FluidUsed(Record):
    source: str
    model: str
    parameters: dict[str, float]
    density_kg_m3: float
    temperature_C: float | None
    solids_pct: float | None
    rate_range_1_s: tuple[float, float] | None
    finding: str = ""


class SystemCurve(Record):
    flow_m3_s: list[float]
    total_head_m: list[float]
    total_head_low_m: list[float] | None = None  # The 95 % band, which only the line's own curve has.
    total_head_high_m: list[float] | None = None


class Candidate(Intervals):
    """The whole line with another bore in one section. Its numbers are None where `no_answer` says why."""

    section: str
    diameter_m: float
    flow_m3_s: float | None = None
    velocity_m_s: float | None = None
    regime: str | None = None
    total_head_m: float | None = None
    hydraulic_power_W: float | None = None
    shaft_power_W: float | None = None
    flags: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    no_answer: str | None = None
    system_curve: SystemCurve


class Line(Intervals):
    """The fields of `Duty`, which are None for a sewer alone, and the answers to the further questions."""

    simulated: bool = False
    flow_m3_s: float
    total_head_m: float | None = None
    driven_by: str | None = None
    friction_head_m: float | None = None
    minor_head_m: float | None = None
    starting_head_m: float | None = None
    pressure_Pa: float | None = None
    hydraulic_power_W: float | None = None
    efficiency: float | None = None
    shaft_power_W: float | None = None
    fluid: FluidUsed | None = None
    sections: list[SectionFlow] = Field(default_factory=list)
    candidates: list[Candidate] = Field(default_factory=list)
    slurry: Slurry | None = None
    sewer: Sewer | None = None
    system_curve: SystemCurve | None = None
    flags: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)


def solve(case: LineCase, database: Address = "rigctl.db") -> Line:
    """`database` is opened only for a fluid from stored runs."""
    make = recipe(case.fluid, database)
    with finite_numbers():
        line = _full_pipe(case, make) if case.sections else None
        if not case.sewer:
            assert line is not None
            return line
        flow = case.sewer.flow or (line.flow_m3_s if line else case.flow) or 0
        sewer, warnings = solve_sewer(case.sewer, flow)
    line = line or Line(flow_m3_s=flow)
    return line.model_copy(update={"sewer": sewer, "warnings": line.warnings + warnings})


def _full_pipe(case: LineCase, make: Recipe) -> Line:
    liquid = make(case.fluid.solids, case.fluid.temperature)
    duty = find_duty(case, liquid, given_flow(case))
    warnings = [*liquid.warnings, *liquid.extrapolated, *duty.warnings]
    slurry = None
    if case.slurry:
        slurry, more = solve_slurry(case, case.slurry, make, duty.flow_m3_s)
        warnings += more
    widest = case.pump.curve[-1].flow if case.pump.curve else 1.5 * duty.flow_m3_s
    curve = _system_curve(case, liquid, widest)
    if has_interval(case):
        low, high = head_band(case, liquid, np.array(curve.flow_m3_s)).tolist()
        curve = curve.model_copy(update={"total_head_low_m": low, "total_head_high_m": high})
    bores = [
        (index, bore)
        for index, section in enumerate(case.sections)
        for bore in sorted({section.diameter, *section.candidates} if section.candidates else ())
    ]
    ends = intervals(case, liquid, duty, warnings)
    return Line(
        **ends.model_dump(),
        **duty.model_dump(exclude={"warnings"}),
        warnings=list(dict.fromkeys(warnings)),
        simulated=liquid.simulated,
        fluid=FluidUsed(
            source=liquid.source,
            model=liquid.fluid.model,
            parameters=liquid.fluid.parameters,
            density_kg_m3=liquid.density,
            temperature_C=liquid.temperature,
            solids_pct=liquid.solids,
            rate_range_1_s=liquid.rate_range,
            finding=liquid.finding,
        ),
        candidates=[_candidate(case, *bore, liquid, duty, ends, widest) for bore in tracked(bores, "bores")],
        slurry=slurry,
        system_curve=curve,
    )


def _system_curve(case: LineCase, liquid: Liquid, widest: float) -> SystemCurve:
    flows = widest * np.linspace(0, 1, 61) ** 1.5  # Closer at low flow, where a thinning fluid's is steep.
    return SystemCurve(flow_m3_s=flows.tolist(), total_head_m=total_head(case, liquid, flows).tolist())


def _candidate(
    case: LineCase, index: int, bore: float, liquid: Liquid, own: Duty, own_ends: Intervals, widest: float
) -> Candidate:
    changed, name = case.with_bore(index, bore), own.sections[index].name
    curve = _system_curve(changed, liquid, widest)
    try:
        duty = find_duty(changed, liquid, given_flow(case))
    except NoAnswer as reason:
        return Candidate(section=name, diameter_m=bore, no_answer=str(reason), system_curve=curve)
    return Candidate(
        **(own_ends if changed == case else intervals(changed, liquid, duty, [])).model_dump(),
        section=name,
        diameter_m=bore,
        flow_m3_s=duty.flow_m3_s,
        velocity_m_s=duty.sections[index].velocity_m_s,
        regime=duty.sections[index].regime,
        total_head_m=duty.total_head_m,
        hydraulic_power_W=duty.hydraulic_power_W,
        shaft_power_W=duty.shaft_power_W,
        flags=duty.flags,
        warnings=[warning for warning in duty.warnings if warning not in own.warnings],
        system_curve=curve,
    )
