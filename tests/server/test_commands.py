"""Commands give the same at a desk as at the bench."""

import contextlib
import json
import shutil
from pathlib import Path

import pytest

import rigctl
from db import Store
from rigctl.cli import main
from rigctl.engine.resumption import plan_to_resume
from tests.postgres import free_port
from tests.server.helpers import Cable, assert_all_there, until

PIPE = "--diameter 25mm --length 10m --velocity 0.2m/s"
READERS = [
    "runs --json", "runs", "runs --search shampoo --limit 2 --json", "runs --search simulated --json",
    "runs --search 2 --json", "runs --search % --json", "show last --json", "show last --budget",
    "show last --revisions", "show last --compare 0", "show last --revision 99999999999999999999 --json",
    "chart shampoo --json", "chart Shampo", f"predict {PIPE} --fluid last --json", "design line duty.toml --json",
    "plan --diameter 200mm --velocity 1m/s --fluid last --json", "trend SLURRY --json", "show ffffff",
]  # fmt: skip
WRITERS = [
    "export last --out a.csv --what readings", "export last --out a.csv --what wire", "export last --out a.json",
    "export last --out a.rigrun", "export --search shampoo --out a.csv --what summary",
]  # fmt: skip


@pytest.fixture(scope="session")
def _a_days_work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    rows = [
        f"{c},{t},{rate},{c**3 * rate**0.5 / (400 + 9 * t)}"
        for c in (3, 5, 7)
        for t in (5, 25)
        for rate in (10, 20, 50, 100)
    ]
    (folder / "series.csv").write_text(
        "\n".join(["solids (%),temperature (degC),shear rate (1/s),shear stress (Pa)", *rows])
    )
    with contextlib.chdir(folder):
        for command in (
            "init",
            "import series.csv --name Slurry",
            *(f"run shampoo.toml --batch B{n} --seed {n} --simulate --yes" for n in (1, 2, 3)),
            "run sequence.toml --simulate --yes",
            "reanalyze last --exclude 1.2",
            "note last Foamy",
        ):
            assert main(command.split()) in (0, 1)
    return folder


@pytest.fixture
def day(_a_days_work, tmp_path, cli):
    shutil.copytree(_a_days_work, tmp_path, dirs_exist_ok=True)


def with_sync(url):
    (rig := Path("rig.toml")).write_text(f'sync = "{url}"\n{rig.read_text("utf-8")}', "utf-8")


def test_every_reader_gives_the_same_from_the_server(day, cli, url):
    assert cli("sync", url).out == f"Sent 5 runs and 4 calibrations to {url}.\n"
    slurry = cli("runs", "--search", "slurry", "--json").json[0]["run"]
    for command in READERS:
        words = command.replace("SLURRY", slurry).split()
        here, there = cli(*words), cli(*words, "--db", url)
        assert (there.code, there.out, there.err.replace(url, "rigctl.db")) == (here.code, here.out, here.err)
        assert (here.code != 0) == any(odd in command for odd in ("Shampo", "ffffff", "9999")), command
    for command in WRITERS:
        written = []
        for db in ("rigctl.db", url):
            assert cli(*command.split(), "--db", db).code == 0
            (file,) = Path().glob("a.*")
            written.append(file.read_bytes())
            file.unlink()
        assert written[0] == written[1], command


def test_a_reanalysis_on_the_server_gives_the_benchs_numbers(day, cli, url):
    cli("sync", url)
    change = ("reanalyze", "last", "--set", "pipes.smooth.diameter=12.9 mm", "--json")
    here, there = cli(*change).json, cli(*change, "--db", url).json
    assert here.pop("revision")["number"] == there.pop("revision")["number"] == 2
    assert here == there
    told = cli("sync", url)
    assert told.code == 0 and "revised in two places" in told.out
    assert "revised in two places" in " ".join(cli("show", "last", "--db", url).out.split())
    assert rigctl.load("last", url).revision.overtakes is None  # The two made the same change.


def test_whatever_uses_a_revision_that_undid_the_desks_says_so_until_it_is_settled(day, cli, url):
    slurry = cli("runs", "--search", "slurry", "--json").json[0]["run"]
    cli("sync", url)
    for run, desks, benchs in (("last", "1.4", "1.5"), (slurry, "1.1", "2.1")):
        assert cli("reanalyze", run, "--exclude", desks, "--why", "Bubble", "--db", url).code == 0
        assert cli("reanalyze", run, "--exclude", benchs).code == 0
    cli("sync", url)
    users = ("show last", f"predict {PIPE} --fluid last", "design line duty.toml", f"trend {slurry}")

    def warned():
        said = (" ".join(cli(*command.split(), "--db", url).out.split()) for command in users)
        return ['"Bubble"), whose changes are: point 1.' in text for text in said]

    assert warned() == [True] * 4
    assert rigctl.load("last", url).revision.overtakes.changes == ["point 1.2 left out", "point 1.4 left out"]
    assert rigctl.load("last", url, revision=2).revision.overtakes is None
    for run, desks in (("last", "1.4"), (slurry, "1.1")):
        cli("reanalyze", run, "--exclude", desks, "--db", url)
    assert warned() == [False] * 4


@pytest.mark.parametrize(("point", "lacks"), [("1.4", False), ("1.6", True)])
def test_a_reanalysis_after_a_fork_names_the_changes_that_it_still_lacks(day, url, point, lacks):
    rigctl.sync(url)
    rigctl.reanalyze("last", url, exclude="1.4", why="Bubble", operator="desk")
    rigctl.reanalyze("last", exclude="1.5")
    with pytest.warns(UserWarning, match="two places"):
        rigctl.sync(url)
    told = 'This revision goes without changes that were made in revision 2 (desk: "Bubble"): point 1.4 left out.'
    for result in (rigctl.reanalyze("last", url, exclude=point), rigctl.load("last", url)):
        assert [line for line in result.warnings if "goes without" in line] == [told] * lacks


def test_a_fail_from_the_desk_is_told_to_the_bench_and_not_quietly_undone(day, cli, url):
    run = cli("runs", "--search", "B2", "--json").json[0]["run"]
    certify = ("report", run, "--certificate", "--out", "c.html", "--db", url)
    cli("sync", url)
    cli("reanalyze", run, "--set", "viscometer.spindle=SC4-31", "--db", url)
    told = cli("sync", url, "--json").json
    assert told["warnings"] == [told["revised_there"][run]]
    assert "verdict there is FAIL, and here it is still PASS" in told["warnings"][0]
    assert cli("sync", url, "--json").json["warnings"] == []

    cli("reanalyze", run, "--set", "sample.batch=Q2")
    (remark,) = cli("sync", url, "--json").json["warnings"]
    assert "verdict is PASS, where the server's was FAIL" in remark
    (row,) = cli("runs", "--search", "revised q2", "--json", "--db", url).json
    (point,) = [point for point in rigctl.chart("Shampoo", url).points if point["batch"] == "Q2"]
    assert [(one["verdict"], one["first_verdict"]) for one in (row, point)] == [("pass", "fail")] * 2
    refused = cli(*certify)
    assert refused.code == 2 and "spindle = SC4-31" in refused.err and not Path("c.html").exists()

    cli("reanalyze", run, "--set", "viscometer.spindle=SC4-31", "--db", url)
    assert cli(*certify).code == 0 and "FAIL" in Path("c.html").read_text("utf-8")
    assert list(cli("sync", url, "--json").json["revised_there"]) == [run]


def test_a_revision_of_an_old_copy_is_kept_but_does_not_hide_the_later_readings(cli, url):
    def halt(event):
        if isinstance(event, rigctl.PointTaken) and event.id == "2.2":
            raise InterruptedError

    cli("init")
    with pytest.raises(InterruptedError):
        rigctl.run("sequence.toml", simulate=True, yes=True, on_event=halt)
    cli("backup", "old.db")
    whole = rigctl.resume(yes=True)
    cli("sync", url)
    part = rigctl.reanalyze("last", "old.db", exclude="1.2", why="Bubble")
    assert len(part.pipe_tests[0].points) < len(whole.pipe_tests[0].points)
    assert "lacks its later readings" in cli("sync", url, "--db", "old.db").out
    shown = rigctl.load("last", url)
    assert (shown.status, shown.verdict, shown.pipe_tests) == ("completed", "pass", whole.pipe_tests)
    assert rigctl.runs("", url)[0]["verdict"] == "pass"
    assert rigctl.load("last", url, revision=shown.revision.overtakes.number).curves == part.curves
    for db in ("rigctl.db", "old.db"):
        assert cli("sync", url, "--db", db, "--json").json["unchanged"] == 1


def test_the_latest_calibrations_are_those_of_the_runs_own_bench(day, cli, url):
    for db, reading in (("rigctl.db", "1.01 bar"), ("other.db", "0.99 bar")):
        points = ("--at", "0 bar = 0 bar", "--at", f"1 bar = {reading}")
        assert cli("calibrate", "dp", *points, "--simulate", "--db", db).code in (0, 1)
        cli("sync", url, "--db", db)
    run = cli("runs", "--search", "foamy", "--json").json[0]["run"]
    here, there = (
        cli("reanalyze", run, "--latest-calibrations", "--json", "--db", db).json for db in ("rigctl.db", url)
    )
    assert here["revision"]["changes"] == there["revision"]["changes"]
    assert any("dp.gain = 0.990" in change for change in there["revision"]["changes"])


def test_python_takes_a_url_and_a_sheet_can_be_imported_there(day, cli, url):
    assert len(rigctl.sync(url).sent) == 5
    assert rigctl.load(db=url) == rigctl.load()
    assert rigctl.table("summary", db=url) == rigctl.table("summary")
    keys = {"fluid": "last", "diameter": "25 mm", "length": "10 m", "velocity": "0.2 m/s"}
    assert rigctl.predict(db=url, **keys) == rigctl.predict(**keys)
    imported = cli("import", "flow-curve.csv", "--db", url, "--json").json
    rigctl.note(imported["run"], "From the desk", db=url)
    assert [row["run"] for row in rigctl.runs("desk imported", db=url)] == [imported["run"]]
    assert "pg_dump" in cli("backup", "copy.db", "--db", url).err


def test_a_password_in_the_url_works_and_is_kept_nowhere(day, cli, url, cluster, monkeypatch):
    monkeypatch.delenv("PGPASSWORD")
    secret, said = url.replace("@", f":{cluster.password}@"), []
    for words in (
        ["sync", secret],
        *([*c.split(), f"--db={secret}"] for c in ("report last --out r.html", "note last x")),
    ):
        said.append(cli(*words))
        assert said[-1].code == 0
    said += [
        cli("show", "ffffff", "--db", secret),
        cli("runs", "--db", f"{url}?password={cluster.password}x"),
    ]
    assert "refused this user" in said[-1].err and "no password supplied" in cli("runs", "--db", url).err
    assert len(rigctl.runs(db=secret)) == 5
    everywhere = [repr(said).encode(), Path("r.html").read_bytes(), Path("rigctl.db").read_bytes()]
    assert not any(cluster.password.encode() in content for content in everywhere)


def test_the_rig_files_key_sends_each_run_in_the_background(cli, url, bench):
    cli("init")
    with_sync(url)
    outcome = cli("run", "shampoo.toml", "--simulate", "--yes", "--json")
    assert outcome.json["status"] == "completed" and f"1 run is waiting for {url}" in outcome.err
    until(lambda: not bench.backlog(url))
    with Store(url) as desk:
        assert_all_there(bench, desk)
    assert cli("sync").out == f"Sent nothing to {url}.\nAlready there: 1 run.\n"
    assert cli("check", "--simulate", "--json").json["warnings"] == []


def test_a_server_that_is_down_changes_no_run_and_the_next_run_tells(cli, cluster, bench):
    cli("init")
    with_sync(down := cluster.url("lab", port=free_port()))
    first = rigctl.run("shampoo.toml", simulate=True, yes=True)
    until(lambda: bench.backlog(down).failure)
    status = cli("sync", "--status", "--json").json
    assert (first.status, status["waiting"]) == ("completed", [first.run]) and "cannot be reached" in status[
        "failure"
    ]
    second = cli("run", "shampoo.toml", "--simulate", "--yes")
    assert second.code == 0 and "The last sync failed" in second.err and "2 runs are waiting" in second.err
    checked = cli("check", "--simulate", "--json")
    assert checked.code == 0 and "cannot be reached" in json.dumps(checked.json["warnings"])


def test_a_run_does_not_wait_for_a_server_that_never_answers(cli, url, bench):
    cli("init")
    with Cable(url, lambda _: True, silent=True) as cable:
        with_sync(cable.url)
        assert cli("run", "shampoo.toml", "--simulate", "--yes").code == 0
        assert bench.backlog(cable.url).failure == ""  # It has yet to give up.
        until(cable.tripped.is_set)
    until(lambda: bench.backlog(cable.url).failure)


def test_a_resumed_run_goes_to_todays_server_and_not_to_that_of_its_own_rig_file(cli, bench):
    cli("init")
    rig = Path("rig.toml").read_text("utf-8")
    files = {
        "rig.toml": f'sync = "postgresql://old/lab"\n{rig}'.encode(),
        "sequence.toml": Path("shampoo.toml").read_bytes(),
    }
    setup = {"settings": {}, "rig_file": "rig.toml"}
    bench.create_run(name="", sample="", operator="", simulated=True, files=files, setup=setup).close()
    assert plan_to_resume(bench, bench.find_run("last")).rig.sync == ""
    with_sync("postgresql://new/lab")
    assert plan_to_resume(bench, bench.find_run("last")).rig.sync == "postgresql://new/lab"
