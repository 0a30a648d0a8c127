"""Names of turbines: tidied from a column, or taken from a file's preamble or path."""

import re
import unicodedata
from datetime import datetime, timedelta
from pathlib import PurePosixPath

import polars as pl

from resources.readers.table.distinct import per_distinct
from resources.readers.table.grid import Grid
from resources.readers.table.stamps import MONTH_NAME
from resources.settings.reading import ReadOptions

_TURBINE_LINE = re.compile(
    r"(?i)^\W*(?:wind )?(?:turbine|wtg|wec|anlage)(?: name| id)?(?:\s*[:=]\s*(\S.*)| (\S*\d\S*)$)"
)
_NO_NAME = r"(?i)^(?:|nan|null|none|n/a|#n/a|<na>|-)$"
_GAP = r"[-_. ]"
_MONTH, _DAY = "(?:0[1-9]|1[0-2])", "(?:0[1-9]|[12][0-9]|3[01])"
_PIECE = r"(?:part|sheet|tabelle|feuil|chunk|batch|day|week|month)[-_ ]?\d+"
_REMARK = r"copy|10[-_ ]?min(?:utes?)?|corrected|correction|final|new|old"
_GENERIC = re.compile(r"(?i)(?:[\W_]|scada|data|export|records|turbines?|raw|monthly|daily|csv)*")
_LONGEST_MONTHLY_FILE = timedelta(days=100)


def tidy_text(cells: pl.Series) -> pl.Series:
    """One spelling for texts that look the same. 1.0 is a spreadsheet's 1, but 01 stays 01."""
    text = cells.cast(pl.String).str.normalize("NFC").str.replace_all(r"\s", " ").str.strip_chars()
    if text.str.contains(r"^(?:-?\d+(?:[.,]0+)?)?$").all():
        text = text.str.replace(r"[.,]0+$", "")
    return text.replace("", None)


def tidy_names(cells: pl.Series) -> pl.DataFrame:
    """`turbine`, and a `code` to sort by."""
    return per_distinct(cells.cast(pl.String), _tidy_names, is_remembered=True)


def _tidy_names(names: pl.Series) -> pl.DataFrame:
    names = tidy_text(names.set(names.str.strip_chars().str.contains(_NO_NAME), None))
    return pl.DataFrame({"turbine": names, "code": names.rank("dense")})


def turbine_of_file(grid: Grid, times: pl.Series | None, options: ReadOptions) -> str:
    """The turbine of a file that has no column for it."""
    named = {found[1] or found[2] for line in grid.layout.preamble if (found := _TURBINE_LINE.match(line))}
    if options.turbine or len(named) == 1:
        return options.turbine or named.pop().strip()
    first, last = (None, None) if times is None else (times.min(), times.max())
    span = (first, last) if isinstance(first, datetime) and isinstance(last, datetime) else None
    name = name_from_path(unicodedata.normalize("NFC", grid.name), span)
    grid.note(f"With no turbine column, the file's name gives the turbine {name!r}; the setting turbine changes that.")
    return name


def name_from_path(path: str, span: tuple[datetime, datetime] | None) -> str:
    """The file's name without its dates, so that a turbine's monthly files stay together.

    Where that leaves no number, a folder with one names the turbine: T1/2020-01.csv, T2/scada.csv.
    """
    *folders, file = PurePosixPath(path).parts or ("",)
    parts = [*folders, re.sub(r"(?i)\.[a-z][a-z0-9]{1,6}$", "", file)]
    if span is None:
        return "/".join(parts) or "turbine"  # Files without stamps would overwrite each other.
    marked = "/".join(parts)
    for pattern, may_be_turbine in _date_patterns(*span):
        shorter = re.sub(rf"(?i)(?<![^\W_])(?:{pattern})(?![^\W_])", "\0", marked)
        if not may_be_turbine or re.search(r"\d", re.sub(r"(?<!\d)(?:19|20)\d\d(?!\d)", "", shorter)):
            marked = shorter
    marked = re.sub(rf"(?i)\0(?:{_GAP}|to)*(?=\0)", "", marked)
    names = [re.sub(rf"{_GAP}*\0", "", name).strip("-_. ") for name in reversed(marked.split("/"))]
    numbered = (name for name in names if re.search(r"\d", name))
    telling = (name for name in names if not _GENERIC.fullmatch(name))
    return next(numbered, None) or next(telling, None) or names[0] or "turbine"


def _date_patterns(first: datetime, last: datetime) -> list[tuple[str, bool]]:
    """What is no part of a name, longest first. Some may be the turbine's number, if it has no other."""
    # Only a year of the file's own stamps is a date: WT_2001 keeps its number.
    years = [str(year) for year in range(first.year - 1, last.year + 2)]
    year, short_year = (f"(?:{'|'.join(year[start:] for year in years)})" for start in (0, 2))
    # The second date of a span is no time of day.
    clock = rf"(?:[t_ -]?(?!{year}-{_MONTH}-{_DAY})\d\d[-:]?\d\d(?:[-:]?\d\d)?z?)?"
    middle, is_monthly = first + (last - first) / 2, last - first <= _LONGEST_MONTHLY_FILE
    month = f"0?{middle.month}" if last - first <= timedelta(days=32) else "(?!)"
    return [
        (rf"20\d\d(?P<gap>{_GAP}?){_MONTH}(?P=gap){_DAY}{clock}", False),
        (rf"{_DAY}(?P<gap>[-.]?){_DAY}(?P=gap){year}", False),
        (rf"(?:{MONTH_NAME}|q[1-4]){_GAP}?(?:{year}|{short_year})", False),
        (rf"{year}{_GAP}?(?:{MONTH_NAME}|q[1-4]|h[12]|[wm]\d\d)", False),
        (rf"{year}(?:{_GAP}?{_MONTH}|{_GAP}{month})", not is_monthly),
        (rf"{year}|{MONTH_NAME}|{_PIECE}|{_REMARK}", False),
        (rf"{short_year}{_MONTH}{_DAY}?|(?<=[-_ ])v\d+|\(\d+\)", True),
        (rf"(?:{month})(?=\W*$|{_GAP}\0)", True),
    ]
