"""Averages a historian's raw values, each with a stamp of its own, over fixed intervals."""

import polars as pl

from resources.readers.table.header_words import words_of
from resources.readers.table.units import find_unit

_LONGEST_HOLD_S, _LARGEST_JITTER_S = 3600, 30
_FULL_TURN = 360


def have_own_stamps(rows: pl.DataFrame) -> bool:
    """Whether tags seldom share a row, and not merely because some are logged less often on the same clock."""
    per_tag = rows.drop_nulls("time").select("turbine", "time", "tag").unique()
    stamps, tags = per_tag.n_unique(["turbine", "time"]), per_tag["tag"].n_unique()
    commonest = per_tag["tag"].value_counts()["count"].max()
    return tags > 1 and isinstance(commonest, int) and commonest > 1 and commonest < 0.75 * stamps


def averaged(rows: pl.DataFrame, interval_s: int) -> pl.DataFrame:
    """From `line`, `turbine`, `time`, `tag`, `unit` and `value`, a row for each tag and interval that has a value.

    A value holds until the tag's next, since a historian stores only changes. `time` becomes the interval's start.
    """
    series, group = ["turbine", "tag"], ["turbine", "tag", "start"]
    second, value = pl.col("second"), pl.col("value")
    rows = rows.with_columns(second=pl.col("time").dt.epoch("s")).sort(*series, "second", "line")
    # Averages that are only stamped a few seconds off belong to the nearest interval.
    offset = (second + interval_s // 2) % interval_s - interval_s // 2
    is_on_time = (
        (offset.abs() <= min(_LARGEST_JITTER_S, interval_s / 20)).all() & (second - offset).is_unique().all()
    ).over(series)
    rows = rows.with_columns(second=pl.when(is_on_time).then(second - offset).otherwise(second))
    rows = rows.with_columns(start=second - second % interval_s).with_columns(
        before=pl.when(second.diff() <= _LONGEST_HOLD_S).then(value.shift()).over(series),
        held_s=pl.min_horizontal(second.shift(-1).over(series), pl.col("start") + interval_s) - second,
    )
    first = rows.filter(pl.struct(group).is_first_distinct(), pl.col("before").is_not_null())
    pieces = pl.concat([rows, first.with_columns(value="before", held_s=second - pl.col("start"))])

    # Angles are taken the short way round from the interval's first, so that 358° and 2° give 0°.
    is_angle = pl.col("tag").is_in([tag for tag, unit in rows["tag", "unit"].unique().rows() if _is_angle(tag, unit)])
    is_compass = is_angle & value.is_between(0, _FULL_TURN).all().over("tag")
    turns = ((value - value.drop_nulls().first().over(group)) / _FULL_TURN).round()
    pieces = pieces.with_columns(is_compass=is_compass, value=value - _FULL_TURN * turns * is_angle)
    weight = pl.col("held_s").filter(value.is_not_null())
    means = pieces.group_by(group).agg(
        pl.col("line").min(),
        pl.col("unit", "is_compass").first(),
        value=((value.drop_nulls() * weight).sum() / weight.sum()).fill_nan(None),
    )
    return means.select(
        "line",
        "turbine",
        "tag",
        "unit",
        time=pl.from_epoch("start").cast(pl.Datetime("us")),
        value=pl.when("is_compass").then(value.round(9) % _FULL_TURN).otherwise(value.round(9)),
    ).sort("line")


def _is_angle(tag: str, stated_unit: str) -> bool:
    words = words_of(tag)
    if unit := find_unit(stated_unit) or words.unit:
        return unit.symbol == "deg"
    is_turned = words.has("direction", "vane", "angle") or (words.has("nacelle", "yaw") and words.has("position"))
    return is_turned or (words.has("yaw") and words.says_only("yaw", "mean", "turbine"))
