"""Which flow curve stands for a fluid, where a run has several."""

from __future__ import annotations

from collections.abc import Iterable

from rigctl.errors import BadInput
from rigctl.results.curve_data import FITTED, Curve
from rigctl.results.fluid.liquid import mismatches
from rigctl.results.pipe_data import PipeObservation
from rigctl.results.record import Sample
from rigctl.results.result import Result


def unfitness(curve: Curve) -> int:
    """Least for a defined shear rate, then an estimated one, then a fit with no K, then none."""
    if not curve.fits:
        return 3
    flags = curve.predicting_fit.flags
    return 2 if "no-rate" in flags else int("estimate" in flags or not curve.predicting_fit.rate_range_1_s)


def same_sample(one: Sample, other: Sample) -> bool:
    """Warming or cooling it does not make it another."""
    return one.model_copy(update={"temperature_C": other.temperature_C}) == other


def curve_for(pipe: PipeObservation, curves: Iterable[Curve]) -> Curve | None:
    """The same sample's curve: the fittest, the nearest in temperature, the last before the test, the next."""
    step, celsius = pipe.step or 0, pipe.sample.temperature_C

    def demerit(curve: Curve) -> tuple[float, ...]:
        own = curve.sample.temperature_C
        apart = 0.0 if own is None or celsius is None else abs(own - celsius)
        at = curve.step or 0
        return unfitness(curve) > 1, apart, unfitness(curve), at > step, abs(at - step)

    same = [curve for curve in curves if curve.kind in FITTED and same_sample(curve.sample, pipe.sample)]
    return min(same, key=demerit, default=None)


def run_name(result: Result) -> str:
    return f"{'SIMULATED ' * result.simulated}run {(result.run or '')[:8]}"


def run_doubts(result: Result) -> list[str]:
    status = [f"The status of {run_name(result)} is {result.status}."] * (result.status != "completed")
    return status + (result.revision.doubts(result.run or "") if result.revision else [])


def stored_curve(result: Result, wanted: str | None, chooser: str) -> tuple[Curve, list[str]]:
    """A run's curve of this name or step, renamed after the run, and warnings.

    `chooser` is the option or key that picks one.
    """
    name = run_name(result)
    fitted = [curve for curve in result.curves if curve.fits]
    if not fitted:
        raise BadInput(f"There is no fitted flow curve in {name}. `rigctl runs` lists the others.")
    picked = [curve for curve in fitted if wanted in (None, curve.name, str(curve.step))]
    if not picked or any(
        curve.sample != picked[0].sample
        or mismatches(curve.celsius, None, Sample(temperature_C=picked[0].temperature_C))
        for curve in picked
    ):
        listed = ", ".join(f'"{c.name}"' + (f" (step {c.step})" if c.step else "") for c in fitted)
        raise BadInput(f"The flow curves of {name} are {listed}. Pick one with {chooser}, by name or step.")
    curve = min(reversed(picked), key=unfitness)
    warnings = [*run_doubts(result), *(f"In {name}, {warning}" for warning in curve.warnings)]
    if len(picked) > 1:
        which = f"That of step {curve.step}" if curve.step else "The last"
        warnings.append(f"{len(picked)} curves are of this sample. {which} is used: {chooser} picks another.")
    if result.simulated:
        warnings.insert(0, "The fluid is SIMULATED: its run was made on the simulated bench.")
    return curve.model_copy(update={"name": f"{curve.name}, {name}".removeprefix(", ")}), warnings
