"""Stamps, time zones and intervals."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.resources.readers.reader_support import reading_of, records_of, refusal_of, stamps, with_stamps

TIMES = stamps(100)
PARIS = ZoneInfo("Europe/Paris")


def excel_day(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


def in_paris(times):
    return [f"{time.replace(tzinfo=UTC).astimezone(PARIS):%Y-%m-%d %H:%M}" for time in times]


PATTERNS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f", "%Y/%m/%d %H:%M", "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%d_%H-%M-%S"),
    *("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M:%S", "%d %m %Y %H:%M", "%d.%m.%y %H:%M", "%m/%d/%y %H:%M"),
    *("%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %I:%M %p", "%a, %d %b %Y %H:%M:%S GMT"),
    *("%d%b%Y:%H:%M:%S", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%Y%m%d %H:%M", "%d/%m/%Y, %H.%M"),
    "%Y年%m月%d日 %H:%M",
]
WRITERS = {pattern: lambda time, pattern=pattern: time.strftime(pattern) for pattern in PATTERNS} | {
    "offset": lambda time: f"{time + timedelta(hours=5.5):%Y-%m-%dT%H:%M}+05:30",
    "negative offset": lambda time: f"{time - timedelta(hours=4):%Y-%m-%d %H:%M:%S} -0400",
    "excel": excel_day,
    "excel, rounded": lambda time: f"{excel_day(time):.4f}",
    "excel's drift": lambda time: f"{time - timedelta(milliseconds=3)}",
    "seconds since 1970": lambda time: int(time.replace(tzinfo=UTC).timestamp()),
    "milliseconds since 1970": lambda time: int(time.replace(tzinfo=UTC).timestamp()) * 1000,
    "midnight as a bare date": lambda time: f"{time:%d/%m/%Y %H:%M}".removesuffix(" 00:00"),
    "periods": lambda time: f"{time:%Y-%m-%d %H:%M}-{time + timedelta(minutes=10):%H:%M}",
    "24:00": lambda time: f"{time:%Y-%m-%d %H:%M}".replace("15 00:00", "14 24:00"),
}


@pytest.mark.parametrize("way", WRITERS)
def test_stamps_in_any_form(way):
    assert records_of(with_stamps(map(WRITERS[way], TIMES)))["time"].to_list() == TIMES


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Date;Time", "%d/%m/%Y;%H:%M"),
        ("Uhrzeit;Datum", "%H:%M:%S;%d.%m.%Y"),
        ("Fecha;Hora", "%d/%m/%Y;%H:%M"),
        ("Date;Time", "%Y-%m-%d 00:00:00;%I:%M %p"),
        ("Date;Time", "%Y%m%d;%H%M"),
        ("Date;Heure", "%d/%m/%Y;%Hh%M"),
        ("Date;Time;AM/PM", "%m/%d/%Y;%I:%M:%S;%p"),
        ("Date;Time;Shift", "%Y-%m-%d;%H:%M;PM"),
        ("Timestamp;", "%Y-%m-%d %I:%M;%p"),
        ("Date;Hour;Minute;Period", "%Y-%m-%d;%I;%M;%p"),
        ("Time;Time zone", "%Y-%m-%d %H:%M;UTC"),
        ("Time (UTC);Time zone", "%Y-%m-%d %H:%M;Europe/Paris"),
        ("Date;Hour;Minute", "%Y-%m-%d;%H;%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("Date;Timestamp", "%Y-%m-%d;%Y-%m-%d %H:%M"),
        ("Timestamp;Hour", "%Y-%m-%d %H:%M;%H"),
        ("Date;Time", "%Y-%m-%d;1900-01-01T%H:%M:%S"),
        ("Horodatage", "%Y-%m-%d %H:%M"),
        ("", "%Y-%m-%d %H:%M"),
        ("Local time;Time (UTC)", "2001-01-01 %H:%M;%Y-%m-%d %H:%M"),
    ],
)
def test_the_time_is_found_in_any_columns(header, pattern):
    assert records_of(with_stamps((time.strftime(pattern) for time in TIMES), header))["time"].to_list() == TIMES


def test_day_and_month_are_never_guessed():
    text = with_stamps(["01/02/2024 00:00", "01/02/2024 00:10"])
    assert "date_order" in refusal_of(text)
    assert records_of(text, date_order="day_first")["time"][0] == datetime(2024, 2, 1)
    assert records_of(text, date_order="month_first")["time"][0] == datetime(2024, 1, 2)
    assert records_of(text.replace("time", "time (mm/dd/yyyy)"))["time"][0] == datetime(2024, 1, 2)
    assert records_of(text.replace("/02/", "/01/"))["time"][0] == datetime(2024, 1, 1)


@pytest.mark.parametrize("stamp", ["14-Mar-99 10:00", "14/03/99 10:00"])
def test_a_two_digit_year_has_one_century(stamp):
    assert records_of(with_stamps([stamp]))["time"][0] == datetime(1999, 3, 14, 10)


@pytest.mark.parametrize(
    "stamp",
    ["3 août, 2024 10:00", "ago 3 2024 10:00", "2024-Aug-03T10:00:00", "03Aug24:10:00:00", "Sat Aug  3 10:00:00 2024"],
)
def test_a_month_may_be_named_in_any_place(stamp):
    assert records_of(with_stamps([stamp]))["time"][0] == datetime(2024, 8, 3, 10)


def test_the_setting_puts_a_short_year_before_a_named_month():
    assert records_of(with_stamps(["24-Mar-14 10:00"]), date_order="year_first")["time"][0] == datetime(2024, 3, 14, 10)


def test_two_digit_years_may_come_first():
    text = with_stamps(f"{time:%y-%m-%d %H:%M}" for time in TIMES)
    assert "year_first" in refusal_of(text)
    assert records_of(text, date_order="year_first")["time"].to_list() == TIMES


def test_dates_that_contradict_each_other_or_the_setting_are_refused():
    assert "mixes" in refusal_of(with_stamps(["13/01/2024 00:00", "01/14/2024 00:00"]))
    assert "cannot be month_first" in refusal_of(with_stamps(["13/01/2024 00:00"]), date_order="month_first")


@pytest.mark.parametrize("bad", ["2024-02-30 00:00", "2024-03-14 24:10", "1970-01-01 00:00", "2024-03-14 2", "", "0"])
def test_an_impossible_stamp_costs_its_row(bad):
    assert reading_of(with_stamps([*TIMES, bad])).rejected["reason"].to_list() == ["unreadable_key"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("start", [datetime(2024, 3, 30, 22), datetime(2024, 10, 26, 22)])
def test_local_time_across_both_clock_changes(start, order):
    times = stamps(36, start=start)[::order]
    rows = records_of(with_stamps(in_paris(times)), timezone="Europe/Paris").sort("power_kw")
    assert rows["time"].to_list() == times
    assert set(rows["interval_s"]) == {600}


def test_a_gap_in_the_repeated_hour_does_not_swap_its_passes():
    times = stamps(36, start=datetime(2024, 10, 26, 22))
    del times[12:14]
    assert records_of(with_stamps(in_paris(times)), timezone="Europe/Paris")["time"].to_list() == times


def test_a_repeated_hour_that_appears_once_is_flagged():
    local = stamps(24, start=datetime(2024, 10, 27))
    assert records_of(with_stamps(local), timezone="Europe/Paris")["flag_ambiguous_time"].sum() == 6


def test_a_time_that_never_was_is_rejected():
    reading = reading_of(with_stamps(stamps(24, start=datetime(2024, 3, 31))), timezone="Europe/Paris")
    assert len(reading.rejected) == 6 and "skip" in " ".join(reading.notes)


def test_local_time_without_a_zone_is_refused():
    text = with_stamps(in_paris(stamps(36, start=datetime(2024, 10, 26, 22))))
    assert "timezone" in refusal_of(text)
    assert len(reading_of(text, timezone="UTC").rejected) == 6
    assert "timezone" in refusal_of(with_stamps(TIMES, "Time (local)"))
    assert "timezone" in refusal_of(with_stamps(["2024-01-01 00:00+01:00", "2024-01-01 00:10"]))


@pytest.mark.parametrize(("header", "cell"), [("Time zone", "Europe/Paris"), ("UTC offset (h)", "1"), ("tz", "+01:00")])
def test_a_column_of_zones_needs_the_setting(header, cell):
    text = with_stamps((f"{stamp};{cell}" for stamp in in_paris(TIMES)), f"time;{header}")
    assert f"{header!r} says" in refusal_of(text) and "timezone" in refusal_of(text)
    assert records_of(text, timezone="Europe/Paris")["time"].to_list() == TIMES


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("time", 9),
        ("time_utc", 0),
        ("Time (UTC-3)", -3),
        ("# Time zone: UTC\ntime", 0),
        ("Time zone: Europe/Paris\ntime", 1),
    ],
)
def test_the_zone_that_a_file_states_comes_before_the_setting(header, hours):
    assert records_of(with_stamps(TIMES, header), timezone="Asia/Tokyo")["time"][0] == TIMES[0] - timedelta(hours=hours)


@pytest.mark.parametrize("minutes", [1, 5, 10, 15, 60])
def test_energy_and_end_stamps_use_the_true_step(minutes):
    times = stamps(20, minutes)
    del times[3:6]
    rows = records_of(with_stamps(times), stamp="end", columns={"power_kw": "power_kw"}, units={"power_kw": "kWh"})
    assert set(rows["interval_s"]) == {minutes * 60}
    assert rows["time"].to_list() == [time - timedelta(minutes=minutes) for time in times]
    assert rows["power_kw"][0] == 900 * 60 / minutes


def test_the_step_may_change_within_a_file():
    times = stamps(40, 15)
    times += stamps(40, 10, times[-1] + timedelta(minutes=15))
    assert records_of(with_stamps(times))["interval_s"].to_list() == [900] * 40 + [600] * 40


def test_gaps_and_jitter_do_not_change_the_step():
    kept = [time + timedelta(seconds=row % 3) for row, time in enumerate(TIMES) if row % 5 in (0, 1, 3)]
    assert set(records_of(with_stamps(kept))["interval_s"]) == {600}


def test_one_row_takes_the_stated_or_the_usual_interval():
    assert records_of(with_stamps(TIMES[:1]))["interval_s"].to_list() == [600]
    assert records_of(with_stamps(TIMES[:1]), interval_s=900)["interval_s"].to_list() == [900]
    assert records_of(with_stamps([f"{TIMES[0]};300"], "time;interval_s"))["interval_s"].to_list() == [300]


def test_a_header_may_say_that_stamps_are_ends():
    assert records_of(with_stamps(TIMES, "End time"))["time"][1] == TIMES[0]


def test_rows_without_stamps_are_counted_for_each_turbine():
    rows = records_of("turbine,wind_speed_ms,power_kw\nA,5,90\nB,6,200\nA,7,400\n")
    assert rows["time"].to_list() == [datetime(2000, 1, 1), datetime(2000, 1, 1, 0, 10), datetime(2000, 1, 1)]
    assert rows["flag_nominal_time"].all()


def test_stamps_are_never_mistaken_for_no_stamps():
    assert "columns.time" in refusal_of(with_stamps(map(excel_day, TIMES), "Moment"))
    assert "no column holds dates" in refusal_of(with_stamps(f"{time:%H:%M}" for time in TIMES))
    assert "no time of day" in refusal_of(with_stamps(f"{time:%Y-%m-%d}" for time in TIMES))
    assert "no readable time" in refusal_of(with_stamps(f"row {row}" for row in range(100)))


@pytest.mark.parametrize(
    "written",
    [
        "Sat Dec 14 23:{}:00 2024",
        "2024/12/14 23:{}:00:125",
        "2024-12-14 오후 11:{}",
        "2024/12/14 下午11:{}:00",
        "14-dic-2024 23:{}",
        "14/dez/24 23:{}",
        "14 déc. 2024 23:{}",
    ],
)
def test_stamps_of_other_systems_and_languages(written):
    rows = records_of(with_stamps([written.format(minute) for minute in (40, 50)], "Fecha"))
    assert rows["time"].to_list() == [datetime(2024, 12, 14, 23, 40), datetime(2024, 12, 14, 23, 50)]


@pytest.mark.parametrize("written", ["Mar 14, 11:{} pm", "14 Mar 23:{}:00"])
def test_stamps_without_a_year_take_that_of_the_start_date(written):
    reading = reading_of(with_stamps([written.format(minute) for minute in (40, 50)]), start_date="2019-01-01")
    assert reading.tables["records"]["time"][0] == datetime(2019, 3, 14, 23, 40)
    assert any("no year" in note for note in reading.notes)


def test_a_span_of_dates_is_no_part_of_a_turbines_name():
    rows = records_of(with_stamps(["2024-03-14 23:40", "2024-03-14 23:50"]), "T01_2024-03-01_2024-03-31.csv")
    assert set(rows["turbine"]) == {"T01"}
