"""The liquid that a line's [fluid] table describes."""

from __future__ import annotations

import math
from dataclasses import replace

from db import Address
from rigctl.design.line_case import FluidCase
from rigctl.errors import BadInput
from rigctl.results.fluid.liquid import Liquid, Recipe, typed_liquid, water
from rigctl.results.fluid.published import MATERIALS
from rigctl.results.record import Sample


def recipe(case: FluidCase, database: Address) -> Recipe:
    """`database` is opened only for a fluid from stored runs."""
    described = _described(case, database)

    def at(solids: float | None, celsius: float | None) -> Liquid:
        density = case.density
        if density and solids and case.solids and solids != case.solids:  # On a straight line from water.
            density += (density - water(None).density) * (solids / case.solids - 1)
        sample = Sample(density_kg_m3=density, temperature_C=celsius, solids_pct=solids)
        liquid = described(solids, celsius).at(sample, case.correlation)
        if math.isnan(liquid.density):
            raise BadInput(
                'fluid.density is missing, and the sample has none on record. Add it, like "1020 kg/m3".'
            )
        return liquid

    return at


def _described(case: FluidCase, database: Address) -> Recipe:
    if case.material in MATERIALS:
        return MATERIALS[case.material]
    if case.run or case.runs:
        from rigctl.results.fluid.trend_liquid import trend_recipe
        from rigctl.results.pipes.run_liquid import run_liquid
        from rigctl.stored.history import fluid_runs

        results = fluid_runs(database, case.runs or [case.run or ""])
        if case.runs:
            return trend_recipe(results, case.trend or "dairy")
        fixed = run_liquid(results[0], case.curve, "fluid.curve")
    elif constants := case.fluid():
        fixed = replace(typed_liquid(constants), source="constants in the file")
    else:
        plain = "water" if case.material else "water, since the file names no other fluid"
        fixed = replace(
            water(case.temperature), source="sludge, with the viscosity of water" if case.solids else plain
        )
    return lambda solids, celsius: fixed
