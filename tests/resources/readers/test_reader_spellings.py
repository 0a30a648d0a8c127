"""The same table however it was saved."""

import bz2
import gzip
import lzma
import re
from datetime import datetime, time

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from resources.readers.table import delimited
from tests.resources.readers.reader_support import (
    HEADER,
    parquet,
    reading_of,
    records_of,
    refusal_of,
    stamps,
    table,
    workbook,
    zipped,
)

EXPECTED = pl.DataFrame(
    {
        "turbine": ["01"] * 8 + ["1"] * 8 + ["Süd"] * 8,
        "time": stamps(8) * 3,
        "interval_s": pl.Series([600] * 24, dtype=pl.Int32),
        "wind_speed_ms": [2.5, 7.25, 9.0, 10.125, None, 12.5, 8.0, 6.75] * 3,
        "power_kw": [-3.5, 640.0, 1234.5, 1500.0, 1999.25, None, 999.0, 512.0] * 3,
    }
)
ROWS = EXPECTED.drop("interval_s")
PLAIN = ROWS.write_csv(datetime_format="%Y-%m-%d %H:%M")
BODY = PLAIN.partition("\n")[2]
SEMICOLONS = PLAIN.replace(",", ";")
COMMAS = SEMICOLONS.replace(".", ",")
FILLED = PLAIN.replace(",,", ",NaN,").replace(",\n", ",NaN\n")


def grouped(text, mark):
    return re.sub(r"(?<=;)1(\d{3}[.,])", rf"1{mark}\1", text)


def lined_up(text):
    return "".join("".join(f"{cell:>20}" for cell in line.split(",")) + "\n" for line in text.splitlines())


SAVED = {
    "plain": PLAIN,
    "semicolons": SEMICOLONS,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "comma and space": PLAIN.replace(",", ", "),
    "spaces": ROWS.write_csv(separator=" "),
    "spaces with quoted stamps": ROWS.write_csv(separator=" ", datetime_format="%Y-%m-%d %H:%M"),
    "spaces with bare stamps": PLAIN.replace(",", " "),
    "lined up": lined_up(FILLED),
    "lined up with spaces in names": lined_up(FILLED.replace(HEADER, "Turbine,Time,Wind speed (m/s),Power (kW)")),
    "decimal commas": COMMAS,
    "thousands points": grouped(COMMAS, "."),
    "thousands commas": grouped(SEMICOLONS, ","),
    "thousands spaces": grouped(COMMAS, "\u202f"),
    "thousands apostrophes": grouped(SEMICOLONS, "'"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in COMMAS.splitlines()),
    "typographic minus": PLAIN.replace("-3.5", "−3.5"),
    "trailing minus": PLAIN.replace("-3.5", "3.5-"),
    "bracketed negatives": PLAIN.replace("-3.5", "(3.5)"),
    "units in cells": re.sub(r"(\d)\n", r"\1 kW\n", PLAIN),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows-1252": PLAIN.encode("cp1252"),
    "accents apart": PLAIN.replace("ü", "u\u0308"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "doubled cr": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.rstrip(),
    "blank lines at the end": PLAIN + "\n\n",
    "blank lines between": PLAIN.replace("\n", "\n\n"),
    "bare separators": PLAIN + ",,,\n,,,\n",
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "trailing separators on rows": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "trailing empty cells left out": PLAIN.replace(",\n", "\n"),
    "title": "Power and wind, March 2024,,\nExported,2024-04-01,,\n\n" + PLAIN,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "commented header": "# Export\n#\n# " + PLAIN,
    "comment among the rows": PLAIN.replace("\nSüd", "\n# swapped logger, new cable\nSüd", 1),
    "units row": "Turbine,Time,Wind speed,Power\n,,[m/s],[kW]\n" + BODY,
    "units above the header": ",,m/s,MW\nTurbine,Time,Wind,Power\n"
    + ROWS.with_columns(pl.col("power_kw") / 1000).write_csv(include_header=False),
    "a logger's four header lines": '"TOA5","Hill"\n"WTG","TIMESTAMP","WS_ms_Avg","Power_Avg"\n'
    '"","TS","m/s","kW"\n"","","Avg","Avg"\n' + BODY,
    "spaces below a title": "Wind power time series of each turbine\n" + ROWS.write_csv(separator=" "),
    "a rule below the header": f"{HEADER}\n-------,----,---,---\n{BODY}",
    "wrapped header": 'Turbine,Time,"Wind speed\n(m/s)","Power\n(kW)"\n' + BODY,
    "capitals": " TURBINE , TIME ,WIND_SPEED_MS ,POWER_KW\n" + BODY,
    "words": "WTG,Date/Time,Avg. Wind Speed [m/s],ActivePower_Mean_kW\n" + BODY,
    "enercon": "Anlage,Zeit,Wind Ø [m/s],Leistung Ø [kW]\n" + BODY,
    "french": "Éolienne,Date,Vitesse du vent (m/s),Puissance active (kW)\n" + BODY,
    "spanish": "Aerogenerador,Fecha,Velocidad viento (m/s),Potencia activa (kW)\n" + BODY,
    "each line in one cell": pl.DataFrame({"line": PLAIN.replace("Süd", '"Süd"').splitlines()}).write_csv(
        include_header=False
    ),
    "totals": PLAIN + "Total,,168.4,20655.75\n",
    "two files joined": PLAIN.replace("\nSüd", f"\n\ufeff{HEADER}\nSüd", 1),
    "newest first": ROWS.reverse().write_csv(),
    "shuffled": ROWS.sample(fraction=1, shuffle=True, seed=1).write_csv(),
    "columns reversed": ROWS.select(reversed(ROWS.columns)).write_csv(),
    "remarks over two lines": ROWS.select(pl.lit('a,\n"b"').alias("remark"), pl.all()).write_csv(),
    "stray quotes": ROWS.with_columns(remark=pl.lit('5" bolt')).write_csv(quote_style="never"),
    "row names of R": HEADER + "".join(f"\n{row},{line}" for row, line in enumerate(BODY.splitlines(), 1)),
    **{f"missing as {code}": FILLED.replace("NaN", code) for code in ("NaN", "#N/A", "-999", "9999", "-9999.0", "-")},
    "watts": ROWS.with_columns(pl.col("power_kw") * 1000).rename({"power_kw": "Power (W)"}).write_csv(),
    "megawatts": ROWS.with_columns(pl.col("power_kw") / 1000).rename({"power_kw": "power_mw"}).write_csv(),
    "energy": ROWS.with_columns(pl.col("power_kw") / 6).rename({"power_kw": "Energy (kWh)"}).write_csv(),
    "km/h": ROWS.with_columns(pl.col("wind_speed_ms") * 3.6).rename({"wind_speed_ms": "Wind km/h"}).write_csv(),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode(), 1),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped({"a/scada.csv": PLAIN, "README.txt": "Hello", "__MACOSX/a/._scada.csv": "\0\5"}),
    "parquet": parquet(ROWS),
    "parquet with a zone": parquet(ROWS.with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo"))),
    "parquet of text": parquet(ROWS.cast(pl.String).with_columns(extra=pl.lit([1]))),
    "excel": workbook({"About": [["An export"], ["By", "me"]], "Data": [["Title"], [], ROWS.columns, *ROWS.rows()]}),
    "excel of text": workbook({"Data": [line.split(";") for line in grouped(COMMAS, ".").splitlines()]}),
    "excel with date and time apart": workbook(
        {"Data": [["Date", *ROWS.columns], *([at.date(), name, at.time(), *rest] for name, at, *rest in ROWS.rows())]}
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_records_however_they_were_saved(way):
    reading = reading_of(SAVED[way])
    assert reading.rows_read == len(EXPECTED)
    assert_frame_equal(records_of(SAVED[way]), EXPECTED, check_exact=True)


@pytest.mark.parametrize("way", ["plain", "thousands points", "two files joined", "remarks over two lines", "totals"])
def test_the_borders_of_blocks_change_nothing(way, monkeypatch):
    whole = reading_of(SAVED[way]).tables["records"]
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 97)
    assert_frame_equal(reading_of(SAVED[way]).tables["records"], whole)


@pytest.mark.parametrize("filler", ["", "0"])
def test_types_come_from_the_catalogue_and_not_from_the_first_rows(filler):
    rows = records_of(table("wind_speed_ms,power_kw", [5] * 101, [filler] * 100 + [12.5]))
    assert rows["power_kw"][-1] == 12.5


def test_a_column_may_turn_to_text_a_million_rows_down():
    count = 1_000_002
    power = (pl.int_range(count, eager=True) % 2000).cast(pl.String).scatter([count - 2, count - 1], ["12.5", "fault"])
    reading = reading_of(pl.DataFrame({"turbine": "A", "wind_speed_ms": 7, "power_kw": power}).write_csv())
    rows = reading.tables["records"]
    assert rows["power_kw"].tail(3).to_list() == [1999, 12.5, None]
    assert rows.filter("flag_unreadable_cell")["line"].to_list() == [count + 1]
    assert "'fault' on line 1,000,003" in " ".join(reading.notes)


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_may_group_thousands_needs_the_setting(mark):
    text = table("wind_speed_ms,power_kw", [7, 11], [640, "1?500"]).replace(",", ";").replace("?", mark)
    assert "decimal" in refusal_of(text)
    assert records_of(text, decimal=mark)["power_kw"][1] == 1.5
    assert records_of(text, decimal=".,".replace(mark, ""))["power_kw"][1] == 1500
    assert records_of(text.replace(";7;", f";7{mark}125;"))["power_kw"][1] == 1.5


def test_decimal_points_in_one_column_make_the_commas_of_another_thousands():
    assert records_of(table("wind_speed_ms,power_kw", [7.5, 11], [640, '"1,500"']))["power_kw"].to_list() == [640, 1500]
    rows = [["time", "wind_speed_ms", "power_kw"], *zip(stamps(2), [7.5, 11], ["640", "1,500"], strict=True)]
    assert "decimal" in refusal_of(workbook({"Data": rows}))


def test_typed_and_true_numbers_share_a_column_of_a_workbook():
    powers = [1.234, "1.500", "640,5", 0.123456789012345]
    rows = [["time", "wind_speed_ms", "power_kw"], *zip(stamps(4), [8] * 4, powers, strict=True)]
    assert records_of(workbook({"Data": rows}))["power_kw"].to_list() == [1.234, 1500, 640.5, powers[3]]


def test_a_workbook_counts_lines_as_excel_does():
    rows = [[], [], [None, *ROWS.columns], [None, "A", datetime(2024, 1, 1), 5, 90], [None, "A", time(1), 5, 90]]
    reading = reading_of(workbook({"Data": rows}))
    assert (reading.tables["records"]["line"].to_list(), reading.rejected["line"].to_list()) == ([4], [5])


def test_totals_are_no_record_even_without_stamps():
    assert len(records_of("No.,wind_speed_ms,power_kw\n1,9.5,1200\n2,7.5,600\nTotal,17,1800\n")) == 2


def test_a_row_with_shifted_fields_gives_no_numbers():
    reading = reading_of(PLAIN.replace("7.25,640.0", "7,25,640.0", 1))
    row = reading.tables["records"].filter("flag_unreadable_cell")
    assert row.select("line", "wind_speed_ms", "power_kw").rows() == [(3, None, None)]


def test_an_unquoted_thousands_comma_cannot_hide_behind_an_empty_last_cell():
    rows = records_of(table("wind_speed_ms,power_kw,remark", [7.5, 9.5], [600.5, "1,200.5"], ["", ""]))
    assert rows.select("power_kw", "flag_unreadable_cell").rows() == [(600.5, False), (None, True)]


def test_decimal_commas_in_a_comma_separated_file_are_refused():
    assert "fields" in refusal_of(PLAIN.replace(".", ","))


def test_a_file_cut_in_mid_number_loses_that_number():
    last = records_of(PLAIN[: PLAIN.rindex("6.75") + 1]).row(-1, named=True)
    assert (last["wind_speed_ms"], last["flag_unreadable_cell"]) == (None, True)


def test_joined_files_with_other_columns_are_refused():
    assert "second table" in refusal_of(PLAIN + "turbine,time,power_kw,wind_speed_ms\nB,2024-03-14 23:00,600,7\n")


def test_rejected_rows_keep_their_line_and_text():
    lines = [
        HEADER,
        "A,2024-01-01 00:00,5,90",
        "",
        "A,soon,6,200",
        "A,2024-01-01 00:00,7,400",
        ",2024-01-01 00:10,8,700",
    ]
    reading = reading_of("\n".join([*lines, "A,2024-01-01 00:20,9,900"]))
    assert reading.tables["records"]["power_kw"].to_list() == [90, 900]
    reasons = {4: "unreadable_key", 5: "repeated_key", 6: "unreadable_key"}
    assert reading.rejected.rows() == [(line, reason, lines[line - 1]) for line, reason in reasons.items()]


@pytest.mark.parametrize(("way", "encoding"), [("windows-1252", "Windows-1252"), ("utf-16", "UTF-16"), ("plain", "")])
def test_a_file_that_is_not_utf8_says_what_it_was_taken_for(way, encoding):
    said = [note for note in reading_of(SAVED[way]).notes if "the setting encoding" in note]
    assert [encoding in note for note in said] == [True] * bool(encoding)


def test_lines_that_windows_added_to_a_utf8_file_keep_their_letters():
    lines = table("turbine,wind_speed_ms,power_kw", ["Süd 1"] * 2, [8.5, 9.5], [900, 1000]).splitlines(keepends=True)
    mixed = "".join(lines[:2]).encode() + lines[2].encode("cp1252")
    assert records_of(mixed)["turbine"].to_list() == ["Süd 1", "Süd 1"]
    assert any("Windows-1252" in note for note in reading_of(mixed).notes)


def test_another_encoding_is_a_setting():
    text = table("风速,功率", [8.5], [900]).encode("gbk")
    rows = records_of(text, encoding="gbk", columns={"wind_speed_ms": "风速", "power_kw": "功率"})
    assert rows.select("wind_speed_ms", "power_kw").row(0) == (8.5, 900)
