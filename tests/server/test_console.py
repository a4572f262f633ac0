from pathlib import Path

import pytest

import rigctl
from db import StoreError
from rigctl.examples import EXAMPLES
from rigctl.rig.wiring import Simulation
from rigctl.tui.launch import make_console
from rigctl.tui.session import Session
from tests.db.runs import finished
from tests.server.helpers import assert_all_there, revise
from tests.tui.technician import CURVE, Operator, at_console, journey


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rigctl.tui.courier.LOOK_SECONDS", 0.3)


def rig_for(url):
    return f'sync = "{url}"\n{(EXAMPLES / "rig.toml").read_text("utf-8")}'


@journey
async def test_the_console_shows_what_waits_and_sends_it_when_it_can(bench, desk, url, cluster):
    admit = f"ALTER DATABASE {url.rpartition('/')[2]} ALLOW_CONNECTIONS"
    cluster.sql(cluster.url("postgres"), f"{admit} false")
    async with at_console(CURVE, rig_for(url)) as you:
        await you.press("f5")
        result = await you.finish()
        await you.sees("! 1 run not sent (F6)")
        await you.press("f6")
        await you.sees("↑ 1 run is waiting", "not currently accepting connections", "S Send")
        assert any(line.strip().startswith("↑") and "Sludge A" in line for line in you.screen.splitlines())
        cluster.sql(cluster.url("postgres"), f"{admit} true")
        await you.press("s")
        await you.sees(f"Nothing is waiting for {url}")
        assert "↑" not in you.screen and "not sent" not in you.screen
        await you.press("n")
        await you.type("Foamy", "enter")
        await you.until(lambda: desk.notes(result.run))
        await you.until(lambda: not you.session.courier.backlog)
    assert_all_there(bench, desk)


@journey
async def test_it_tells_of_a_run_that_was_revised_in_both_places_once(bench, desk, url):
    run = finished(bench)
    bench.sync(url)
    revise(desk, run, "desk"), revise(bench, run, "bench")
    async with at_console(None, rig_for(url)) as you:
        await you.sees("! See F6 about the server")
        await you.press("f6")
        await you.sees("revised in two places")
        await you.press("enter")
        await you.until(lambda: "See F6" not in you.screen)
    assert bench.backlog(url).untold == []


@journey
async def test_a_desk_has_the_history_and_no_bench(url):
    Path("curve.toml").write_text(CURVE.replace("30, 60", "20, 30, 60"))
    rigctl.run("curve.toml", EXAMPLES / "rig.toml", simulate=True, yes=True)
    rigctl.sync(url)
    Path("rigctl.db").unlink()
    Path("rig.toml").write_text("It must not even be read.")
    console = make_console(Session(Path("rig.toml"), url))
    try:
        async with console.run_test(size=(80, 24), notifications=True) as pilot:
            you = Operator(pilot)
            await you.sees("No bench", "Sludge A", "Runs: 1")
            assert "F9" not in you.screen and "F3" not in you.screen
            await you.press("f5")
            await you.sees("has no bench")
            await you.press("f9")
            await you.sees("NOTHING WAS STOPPED")
            await you.press("enter")
            await you.sees("against shear rate")
            await you.press("down", "x")
            await you.type("air bubble", "enter")
            await you.sees("revision 1")
    finally:
        console.session.close()
    assert rigctl.load(db=url).revision.why == "air bubble"
    assert not Path("rigctl.db").exists()
    with pytest.raises(StoreError, match="network fault"):
        make_console(Session(Path("rig.toml"), url, Simulation()))
