"""A historian's table with a row for each time and tag, which is read as if each tag had a column."""

from dataclasses import dataclass, replace

import polars as pl

from resources.readers.refusals import refusal
from resources.readers.scada.raw_values import averaged, have_own_stamps
from resources.readers.scada.turbine_columns import turbine_column
from resources.readers.table.clock import DEFAULT_INTERVAL_S
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.layout import check_width
from resources.readers.table.names import tidy_text
from resources.readers.table.numbers import read_numbers
from resources.readers.table.parquet import FrameGrid
from resources.readers.table.sample import USUAL_CODES
from resources.readers.table.tabular import Plan, make_plan, read_planned
from resources.readers.table.time_columns import TimeColumns
from resources.readers.table.units import find_unit
from resources.settings.reading import ReadOptions
from sql.catalogue.scada import POWER_KW, TIME, TURBINE, WIND_SPEED_MS

_TAG_WORDS = ("tag", "sensor", "name", "id", "message", "type", "code")
_BAD_QUALITY = r"(?i)^\s*(?:bad|invalid)"


@dataclass(frozen=True)
class _Columns:
    tag: int
    value: int
    time: TimeColumns
    turbine: int | None


def sniff(grid: Grid, options: ReadOptions) -> bool:
    return _find_columns(grid, options) is not None


def widened(grid: Grid, options: ReadOptions) -> Grid:
    """A row's `line` is that of its first value."""
    columns = _find_columns(grid, options)
    assert columns is not None
    keys = [*columns.time.parts.values(), *([] if columns.turbine is None else [columns.turbine])]
    cells, rows = _read_lines(grid, columns, keys)
    units = rows.group_by("tag", maintain_order=True).agg(pl.col("unit").filter(pl.col("unit") != "").unique())
    check_width(len(units))
    if mixed := units.filter(pl.col("unit").list.len() > 1)["tag"].to_list():
        raise refusal(f"The tag {mixed[0]!r} has several units.", "Export it in one unit.")
    grid.note(f"Its {len(rows):,} lines hold one value each. The {len(units):,} tags of one stamp count as one row.")
    key = [str(index) for index in keys]
    headers, key_units = [grid.headers[index] for index in keys], [grid.layout.units[index] for index in keys]
    stamps = pl.struct(map(str, columns.time.parts.values()))
    if have_own_stamps(rows.with_columns(time=stamps, turbine=_turbine(columns))):
        rows = _averaged(grid, columns, cells, rows, options)
        key = ["time", *([] if columns.turbine is None else ["turbine"])]
        headers, key_units = ["time", *headers[len(columns.time.parts) :]], [""] * len(key)
    layout = replace(
        grid.layout,
        headers=[*headers, *units["tag"]],
        units=[*key_units, *units["unit"].list.first().fill_null("")],
    )
    wide = _pivoted(rows, key, units["tag"])
    result = FrameGrid(grid.name, wide.lazy(), len(wide), layout)
    result.container, result.encoding, result.notes = grid.container, grid.encoding, grid.notes
    return result


def _read_lines(grid: Grid, columns: _Columns, keys: list[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The cells, and for each line its keys, `tag`, `value` and `unit`."""
    others = [(at, header) for at, header in enumerate(grid.headers) if at != columns.tag]
    units = [at for at, header in others if at not in keys and _is_unit_column(grid, at, header)][:1]
    quality = [at for at, header in others if words_of(header).has("count", "status")]
    cells = grid.cells(sorted({columns.tag, *keys, *quality, *units}), [columns.value])
    is_bad = pl.any_horizontal(False, *(pl.col(str(at)).cast(pl.String).str.contains(_BAD_QUALITY) for at in quality))
    if bad := cells.select(is_bad.sum()).item():
        grid.note(f"{bad:,} values are marked as bad, and count as missing.")
    return cells, cells.select(
        "line",
        *map(str, keys),
        tag=tidy_text(cells[str(columns.tag)]).fill_null("(no tag)"),
        value=pl.when(~is_bad.fill_null(False)).then(str(columns.value)),
        unit=pl.col(str(units[0])).cast(pl.String).fill_null("") if units else pl.lit(""),
    )


def _turbine(columns: _Columns) -> pl.Expr:
    return pl.lit("") if columns.turbine is None else pl.col(str(columns.turbine))


def _averaged(
    grid: Grid, columns: _Columns, cells: pl.DataFrame, rows: pl.DataFrame, options: ReadOptions
) -> pl.DataFrame:
    """Lines whose stamp cannot be read stay as they are, to be rejected with the other rows that have no key."""
    interval_s = options.interval_s or DEFAULT_INTERVAL_S
    times = read_planned(grid, Plan({}, columns.time), options, cells).rows["time"]
    header = grid.headers[columns.value]
    numbers = read_numbers({"": rows["value"]}, {"": header}, options.decimal, grid.container)[""]
    if numbers.unreadable is not None:
        grid.note(f"{numbers.unreadable.count():,} cells of {header!r} are no numbers, and count as missing.")
    is_code = numbers.values.is_in([*USUAL_CODES, *map(float, options.missing_values)])
    values = pl.when(~is_code).then(numbers.values)
    rows = rows.select("line", _turbine(columns).alias("turbine"), "tag", "unit", time=times, value=values)
    means = averaged(rows.drop_nulls("time"), interval_s)
    if len(means) < 1.2 * means.n_unique(["turbine", "time"]):
        raise refusal(
            f"Its tags have stamps of their own, and so seldom that most intervals of {interval_s} s hold only one.",
            "Export averages over fixed intervals, or set a longer interval_s in the folder's settings.",
        )
    grid.note(
        f"The tags have stamps of their own, so their values are averaged over {interval_s} s, each weighted by "
        "how long it held. The setting interval_s changes that."
    )
    stamp = pl.col("time") + pl.duration(seconds=interval_s * (options.stamp == "end"))
    return pl.concat([means, rows.filter(pl.col("time").is_null())]).with_columns(stamp.dt.replace_time_zone("UTC"))


def _pivoted(rows: pl.DataFrame, key: list[str], tags: pl.Series) -> pl.DataFrame:
    # A tag's second value at one stamp starts a second row, which then is a repeat or the autumn's repeated hour.
    rows = rows.with_columns(
        column=pl.col("tag").replace_strict(tags, pl.int_range(len(tags), eager=True) + len(key)),
        repeat=pl.int_range(pl.len()).over(*key, "tag"),
    ).with_columns(pl.col("line").min().over(*key, "repeat"))
    first = rows.unique("line", keep="first").sort("line")
    keys = first.select("line", *(pl.col(name).alias(str(index)) for index, name in enumerate(key)))
    values = rows.pivot("column", index="line", values="value").sort("line").drop("line")
    return keys.hstack(values.select(sorted(values.columns, key=int)))


def _find_columns(grid: Grid, options: ReadOptions) -> _Columns | None:
    words = [words_of(header) for header in grid.headers]
    values = [
        at for at, said in enumerate(words) if said.has("value", "mean") and said.says_only("value", "mean", "tag")
    ]
    tags = [at for at, said in enumerate(words) if said.has(*_TAG_WORDS) and said.says_only(*_TAG_WORDS)]
    if not values or not tags or any(said.has("event", "duration", "end") for said in words):
        return None
    plan = make_plan(grid, (TURBINE, TIME, WIND_SPEED_MS, POWER_KW), options)
    if plan.time is None or plan.matches.keys() - {TURBINE.name} or not grid.sample.is_numeric(values[0]):
        return None
    named = [at for at in tags if not grid.sample.is_numeric(at)] or [at for at in tags if words[at].has("tag")]
    tag = min(named, key=lambda at: (not words[at].has("tag"), not words[at].has("name")), default=None)
    if tag is None or (words[tag].has("message") and not words[tag].has("tag")):
        return None
    turbine = plan.matches.get(TURBINE.name) or turbine_column(grid, {tag, *plan.positions()}, may_be_single=True)
    return _Columns(tag, values[0], plan.time, turbine.index if turbine else None)


def _is_unit_column(grid: Grid, index: int, header: str) -> bool:
    is_named = any(word in header.lower() for word in ("unit", "uom", "einheit", "单位"))
    return is_named and any(map(find_unit, grid.sample.texts(index).drop_nulls().unique()))
