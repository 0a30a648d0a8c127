import os
from pathlib import Path

import pytest

from tests.support import Project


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
