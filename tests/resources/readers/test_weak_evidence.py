"""What a reading leaves over or assumes must not contradict it, and a guess is named."""

from datetime import datetime

import pytest

from tests.resources.readers.reader_support import (
    operation,
    reading_of,
    records_of,
    refusal_of,
    table,
    with_stamps,
)

MOMENTS = ["2024-03-14 00:03:11", "2024-03-14 02:41:07", "2024-03-15 09:10:59", "2024-03-19 17:00:02"]
ENDS = ["2024-03-14 00:13:00", "2024-03-14 04:00:00", "2024-03-16 09:00:00", "2024-03-19 17:05:00"]


def lines(*rows):
    return "\n".join([*rows, ""]).encode()


def notes_of(content, name="scada.csv", **options):
    return " ".join(reading_of(content, name, **options).notes)


def test_a_log_with_a_column_for_each_turbine_is_not_read_as_one_turbines():
    cells = ["17,", ",40", "0,", ",0"]
    log = lines("Date,T01 Alarm,T02 Alarm", *(f"{time},{pair}" for time, pair in zip(MOMENTS, cells, strict=True)))
    assert "a column for each turbine: 'T01 Alarm', 'T02 Alarm'" in refusal_of(log)


def test_headings_of_a_grouped_report_name_the_turbines():
    events = [f"{row},{start},{end},31" for row, (start, end) in enumerate(zip(MOMENTS, ENDS, strict=True), 1)]
    log = lines("Device,Date start,Date stop,Error code", "A1,,,", *events[:3], "A2,,,", events[3])
    assert reading_of(log).tables["status_events"]["turbine"].to_list() == ["A1", "A1", "A1", "A2"]


def test_a_log_whose_spare_column_may_name_turbines_asks_for_it():
    log = lines("Device,Raised,Error code", *(f"M{row},{time},3{row}" for row, time in enumerate(MOMENTS)))
    assert 'columns.turbine = "Device"' in refusal_of(log)
    assert reading_of(log, columns={"turbine": "Device"}).tables["status_events"]["turbine"].n_unique() == 4


def test_a_log_of_whole_names_keeps_the_turbine_of_its_file():
    rows = (f"M{row},{start},{end},Stop,31" for row, (start, end) in enumerate(zip(MOMENTS, ENDS, strict=True)))
    log = lines("Device,time,end_time,status,Error code", *rows)
    assert set(reading_of(log, "T01.csv").tables["status_events"]["turbine"]) == {"T01"}


def test_periods_need_no_word_for_their_start():
    log = lines("turbine,date,date_finish,planned", *(f"T1,{a},{b},1" for a, b in zip(MOMENTS, ENDS, strict=True)))
    assert reading_of(log).tables["status_events"]["end_time"][1] == datetime(2024, 3, 14, 4)


def test_a_flag_is_not_offered_as_power():
    assert 'power_kw = "zq"' not in refusal_of(table("zq", [0, 1] * 10))


def test_a_plants_power_beside_forecast_wind_is_not_dropped_as_weather():
    contest = table("TARGETVAR,U100,V100,Speed100", [0.1, 0.4], [3, 6], [4, 8], [5, 10])
    assert 'columns.power_kw = "TARGETVAR"' in refusal_of(contest)


def test_wind_takes_the_unit_of_the_lines_above_the_header():
    mast = "Calm threshold = 1 mph\n" + table("Average Speed,Average Direction", [10, 20], [30, 40])
    assert reading_of(mast, "mast.csv").tables["weather"]["wind_speed_ms"].to_list() == [4.4704, 8.9408]
    assert "read in the mph" in notes_of(mast, "mast.csv")
    by_setting = reading_of(mast, "mast.csv", units={"wind_speed_ms": "m/s"})
    assert by_setting.tables["weather"]["wind_speed_ms"].to_list() == [10, 20]


@pytest.mark.parametrize(
    ("header", "name", "guesses"),
    [
        ("Speed 80 m [m/s],Temp", "data.csv", []),
        ("Speed 80 m,Temp", "data.csv", ["m/s is taken"]),
        ("Speed 80 m [m/s],Shelter Temp", "data.csv", ["not all its words"]),
        ("Avg wind speed 1 [m/s],Temp", "data.csv", ["taken for a mast's"]),
        ("Avg wind speed 1 [m/s],Temp", "mast.csv", []),
    ],
)
def test_a_masts_guesses_are_named(header, name, guesses):
    notes = notes_of(table(header, [5, 6, 7], [11, 12, 13]), name)
    assert [said for said in ("m/s is taken", "not all its words", "taken for a mast's") if said in notes] == guesses


def test_power_shows_that_wind_is_not_in_metres_a_second():
    values = operation(600)
    knots = [round(wind * 1.944, 2) for wind in values["wind_speed_ms"]]
    by_words = table("WNAC_WindSpd,WTUR_ActPwr", knots, values["power_kw"])
    assert "units.wind_speed_ms = " in refusal_of(by_words)
    assert records_of(by_words, units={"wind_speed_ms": "knots"})["wind_speed_ms"].max() < 15
    assert "too much for m/s" in notes_of(table("wind_speed,power", knots, values["power_kw"]))
    assert "too much" not in notes_of(table("wind_speed,power", values["wind_speed_ms"], values["power_kw"]))


@pytest.mark.parametrize("step", [1, -1])
def test_stamps_without_a_year_may_not_pass_new_year(step):
    assert "New Year" in refusal_of(with_stamps(["Dec 31, 11:40 pm", "Dec 31, 11:50 pm", "Jan 1, 12:00 am"][::step]))


def test_each_turbine_may_run_through_one_year_without_stating_it():
    rows = [f"{turbine},{day} 10:00,5,100" for turbine in "AB" for day in ("Jan 1", "Jul 1", "Dec 31")]
    assert len(records_of(lines("turbine,time,wind_speed_ms,power_kw", *rows))) == 6


@pytest.mark.parametrize(
    "header",
    [
        "time,Wind speed (0.1 m/s),Power [1/100 MW]",
        "time,Avg nacelle wind 0.1 m/s,Power (0.01MW)",
        "time,Wind speed,Power\n,0.1 m/s,0.01 MW",
    ],
)
def test_units_in_tenths_and_hundredths(header):
    rows = records_of(lines(header, "2024-03-14 00:00,74,61", "2024-03-14 00:10,81,80"))
    assert rows.select("wind_speed_ms", "power_kw").rows() == [(7.4, 610), (8.1, 800)]


@pytest.mark.parametrize(
    ("header", "role"), [("wind_speed_ms,power_kw,Avg Wind Dir", "records"), ("Speed 10 m,Temp,Dir 10 m", "weather")]
)
def test_points_of_the_compass(header, role):
    reading = reading_of(table(header, [5, 6, 0, 7], [30, 31, 0, 32], ["NNE", "w", "Calm", "South"]))
    assert reading.tables[role]["wind_direction_deg"].to_list() == [22.5, 270, None, 180]


def test_a_compass_in_another_language_is_not_half_read():
    rows = records_of(table("wind_speed_ms,power_kw,Avg Wind Dir", [5, 6, 7], [30, 31, 32], ["N", "O", "SO"]))
    assert rows["wind_direction_deg"].count() == 0
