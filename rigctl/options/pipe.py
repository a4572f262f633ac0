"""The options that describe a pipe, its fluid and its gauges, for `predict`, `pipeloss` and `import`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from db import Address
from rigctl.errors import BadInput

if TYPE_CHECKING:
    from rigctl.config import Sign
    from rigctl.files.pipe_conditions import PipeOptions
    from rigctl.options.file import Reading
    from rigctl.results.curve_data import Curve
    from rigctl.results.fluid.liquid import Liquid
    from rigctl.results.pipe_data import Conduit, FluidConstants
    from rigctl.results.record import Sample
    from rigctl.results.result import Result
    from rigctl.units import Measure


def _option(panel: str, words: str, metavar: str = "QUANTITY") -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel=panel, show_default=False)


@contextmanager
def naming(option: str) -> Iterator[None]:
    """Puts the option before a message that follows its name."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{option} {error}") from None


def quantity(text: str | None, unit: str, option: str, sign: Sign = "positive") -> Measure | None:
    from rigctl.config import signed_measure

    with naming(option):
        return None if text is None else signed_measure(text, unit, sign)


@dataclass(frozen=True)
class Pipe:
    diameter: Annotated[str | None, _option("Pipe", 'The bore, such as "12.77 ± 0.02 mm".')] = None
    width: Annotated[str | None, _option("Pipe", "Of a rectangular duct.")] = None
    height: Annotated[str | None, _option("Pipe", "Of a rectangular duct.")] = None
    length: Annotated[str | None, _option("Pipe", 'Between the taps or the ends, such as "2 m".')] = None
    rise: Annotated[str | None, _option("Pipe", "Downstream level minus upstream level.")] = None
    roughness: Annotated[str | None, _option("Pipe", "Of the wall. Smooth if not given.")] = None
    minor_loss: Annotated[float, _option("Pipe", "The sum of the fittings' K.", "NUMBER")] = 0.0
    correlation: Annotated[
        str | None,
        _option(
            "Pipe",
            "For turbulent flow: colebrook, dodge-metzner, reed-pilehvari, wilson-thomas, kosuge or miki.",
            "NAME",
        ),
    ] = None

    def measures(self) -> dict[str, Measure]:
        """Those that are given, by the names that a sheet's columns have."""
        from rigctl.units import Measure

        if self.diameter is not None and (self.width, self.height) != (None, None):
            raise BadInput("Give either --diameter, or --width and --height, not both.")
        if not 0 <= self.minor_loss < math.inf:
            raise BadInput(f"--minor-loss is {self.minor_loss:g}. It must be zero or more.")
        signs: dict[str, Sign] = {"rise": "any", "roughness": "not negative"}
        found = {
            name: quantity(getattr(self, name), "m", f"--{name}", signs.get(name, "positive"))
            for name in ("diameter", "width", "height", "length", "rise", "roughness")
        }
        found["minor loss"] = Measure(self.minor_loss) if self.minor_loss else None
        return {name: measure for name, measure in found.items() if measure is not None}

    def conduit(self) -> Conduit:
        from rigctl.results.pipe_data import Conduit

        given = self.measures()
        if not ("diameter" in given or given.keys() >= {"width", "height"}):
            raise BadInput(
                'Give either --diameter, such as --diameter "25 mm", or both --width and --height.'
            )
        if "length" not in given:
            raise BadInput('Give the pipe\'s length, such as --length "10 m".')
        fields: dict[str, Any] = {
            f"{name}_m": measure for name, measure in given.items() if name != "minor loss"
        }
        if "roughness" in given:
            fields["roughness_m"] = given["roughness"].value
        return Conduit(**fields, minor_loss=self.minor_loss)


@dataclass(frozen=True)
class Fluid:
    density: Annotated[str | None, _option("Fluid", 'Such as "1010 kg/m3".')] = None
    viscosity: Annotated[
        str | None, _option("Fluid", 'Such as "5 mPa s". With --yield-stress, the plastic viscosity.')
    ] = None
    consistency: Annotated[str | None, _option("Fluid", 'K, such as "0.1 Pa s^n".')] = None
    flow_index: Annotated[str | None, _option("Fluid", "n, such as 0.6.", "NUMBER")] = None
    yield_stress: Annotated[str | None, _option("Fluid", 'Such as "17 Pa".')] = None
    fluid: Annotated[str | None, _option("Fluid", "Use a stored run's flow curve.", "RUN")] = None
    curve: Annotated[
        str | None, _option("Fluid", "Which of that run's curves: its name or its step.", "NAME")
    ] = None
    temperature: Annotated[
        str | None, _option("Fluid", 'Such as "15 degC". With no other fluid, it is water.')
    ] = None
    solids: Annotated[str | None, _option("Fluid", 'Such as "0.8 %" or "8000 mg/L". miki needs it.')] = None

    def constants(self) -> FluidConstants | None:
        from rigctl.config import Mistake
        from rigctl.results.fluid.typed import typed_fluid

        try:
            constants = typed_fluid(vars(self), _as_option, bare_K=True)
        except Mistake as mistake:
            raise BadInput(f"{_as_option(str(mistake.place[0]))} {mistake}") from None
        if self.fluid is not None and constants:
            raise BadInput(
                "--fluid takes the constants from a run. Give either it or the constants, not both."
            )
        return constants

    def run(self, db: Address) -> Result | None:
        if self.fluid is None:
            if self.curve is not None:
                raise BadInput("--curve picks one of a run's flow curves. Name the run with --fluid.")
            return None
        from rigctl.stored.history import fluid_runs

        return fluid_runs(db, [self.fluid])[0]

    def sample(self, stored: Sample | None = None) -> Sample:
        """The density, temperature and solids that are given, over those of a stored sample."""
        from rigctl.results.fluid.typed import liquid_density, solids_pct
        from rigctl.results.record import Sample

        given: dict[str, float] = {}
        if self.density is not None:
            with naming("--density"):
                given["density_kg_m3"], given["u_density_kg_m3"] = liquid_density(self.density)
        if celsius := quantity(self.temperature, "degC", "--temperature", "any"):
            given["temperature_C"] = celsius.value
        if self.solids is not None:
            with naming("--solids"):
                given["solids_pct"] = solids_pct(self.solids)
        return (stored or Sample()).model_copy(update=given)

    def liquid(self, db: Address, correlation: str | None) -> Liquid:
        """From the constants or the run, or else water."""
        from rigctl.results.fluid.liquid import NO_DENSITY, typed_liquid, water
        from rigctl.results.pipes.run_liquid import run_liquid

        constants, run, sample = self.constants(), self.run(db), self.sample()
        if run:
            liquid = run_liquid(run, self.curve, "--curve")
        elif constants:
            liquid = typed_liquid(constants)
        else:
            liquid = water(sample.temperature_C)
            taken = f"No viscosity or flow curve is given, so the fluid is taken as {liquid.source}."
            liquid = replace(liquid, warnings=(taken,))
        liquid = liquid.at(sample, correlation)
        if math.isnan(liquid.density):
            return replace(
                liquid, density=water(liquid.temperature).density, warnings=(*liquid.warnings, NO_DENSITY)
            )
        return liquid


def _as_option(key: str) -> str:
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class Gauges:
    manometer_density: Annotated[
        str | None,
        _option("Gauges", 'Of the U-tube\'s liquid, such as "13546 kg/m3". A length is then its deflection.'),
    ] = None
    gauge_resolution: Annotated[
        str | None,
        _option("Gauges", 'The step that each gauge was read to, such as "0.05 kgf/cm2" or "1 mm".'),
    ] = None


def for_sheet(
    pipe: Pipe, fluid: Fluid, gauges: Gauges, db: Address
) -> tuple[PipeOptions, Curve | None, Result]:
    """What the options say of a sheet, the curve of --fluid, and that run's warnings and simulated mark.

    Any part may be missing, since a column may give it.
    """
    from rigctl.files.pipe_conditions import PipeOptions
    from rigctl.results.fluid.curve_choice import stored_curve
    from rigctl.results.fluid.typed import typed_constants
    from rigctl.results.result import Result
    from rigctl.units import Measure

    known, whole = pipe.measures(), fluid
    # A column may hold the other constants. Ones stand in for them during the check, and are not kept.
    if fluid.consistency or fluid.flow_index or (fluid.yield_stress and not fluid.viscosity):
        whole = replace(fluid, consistency=fluid.consistency or "1", flow_index=fluid.flow_index or "1")
    if constants := whole.constants():
        for name, option in zip(constants.parameters, typed_constants(constants), strict=True):
            if getattr(fluid, option) is not None:
                known[option.replace("_", " ")] = Measure(
                    constants.parameters[name], constants.u.get(name, 0.0)
                )
    run = fluid.run(db)
    curve, warnings = stored_curve(run, fluid.curve, "--curve") if run else (None, [])
    sample = fluid.sample(curve.sample if curve else None)
    others = {
        "manometer density": quantity(gauges.manometer_density, "kg/m^3", "--manometer-density"),
        "density": Measure(sample.density_kg_m3, sample.u_density_kg_m3) if sample.density_kg_m3 else None,
        "temperature": None if sample.temperature_C is None else Measure(sample.temperature_C),
        "solids": None if sample.solids_pct is None else Measure(sample.solids_pct),
    }
    known |= {name: measure for name, measure in others.items() if measure is not None}
    marks = Result(simulated=bool(run and run.simulated), warnings=warnings)
    return PipeOptions(known, pipe.correlation, gauges.gauge_resolution, curve is not None), curve, marks


def reduce_sheet(
    file: Path, pipe: Pipe, fluid: Fluid, gauges: Gauges, reading: Reading, db: Address
) -> Result:
    from rigctl.files.results import reduce_file

    given, curve, marks = for_sheet(pipe, fluid, gauges, db)
    result = reduce_file(file, given, reading.hints(), curve)
    warnings = [*marks.warnings, *result.warnings]
    return result.model_copy(update={"simulated": result.simulated or marks.simulated, "warnings": warnings})
