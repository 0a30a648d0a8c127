"""The numeric columns of an export that are no measurement of scada.records, kept side by side."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import polars as pl

from resources.errors import RefusedFile
from resources.readers.reading import SIGNAL_UNITS
from resources.readers.refusals import listing
from resources.readers.table.distinct import per_distinct
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import BRACKETS, SIGNAL_NUMBER, words_of
from resources.readers.table.layout import is_unknown_unit
from resources.readers.table.numbers import Numbers, read_numbers
from resources.readers.table.units import find_unit
from resources.settings.reading import ReadOptions
from resources.store.merge import end_to_end

PREFIX = "signal:"
"""Keeps a user's header apart from our column names, and from Polars' patterns."""
KEY = ["turbine", "time"]
_ELECTRICAL_UNIT = re.compile(r"(?i)[\s_](k?varh?|mvarh?|[km]?va|k?v|hz)$")


def numeric_columns(grid: Grid, used: Iterable[int]) -> dict[int, str]:
    """The other columns that hold numbers, by position, each under a header of its own."""
    found: dict[int, str] = {}
    names: set[str] = set()
    for index in sorted(set(range(len(grid.headers))) - set(used)):
        name = header = grid.headers[index]
        if header and grid.sample.is_numeric(index):
            if name in names:
                name = f"{header} (column {index + 1})"
            found[index] = name
            names.add(name)
    return found


def read_signals(
    grid: Grid, cells: pl.DataFrame, indices: Iterable[int], evidence: Iterable[int], options: ReadOptions
) -> dict[int, Numbers]:
    """A column that cannot be read costs only itself. The `evidence` columns may show the decimal mark."""

    def read(wanted: Iterable[int]) -> dict[int, Numbers]:
        columns = {str(index): cells[str(index)] for index in (*evidence, *wanted)}
        headers = {name: grid.headers[int(name)] for name in columns}
        found = read_numbers(columns, headers, options.decimal, grid.container)
        return {index: found[str(index)] for index in wanted}

    indices, evidence = list(indices), list(evidence)
    try:
        signals = read(indices) if indices else {}
    except RefusedFile:
        signals = {}
        for index in indices:
            try:
                signals |= read([index])
            except RefusedFile as error:
                grid.note(f"A signal is not kept. {error}")
    if wordy := [grid.headers[index] for index, read in signals.items() if read.unreadable is not None]:
        grid.note(f"Cells that are no numbers count as missing in {listing(wordy)}.")
    codes = [float(code) for code in options.missing_values]
    return {
        index: Numbers(read.values.set(read.values.is_in(codes).fill_null(False), None), None, read.unit)
        if codes
        else read
        for index, read in signals.items()
    }


def signal_rows(
    keys: pl.DataFrame, lines: pl.Series, signals: Mapping[int, Numbers], names: Mapping[int, str]
) -> pl.DataFrame:
    """The named signals beside `keys`, which has `turbine`, `time` and the `line` of each row to keep."""
    values = pl.DataFrame(
        [signals[index].values.alias(PREFIX + name) for index, name in names.items() if index in signals]
    )
    if not values.is_empty() and not keys["line"].equals(lines):
        values = values[lines.search_sorted(keys["line"])]
    return keys.select(*KEY, "line").hstack(values)


def unit_table(grid: Grid, signals: Mapping[int, Numbers], names: Mapping[int, str]) -> dict[str, pl.DataFrame]:
    units = {name: _stated_unit(grid, index, signals[index]) for index, name in names.items() if index in signals}
    stated = [(name, unit) for name, unit in units.items() if unit]
    return {SIGNAL_UNITS: pl.DataFrame(stated, {"signal": pl.String, "unit": pl.String}, orient="row")}


def _stated_unit(grid: Grid, index: int, numbers: Numbers) -> str | None:
    """As the file spells it, if we do not know it: the values are not converted."""
    below, header = grid.layout.units[index], SIGNAL_NUMBER.sub("", grid.headers[index])
    words = words_of(header)
    if unit := find_unit(below) or numbers.unit:
        return unit.symbol
    if is_unknown_unit(below):
        return below.strip("()[] ")
    last = [bracket[1].strip() for bracket in BRACKETS.finditer(header) if bracket.end() == len(header)]
    if last and not find_unit(last[0]) and re.fullmatch(r"[^\s\d-]\S{0,7}", last[0]):
        inside = words_of(last[0])
        if words.odd_unit or inside.has("reactive", "electrical") or "/" in last[0]:
            return last[0]
    if words.unit:
        return words.unit.symbol
    return found[1] if (found := _ELECTRICAL_UNIT.search(header)) else None


def signal_names(rows: pl.DataFrame) -> list[str]:
    return [name.removeprefix(PREFIX) for name in rows.columns if name.startswith(PREFIX)]


def merge_signals(frames: Sequence[pl.DataFrame]) -> tuple[pl.DataFrame, list[pl.Series]]:
    """One row for each turbine and time, where a later frame wins for the signals that it has.

    Also says, for each row of each frame, whether any of its values is left. Column by column, because stacking
    exports of different signals would take many times their size.
    """
    is_uniform = all(frame.columns == frames[0].columns for frame in frames)
    whole = frames[0] if len(frames) == 1 else end_to_end(frames) if is_uniform else None
    if whole is not None:
        return whole, [pl.Series(np.ones(len(frame), bool)) for frame in frames]
    keys, places = _sorted_keys(pl.concat([pl.DataFrame([frame[name] for name in KEY]) for frame in frames]))
    places_of = np.split(places, np.cumsum([len(frame) for frame in frames])[:-1])
    holders: dict[str, list[int]] = {}
    for number, frame in enumerate(frames):
        for name in (name for name in frame.columns if name not in KEY):
            holders.setdefault(name, []).append(number)
    is_left = [np.zeros(len(frame), bool) for frame in frames]
    sources: dict[tuple[int, ...], pl.Series] = {}
    of_signals = {tuple(group) for name, group in holders.items() if name.startswith(PREFIX)}
    for group in map(tuple, holders.values()):
        if group not in sources:
            source, starts = np.full(len(keys), -1), np.cumsum([0, *(len(frames[number]) for number in group)])
            for number, start in zip(group, starts, strict=False):
                source[places_of[number]] = start + np.arange(len(frames[number]))
            for number, start in zip(group if group in of_signals else (), starts, strict=False):
                is_left[number] |= source[places_of[number]] == start + np.arange(len(frames[number]))
            sources[group] = pl.Series(source).replace(-1, None).cast(pl.UInt32)
    columns = [
        pl.concat([frames[number][name] for number in group], rechunk=True).gather(sources[tuple(group)])
        for name, group in holders.items()
    ]
    return keys.hstack(columns), [pl.Series(mask) for mask in is_left]


def _sorted_keys(stacked: pl.DataFrame) -> tuple[pl.DataFrame, np.ndarray]:
    """The distinct keys in order, and each row's place among them. Names sort far faster as codes than as text."""
    stacked = stacked.rechunk()
    ranks = per_distinct(stacked["turbine"], lambda names: pl.int_range(len(names), eager=True).to_frame())
    codes, times = ranks.to_series().fill_null(-1).to_numpy(), stacked["time"].to_physical().to_numpy()
    order = np.lexsort((times, codes))
    is_new = np.append(True, (np.diff(codes[order]) != 0) | (np.diff(times[order]) != 0))[: len(order)]
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return stacked[order[is_new]], places
