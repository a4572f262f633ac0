import os

import pytest

from db import Store
from tests import postgres
from tests.windows.outside import UNDER_WINE


def _own_cluster(*settings):
    if UNDER_WINE:
        pytest.skip("Wine cannot start or kill Linux's PostgreSQL")
    if not postgres.programs():
        pytest.skip(
            "PostgreSQL's server is not installed: its initdb is neither on the PATH nor in /usr/lib/postgresql"
        )
    return postgres.OwnCluster(*settings)


@pytest.fixture(scope="session")
def cluster():
    """Its defaults are ones that would spoil numbers, dates and locking, if rigctl relied on them."""
    if lent := os.environ.get(postgres.LENT):
        port, password = lent.split()
        yield postgres.Cluster(int(port), password)
        return
    with _own_cluster(*postgres.AWKWARD) as started:
        yield started


@pytest.fixture
def own_cluster(monkeypatch):
    with _own_cluster() as started:
        monkeypatch.setenv("PGPASSWORD", started.password)
        yield started


@pytest.fixture(autouse=True)
def none_of_the_users_settings(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))


@pytest.fixture
def url(cluster, monkeypatch):
    """An empty database, whose password is in the environment."""
    monkeypatch.setenv("PGPASSWORD", cluster.password)
    yield (made := cluster.new_database())
    cluster.sql(cluster.url("postgres"), f"DROP DATABASE {made.rpartition('/')[2]} WITH (FORCE)")


@pytest.fixture
def bench(tmp_path):
    with Store(tmp_path / "rigctl.db", create=True) as store:
        yield store


@pytest.fixture
def desk(url):
    with Store(url, create=True) as store:
        yield store
