"""Logs with ends, durations or neither, and the names of their turbines."""

from datetime import datetime, timedelta

import pytest

from resources.readers.scada.turbine_matching import match_names
from tests.resources.readers.reader_support import reading_of, refusal_of

FIRST, SECOND, THIRD = (
    datetime(2024, 3, 14, 9, 47, 52),
    datetime(2024, 3, 14, 11, 2, 7),
    datetime(2024, 3, 15, 3, 30, 1),
)
END = datetime(2024, 3, 14, 10, 17, 52)


def events(header, row, name="log.csv", **options):
    """The row is written three times, with {0} as its start and {1} as its end."""
    lines = [row.format(start, start + (END - FIRST)) for start in (FIRST, SECOND, THIRD)]
    return reading_of("\n".join([header, *lines, ""]), name, **options).tables["status_events"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Unit;Code;Description;Detected;Device ack.;Reset/Run;Event type", "T1;44;Pitch fault;{0};{0};{1};Alarm"),
        ("WTG;Alarm No;Alarm Text;From;To", "T1;44;Pitch fault;{0};{1}"),
        ("Anlage;Fehlercode;Meldung;Beginn;Ende", "T1;44;Pitch fault;{0:%d.%m.%Y %X};{1:%d.%m.%Y %X}"),
        ("Aerogenerador;Código;Descripción;Fecha inicio;Fecha fin", "T1;44;Pitch fault;{0};{1}"),
        ("Turbine;Error;Error name;Start date;Start time;End date;End time", "T1;44;Pitch fault;{0:%F;%X};{1:%F;%X}"),
        ("Turbine;Event code;Event;Stop time;Restart time", "T1;44;Pitch fault;{0};{1}"),
        ("Turbine;Fault code;Fault;Start;Stop", "T1;44;Pitch fault;{0};{1}"),
        ("Turbine;Code;Text;Time;Duration", "T1;44;Pitch fault;{0};00:30:00"),
        ("Turbine;Code;Text;Time;Duration", "T1;44;Pitch fault;{0};0 days 00:30:00"),
        ("Turbine;Code;Text;Time;Duration (min)", "T1;44;Pitch fault;{0};30"),
        ("Turbine;Code;Text;Time;Downtime [h]", "T1;44;Pitch fault;{0};0,5"),
        ("turbine;code;message;time;duration_s", "T1;44;Pitch fault;{0};1800"),
        ("Turbine;Code;Text;Start time;End time;Wind speed;Power", "T1;44;Pitch fault;{0};{1};8,5;900"),
    ],
)
def test_an_event_has_its_start_and_end_however_the_log_gives_them(header, row):
    found = events(header, row).select("turbine", "time", "end_time", "code", "message", "kind")
    assert (len(found), found.row(0)) == (3, ("T1", FIRST, END, "44", "Pitch fault", "event"))


def test_a_duration_without_a_unit_needs_the_setting():
    assert "units.duration_s" in refusal_of(f"Time,Code,Duration\n{FIRST},44,30\n")
    assert events("Time,Code,Duration", "{0},44,30", units={"duration_s": "minutes"})["end_time"][0] == END


def test_a_second_date_is_the_end_only_where_it_behaves_like_one():
    def ends(*minutes):
        starts = (FIRST, SECOND, THIRD)
        rows = [f"{at},{at + timedelta(minutes=lag)},Stop\n" for at, lag in zip(starts, minutes, strict=True)]
        return reading_of("Time,Zq,Status\n" + "".join(rows)).tables["status_events"]["end_time"][0]

    assert (ends(30, 5, 7), ends(60, 60, 60)) == (END, SECOND)


def test_a_status_holds_until_the_same_turbines_next():
    text = f"Turbine,Time,State\nA,{THIRD},Run\nB,{SECOND},Run\nA,{FIRST},Stop\n"
    rows = reading_of(text).tables["status_events"]
    assert rows["status", "end_time"].rows() == [("Run", None), ("Run", None), ("Stop", THIRD)]


def test_an_alarm_that_comes_and_goes_ends_when_it_goes():
    text = f"Time,Alarm code,State\n{FIRST},44,Set\n{SECOND},7,Set\n{END},44,Reset\n"
    assert reading_of(text).tables["status_events"]["end_time"].to_list() == [END, None, None]


def test_a_failure_does_not_last_until_the_next():
    rows = events("Turbine,Date,Failure description", "T1,{0},Gearbox replaced")
    assert rows["kind", "end_time", "message"].rows() == [("failure", None, "Gearbox replaced")] * 3


def test_records_with_a_status_column_are_no_log():
    rows = "".join(f"2024-03-14 00:{tens}0,8,900,Run,Turbine in operation\n" for tens in range(6))
    assert "records" in reading_of("Time,Wind speed,Power,Status,Status text\n" + rows).tables


@pytest.mark.parametrize(
    ("names", "pairs", "expected"),
    [
        (["T01", "T02"], [], {"T01": "T01", "T02": "T02"}),
        (["t-1", "T 02"], [], {"t-1": "T01", "T 02": "T02"}),
        (["1", "WTG2", "3"], [], {"1": "T01", "WTG2": "T02"}),
        (["2304510"], [("T02", "2304510")], {"2304510": "T02"}),
        (["2304510"], [("Hill 2", "2304510"), ("Hill 2", "T02")], {"2304510": "T02"}),
        (["B01"], [], {}),
        (["1", "WT1"], [], {}),
        (["Senvion"], [("T01", "Senvion"), ("T02", "Senvion")], {}),
    ],
)
def test_names_are_matched_only_where_one_turbine_fits(names, pairs, expected):
    assert match_names(names, {"T01", "T02"}, pairs) == expected


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Stop Time,Start Time", "{start},{end}"),
        ("Start Time,Stop Time", "{start},{end}"),
        ("Date,Stop Time,Start Time", "{start:%Y-%m-%d},{start:%H:%M},{end:%H:%M}"),
        ("Date,Start Time,End Time", "{start:%Y-%m-%d},{start:%H:%M},{end:%H:%M}"),
        ("停机时间,启机时间", "{start},{end}"),
        ("Data inizio,Data fine", "{start},{end}"),
        ("Alku,Loppu", "{start},{end}"),
    ],
)
def test_the_earlier_of_two_times_starts_an_event_even_before_midnight(header, pattern):
    starts = [datetime(2024, 3, 14, 23, 50) + timedelta(minutes=37 * step**2) for step in range(6)]
    spans = [(start, start + timedelta(minutes=15 + 3 * step)) for step, start in enumerate(starts)]
    lines = [pattern.format(start=start, end=end) + f",Pitch fault {start.minute}\n" for start, end in spans]
    rows = reading_of(f"{header},Selite\n" + "".join(lines)).tables["status_events"]
    assert rows["time", "end_time"].rows() == spans
    assert rows["message"][0] == "Pitch fault 50"


@pytest.mark.parametrize("day", ["45365", "20240314"])
def test_a_date_that_is_a_number(day):
    text = f"Date,Start time,End time,Alarm code\n{day},09:47,11:02,7\n{day},13:05,13:09,12\n"
    rows = reading_of(text).tables["status_events"]
    assert rows["time", "end_time"].row(0) == (datetime(2024, 3, 14, 9, 47), datetime(2024, 3, 14, 11, 2))


def moments(count=12):
    return [FIRST + timedelta(seconds=7001 * row + 311 * row**2) for row in range(count)]


def log_of(header, rows):
    return reading_of("\n".join([header, *rows, ""]), "T1.csv")


@pytest.mark.parametrize(("header", "more"), [("Turbine;Start;End", ""), ("Turbine;From;To;Setpoint (kW)", ";900")])
def test_periods_without_a_cause_are_events(header, more):
    rows = events(header, "T1;{0};{1}" + more)
    assert rows["turbine", "time", "end_time"].row(0) == ("T1", FIRST, END)


def test_regular_periods_with_a_number_are_signals():
    times = [FIRST + timedelta(minutes=10 * row) for row in range(9)]
    rows = [f"{time},{time + timedelta(minutes=10)},T1,{row}" for row, time in enumerate(times)]
    assert "signals" in log_of("Start,End,Turbine,Oil temperature", rows).tables


def test_a_list_of_faulty_records_does_not_last_until_the_next_fault():
    times = [FIRST + timedelta(days=20 * spell, minutes=10 * row) for spell in range(3) for row in range(4)]
    rows = log_of("DateTime,Fault", [f"{time},GF" for time in times]).tables["status_events"]
    assert set(rows["end_time"] - rows["time"]) == {timedelta(minutes=10)}


def test_a_log_takes_the_written_clock_before_a_coarse_count_and_says_so():
    counts = [(int((time - datetime(1970, 1, 1)).total_seconds()) + 5 * 3600) // 128 * 128 for time in moments()]
    rows = [f"{count}.0,{time},Pitch fault" for time, count in zip(moments(), counts, strict=True)]
    reading = log_of("Time,DateTime,Fault", rows)
    assert reading.tables["status_events"]["time"].to_list() == moments()
    assert any("'Time' is 5.0 h ahead" in note for note in reading.notes)


def test_warnings_that_come_in_pairs_are_no_loggers_steps():
    rows = [f"{time + timedelta(seconds=at)},{7 * at},Warning {at},3" for time in moments() for at in (0, 1)]
    assert len(log_of("Time,Main warning,Warning text,Value0", rows).tables["status_events"]) == len(rows)


def test_the_code_is_the_column_that_numbers_the_messages_and_no_constant_state():
    rows = [f"{time};FM{row % 3};Fault of part {row % 3};1" for row, time in enumerate(moments())]
    assert log_of("Time;FM;Text;State", rows).tables["status_events"]["code"][:2].to_list() == ["FM0", "FM1"]


@pytest.mark.parametrize(("header", "kind"), [("Active", "event"), ("Fault message", "state")])
def test_ones_and_zeros_switch_an_alarm_only_under_active(header, kind):
    rows = [f"{time},44,{1 - row % 2}" for row, time in enumerate(moments())]
    first = log_of(f"Time,Alarm code,{header}", rows).tables["status_events"].row(0, named=True)
    assert (first["kind"], first["end_time"]) == (kind, moments()[1])


def test_periods_of_many_lengths_are_events_despite_their_mean_wind_and_power():
    def periods(lengths):
        spans = zip(moments(), lengths, strict=True)
        rows = [f"{time},{time + timedelta(minutes=minutes)},8.5,900" for time, minutes in spans]
        return log_of("start_utc,end_utc,mean_wind_ms,mean_power_kw", rows).tables

    assert "status_events" in periods(range(10, 130, 10))
    assert "records" in periods([10] * 12)


def test_the_row_at_which_an_event_starts_is_no_code():
    rows = [f"{time},{500 + row % 4},{time + timedelta(hours=1)},Pitch fault" for row, time in enumerate(moments())]
    assert "code" not in log_of("event_start,event_start_id,event_end,event_description", rows).columns
