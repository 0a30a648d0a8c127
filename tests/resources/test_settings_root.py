import re
import tomllib
from datetime import datetime
from pathlib import Path

import pytest

from resources import shipped
from resources.errors import UsageError
from resources.settings.root import Settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sites.a]\nrated_power = 1", r"`rated_power` in \[sites.a\].*`rated_power_kw`"),
        ("[site.a]", "`site` at the top.*`sites`"),
        ("[sites.pull.pull]\nurl = 'x'\ncrom = 'x'", "`crom`.*`cron`"),
        ("[sites.a]\nrated_power_kw = -1", "sites.a.rated_power_kw.*greater than 0"),
        ("[sites.a]\ntest_from = 2015", "test_from.*2015-01-01"),
        ("[sites.a.pull]\nurl = 'x'\ncron = 'hourly'", "five fields"),
        ("[sites.a.pull]\nurl = 'x'\ntimezone = 'Paris'", "Europe/Paris"),
        ("[sites.a]\n[campaigns.a]", "more than one"),
        ('[sites."../x"]', "cannot be the name of a folder"),
        ("[sites.a", "not valid TOML.*"),
    ],
)
def test_a_mistake_is_named(project, text, message):
    project.configure(text)
    outcome = project.run(expect=UsageError.exit_code)
    assert re.search(message, outcome.stderr)
    assert not (project.root / "store").exists()


@pytest.mark.parametrize(
    "line", ["url = 'sftp://me:hunter2@127.0.0.1/x'", "url = 's3://b'\noptions = { secret = 'hunter2' }"]
)
def test_a_secret_in_the_settings_is_refused_and_not_repeated(project, line):
    project.configure(f"[sites.a.pull]\n{line}")
    outcome = project.run(expect=2)
    assert "environment variable" in outcome.stderr
    assert "hunter2" not in outcome.stderr


@pytest.mark.parametrize("value", ["2015-01-01", '"2015-01-01"', "2015-01-01T01:00:00+01:00"])
def test_test_from_is_a_moment_in_utc(value):
    settings = Settings.model_validate(tomllib.loads(f"[sites.a]\ntest_from = {value}"))
    assert settings.sites["a"].test_from == datetime(2015, 1, 1)


def test_the_starter_file_is_valid_with_its_examples_switched_on():
    examples = Path(shipped.__file__).with_name("settings").joinpath("starter.toml").read_text().split("\n\n", 1)[1]
    settings = Settings.model_validate(tomllib.loads(re.sub(r"(?m)^# ", "", examples)))
    assert settings.sites["my_site"].pull.cron == "10 * * * *"
