"""Telling a server's URL from a file's name, and keeping its password out of sight. No server is needed."""

import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from psycopg.conninfo import conninfo_to_dict

import rigctl
from db import Store, StoreError
from db.address import locate, without_passwords

NOWHERE = "postgresql://bench:s3cret@127.0.0.1:1/lab"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://",
        "postgres://host:5433",
        "postgresql://me@host/lab?connect_timeout=10&application_name=x",
        "postgresql://me:p%40ss@one:123,two:456/lab?sslmode=require",
        "postgresql://me:pass@[::1]:5432/lab?application_name=a@b",
        "postgresql://host:5432/lab?user=me@example.org&password=a%26b",
        "postgresql:///lab?host=/var/run/postgresql&sslpassword=key&port=5433",
    ],
)
def test_a_url_means_what_it_does_to_libpq(url):
    server = locate(url)
    assert conninfo_to_dict(server.url, **server.secrets) == conninfo_to_dict(url)
    assert not any("password" in key for key in conninfo_to_dict(server.url))


@given(st.text(st.sampled_from("@:/?#&% a1") | st.characters(codec="utf-8"), min_size=1, max_size=12))
def test_any_password_is_parted_from_its_url(password):
    written = quote(password, safe="")
    for url in (f"postgresql://me:{written}@host/lab", f"postgresql://me@host/lab?password={written}"):
        server = locate(url)
        assert (repr(server), server.secrets) == (
            "Server(url='postgresql://me@host/lab')",
            {"password": password},
        )


@pytest.mark.parametrize("password", ["p@ss", "a/b", "a?b", "a#b:c", "12/3", "two words", "100%", "@@"])
def test_so_is_one_that_was_not_percent_encoded(password):
    server = locate(f"postgresql+psycopg://me:{password}@host/lab?sslmode=require")
    assert (server.url, server.secrets) == (
        "postgresql://me@host/lab?sslmode=require",
        {"password": password},
    )


@pytest.mark.parametrize(
    "name",
    [
        *("rigctl.db", "postgresql.db", "postgres/runs.db", "C://rig/a.db", "user=me.db", "me@lab/runs.db"),
        *("C:/Users/me@lab/a.db", r"\\?\C:\me@lab\a.db", "12:30.db", "./me@lab/runs"),
    ],
)
def test_a_file_is_still_a_file(name):
    assert locate(name) == Path(name)


def test_so_is_one_that_looks_like_an_address_but_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("me@lab").mkdir()
    (file := Path("me@lab/runs")).touch()
    assert locate("me@lab/runs") == file


@pytest.mark.parametrize("key", ["pasword", "passwd", "pass", "pwd", "PASSWORD"])
def test_a_misspelt_password_is_still_not_repeated(cli, key):
    outcome = cli("runs", "--db", f"postgresql://bench@127.0.0.1:1/lab?{key}=s3cret")
    assert outcome.code == 2 and "s3cret" not in outcome.err


@pytest.mark.parametrize(
    "address",
    [
        *(Path(NOWHERE), "mysql://me:s3cret@h/lab", "host=h password=s3cret", "postgresql//me:s3cret@h/lab"),
        *("postgresql;//h/lab", "me:s3cret@h/lab", "127.0.0.1:5432/lab", "me@lab-pc:5432", "me@lab-pc/lab"),
    ],
)
def test_what_is_nearly_a_url_makes_no_file_and_is_not_repeated(address):
    with pytest.raises(StoreError, match="postgresql://USER@HOST/DATABASE") as caught:
        Store(address, create=True)
    assert "s3cret" not in str(caught.value)


def test_text_loses_only_its_passwords():
    kept = '# See postgres://me@host/lab, or mail me@example.org\nname = "x"\n'
    assert without_passwords(f'{kept}# sync = "{NOWHERE}"\n') == f'{kept}# sync = "{locate(NOWHERE)}"\n'


@pytest.mark.parametrize(
    "command",
    [
        "run sequence.toml --simulate --yes",
        "resume last",
        "demo",
        "check --simulate",
        "read scale --simulate",
        "calibrate scale --at 0kg --simulate --yes",
    ],
)
def test_whatever_works_the_bench_refuses_a_server_and_says_why(cli, command):
    cli("init")
    outcome = cli(*command.split(), "--db", NOWHERE)
    assert outcome.code == 2
    assert "network fault" in outcome.err and "rigctl sync" in outcome.err and "s3cret" not in outcome.err


def test_so_does_python(cli):
    cli("init")
    for call in (
        lambda: rigctl.run("sequence.toml", db=NOWHERE, simulate=True),
        lambda: rigctl.resume(db=NOWHERE),
    ):
        with pytest.raises(rigctl.BadInput, match="network fault"):
            call()


@pytest.mark.parametrize(
    "command",
    [
        "runs URL", "runs --bd=URL", "URL", "sync --db URL", "sync URL", "show URL", "fit URL", "check --rig URL",
        "runs --limit URL", "run sequence.toml --simulate --yes --set sync=URL",
        "run sequence.toml --simulate --yes --set=snyc=URL",
    ],
)  # fmt: skip
def test_a_url_in_the_wrong_place_does_not_show_its_password(cli, command):
    cli("init")
    outcome = cli(*command.replace("URL", NOWHERE).split())
    assert outcome.code == 2 and "s3cret" not in outcome.out + outcome.err


@pytest.mark.parametrize("value", [f'"{NOWHERE}"', f'["{NOWHERE}"]', '"bench:s3cret@host/lab"'])
def test_the_rig_file_may_hold_no_password(cli, value):
    cli("init")
    (rig := Path("rig.toml")).write_text(f"sync = {value}\n{rig.read_text('utf-8')}", "utf-8")
    outcome = cli("check", "--files-only")
    assert outcome.code == 2 and outcome.err.startswith("rig.toml: sync ") and "s3cret" not in outcome.err


def test_one_in_a_comment_is_not_stored_with_the_run(cli):
    cli("init")
    (rig := Path("rig.toml")).write_text(f'# sync = "{NOWHERE}"\n{rig.read_text("utf-8")}', "utf-8")
    assert cli("run", "shampoo.toml", "--simulate", "--yes").code == 0
    with Store("rigctl.db") as store:
        assert store.files("last")["rig.toml"].startswith(b'# sync = "postgresql://bench@127.0.0.1:1/lab"')


def test_a_stop_does_not_wait_for_sqlalchemy_and_a_bench_needs_no_psycopg(tmp_path):
    source = f"""
import sys
from rigctl.rig.file import parse_rig
parse_rig('sync = "postgresql://host/lab"\\n[instruments]')
assert "sqlalchemy" not in sys.modules
sys.modules["psycopg"] = None
from db import Store
with Store({str(tmp_path / "a.db")!r}, create=True) as store:
    assert not store.backlog("postgresql://host/lab")
import rigctl.api.offline, rigctl.api.bench, rigctl.tui.launch
"""
    subprocess.run([sys.executable, "-c", source], check=True)
