import pytest

from resources import code_versions

SUBJECT = """
from sql.names import A

def first():
    from models import (
        shared,
    )

def second():
    import models.own
"""


@pytest.fixture
def versions(tmp_path, monkeypatch):
    """Changes one file of a small source tree, and says which of two steps got a new version."""
    monkeypatch.setattr(code_versions, "SOURCE_ROOT", tmp_path)
    files = {"assets/subject.py": SUBJECT, "models/shared.py": "from models.deep import x", "sql/names.py": "A = 1"}
    for name in [*files, "models/deep.py", "models/own.py", "models/unused.py"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(files.get(name, "x = 1"))

    def current():
        code_versions._sources_of.cache_clear()
        code_versions._digest_and_imports.cache_clear()
        steps = ["first", "second"]
        return {step: code_versions.version_of_function("assets.subject", step, steps) for step in steps}

    def changed_by(name, old, new):
        before = current()
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        return {step for step, version in current().items() if version != before[step]}

    yield changed_by
    code_versions._sources_of.cache_clear()


def test_a_step_changes_with_the_code_that_it_reaches_and_no_other(versions):
    assert versions("models/deep.py", "1", "2") == {"first"}
    assert versions("models/own.py", "1", "2") == {"second"}
    assert versions("sql/names.py", "1", "2") == {"first", "second"}
    assert versions("assets/subject.py", "def first():", "@decorated\ndef first():") == {"first"}
    assert versions("models/unused.py", "1", "2") == set()
    assert versions("assets/subject.py", "def second():", "def second():\n    y = 1") == {"second"}
