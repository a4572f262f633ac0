"""The rig file: instruments, the viscometer's spindle, pipes and interlocks."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from db.address import EXAMPLE, server_at
from db.errors import StoreError
from drivers.line import resolve_port
from drivers.ports import is_modbus_tcp
from drivers.roles import LineSettings, Role
from rigctl import config
from rigctl.analysis.spindles import spring_constant
from rigctl.config import Mistake, Table, in_unit, measured
from rigctl.errors import BadInput, nearest
from rigctl.rig.instrument import Instrument, Part, TorqueSensor
from rigctl.rig.viscometer import Fitted, Spindle, Viscometer, fitted
from rigctl.units import Measure, measure

PUMP_PORT_TIMEOUT = 0.3
Length = Annotated[Measure, measured("m")]


class Pipe(Table):
    diameter: Length | None = None
    width: Length | None = None
    height: Length | None = None
    length: Length
    roughness: Annotated[float, in_unit("m", "not negative")] = 0.0
    rise: Annotated[Measure, measured("m", "any")] = Measure(0.0)
    minor_loss: float = Field(0.0, ge=0)
    differential: str | None = None
    upstream: str | None = None
    downstream: str | None = None
    flow: str
    # "collect": the pipe fills the weighed tank. "lose": the pump draws from it.
    weighing: Literal["collect", "lose"] = "collect"
    pump: str
    drain: str | None = None
    thermometer: str | None = None

    @property
    def gauges(self) -> list[str]:
        return [name for name in (self.differential, self.upstream, self.downstream) if name]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if [bool(self.width), bool(self.height)] != [not self.diameter] * 2:
            raise Mistake("diameter", "or else both width and height must be given, and not both kinds.")
        if [bool(self.upstream), bool(self.downstream)] != [not self.differential] * 2:
            raise Mistake("differential", "or else both upstream and downstream must name a gauge.")
        if self.upstream and self.upstream == self.downstream:
            raise Mistake("downstream", "names the same gauge as upstream. Name the other one.")
        return self


class Interlock(Table):
    instrument: str
    above: str | float | None = None
    below: str | float | None = None


def _server(text: object) -> str:
    """No message here repeats the value, which may hold a password."""
    if text == "":
        return ""
    try:
        server = server_at(text if isinstance(text, str) else "")
    except StoreError:
        raise BadInput(f'must be a URL in quotes, like "{EXAMPLE}".') from None
    if server.secrets:
        raise BadInput(
            "holds a password, and the rig file is stored with every run. "
            "Move the password to PostgreSQL's password file, as docs/server.md shows."
        )
    return server.url


class Rig(Table):
    name: str = "Bench"
    # `rigctl sim` sets this in the file that it writes, so that results are marked.
    simulated: bool = False
    sync: Annotated[str, BeforeValidator(_server)] = ""  # The lab's server, to which each run is sent.
    instruments: dict[str, Instrument]
    viscometer: Viscometer | None = None
    spindles: dict[str, Spindle] = Field(default_factory=dict)
    pipes: dict[str, Pipe] = Field(default_factory=dict)
    interlocks: list[Interlock] = Field(default_factory=list)

    def instrument(self, name: str, place: str | config.Place = (), *roles: Role) -> Instrument:
        """The instrument that the key at `place` names, which must have one of `roles` if any are given."""
        if name not in self.instruments:
            raise Mistake(place, f'is "{name}", which is no instrument. {nearest(name, self.instruments)}')
        found = self.instruments[name]
        if roles and found.role not in roles:
            raise Mistake(place, f'is "{name}", which is a {found.role}. Name a {roles[0]}.')
        return found

    def spindle(self, name: str | None = None) -> Fitted:
        """That spindle, or the usual one, on the viscometer. The text of its BadInput follows a key's name."""
        setup = self.viscometer
        assert setup
        viscometer = self.instruments[setup.instrument]
        found = fitted(name or setup.spindle, setup, viscometer, self.spindles)
        # Without the spring, a spindle's multiplier is of no use.
        return found._replace(smc=None) if viscometer.knows_spindles and setup.spring is None else found

    def bath(self, name: str) -> str:
        """A viscometer's name stands for its own heated plate, if it has one."""
        parts = self.instruments[name].parts if name in self.instruments else {}
        return next((f"{name}_{part}" for part, spec in parts.items() if spec.role is Role.BATH), name)

    @property
    def written(self) -> dict[str, Instrument]:
        """The instruments that have a table in the file."""
        return {name: spec for name, spec in self.instruments.items() if not isinstance(spec, Part)}

    def line(self, name: str) -> LineSettings:
        """The instrument's line, with a timeout that keeps no stop waiting if a pump is on its port."""
        spec = self.instruments[name]
        pumps = (other for other in self.instruments.values() if other.role is Role.PUMP and not other.manual)
        shared = any(resolve_port(str(pump.port)) == resolve_port(str(spec.port)) for pump in pumps)
        return replace(spec.line, timeout=min(spec.line.timeout, PUMP_PORT_TIMEOUT)) if shared else spec.line

    def bounds(self, interlock: Interlock) -> tuple[float | None, float | None]:
        """(below, above) in the instrument's working unit."""
        unit = self.instruments[interlock.instrument].si_unit
        low, high = (
            None if text is None else measure(text, unit, key).value
            for key, text in (("below", interlock.below), ("above", interlock.above))
        )
        return low, high

    @model_validator(mode="after")
    def _references(self) -> Self:
        self._complete()
        warm = (Role.THERMOMETER, Role.BATH)
        self._check_spindles()
        if self.viscometer:
            self.instrument(self.viscometer.instrument, ("viscometer", "instrument"), Role.VISCOMETER)
            self._check_viscometer(self.viscometer)
            if self.viscometer.thermometer:
                self.instrument(self.viscometer.thermometer, ("viscometer", "thermometer"), *warm)
        needs = dict.fromkeys(("differential", "upstream", "downstream"), (Role.GAUGE,))
        others = {"flow": (Role.SCALE,), "pump": (Role.PUMP,), "drain": (Role.VALVE,), "thermometer": warm}
        for name, pipe in self.pipes.items():
            for key, roles in (needs | others).items():
                if (used := getattr(pipe, key)) is not None:
                    self.instrument(used, ("pipes", name, key), *roles)
            for key in ("upstream", "downstream"):
                if (used := getattr(pipe, key)) and self.instruments[used].si_unit != "Pa":
                    raise Mistake(
                        ("pipes", name, key), "is a manometer. Put it across the taps, as differential."
                    )
        for index, interlock in enumerate(self.interlocks):
            self._check_interlock(interlock, ("interlocks", index))
        self._check_shared_ports()
        return self

    def _complete(self) -> None:
        """Adds what follows from the file: that a sensor is the viscometer, and the instruments within others."""
        torque = self.viscometer.instrument if self.viscometer else ""
        if (sensor := self.instruments.get(torque)) and sensor.reads_percent:
            self.instruments[torque] = TorqueSensor.model_construct(**sensor.model_dump(exclude_unset=True))
        for name, spec in self.written.items():
            for suffix, part in spec.parts.items():
                if not isinstance(self.instruments.setdefault(f"{name}_{suffix}", part), Part):
                    raise Mistake(
                        ("instruments", f"{name}_{suffix}"),
                        f"is the name of {name}'s {suffix}. Choose another.",
                    )

    def _check_spindles(self) -> None:
        viscometer = self.instruments.get(self.viscometer.instrument) if self.viscometer else None
        for name, spindle in self.spindles.items():
            if not spindle.smc and not (viscometer and viscometer.knows_spindles):
                raise Mistake(
                    ("spindles", name, "smc"), "is missing. Give the spindle's multiplier constant."
                )

    def _check_viscometer(self, viscometer: Viscometer) -> None:
        with config.about(("viscometer", "spindle")):
            self.spindle()
        if viscometer.spring is not None:
            with config.about(("viscometer", "spring")):
                spring_constant(viscometer.spring)
        elif (spec := self.instruments[viscometer.instrument]).needs_a_person:
            what = "dial model" if spec.manual else "torque signal"
            raise Mistake(("viscometer", "spring"), f'is missing. A {what} needs one, such as "LV".')

    def _check_shared_ports(self) -> None:
        first: dict[str | None, str] = {}
        taken: dict[tuple[object, ...], str] = {}
        for name, spec in self.written.items():
            if spec.manual:
                continue
            other = first.setdefault(spec.port, name)
            theirs = self.instruments[other]
            place = ("instruments", name, "port")
            if other != name and not all(hasattr(x.settings, "address") for x in (spec, theirs)):
                raise Mistake(place, f"is also that of {other}. Only devices with an address can share one.")
            alike = (spec.line.baud, spec.line.framing) == (theirs.line.baud, theirs.line.framing)
            if not (alike or is_modbus_tcp(str(spec.port))):
                raise Mistake(place, f"is shared with {other}. Give both the same baud and framing.")
            if (twin := taken.setdefault((spec.port, spec.driver, repr(spec.settings)), name)) != name:
                raise Mistake(
                    place, f"and its address are those of {twin}. Give each device its own address."
                )

    def _check_interlock(self, interlock: Interlock, place: config.Place) -> None:
        if self.instrument(interlock.instrument, (*place, "instrument")).manual:
            raise Mistake(
                (*place, "instrument"), "is read by eye, so it cannot be watched. Name a wired one."
            )
        try:
            low, high = self.bounds(interlock)
        except BadInput as error:
            key, text = str(error).split(" ", 1)
            raise Mistake((*place, key), text) from None
        if low is None and high is None:
            raise Mistake(place, "sets no bound. Add above or below.")
        if low is not None and high is not None and low >= high:
            raise Mistake((*place, "below"), "is not less than above, so it would always trip. Swap them.")


def parse_rig(text: str, source: str = "rig.toml") -> Rig:
    return config.validate(Rig, config.parse_toml(text, source), source)


def load_rig(path: Path) -> Rig:
    return config.load(Rig, path)
