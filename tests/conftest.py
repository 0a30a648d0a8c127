import os
import shutil
from pathlib import Path

import pytest

from resources import executors
from tests.reported_farm import reported_farm
from tests.support import PINNED, Project, ingestion_only, synthetic_records

# `make test` fills the cores with test processes already, and each further worker imports the libraries anew.
# Tests of the executor name their number of workers.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
executors.IDLE_WORKER_LIFE_S = 600


def pytest_sessionfinish(session):
    """In CI a skipped test is a failure, since it would hide a missing install step."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public sample files, read in place."""
    if not os.environ.get("WINDHOUSE_TEST_DATA"):
        pytest.skip("WINDHOUSE_TEST_DATA does not name the folder of sample files")
    return Path(os.environ["WINDHOUSE_TEST_DATA"]).resolve()


@pytest.fixture
def project(tmp_path):
    """An empty workspace."""
    return Project(tmp_path / "workspace")


@pytest.fixture
def ingestion():
    with ingestion_only():
        yield


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A finished workspace with the site `farm`: turbines A and B over three days. Tests must not change it."""
    project = Project(tmp_path_factory.mktemp("built"), PINNED)
    project.drop("farm/first.csv", synthetic_records(("A", "B")), modified=1_700_000_000)
    project.run(history=True)
    return project


@pytest.fixture
def copy_of_built(built, tmp_path):
    return Project(shutil.copytree(built.root, tmp_path / "copy"))


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """Tests must not change it."""
    return reported_farm(tmp_path_factory.mktemp("reported"))
