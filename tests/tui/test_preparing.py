import time
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl.rig.file import load_rig, parse_rig
from rigctl.rig.simulated import SimulatedBench
from rigctl.sequence.plan import Source, load_plan, make_plan
from rigctl.sequence.steps import STEPS
from rigctl.tui.draft import Draft, example
from rigctl.tui.form import Field, written
from rigctl.tui.step_forms import step_fields
from tests.tui.technician import CURVE, at_console, journey

RIG = example("rig.toml")


@journey
async def test_first_start_offers_the_simulated_bench():
    async with at_console(simulation=None) as you:
        await you.click("Try the simulated bench")
        await you.sees("SIMULATED", "Ready", "Flow curve at")
        await you.press("f5")
        await you.sees("Raise viscometer")
        assert you.shift.store.find_run("last").simulated


@journey
async def test_a_bench_is_set_up_with_no_toml():
    with SimulatedBench(parse_rig(RIG.text), time.monotonic) as bench:
        async with at_console(simulation=None) as you:

            async def add(kind, port, values):
                await you.press("i")
                await you.sees("What is it?")
                options = you.app.screen.query_one("OptionList")
                options.highlighted = next(
                    i for i, o in enumerate(you.app.screen.options) if kind in o[0].values()
                )
                await you.press("enter")
                if port:
                    await you.sees("Which port")
                    await you.press("end", "enter")
                    await you.fill({"port": port} | values)
                    await you.click("Try reading")
                    await you.sees("● Live:")
                    await you.click("Keep")
                else:
                    await you.fill(values, "enter")
                await you.sees("Add instrument")

            await you.click("Set up my own bench")
            await you.sees("Press I")
            await add("mt-sics", bench.ports["scale"], {"capacity": "30 kg"})
            await you.press("p")
            await you.sees("needs a gauge and a pump")
            await add("gauge", None, {"resolution": "1 kPa"})
            await add("pump", None, {})
            await you.press("p")
            await you.fill({"diameter": "12.77", "length": "2 m"}, "enter")
            await you.sees("✖ Bore is", "no unit")
            await you.fill({"diameter": "12.77 mm"}, "enter")
            await you.sees("press S to save")
            await you.press("s")
            await you.sees("● live", "by hand", "SIMULATED")
    rig = load_rig(Path("rig.toml"))
    assert (rig.simulated, rig.instruments["scale"].full_scale) == (True, 30)
    assert (rig.pipes["pipe"].diameter.value, rig.pipes["pipe"].flow) == (pytest.approx(0.01277), "scale")


@journey
async def test_editing_the_rig_keeps_its_comments_and_refuses_to_break_it():
    async with at_console(None, RIG.text) as you:
        await you.sees("● live")
        await you.press("e", "home", "delete")
        await you.sees("in use as viscometer.instrument")
        await you.press("end", "enter")
        await you.fill({"length": "3 m"}, "enter")
        await you.sees("Add instrument")
        await you.press("s")
        await you.click("Replace it")
        await you.sees("● live")
    assert Path("rig.toml").read_text("utf-8") == RIG.text.replace('"2 ± 0.002 m"\nrough', '"3 m"\nrough')


@journey
async def test_a_sequence_is_built_in_forms_and_saved():
    Path("sequence.toml").write_text("# Somebody's notes")
    async with at_console(None, RIG.text) as you:
        await you.press("f5")
        await you.sees("no steps yet")
        await you.press("ctrl+n")
        await you.click("pipe-loss")
        await you.fill({"pump": "40, 900"}, "enter")
        await you.sees("✖ Pump speed, item 2")
        await you.fill({"pump": "40, 80"}, "enter")
        await you.sees("1 Pipe loss in smooth at 40, 80 rpm")
        await you.press("g")
        await you.fill({"viscosity": "20 mPa s"}, "enter")
        await you.sees("Spindles, best first")
        await you.press("enter")
        await you.sees("2 Flow curve")
        await you.press("minus")
        await you.fill({"sample.name": "Whey", "sample.density": "1010"}, "f5")
        await you.sees("✖ Density is", "no unit")
        assert you.shift.run is None
        await you.type("1010 kg/m3", "ctrl+s", "enter")
        await you.sees("exists already")
        await you.press("enter")
        await you.type("whey.toml", "enter")
        await you.sees("Wrote whey.toml")
    assert Path("sequence.toml").read_text() == "# Somebody's notes"
    curve, pipe = load_plan(Path("rig.toml"), Path("whey.toml")).steps
    assert (curve.sample.name, curve.sample.density_kg_m3, pipe.step.pump) == ("Whey", 1010, [40, 80])
    assert curve.step.spindle and len(curve.step.rpm) >= 3


@journey
async def test_a_mistake_in_a_file_is_shown_at_its_step():
    async with at_console(CURVE.replace("rpm", "rmp")) as you:
        await you.press("f5")
        await you.sees('✖ rmp is not a known key. Did you mean "rpm"?')
        assert you.shift.run is None


@pytest.mark.parametrize("kind", sorted(STEPS.keys() - {"sample"}))
def test_every_key_of_every_step_has_a_field(kind):
    assert {field.key for field in step_fields(kind, parse_rig(RIG.text))} == STEPS[
        kind
    ].model_fields.keys() - {"do"}


@given(st.text(min_size=1, max_size=30))
def test_a_typed_name_reaches_the_plan_unchanged(name):
    source = Draft(Source("s", CURVE)).source({"sample.name": name, "name": name})
    plan = make_plan(RIG, source)
    assert plan.name == plan.steps[0].sample.name == name


@given(st.lists(st.integers(0, 10**6) | st.floats(1e-6, 1e6) | st.just("0.5 m/s"), min_size=1))
def test_a_list_reads_back_as_it_is_shown(values):
    assert Field("", "", kind="list").parse(written(values)) == values


@pytest.mark.parametrize(
    "text", [example("sequence.toml").text, 'steps = [{do = "zero"}, {do = "wait", duration = "1 s"}]']
)
def test_steps_can_be_added_moved_and_removed_however_the_file_lists_them(text):
    draft = Draft(Source("s", text))
    first, second = draft.items("steps")
    draft.put("steps", None, added := {"do": "prompt", "message": "Stir."})
    draft.swap("steps", 1, 2)
    draft.swap("steps", 1, 0)
    draft.remove("steps", 1)
    saved = tomllib.loads(draft.source({"name": "New", "sample.name": "A"}).text)
    assert (saved["steps"], saved["name"], first in saved["steps"]) == ([added, second], "New", False)


@journey
async def test_a_choice_is_made_by_keys_or_mouse_and_can_be_emptied():
    async with at_console(CURVE) as you:
        await you.press("ctrl+n", "enter")
        await you.click("Model")
        await you.click("bingham")
        form = you.app.screen.form
        await you.until(lambda: form.changes() == {"model": "bingham"})
        await you.press("h", "e")
        await you.sees("casson")
        await you.press("enter")
        await you.until(lambda: form.changes() == {"model": "herschel-bulkley"})
        await you.press("enter")
        await you.click("Steady torque")
        await you.until(lambda: "casson" not in you.screen)
        await you.press("enter", "down", "escape")
        await you.until(lambda: "casson" not in you.screen)
        assert you.app.screen.form.changes() == {"model": "herschel-bulkley"}
        await you.press("enter", "home", "enter", "down", "down", "n", "enter")
        await you.until(lambda: form.changes() == {"correct_rate": False})


@journey
async def test_mistakes_suggest_their_own_unit_and_leave_the_cursor_in_view():
    async with at_console(CURVE) as you:
        await you.click("Operator")
        await you.fill({f"sample.{key}": "x" for key in ("density", "temperature", "solids")})
        await you.sees("1 degC", "night shift")
        assert "12.77 mm" not in you.screen
