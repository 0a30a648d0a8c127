"""From a clock's readings to UTC, and from stamps to the length of their intervals."""

import re
import zoneinfo
from datetime import datetime

import numpy as np
import polars as pl

from resources.errors import RefusedFile
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.table.grid import Grid
from resources.readers.table.headers import plain
from resources.settings.reading import ReadOptions

DEFAULT_INTERVAL_S = 600
_USUAL_STEPS_S = np.array([60, 300, 600, 900, 1800, 3600])
# So many equal steps in a row are a change of the logger's step, and no chance pattern of gaps.
_STEPS_OF_A_CHANGE = 24
_HOUR_US = 3_600_000_000
_ZONE_LINE = re.compile(r"(?i)^\W*(?:time ?zone|zeitzone|时区|time offset \(hrs\))\s*[:=：]?\s*(\S.*)")
_FIXED_ZONE = re.compile(
    r"(?i)(?:(?<![a-z])(?:utc|gmt)|(?<=stamp)utc|(?<=time)utc|^(?=[+-]))\s*(?:([+-])(\d\d?):?(\d\d)?)?(?![a-z])"
)
_OFFSETS = {
    r"\butc_offset_seconds: (-?\d{1,5})\b": 1,
    r"(?:\bdata time ?zone | timezone=)([+-]?(?:1[0-4]|0?\d)(?:\.\d+)?)(?![\d:])": 3600,
}
_ZONE_HEADER = re.compile(r"(?:timezone|tz|zeitzone|(?:utc|gmt|tz|timezone)offset|offset(?:from|to)?utc)[a-z]{0,7}")
# Only guesses: people write EST in summer too.
_STANDARD_TIMES = {"EST": "Etc/GMT+5", "MST": "Etc/GMT+7", "PST": "Etc/GMT+8"}
_UTC_CELL = re.compile(r"(?i)z|(?:etc/)?(?:utc|gmt)|(?:utc|gmt)?[+-]?0[0:.,]*")


def to_utc(grid: Grid, stamps: pl.DataFrame, header: str, turbines: pl.Series, options: ReadOptions) -> pl.DataFrame:
    """`time` in UTC, null for a local time that never was, and `ambiguous` where one that was twice is unsure."""
    wall, offset = pl.col("wall"), pl.col("offset").cast(pl.Int64) * 1_000_000
    lacks_offsets = stamps["offset"].count() == 0 < stamps["wall"].count()
    if not lacks_offsets and stamps.select((offset.is_not_null() | wall.is_null()).all()).item():
        return stamps.select(time=(wall - offset).cast(pl.Datetime("us")))
    zone = _zone(grid, header, options)
    grid.is_utc_assumed = zone is None
    if zone is None:
        if stamps["offset"].drop_nulls().ne(0).any():
            raise _needs_zone(f"In column {header!r}, only some stamps have an offset from UTC.")
        grid.note("The stamps state no time zone and are taken as UTC; the setting timezone changes that.")
    if not zone and stamps["offset"].count() == 0:
        return stamps["wall"].cast(pl.Datetime("us")).to_frame("time")
    if not isinstance(zone, str):
        return stamps.select(time=(wall - offset.fill_null((zone or 0) * 1_000_000)).cast(pl.Datetime("us")))

    local = wall.cast(pl.Datetime("us"))
    try:
        rows = stamps.select(
            "wall",
            turbine=turbines,
            **{
                which: pl.coalesce(
                    wall - offset,
                    local.dt.replace_time_zone(zone, ambiguous=which, non_existent="null").dt.epoch("us"),
                )
                for which in ("earliest", "latest")
            },
        )
    except pl.exceptions.PolarsError:
        raise _needs_zone(f"The time zone {zone!r} is not known.") from None
    if never := rows["earliest"].null_count() - rows["wall"].null_count():
        grid.note(
            f"{never:,} stamps fall in the hour that clocks in {zone} skip in spring. Is the file really in local time?"
        )
    return _through_repeated_hours(grid, rows)


def _through_repeated_hours(grid: Grid, rows: pl.DataFrame) -> pl.DataFrame:
    """In the hour that autumn repeats, the order of the rows tells the first pass from the second."""
    twice = rows.with_row_index().filter(pl.col("earliest") != pl.col("latest"))
    if twice.is_empty():
        return rows.select(time=pl.col("earliest").cast(pl.Datetime("us")))
    steps = rows.select(pl.col("wall").diff().over("turbine")).to_series()
    forward, backward = (steps > 0).sum(), (steps < 0).sum()
    direction = 1 if forward >= backward else -1
    twice = twice if direction == 1 else twice.reverse()
    night = ["turbine", pl.col("wall") // (24 * _HOUR_US)]
    step = pl.col("wall").diff()
    turns = (step < 0).sum().over(night)
    seen_before = pl.int_range(pl.len()).over("turbine", "wall") > 0
    twice = twice.with_columns(
        is_second=pl.when(turns == 1)
        .then((step < 0).fill_null(False).cum_sum().over(night) > 0)
        .otherwise(seen_before),
        ambiguous=(turns > 1)
        | ((turns == 0) & (pl.len().over("turbine", "wall") == 1))
        | (min(forward, backward) > max(forward, backward) / 4 + 1),
    )
    times = rows["earliest"].scatter(*twice.filter("is_second").sort("index").select("index", "latest"))
    unsure = pl.repeat(False, len(rows), eager=True).scatter(twice.filter("ambiguous")["index"].sort(), True)
    if unsure.any():
        grid.note(
            f"{unsure.sum():,} stamps fall in the hour that clocks repeat in autumn, and the order of the rows "
            "does not show which pass they belong to. They carry the flag ambiguous_time."
        )
    return pl.DataFrame({"time": times.cast(pl.Datetime("us")), "ambiguous": unsure})


def _zone(grid: Grid, header: str, options: ReadOptions) -> str | int | None:
    """A zone's name or a fixed offset in seconds. What the file states comes before the settings."""
    if (offset := _offset_in_preamble("\n".join(grid.layout.preamble))) is not None:
        grid.note(f"By the lines above the header, the stamps are in UTC{offset / 3600:+g}.")
        return offset
    in_preamble = next((found[1].strip() for line in grid.layout.preamble if (found := _ZONE_LINE.match(line))), None)
    if in_preamble and in_preamble != "UTC" and in_preamble in zoneinfo.available_timezones():
        return in_preamble
    # Windows writes "(UTC+01:00) Paris" for a zone that has summer time too.
    stated = _FIXED_ZONE.search(header) or _FIXED_ZONE.fullmatch(in_preamble or "-")
    if stated and stated[0]:
        if options.timezone not in (None, "UTC"):
            grid.note(f"The file states {stated[0].strip()}, so the setting timezone does not apply to it.")
        seconds = int(stated[2] or 0) * 3600 + int(stated[3] or 0) * 60
        return -seconds if stated[1] == "-" else seconds
    hint = in_preamble or (
        header if re.search(r"(?i)local|(?<![a-z])(?:[cemp][sd]t|[cew]es?t|mes?z|bst)(?![a-z])", header) else None
    )
    if hint and options.timezone is None:
        named = next((zone for letters, zone in _STANDARD_TIMES.items() if re.search(rf"\b{letters}\b", hint)), "")
        raise _needs_zone(f"The stamps are in local time ({hint!r}), which does not name a time zone exactly.", named)
    if options.timezone is None:
        _check_no_zone_column(grid)
    return 0 if options.timezone == "UTC" else options.timezone


def _offset_in_preamble(text: str) -> int | None:
    """In seconds, as services for weather data state it."""
    for pattern, seconds in _OFFSETS.items():
        if found := re.search(pattern, text, re.IGNORECASE):
            return round(float(found[1]) * seconds)
    # NASA POWER's local solar time is that of the nearest meridian of a whole hour.
    solar = re.search(r"(?is)\bin LST\b.*\blongitude\s+(-?\d+(?:\.\d+)?)", text)
    return round(float(solar[1]) / 15) * 3600 if solar else None


def _needs_zone(cause: str, named: str = "") -> RefusedFile:
    is_zone = "/" in named and named in zoneinfo.available_timezones()
    return refusal(
        cause,
        'Set timezone in the folder\'s settings, such as timezone = "Europe/Paris", or "UTC" if it is UTC.',
        guesses={"timezone": Guess(named) if is_zone else Guess("Europe/Paris", "the site's zone", is_example=True)},
    )


def _check_no_zone_column(grid: Grid) -> None:
    """Exports put the site's zone beside local stamps, and beside UTC ones too."""
    for index, header in enumerate(grid.headers):
        zones = grid.layout.column_sample(index) if _ZONE_HEADER.fullmatch(plain(header)) else []
        if zone := next((cell for cell in zones if not _UTC_CELL.fullmatch(cell)), None):
            raise _needs_zone(f"Column {header!r} says {listing([zone])}, so the stamps may be local time.", zone)


def check_no_clock_change(repeated: pl.Series) -> None:
    """Stamps taken as UTC that repeat for just the small hours of an autumn Sunday are local time."""
    time = pl.first()
    day, month = time.dt.day(), time.dt.month()
    is_change_day = ((month == 10) & (day >= 25)) | (month.is_in([4, 11]) & (day <= 7))
    in_change = repeated.to_frame().filter(is_change_day, time.dt.weekday() == 7, time.dt.hour() <= 3).to_series()
    if len(in_change) > len(repeated) / 2:
        first = in_change.min()
        assert isinstance(first, datetime)
        raise _needs_zone(f"The hour from {first:%Y-%m-%d %H:%M} appears twice, as in local time when clocks go back.")


def intervals(grid: Grid, turbines: np.ndarray, times_us: np.ndarray) -> np.ndarray:
    """Each row's interval in seconds, for rows sorted by turbine and time. The step may change in a file."""
    if not len(times_us):
        return np.empty(0, np.int32)
    steps = np.diff(times_us)
    steps[turbines[1:] != turbines[:-1]] = 0
    longest = steps.max(initial=0)
    if longest in _USUAL_STEPS_S * 1_000_000 and ((steps == longest) | (steps == 0)).all():
        return np.full(len(times_us), longest // 1_000_000, np.int32)
    starts = np.flatnonzero(np.append(True, steps[1:] != steps[:-1])[: len(steps)])
    seconds = np.rint(steps[starts] / 1e6).astype(np.int64)
    runs = pl.DataFrame({"step": seconds, "length": np.diff(starts, append=len(steps)), "turbine": turbines[starts]})
    usual = _usual_step(grid, runs.filter(pl.col("step") > 0))
    is_lasting = (pl.col("length") >= _STEPS_OF_A_CHANGE) & pl.col("step").is_in([*_USUAL_STEPS_S.tolist(), usual])
    lasting = pl.when(is_lasting).then("step").forward_fill().backward_fill().over("turbine").fill_null(usual)
    per_run = runs.select(lasting.cast(pl.Int32)).to_series().to_numpy()
    if len(found := np.unique(per_run)) > 1:
        grid.note(f"The step between stamps changes within the file: {' and '.join(map(str, found))} s.")
    last_row = per_run[-1] if len(per_run) else usual
    return np.repeat(np.append(per_run, np.int32(last_row)), np.append(runs["length"], 1))


def _usual_step(grid: Grid, runs: pl.DataFrame) -> int:
    """The shortest step that is common: longer ones are gaps. A few seconds of jitter are ignored."""
    steps = runs["step"].to_numpy()
    nearest = _USUAL_STEPS_S[np.abs(steps[:, None] - _USUAL_STEPS_S).argmin(axis=1)]
    snapped = runs.with_columns(step=np.where(np.abs(steps - nearest) <= nearest / 20, nearest, steps))
    counts = snapped.group_by("step").agg(pl.col("length").sum()).sort("step")
    total = counts["length"].sum()
    common = counts.filter(
        pl.col("length") >= total / 10,
        pl.col("step").is_in(_USUAL_STEPS_S.tolist()) | (pl.col("length") >= max(3, total / 2)),
    )
    # A stray stamp makes a short odd step, which must not win over the commonest.
    if len(common):
        commonest = common.sort("length", descending=True, maintain_order=True)["step"][0]
        return int(
            common.filter(commonest % pl.col("step") == 0, pl.col("step").is_in([*_USUAL_STEPS_S.tolist(), commonest]))[
                "step"
            ][0]
        )
    grid.note(
        f"The stamps show no regular step, so {DEFAULT_INTERVAL_S} s is assumed; the setting interval_s changes that."
    )
    return DEFAULT_INTERVAL_S
