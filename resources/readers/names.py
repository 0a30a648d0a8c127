"""Names of turbines: tidied from a column, or taken from a file's preamble or path."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

import polars as pl

from resources.readers.grid import Grid
from resources.readers.stamps import MONTH_NAME, per_distinct
from resources.settings.reading import ReadOptions

_TURBINE_LINE = re.compile(
    r"(?i)^\W*(?:wind )?(?:turbine|wtg|wec|anlage)(?: name| id)?(?:\s*[:=]\s*(\S.*)| (\S*\d\S*)$)"
)
_NO_NAME = r"(?i)^(?:|nan|null|none|n/a|#n/a|<na>|-)$"
_GAP = r"[-_. ]"
_MONTH, _DAY = "(?:0[1-9]|1[0-2])", "(?:0[1-9]|[12][0-9]|3[01])"
_FILLER = r"\(\d+\)$|(?:part|sheet|tabelle|feuil|chunk|batch|week|v)[-_ ]?\d+|copy|10[-_ ]?min(?:utes?)?|corrected|final|new|old"
_GENERIC = re.compile(r"(?i)(?:[\W_]|scada|data|export|records|turbines?|raw|monthly|daily|csv)*")


def tidy_names(cells: pl.Series) -> pl.DataFrame:
    """`turbine` and a `code` to sort by. Names stay text, so 01 and 1 are two turbines. Only 1.0 becomes 1."""

    def tidy(names: pl.Series) -> pl.DataFrame:
        names = names.str.strip_chars()
        names = names.set(names.str.contains(_NO_NAME), None)
        if names.str.contains(r"^\d+(?:[.,]0+)?$").all():
            names = names.str.replace(r"[.,]0+$", "")
        return pl.DataFrame({"turbine": names, "code": names.rank("dense")})

    return per_distinct(cells.cast(pl.String), tidy)


def turbine_of_file(grid: Grid, years: Collection[int], options: ReadOptions) -> str:
    """The turbine of a file that has no column for it. `years` are those of its stamps."""
    for line in grid.layout.preamble:
        if found := _TURBINE_LINE.match(line):
            return (found[1] or found[2]).strip()
    name = options.turbine or name_from_path(grid.name, years)
    if not options.turbine:
        grid.note(
            f"The file has no turbine column, so its name gives the turbine {name!r}; the setting turbine changes that."
        )
    return name


def name_from_path(path: str, years: Collection[int]) -> str:
    """The file's name without its dates, so that a turbine's monthly files stay together.

    Where that leaves no number, a folder with one names the turbine: T1/2020-01.csv, T2/scada.csv.
    """
    *folders, file = PurePosixPath(path).parts or ("",)
    stem = re.sub(r"(?i)\.[a-z][a-z0-9]{1,6}$", "", file)
    if not years:
        return "/".join([*folders, stem]) or "turbine"  # Files without stamps would overwrite each other.
    names = [_without_dates(part, years) for part in (stem, *reversed(folders))]
    numbered = (name for name in names if re.search(r"\d", name))
    telling = (name for name in names if not _GENERIC.fullmatch(name))
    return next(numbered, None) or next(telling, None) or names[0] or "turbine"


def _without_dates(name: str, years: Collection[int]) -> str:
    # Only a year of the file's own stamps is a date: WT_2001 keeps its number.
    year = "(?:" + "|".join(str(year) for year in range(min(years) - 1, max(years) + 2)) + ")"
    clock = r"(?:[t_ -]?\d\d[-:]?\d\d(?:[-:]?\d\d)?z?)?"
    dates = (
        rf"{year}{_GAP}?{_MONTH}{_GAP}?{_DAY}{clock}",
        rf"{_DAY}(?P<gap>[-.]?){_DAY}(?P=gap){year}",
        rf"(?:{MONTH_NAME}|q[1-4]|h[12]){_GAP}?(?:{year}|{year.replace('20', '', 1).replace('|20', '|')})",
        rf"{year}(?:{_GAP}?(?:{_MONTH}|{MONTH_NAME}|q[1-4]|h[12]|[wm]\d\d)|{_GAP}[1-9])",
        rf"{_MONTH}-{year}",
        rf"{year}|{MONTH_NAME}|{_FILLER}",
    )
    for date in dates:
        shorter = re.sub(rf"(?i)(?<![^\W_])(?:{date})(?![^\W_])", "\0", name)
        # In WT_01-2020 the 01 may be the turbine, so it goes only if another number is left.
        if date.startswith(_MONTH) and not re.search(r"\d", shorter) and shorter != "\0":
            continue
        name = shorter
    name = re.sub(rf"(?i)\0(?:{_GAP}|to|\0)*\0", "\0", name)
    return re.sub(rf"{_GAP}*\0", "", name).strip("-_. ")
