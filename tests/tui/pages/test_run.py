from types import SimpleNamespace

import pytest

from rigctl.rig.wiring import Simulation
from rigctl.stored.history import result_of
from tests.tui.technician import CURVE, MANUAL_PIPE, MANUAL_RIG, PIPE, at_console, journey


@journey
async def test_f5_alone_runs_the_file_and_the_plots_grow():
    async with at_console(CURVE + PIPE, size=(140, 40)) as you:
        await you.type("[red]x[/] ${y}", "f5")
        await you.sees("Raise viscometer", "WAITING FOR YOU", "s left")
        result = await you.finish()
        await you.sees("Completed", "[red]x[/] ${y}", "against shear rate", "against Reynolds number", "n 0.")
        assert (result.curves[0].name, result.operator) == ("[red]x[/] ${y}", "night shift")
        assert result.curves[0].fits[0].parameters["n"].value == pytest.approx(0.6, abs=0.02)
        assert result_of(you.session.store, "last").pipe_tests == result.pipe_tests
        assert you.bench.moving() == []


@journey
async def test_a_held_enter_answers_one_question_only(monkeypatch):
    clock = SimpleNamespace(now=1.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("rigctl.tui.pages.question.time", clock)
    async with at_console(CURVE) as you:
        await you.press("f5")
        await you.sees("Raise viscometer")
        await you.asked()
        await you.press("enter")
        panel = you.app.main.run.question
        for _ in range(4):
            await you.until(lambda: panel.prompt and panel.prompt is you.session.run.question)
            clock.now += 0.1
            await you.press("enter")
            await you.until(lambda: panel._pressed == clock.now)
        assert "Fit spindle" in you.session.run.question.text


@journey
async def test_pause_note_repeat_and_skip():
    sequence = CURVE.replace("[30, 60, 100]", '[30, 60, 100]\ndwell = "10 h"')
    async with at_console(sequence, simulation=Simulation(pace=20)) as you:
        await you.press("f5")
        await you.confirm_until(you.bench.moving)
        await you.sees("Turning at 30 rpm")
        await you.press("p")
        await you.sees("Paused. Nothing is on.")
        assert you.bench.moving() == []
        await you.press("n")
        await you.type("[b]foam[/b]", "enter")
        await you.sees("Note: [b]foam[/b]")
        await you.click("P Go on")
        await you.sees("Turning at 30 rpm")
        for key, rpm in (("s", 60), ("r", 30), ("s", 60), ("s", 100)):
            await you.press(key)
            await you.sees(f"Turning at {rpm} rpm")
        await you.press("s")
        result = await you.finish()
        assert result.status == "completed"
        assert ["skipped" in point.flags for point in result.curves[0].points] == [True] * 4
        assert "[b]foam[/b]" in " ".join(result.notes)


@journey
async def test_typed_readings_are_queried_timed_and_corrected():
    async with at_console(MANUAL_PIPE, MANUAL_RIG, simulation=Simulation("water")) as you:
        await you.press("f5")
        await you.confirm_until(lambda: (asked := you.session.run.question) and asked.kind == "reading")
        await you.asked()
        await you.sees("With no flow, read gauge", "kPa")
        await you.type("soon", "enter")
        await you.sees('"soon" is not a reading')
        await you.type("500", "enter")
        await you.sees("500 kPa is above")
        await you.press("enter")  # The careful choice: type it again.
        await you.type("1", "enter")
        await you.sees("Last entry: 1 kPa")  # Until then, F7 has nothing to correct.
        await you.asked()
        await you.press("f7")
        await you.type("0", "enter")
        await you.sees("1 corrected to 0")
        while asked := await you.asked():
            if asked.kind == "stopwatch":
                await you.press("enter")
                await you.sees("Stop the watch")
                await you.asked()
                await you.press("enter")
                await you.until(lambda: float(you.app.focused.value or 0) > 0)
            if asked.kind == "confirm":
                await you.press("enter")
            else:
                await you.type(str(asked.simulated), "enter")
            await you.until(lambda asked=asked: you.session.run.question is not asked)
        point = you.session.run.result.pipe_tests[0].points[0]
        assert point.f_darcy == pytest.approx(0.316 / point.reynolds**0.25, rel=0.05)  # Blasius.
        kept = [(row.channel, row.value) for row in you.session.store.readings("last", "gauge")]
        assert kept[:2] == [("", 1), ("correction", 0)]


@journey
async def test_a_test_runs_while_an_instrument_that_it_does_not_use_is_unplugged():
    async with at_console(CURVE) as you:
        you.bench.inject("bath", "unplug")
        await you.press("f5")
        assert (await you.finish()).status == "completed"


@journey
async def test_every_page_follows_the_run_to_its_end_and_through_a_revision(stored_runs):
    limit = '[[steps]]\ndo = "prompt"\nmessage = "Wipe up"\n[[limits]]\nvalue = "K"\nmax = 0.15\n'
    async with at_console(CURVE + limit, size=(140, 40)) as you:
        await you.press("f5")
        await you.confirm_until(lambda: getattr(you.session.run.question, "text", "") == "Wipe up")
        await you.press("f6")
        await you.sees("running")
        await you.press("enter")
        await you.sees("Open it again for newer ones")
        you.session.run.question.answer()
        await you.sees("· completed")
        before = f"{1e3 * you.session.run.result.curves[0].points[0].displayed_viscosity_Pa_s:.1f} mPa s"
        await you.press("a")
        await you.fill({"why": "wrong spindle", "viscometer.spindle": "SC4-31"}, "enter")
        await you.sees("· failed")
        await you.press("f6")
        await you.sees("FAILED")
        await you.press("f4")
        await you.sees(
            "FAILED", f"{1e3 * you.session.run.result.curves[0].points[0].displayed_viscosity_Pa_s:.0f} mPa"
        )
        assert before not in you.screen
        assert result_of(you.session.store, "last", 0).status == "completed"
