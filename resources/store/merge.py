"""How the rows of a folder's files become one table.

Frames come in order of precedence, the winner last. Each has a `line` column and unique keys, and gets a `file`
column with its position. What is pushed out comes back as rows of `file`, `line`, `text` and any `time`.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from resources.frames import CELL_MARK, FLAG_PREFIX

ORIGIN = ["file", "line"]
REPLACED_SCHEMA = pl.Schema({"file": pl.Int32(), "line": pl.Int64(), "text": pl.String(), "time": pl.Datetime("us")})
ESSENTIAL = {"wind_speed_ms", "power_kw"}
ROWS_THAT_SHOW_A_STEP = 6
_EXTREMES = (pl.Series.min, pl.Series.max)


def merge_rows(frames: dict[int, pl.DataFrame], key: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The merged rows, sorted by key, and the replaced ones.

    A later file wins for the columns that it has. A row is replaced once none of its columns is left.
    """
    if list(key) == ["turbine", "time"] and (rows := end_to_end(list(frames.values()))) is not None:
        return rows.drop("line", *_cell_flags(rows)), pl.DataFrame(schema=REPLACED_SCHEMA)
    return _merge_sorted(_stack(frames, key), frames, key)


def end_to_end(frames: Sequence[pl.DataFrame]) -> pl.DataFrame | None:
    """The frames' rows in order of turbine and time; None if two runs of one turbine's rows overlap.

    Sites export by turbine or by period, and sorting such runs is far quicker than sorting their rows.
    """
    rows = _concat(frames)
    if rows.is_empty() or rows["turbine"].dtype != pl.String or rows["turbine"].has_nulls() or rows["time"].has_nulls():
        return None
    turbines, times = rows["turbine"], rows["time"].to_physical().to_numpy()
    begins = turbines.ne_missing(turbines.shift()).to_numpy() | np.append(True, times[1:] <= times[:-1])
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=rows.height)
    spans = {"first": times[starts], "last": times[starts + lengths - 1], "start": starts, "length": lengths}
    runs = pl.DataFrame({"turbine": turbines[starts], **spans}).sort("turbine", "first")
    if ((runs["turbine"] == runs["turbine"].shift()) & (runs["first"] <= runs["last"].shift())).any():
        return None
    if runs["start"].is_sorted():
        return rows
    starts, lengths = runs["start"].to_numpy(), runs["length"].to_numpy()
    moves = (starts - (np.cumsum(lengths) - lengths)).astype(np.int32)
    return rows[pl.Series(np.repeat(moves, lengths) + np.arange(rows.height, dtype=np.int32)).cast(pl.UInt32)]


def merge_intervals(frames: dict[int, pl.DataFrame]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Like `merge_rows` by turbine and time, but of overlapping intervals of different lengths only one is kept.

    Keeping both would count the same energy twice. The file with both wind and power wins, then the finer step.
    """
    key = ["turbine", "time"]
    if len({extreme(frame["interval_s"]) for frame in frames.values() for extreme in _EXTREMES} - {None}) <= 1:
        return merge_rows(frames, key)
    rows = _stack(_with_settled_steps(frames), key)
    is_covered = _is_covered(rows, {file: len(ESSENTIAL - set(frame.columns)) for file, frame in frames.items()})
    merged, replaced = _merge_sorted(rows.filter(~is_covered), frames, key)
    return merged, pl.concat([replaced, _as_replaced(rows.filter(is_covered))])


def _concat(parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Polars plans a query for a diagonal concatenation, which for thousands of frames takes longer than the rows."""
    is_uniform = all(part.columns == parts[0].columns and part.dtypes == parts[0].dtypes for part in parts)
    return pl.concat(parts, how="vertical" if is_uniform else "diagonal_relaxed", rechunk=True)


def _stack(frames: dict[int, pl.DataFrame], key: Sequence[str]) -> pl.DataFrame:
    files = sorted(frames)
    parts = [frames[file] for file in files]
    rows = _concat(parts)
    rows = rows.with_columns(file=np.repeat(np.array(files, np.int32), [part.height for part in parts]))
    # A few names repeat over millions of rows, and their codes sort far faster than their text.
    order = [
        pl.col(name).cast(pl.Enum(rows[name].drop_nulls().unique().sort()))
        if rows.schema[name] == pl.String
        else pl.col(name)
        for name in key
    ]
    return rows.sort(order, maintain_order=True) if key else rows


def _merge_sorted(
    rows: pl.DataFrame, frames: dict[int, pl.DataFrame], key: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    nothing_replaced = pl.DataFrame(schema=REPLACED_SCHEMA)
    cell_flags = _cell_flags(rows)
    if len(frames) == 1 or not key:
        return rows.drop(*ORIGIN, *cell_flags), nothing_replaced
    is_followed = rows.select(
        pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift(-1)) for name in key)
    ).to_series()
    if not is_followed.any():
        return rows.drop(*ORIGIN, *cell_flags), nothing_replaced

    rows = rows.with_columns(group=(~is_followed.shift(fill_value=False)).cum_sum())
    is_contested = is_followed | is_followed.shift(fill_value=False)
    flags = [name for name in rows.columns if name.startswith(FLAG_PREFIX)]
    values = [name for name in rows.columns if name not in {*key, *flags, *ORIGIN, "group"}]

    def wins(name: str) -> pl.Expr:
        having = [file for file, frame in frames.items() if name in frame.columns]
        return (pl.col("file") == pl.when(pl.col("file").is_in(having)).then("file").max().over("group")).fill_null(
            False
        )

    def still_applies(flag: str) -> pl.Expr:
        """A flag about certain cells goes with the last of them."""
        cells = {name: name.partition(CELL_MARK)[2] for name in cell_flags if name.startswith(flag + CELL_MARK)}
        marks = [pl.col(name).fill_null(False) for name in cells]
        left = [mark & wins(column) for mark, column in zip(marks, cells.values(), strict=True)]
        return pl.col(flag) & (pl.any_horizontal(left) | ~pl.any_horizontal(marks)) if cells else pl.col(flag)

    is_last = pl.col("file") == pl.col("file").max().over("group")
    contested = rows.filter(is_contested).with_columns(survives=pl.any_horizontal(is_last, *map(wins, values)))
    settled = (
        contested.with_columns(*map(still_applies, flags), *(pl.when(wins(name)).then(name) for name in values))
        .filter("survives")
        .group_by("group")
        .agg(
            pl.col(key).last(),
            *(pl.col(name).drop_nulls().last() for name in values),
            *(pl.col(name).any() for name in flags),
        )
    )
    merged = pl.concat([rows.filter(~is_contested).drop(ORIGIN), settled], how="diagonal").sort("group")
    return merged.drop("group", *cell_flags), _as_replaced(
        contested.filter(~pl.col("survives")).drop("survives", "group")
    )


def _cell_flags(rows: pl.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith(FLAG_PREFIX) and CELL_MARK in name]


def _with_settled_steps(frames: dict[int, pl.DataFrame]) -> dict[int, pl.DataFrame]:
    """A few scattered rows, such as a correction, show no step of their own: they take the site's usual one."""
    regular = (pl.col("time").sort().diff().dt.total_seconds() == pl.col("interval_s").first()).sum()
    shows_step = {
        file: frame.group_by("turbine").agg(regular=regular)["regular"].sum()
        >= max(ROWS_THAT_SHOW_A_STEP, frame.height / 4)
        for file, frame in frames.items()
    }
    if all(shows_step.values()) or not any(shows_step.values()):
        return frames
    usual = pl.concat([frame["interval_s"] for file, frame in frames.items() if shows_step[file]]).mode().min()
    return {
        file: frame if shows_step[file] else frame.with_columns(interval_s=pl.lit(usual, frame.schema["interval_s"]))
        for file, frame in frames.items()
    }


def _is_covered(rows: pl.DataFrame, lacking: dict[int, int]) -> pl.Series:
    """Whether a better file has an overlapping interval of another length. Rows are sorted by turbine and time."""
    spans = rows.select(
        "turbine",
        "time",
        "interval_s",
        "file",
        end=pl.col("time") + pl.duration(seconds="interval_s"),
        rank=pl.struct(pl.col("file").replace_strict(lacking), "interval_s").rank("dense"),
    ).with_columns(last_moment=pl.col("end") - pl.duration(microseconds=1))
    covered = pl.repeat(False, rows.height, eager=True)
    for rank, step in spans["rank", "interval_s"].unique().sort("rank").rows()[1:]:
        better = spans.filter(~covered, pl.col("rank") < rank, pl.col("interval_s") != step)
        own = spans.with_row_index().filter(rank=rank)
        latest = own.join_asof(
            better, left_on="last_moment", right_on="time", by="turbine", suffix="_better", check_sortedness=False
        )
        overlapping = latest.filter(pl.col("end_better") > pl.col("time"), pl.col("file_better") != pl.col("file"))
        covered = covered.scatter(overlapping["index"], True)
    return covered


def _as_replaced(rows: pl.DataFrame) -> pl.DataFrame:
    shown = [name for name in rows.columns if name not in ORIGIN and not name.startswith(FLAG_PREFIX)]
    cells = [pl.lit(f"{name}=") + pl.col(name).cast(pl.String) for name in shown]
    text, time = pl.concat_str(cells, separator=", ", ignore_nulls=True), "time" if "time" in rows.columns else None
    return rows.select(*ORIGIN, text=text, time=time).cast(REPLACED_SCHEMA)
