"""The options of `predict` that say what is known: a flow, a velocity or a loss."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from db import Address
from rigctl.errors import BadInput
from rigctl.options.pipe import Fluid, Pipe, quantity

if TYPE_CHECKING:
    from rigctl.results.pipes.loss_or_flow import Given, Prediction
    from rigctl.units import Measure

_FORMS: dict[str, dict[str, Given]] = {
    "flow": {"m^3/s": "flow_m3_s", "kg/s": "mass_flow_kg_s"},
    "velocity": {"m/s": "velocity_m_s"},
    "loss": {"Pa": "pressure_loss_Pa", "m": "head_loss_m"},
}


@dataclass(frozen=True)
class Duty:
    flow: Annotated[
        str | None, typer.Option(metavar="QUANTITY", help='By volume or mass: "30 L/min", "2500 kg/h".')
    ] = None
    velocity: Annotated[str | None, typer.Option(metavar="QUANTITY", help="The mean velocity.")] = None
    loss: Annotated[
        str | None,
        typer.Option(metavar="QUANTITY", help="Find the flow under this pressure difference or head."),
    ] = None

    def predict(self, pipe: Pipe, fluid: Fluid, db: Address) -> Prediction:
        from rigctl.results.pipes.loss_or_flow import predict_pipe

        given, conduit = self._given(), pipe.conduit()
        return predict_pipe(fluid.liquid(db, pipe.correlation), conduit, *given)

    def _given(self) -> tuple[Given, Measure]:
        from rigctl.units import Measure, is_unit_of, split

        typed = [(name, text) for name, text in vars(self).items() if text is not None]
        if len(typed) != 1:
            raise BadInput('Give one of --flow, --velocity and --loss, such as --flow "30 L/min".')
        name, text = typed[0]
        try:
            written = split(str(text))[1]
        except BadInput:
            written = ""  # `quantity` says what is wrong.
        forms = _FORMS[name]
        unit = next((unit for unit in forms if is_unit_of(written, unit)), next(iter(forms)))
        # Downhill, the downstream pressure may be the higher one.
        amount = quantity(text, unit, f"--{name}", "any" if name == "loss" else "not negative")
        return forms[unit], amount or Measure(0.0)
