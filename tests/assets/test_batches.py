"""Small files are read in batches, with the same results as one by one."""

import polars as pl
from polars.testing import assert_frame_equal

from assets.ingest import history
from assets.ingest.batches import LARGEST_SMALL_FILE_BYTES, in_batches, packed, unpacked
from benchmarks.speed_small_files import daily_file
from tests.support import Project

ENTRIES = [{"path": f"inbox/farm/T{number % 10}_{number}.csv", "size": 9000} for number in range(1000)]


def batches_of(entries):
    return {tuple(entry["path"] for entry in batch) for batch in in_batches(entries)[0]}


def test_each_file_is_in_one_place_and_a_large_one_stands_alone():
    large = {"path": "inbox/farm/year.csv", "size": LARGEST_SMALL_FILE_BYTES + 1}
    batches, others = in_batches([*ENTRIES[:500], large, *ENTRIES[500:]])
    assert others[0] == large and len(others) < 200
    assert [entry for batch in (*batches, others[1:]) for entry in batch] == ENTRIES
    assert in_batches(ENTRIES[:19]) == ([], ENTRIES[:19])


def test_a_file_that_comes_or_goes_leaves_nearly_all_batches_as_they_were():
    before = batches_of(ENTRIES)
    assert len(before) > 10
    assert batches_of(ENTRIES[:-1]) <= before
    assert 1 <= len(before - batches_of(ENTRIES[1:])) <= 2


def test_frames_of_any_shape_come_back_as_they_were():
    def answer(number):
        rows = pl.DataFrame({"value": range(number)}, {"value": pl.Int32 if number % 2 else pl.Float64})
        return {"rows": rows, "more": rows.head(1)} if number != 3 else {"other": rows}

    for number, frames in enumerate(unpacked(packed(answer, range(6)))):
        assert list(frames) == list(answer(number))
        for name, frame in frames.items():
            assert_frame_equal(frame, answer(number)[name])


def test_a_site_of_many_files_reads_only_the_new_one_and_accounts_for_each(tmp_path, monkeypatch):
    project = Project(tmp_path)
    for day in range(120):
        project.drop(*daily_file(day % 2, day))
    project.drop("farm/A_broken.csv", "time,wind_speed_ms,power_kw\n")
    project.run("--select", "scada/records", expect=1)
    assert len(list(tmp_path.glob("store/**/*.zip"))) in range(1, 100)

    read, original = [], history.read_original
    monkeypatch.setattr(history, "read_original", lambda *given: read.append(given[1]) or original(*given))
    project.drop(*daily_file(0, 120))
    project.run("--select", "scada/records", expect=1)
    assert len(read) == 1
    files = project.query("SELECT status, rows_stored, count(*) FROM meta.files GROUP BY ALL ORDER BY ALL")
    assert files.rows() == [("loaded", 144, 121), ("refused", 0, 1)]
    _, content = daily_file(1, 7)
    stored = project.query("SELECT power_kw FROM scada.records WHERE time::DATE = '2023-01-08' ORDER BY time")
    assert stored["power_kw"].to_list() == pl.read_csv(content)["Power (kW)"].to_list()
