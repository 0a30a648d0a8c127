"""Reads one file of a site's folder, whatever its format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath
from types import ModuleType
from typing import Literal

import polars as pl

from resources.errors import PassedOver, RefusedFile, WindhouseError, first_line
from resources.readers.bundles import read_bundle
from resources.readers.foreign_formats import pass_over_foreign
from resources.readers.logs import status_log
from resources.readers.notes import condensed
from resources.readers.reading import Reading
from resources.readers.refusals import Guess, Unclear, refusal, settings_block
from resources.readers.scada import (
    asset_table,
    dswe,
    engie,
    long_table,
    plain_table,
    plant_meter,
    reference_curve,
    res,
    sdwpf,
    siemens,
    signal_list,
    wide_table,
)
from resources.readers.scada.records import RECORD_COLUMNS, conditions
from resources.readers.simulation import floris_results, openfast, openfast_cases
from resources.readers.table import containers, excel, limits, sources, text
from resources.readers.table.grid import Grid
from resources.readers.table.headers import Vocabulary
from resources.readers.table.tabular import open_table
from resources.readers.weather import flag_list, station
from resources.readers.weather.buoy import ndbc
from resources.readers.weather.buoy.marks import buoy_kind, is_land_lidar, suggests_buoy
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import FILE_COLUMNS
from sql.catalogue.schema import Column

FolderKind = Literal["site", "campaign", "farm", "buoy", "table"]
"""A `table` names no power, so it may belong to a site or to a buoy."""

_NAMES_POWER = re.compile(r"(?i)power|pwr|patv|leistung|energy|production|wtur|p_avg|[km]wh?\b")

_MOST_TRIALS = 8
_WITH_DIALECT = (sdwpf, dswe, engie, res, siemens)
# The general ones come last.
FORMATS = (
    *_WITH_DIALECT,
    asset_table,
    flag_list,
    status_log,
    signal_list,
    wide_table,
    plant_meter,
    reference_curve,
    station,
    plain_table,
)


@dataclass(frozen=True)
class Subject:
    """What a kind of folder reads: its columns, and its formats, of which the first that claims a table reads it."""

    columns: Sequence[Column]
    formats: Sequence[ModuleType]


TURBINE_DATA = Subject(FILE_COLUMNS, FORMATS)


def read_file(name: str, data: bytes, options: ReadOptions) -> Reading:
    """`name` is the path inside the site's folder. Raises `RefusedFile` or `PassedOver`."""
    return read_subject(TURBINE_DATA, name, data, options)


def read_subject(subject: Subject, name: str, data: bytes, options: ReadOptions) -> Reading:
    try:
        reading = _read(subject, name, data, options, containers.Allowance(len(data)), depth=1)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # One strange file must not keep the rest of its folder from loading.
        raise refusal(
            f"It cannot be read as a table ({first_line(error)}).", "Export it again as plain CSV."
        ) from error
    reading.notes = [*condensed(reading.notes), *reading.left_out]
    return reading


def _read(
    subject: Subject, name: str, data: bytes, options: ReadOptions, allowance: containers.Allowance, depth: int
) -> Reading:
    pass_over_foreign(name, data)
    sources.pass_over_by_name(name)
    name, data = containers.unpack(name, data, allowance)
    sources.pass_over_by_name(name)
    if openfast.sniff(name):
        raise PassedOver("It is OpenFAST output, which is read in a campaign's folder: give it a folder of its own.")
    if subject is TURBINE_DATA and (kind := buoy_kind(data)) and not is_land_lidar(name, data):
        raise PassedOver(f"It is {kind}, which is read in a buoy's folder: give it a folder of its own.")
    stem = str(PurePosixPath(name).with_suffix("")) if PurePosixPath(name).name else name
    if containers.is_zip(data) and not excel.is_workbook(name, data):
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise refusal(f"Archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep.", "Unpack it yourself.")
        members = (
            (member, partial(_read, subject, f"{stem}/{member}", content, options, allowance, depth + 1))
            for member, content in containers.members(data, allowance)
        )
        return read_bundle(members)
    if subject is not TURBINE_DATA:
        data = ndbc.prepared(data)
    grids = list(sources.grids(name, data, Vocabulary.of(subject.columns, options.columns), options, allowance))
    if len(grids) == 1:
        return _read_grid(subject, grids[0], options)
    sheets = [grid for grid in grids if isinstance(grid, excel.SheetGrid)]
    if sum(grid.layout.recognised > 1 for grid in sheets) > 1:
        for grid in sheets:
            grid.name = f"{stem}/{grid.sheet}.xlsx"  # A sheet may be a turbine or a month, as a file may.
    return read_bundle((grid.sheet, partial(_read_grid, subject, grid, options)) for grid in sheets)


def _read_grid(subject: Subject, grid: Grid, options: ReadOptions) -> Reading:
    encoding_note = (
        f"The file is not UTF-8, and is read as {grid.encoding}; the setting encoding names another, such as gbk."
        if grid.encoding != "UTF-8" and not options.encoding
        else ""
    )
    try:
        reading = _read_by_format(subject, grid, options)
    except Unclear as error:
        message = " ".join(filter(None, [str(error), encoding_note]))
        raise RefusedFile(message + _all_settings(subject, grid, options, error)) from None
    except PassedOver as reason:
        raise PassedOver(f"{reason} {encoding_note}".strip()) from None
    reading.notes = [*filter(None, [encoding_note]), *reading.notes]
    return reading


def _read_by_format(subject: Subject, grid: Grid, options: ReadOptions) -> Reading:
    if not grid.layout.sample and not grid.sample.texts(0).count():
        raise refusal("The table has a header but no rows.", "Export it again, or remove it.")
    notes = []
    if subject is TURBINE_DATA and long_table.sniff(grid, options):
        grid.notes.clear()
        grid = long_table.widened(grid, options)
        notes = list(grid.notes)
    form = next(form for form in subject.formats if form.sniff(grid, options))
    grid.notes[:] = notes  # What a format assumed while it only looked does not concern the user.
    return form.read(grid, options)


def _all_settings(subject: Subject, grid: Grid, options: ReadOptions, error: Unclear) -> str:
    """Tries the guesses, so that one message asks for all that the file needs."""
    guesses: dict[str, Guess] = {}
    causes = []
    for _ in range(_MOST_TRIALS):
        if error.guesses.keys() <= guesses.keys():
            break
        causes.append(str(error))
        guesses |= error.guesses
        options = options.with_settings({key: guess.value for key, guess in error.guesses.items()})
        try:
            _read_by_format(subject, grid, options)
        except Unclear as further:
            error = further
        except WindhouseError:
            break
    return "".join(f" Then: {cause}" for cause in causes[1:]) + (f"\n{settings_block(guesses)}" if guesses else "")


def read_turbine_conditions(name: str, data: bytes, options: ReadOptions, with_others: bool = False) -> pl.DataFrame:
    """Every row of a table of conditions to predict for, in file order, with its `line`.

    Only wind speed is required. There is a `time` or a `turbine` only where the file has one.
    """
    grid = open_table(name, data, RECORD_COLUMNS, options)
    dialect = next((form.DIALECT for form in _WITH_DIALECT if form.sniff(grid, options)), None)
    return conditions(grid, options, dialect, with_others)


def sniff_kind(name: str, head: bytes) -> FolderKind | None:
    """The kind of folder that a file belongs in, from its name and first bytes. None where it does not tell."""
    name, head = containers.unpack_head(name, head)
    try:
        sources.pass_over_by_name(name)
    except WindhouseError:
        return None
    if openfast.sniff(name) or openfast_cases.sniff(name):
        return "campaign"
    if suggests_buoy(name, head):
        return "buoy"
    if floris_results.sniff(name, head):
        return "farm"
    if not sources.may_be_table(name, head):
        return None
    return "table" if text.is_text(head) and not _NAMES_POWER.search(text.head_of(head, len(head))) else "site"
