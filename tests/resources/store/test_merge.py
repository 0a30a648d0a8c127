from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resources.store.merge import merge_intervals, merge_rows

START = datetime(2024, 1, 1)


def file_of(minutes, step_s=600, **columns):
    times = [START + timedelta(minutes=minute) for minute in minutes]
    frame = pl.DataFrame({"turbine": "A", "time": times, "interval_s": step_s, "line": range(2, len(times) + 2)})
    return frame.with_columns(pl.lit(value, pl.Float64).alias(name) for name, value in columns.items())


def test_a_later_file_wins_only_the_columns_that_it_has():
    merged, replaced = merge_intervals({0: file_of([0, 10], power_kw=1, pitch_deg=5), 1: file_of([10, 20], power_kw=2)})
    assert merged["power_kw"].to_list() == [1, 2, 2]
    assert merged["pitch_deg"].to_list() == [5, 5, None]
    assert replaced.is_empty()


def test_an_empty_cell_of_a_later_file_wins_too():
    merged, replaced = merge_intervals({0: file_of([0], power_kw=1), 1: file_of([0], power_kw=None)})
    assert merged["power_kw"].to_list() == [None]
    assert replaced.select("file", "line").rows() == [(0, 2)]
    assert "power_kw=1.0" in replaced["text"].item()


def test_flags_of_a_replaced_row_go_with_it():
    flagged = file_of([0], power_kw=1).with_columns(flag_unreadable_cell=True)
    merged, _ = merge_intervals({0: flagged, 1: file_of([0], power_kw=2)})
    assert merged["flag_unreadable_cell"].to_list() == [False]


def test_an_hourly_export_does_not_count_the_same_energy_again():
    fine, hourly = file_of(range(0, 120, 10), power_kw=1), file_of(range(0, 600, 60), 3600, power_kw=2)
    merged, replaced = merge_intervals({0: fine, 1: hourly})
    assert merged["interval_s"].sum() == 10 * 3600
    assert merged["power_kw"].to_list() == [1] * 12 + [2] * 8
    assert replaced.select("file", "line").rows() == [(1, 2), (1, 3)]


def test_scattered_corrections_win_although_their_step_looks_long():
    merged, _ = merge_intervals({0: file_of(range(0, 200, 10), power_kw=1), 1: file_of([0, 60], 3600, power_kw=2)})
    assert merged.filter(power_kw=2)["time"].to_list() == [START, START + timedelta(hours=1)]
    assert merged["interval_s"].unique().to_list() == [600]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.tuples(st.sets(st.integers(0, 6), min_size=1), st.sets(st.sampled_from(["a", "b", "c"]), min_size=1)),
        min_size=1,
        max_size=4,
    )
)
def test_merging_equals_writing_the_cells_one_file_after_another(files):
    frames = {
        number: file_of([10 * step for step in steps], **dict.fromkeys(columns, number))
        for number, (steps, columns) in enumerate(files)
    }
    cells = {(step, name): number for number, (steps, names) in enumerate(files) for step in steps for name in names}
    merged, replaced = merge_intervals(frames)
    steps = sorted({step for step, _ in cells})
    for name in {name for _, name in cells}:
        assert merged[name].to_list() == [cells.get((step, name)) for step in steps]
    surviving = {(step, number) for (step, _), number in cells.items()}
    assert replaced.height == sum(frame.height for frame in frames.values()) - len(surviving)


@pytest.mark.parametrize("second_start", [-3000, 1000, 3000])
def test_long_runs_of_rows_come_out_sorted_whether_or_not_they_overlap(second_start):
    def export(start, power_kw):
        rows = file_of(range(start, start + 3000, 10), power_kw=power_kw)
        return pl.concat(rows.with_columns(turbine=pl.lit(name)) for name in ("2", "10"))

    first, second = export(0, 1), export(second_start, 2)
    expected = pl.concat([first, second]).drop("line").unique(["turbine", "time"], keep="last").sort("turbine", "time")
    assert merge_intervals({0: first, 1: second})[0].equals(expected)


def test_a_finer_file_without_power_does_not_wipe_out_power():
    whole, wind_only = file_of(range(0, 100, 10), power_kw=1, wind_speed_ms=5), file_of(range(120), 60, wind_speed_ms=6)
    merged, replaced = merge_intervals({0: whole, 1: wind_only})
    assert merged["power_kw"].to_list() == [1] * 10 + [None] * 20
    assert replaced["file"].to_list() == [1] * 100


@pytest.mark.parametrize(("start", "replaced"), [(2, 0), (1, 1)])
def test_runs_of_one_turbine_come_in_order_and_a_shared_stamp_is_settled(start, replaced):
    def run(turbine, first, power):
        times = [datetime(2024, 1, 1, hour) for hour in (first, first + 1)]
        return pl.DataFrame({"turbine": turbine, "time": times, "power_kw": power, "line": [2, 3]})

    frames = {0: run("T2", 0, 1.0), 1: run("T1", start, 2.0), 2: run("T1", 0, 3.0)}
    rows, pushed_out = merge_rows(frames, ["turbine", "time"])
    assert rows["power_kw"].to_list() == [3, 3, *[2] * (2 - replaced), 1, 1]
    assert (rows.columns, len(pushed_out)) == (["turbine", "time", "power_kw"], replaced)


def test_files_of_all_turbines_for_a_period_each_are_woven_together():
    def period(first):
        return pl.concat(file_of([first, first + 10], power_kw=first).with_columns(turbine=pl.lit(t)) for t in "BA")

    frames = {0: period(20), 1: period(0), 2: period(40)}
    rows, pushed_out = merge_rows(frames, ["turbine", "time"])
    assert rows.equals(pl.concat(frames.values()).drop("line").sort("turbine", "time"))
    assert pushed_out.is_empty()
