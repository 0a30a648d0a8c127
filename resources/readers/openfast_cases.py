"""`cases.csv`: the inputs of the OpenFAST output files beside it, a row per case."""

import csv
import io
import math
from pathlib import PurePath

import polars as pl

from resources.errors import RefusedFile
from resources.readers.containers import unpack
from resources.readers.openfast import case_id
from resources.readers.reading import REJECTED_SCHEMA, Reading
from resources.readers.text import to_utf8
from sql.catalogue.sim import CASE_INPUTS

FORMAT = "openfast_cases"

_KEYS = ("case_id", "case", "file", "filename", "name")
_MISSING = ("", "na", "nan", "null", "none")


def sniff(name: str) -> bool:
    return PurePath(name).name.lower() in ("cases.csv", "cases.csv.gz")


def read(content: bytes, name: str) -> Reading:
    """The table `inputs`. A case may be named by its id or by its file."""
    text = to_utf8(unpack(name, content)[1]).decode()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise RefusedFile(f"{name}, line {reader.line_num}: {error}. Mend that line.") from None
    headers = [header.strip().lower() for header in lines.pop(0)[1]] if lines else []
    key = next((key for key in _KEYS if key in headers), None)
    if key is None:
        raise RefusedFile(f"{name} has no column case_id. Add one with each output file's name.")
    ranges = {column.name: column.valid for column in CASE_INPUTS if column.valid and column.name in headers}
    rows: dict[str, dict[str, object]] = {}
    rejected = []
    for line, cells in lines:
        if len(cells) > len(headers):
            raise RefusedFile(f"{name}, line {line} has more cells than the header. Mend that line.")
        row = dict(zip(headers, map(str.strip, cells), strict=False))
        case = case_id(row.get(key, "").replace("\\", "/"))
        if not case or case in rows:
            rejected.append((line, "repeated_key" if case else "unreadable_key", delimiter.join(cells)))
            continue
        rows[case] = {"line": line, "case_id": case}
        for column, valid in ranges.items():
            rows[case][column] = _number(row.get(column, ""), column, valid, f"{name}, line {line}", delimiter)
    schema = {"line": pl.Int64, "case_id": pl.String} | dict.fromkeys(ranges, pl.Float64)
    unused = [header for header in headers if header != key and header not in ranges]
    return Reading(
        FORMAT,
        {"inputs": pl.DataFrame(list(rows.values()), schema)},
        rows_read=len(lines),
        rejected=pl.DataFrame(rejected, REJECTED_SCHEMA, orient="row"),
        notes=[f"These columns are no inputs of sim.cases: {', '.join(unused)}."] if unused else [],
        unused_columns=unused,
    )


def _number(cell: str, column: str, valid: tuple[float, float], place: str, delimiter: str) -> float | None:
    if cell.lower() in _MISSING:
        return None
    try:
        value = float(cell if delimiter == "," else cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if column == "wave_direction_deg":
        value %= 360
    if not valid[0] <= value <= valid[1]:
        raise RefusedFile(
            f"{place}: {column} is {cell!r}, not a number from {valid[0]:g} to {valid[1]:g}. "
            "Correct it, or leave the cell empty."
        )
    return value
