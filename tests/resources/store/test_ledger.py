import pytest

from resources.inbox import list_inbox
from resources.store.ledger import Ledger
from resources.workspace import Workspace

FILES = {
    "44025.txt": "#YY  MM DD hh mm WDIR WSPD\n" + "2025 01 01 00 00 99 8.1\n" * 100,
    "turbine.csv": "time,wind_speed_ms,power_kw\n2025-01-01 00:00,8,900\n",
    "sea.csv": "time,Hs\n" + "2025-01-01 00:00,1.5\n" * 500,
    "case.out": "0.0 1.0\n" * 5000,
}


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        (["44025.txt"], "buoy"),
        (["44025.txt", "sea.csv"], "buoy"),
        (["44025.txt", "turbine.csv"], "site"),
        (["sea.csv"], "site"),
        (["44025.txt", "turbine.csv", "case.out"], "campaign"),
    ],
)
def test_a_folders_kind_follows_its_files_even_after_they_have_left(tmp_path, names, kind):
    (tmp_path / "windhouse.toml").touch()
    (folder := tmp_path / "inbox/one").mkdir(parents=True)
    for name in names:
        (folder / name).write_text(FILES[name])
    workspace, ledger = Workspace.open(tmp_path), Ledger("one")
    files = list_inbox(workspace)["one"]
    assert ledger.likely_kind(files) == kind
    ledger.take_in(workspace, files)
    assert ledger.likely_kind([]) == kind
