"""The columns of an export that are no measurement of scada.records."""

from datetime import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from resources.readers.scada.signals import merge_signals
from tests.resources.readers.reader_support import (
    export,
    parquet,
    reading_of,
    records_of,
    refusal_of,
    stamps,
    table,
    workbook,
    zipped,
)

HEADER = "Wind speed,Power,Gearbox temp (°C),Q [kvar],^.*$,Remark,Gearbox temp (°C)"
TEXT = table(HEADER, [7.5, 9.5], [600, 1200], [51.5, 52.5], [-3, ""], [1, 2], ["a", "b"], [60, 61])
SAVED = {
    "csv": TEXT,
    "newest first": "\n".join([f"time,{HEADER}", *TEXT.splitlines()[:0:-1], ""]),
    "excel": workbook({"Data": [line.split(",") for line in TEXT.splitlines()]}),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_other_numeric_column_is_kept_under_its_header_with_its_unit(way):
    reading = reading_of(SAVED[way])
    assert reading.tables["record_signals"].drop("turbine").to_dict(as_series=False) == {
        "time": stamps(2),
        "signal:Gearbox temp (°C)": [51.5, 52.5],
        "signal:Q [kvar]": [-3, None],
        "signal:^.*$": [1, 2],
        "signal:Gearbox temp (°C) (column 8)": [60, 61],
    }
    assert reading.tables["signal_units"].rows()[:2] == [("Gearbox temp (°C)", "°C"), ("Q [kvar]", "kvar")]
    assert "not kept: 'Remark'" in " ".join(reading.notes)


def test_a_signal_that_cannot_be_read_costs_neither_the_file_nor_the_others():
    text = table("Wind speed,Power,a,b,c", [7, 9, 8], [600, 900, 700], ["1 kW", "2 MW", "3 kW"], [1, "*", 3], [4, 5, 6])
    reading = reading_of(text)
    assert reading.tables["record_signals"].drop("turbine", "time").rows() == [(1, 4), (None, 5), (3, 6)]
    assert "'a' mixes units" in " ".join(reading.notes) and not any("flag" in name for name in records_of(text).columns)


def test_a_table_of_other_things_is_all_signals():
    reading = reading_of(export({"Gearbox oil temp": "warm", "Stator temp 1": "warm", "Xq": "reactive"}))
    assert (reading.rows_read, reading.tables["signals"].shape) == (150, (150, 6)) and "records" not in reading.tables


def test_a_grid_meter_is_no_turbine():
    text = export({"GMS Power (kW)": "power", "GMS Reactive power (kvar)": "reactive"})
    assert "signals" in reading_of(text).tables
    assert "records" in reading_of(text, columns={"power_kw": "GMS Power (kW)"}).tables


def test_a_later_frame_wins_only_for_the_signals_that_it_has():
    def frame(times, **signals):
        named = {f"signal:{name}": values for name, values in signals.items()}
        return pl.DataFrame({"turbine": "A", "time": times, "line": range(len(times)), **named})

    frames = [frame([1, 2], a=[1.0, 2.0], b=[3.0, 4.0]), frame([2, 3], a=[5.0, 6.0]), frame([3], a=[None])]
    rows, is_left = merge_signals([frame.cast({"signal:a": pl.Float64}) for frame in frames])
    assert rows["time", "signal:a", "signal:b"].rows() == [(1, 1, 3), (2, 5, 4), (3, None, None)]
    assert [mask.to_list() for mask in is_left] == [[True, True], [True, False], [True]]


def test_an_archives_months_and_tables_give_one_row_of_signals_for_each_time():
    def month(header, times):
        return f"turbine,time,Wind speed,Power,{header}\n" + "".join(f"A,{time},8,900,1\n" for time in times)

    parts = {"a.csv": month("x", stamps(2)), "b.csv": month("x", stamps(3)[1:]), "c.csv": month("y", stamps(1))}
    rows = reading_of(zipped(parts), "year.zip").tables["record_signals"]
    assert rows["signal:x", "signal:y"].rows() == [(1, 1), (1, None), (1, None)]


WIDE = export(
    {f"WTG0{at}.{name}": value for at in (1, 2) for name, value in {"WindSpeed": "wind", "Power": "power"}.items()}
)
LONG = pl.read_csv(WIDE.encode()).unpivot(index="time", variable_name="tag")


@pytest.mark.parametrize(
    "content",
    [
        LONG.write_csv(),
        LONG.sort("time").rename({"tag": "TagName", "value": "Value"}).with_columns(Quality=pl.lit("Good")).write_csv(),
        LONG.select(
            "value", "time", turbine=pl.col("tag").str.head(5), signal_name=pl.col("tag").str.slice(6)
        ).write_csv(),
        parquet(LONG),
    ],
    ids=["by tag", "by time", "with turbines", "parquet"],
)
def test_a_long_table_gives_the_records_of_the_wide_one(content):
    assert_frame_equal(records_of(content), records_of(WIDE))


def test_a_long_tables_units_bad_values_and_repeats():
    first, second = stamps(2)
    text = f"time,tag,value,unit,quality\n{first},Wind,36,km/h,Good\n{first},Power,0.9,MW,Good\n"
    text += f"{second},Wind,0,km/h,Bad\n{second},Power,1,MW,Good\n{second},Power,1.1,MW,Good\n"
    assert records_of(text)["wind_speed_ms", "power_kw"].rows() == [(10, 900), (None, 1000)]
    assert reading_of(text).rejected["line", "reason"].rows() == [(6, "repeated_key")]


def raw_values(*lines):
    return "time,tag,value\n" + "".join(f"2024-03-14 {line}\n" for line in lines)


def test_raw_values_are_averaged_by_how_long_each_held():
    text = raw_values(
        *("10:00:00,Wind speed,6", "10:07:30,Wind speed,10", "10:12:00,Wind speed,5"),
        *("10:01:00,Power (kW),500", "10:19:00,Power (kW),1500"),
        *("10:00:02,Wind direction,358", "10:05:01,Wind direction,4", "10:13:00,Wind direction,Bad input"),
    )
    rows = records_of(text)
    assert rows["time"].dt.strftime("%H:%M").to_list() == ["10:00", "10:10"]
    assert rows["wind_speed_ms", "power_kw", "wind_direction_deg"].rows() == [(7, 500, 1), (6, 600, 4)]
    assert any("averaged over 600 s" in note for note in reading_of(text).notes)
    assert records_of(text, stamp="end").equals(rows)
    assert records_of(text, interval_s=1200)["wind_speed_ms"].to_list() == [6.5]


def test_averages_stamped_a_few_seconds_off_share_a_row():
    text = raw_values("09:59:58,Wind,6", "10:00:03,Power,500", "10:10:01,Wind,7", "10:09:57,Power,800", "noon,Wind,9")
    assert records_of(text)["wind_speed_ms", "power_kw"].rows() == [(6, 500), (7, 800)]
    assert reading_of(text).rejected["line", "reason"].rows() == [(6, "unreadable_key")]


def test_tags_that_never_share_an_interval_are_refused():
    assert "fixed intervals" in refusal_of(table("tag,value", ["Wind", "Power"] * 20, [8, 900] * 20))


@pytest.mark.parametrize(("header", "pattern"), [("Month", "%b-%y"), ("Period", "%Y-%m"), ("Year,Month", "%Y,%m")])
def test_a_monthly_summary_is_kept_as_signals(header, pattern):
    months = [datetime(2024, month, 1) for month in (1, 2, 3)]
    lines = [f"{month:{pattern}},{turbine},410.5,7.2\n" for turbine in ("T1", "T2") for month in months]
    tables = reading_of(f"{header},Turbine,Production (MWh),Wind speed\n" + "".join(lines)).tables
    assert "records" not in tables
    assert tables["signals"]["time"].to_list() == months * 2
