"""Every Python name that released docs have shown must still import. Add to these lists; never take from them."""

import pkgutil

import pytest

# For each page: a module, and the names in it that the page imported or spelled out.
SHOWN = {
    "database.md": {
        "db": "Store Store.find_run Store.readings Store.wire StoreError WriteFailed",
    },
    "design.md": {
        "rigctl.config": "load",
        "rigctl.design.basin": "BasinCase solve",
        "rigctl.design.force_main": "MainCase solve",
        "rigctl.design.line": "solve",
        "rigctl.design.line_case": "LineCase",
    },
    "methods-pipes.md": {
        "rigctl.analysis": """HerschelBulkley Section Section.round critical_velocity hazen_williams_c
            hazen_williams_gradient manning_f_darcy predict_friction sludge_factor sludge_hazen_williams_c
            velocity_from_loss water_density water_viscosity""",
    },
    "methods-readings.md": {
        "rigctl.analysis.series": "steady_mean trend",
        "rigctl.analysis.weighing": "mass_flow",
    },
    "methods-rheology.md": {
        "rigctl.analysis": "dairy_slurry fit_flow_curve sewage_sludge",
    },
    "python-api.md": {
        "rigctl": """AnalysisError BadInput Event InstrumentFault Notice PointTaken Prompt Result
            Result.model_dump RigctlError RunEnded RunStarted Simulation StepFinished StepStarted Waiting
            Result.table chart fit load note pipeloss predict reanalyze resume run runs sync table
            write_export write_report""",
        "rigctl.analysis": """Bingham Carreau Casson Cross Estimate FlowFit Fluid Friction Newtonian PowerLaw
            Section Section.round Sisko StressErrors Trend colebrook_f_darcy couette_rate fit_constants
            predict_friction relative_roughness virk_f_darcy""",
    },
    "simulator.md": {
        "rigctl.rig.file": "load_rig",
        "rigctl.rig.simulated": """SimulatedBench SimulatedBench.apply_reference SimulatedBench.dial
            SimulatedBench.empty_tank SimulatedBench.fit_spindle SimulatedBench.load_sample
            SimulatedBench.select_pipe SimulatedBench.set_by_hand SimulatedBench.set_span_error
            SimulatedBench.truth""",
        "simulators": "Standalone Standalone.ask Standalone.inject TrueFluid",
        "simulators.devices": "DEVICES Device Device.answer Device.unasked",
    },
    "writing-a-driver.md": {
        "drivers.line": "Line Line.ask Line.exchange Line.send",
        "drivers.modbus_rtu": "ModbusDevice",
        "drivers.roles": """Garbled LineSettings NoReply NoSettings PortError Reading Refused Role Role.BATH
            Role.GAUGE Role.PUMP Role.SCALE Role.SENSOR Role.THERMOMETER Role.VALVE Role.VISCOMETER
            SettingError State State.OVERLOAD""",
        "drivers.scripted": "scripted_line",
    },
}
NAMES = {
    f"{module}:{name}" for page in SHOWN.values() for module, names in page.items() for name in names.split()
}


@pytest.mark.parametrize("name", sorted(NAMES))
def test_a_name_that_the_docs_showed_still_imports(name):
    assert pkgutil.resolve_name(name) is not None


@pytest.mark.parametrize("module", ["rigctl", "rigctl.analysis"])
def test_every_name_that_is_promised_is_listed(module):
    assert {f"{module}:{name}" for name in pkgutil.resolve_name(module).__all__} <= NAMES


@pytest.mark.parametrize(
    ("module", "group"), [("drivers.registry", "rigctl.drivers"), ("simulators.devices", "rigctl.simulators")]
)
def test_an_entry_point_group_keeps_its_name(module, group):
    assert pkgutil.resolve_name(f"{module}:ENTRY_POINT_GROUP") == group
