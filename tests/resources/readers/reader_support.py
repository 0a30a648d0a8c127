"""A small table, and ways to save and read it."""

import io
import os
import zipfile
from datetime import datetime, timedelta

import polars as pl
import pytest

from resources.errors import RefusedFile
from resources.readers.files import read_file
from resources.settings.reading import ReadOptions

FUZZ_CASES = int(os.environ.get("WINDHOUSE_FUZZ_CASES", "50"))
HEADER = "turbine,time,wind_speed_ms,power_kw"
START = datetime(2024, 3, 14, 23)


def reading_of(content, name="scada.csv", **options):
    """Reads a file and checks what holds for every reading."""
    data = content.encode() if isinstance(content, str) else content
    reading = read_file(name, data, ReadOptions(**options))
    assert reading.rows_read == sum(map(len, reading.tables.values())) + len(reading.rejected)
    if (rows := reading.tables.get("records")) is not None:
        assert rows.schema["time"] == pl.Datetime("us")
        assert not rows.select("turbine", "time").is_duplicated().any()
        assert not rows.select(pl.any_horizontal(pl.col("turbine", "time", "line").is_null())).to_series().any()
        assert (rows["interval_s"] > 0).all(ignore_nulls=False)
        assert all(column.is_finite().all() for column in rows.select(pl.selectors.float()))
    return reading


def records_of(content, name="scada.csv", **options):
    return reading_of(content, name, **options).tables["records"].drop("line").sort("turbine", "time")


def refusal_of(content, name="scada.csv", **options):
    with pytest.raises(RefusedFile) as refusal:
        reading_of(content, name, **options)
    return str(refusal.value)


def stamps(count, minutes=10, start=START):
    return [start + timedelta(minutes=minutes * step) for step in range(count)]


def table(header, *columns):
    """CSV text with ten-minute stamps in front of the given columns."""
    rows = zip(stamps(len(columns[0])), *columns, strict=True)
    return f"time,{header}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def with_stamps(written, header="time"):
    return f"{header};wind_speed_ms;power_kw\n" + "".join(
        f"{text};8.5;{900 + row}\n" for row, text in enumerate(written)
    )


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in members.items():
            writer.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def workbook(sheets):
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"default_date_format": "dd/mm/yyyy hh:mm", "strings_to_formulas": False}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


PIECES = [
    *'\n\n\r\0\x1f,,;\t "#-.:/()%é٣',
    "9999",
    "1e999",
    "NaN",
    "24:00",
    "+25:00",
    "time",
    "power_kw",
    "\n\n",
    "9" * 30,
]


def mutated(content, generator):
    content = bytearray(content)
    for _ in range(generator.choice([1, 1, 2, 4, 8])):
        at, other, length = (generator.randrange(len(content) + 1) for _ in range(3))
        piece = generator.choice(
            [generator.choice(PIECES).encode(), generator.randbytes(1), content[other : other + length], b""]
        )
        content[at : at + generator.choice([0, 1, len(piece), len(piece), length])] = piece
    return bytes(content)
