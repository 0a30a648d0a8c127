"""One turbine's energy accounts, per month and per event. SQL adds them up."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.analysis.arrays import MEAN_ABSOLUTE_TO_STD, Columns, Floats, Ints, Mask, sums
from models.analysis.causes import CAUSES, NONE, UNDERPERFORMANCE, Losses
from models.analysis.expected import Expectation
from models.analysis.logged_stops import CATEGORIES
from models.analysis.site import DAY_S, HOUR_S, Site, Turbine

# Losses of one cause that are at most this far apart are one event.
EVENT_GAP_S = HOUR_S
FEWEST_DAYS_FOR_CORRELATION = 20
CORRELATION_DAYS = 60
CAUSE_NAMES = pl.Series([*CAUSES, None])  # NONE, being -1, picks the last


def as_time(seconds: Ints) -> NDArray[np.datetime64]:
    """Seconds since 1970 as timestamps."""
    return (seconds * 1_000_000).view("datetime64[us]")


def month_columns(site: Site, turbine: Turbine, expectation: Expectation, log: pl.DataFrame | None) -> Columns:
    """What the monthly sums need and no record tells, for every month of the site."""
    compared = np.isfinite(turbine.power_kw + expectation.expected_kw)
    scatter_mwh = site.daily(turbine, (expectation.scatter_kw * turbine.hours)[compared] / 1000, compared)
    has_log = np.zeros(site.months.size, bool)
    if log is not None:
        first, last = (
            np.datetime64(int(seconds), "s") for seconds in (log["start_s"][0], log["end_s"].to_numpy().max())
        )
        has_log = (site.months >= first.astype("datetime64[M]")) & (site.months <= last)
    return {
        "month": site.months,
        "calendar_h": _calendar_hours(site),
        "expected_std_mwh": _monthly_std(site, expectation, scatter_mwh),
        "has_log": has_log,
    }


def farm_stops(site: Site, stopped: list[Mask]) -> list[Mask]:
    """Each turbine's stopped records at times when no turbine produces, and most of them have the wind to."""
    slots = [((turbine.middle_s - site.start_s) // site.interval_s).astype(np.int32) for turbine in site.turbines]
    size = max(int(own.max()) for own in slots) + 1
    standing, producing = np.zeros((2, size))
    for turbine, own, is_stopped in zip(site.turbines, slots, stopped, strict=True):
        standing += np.bincount(own[is_stopped], minlength=size) > 0
        producing += np.bincount(own[turbine.is_producing & ~is_stopped], minlength=size)
    is_farm_stop = (producing == 0) & (standing > max(len(slots) / 2, 1))
    return [is_farm_stop[own] & is_stopped for own, is_stopped in zip(slots, stopped, strict=True)]


def _calendar_hours(site: Site) -> Floats:
    """The hours of each month that lie between the site's first and last record."""
    starts_s = site.months.astype("datetime64[s]").astype(np.int64)
    return np.diff(np.clip([*starts_s, site.span_s[1]], *site.span_s)) / HOUR_S


def _monthly_std(site: Site, expectation: Expectation, scatter_mwh: Floats) -> Floats:
    """The error of each month's expected energy, from the reference days' errors and their correlation.

    With too few days to show a correlation, the errors of all records are taken to be alike.
    """
    scatter = expectation.scatter_kwh[: site.reference_days]
    if np.count_nonzero(scatter) < FEWEST_DAYS_FOR_CORRELATION:
        return MEAN_ABSOLUTE_TO_STD * site.monthly(scatter_mwh)
    error = expectation.binned_error_kwh[: site.reference_days]
    lags = np.arange(min(CORRELATION_DAYS, error.size))
    products, weights = (np.correlate(v, v, "full")[v.size - 1 :][lags] for v in (error, scatter))
    # The taper keeps every sum's variance positive.
    covariance = np.pad(products / weights[0] * (1 - lags / lags.size), (0, 31))
    variances = []
    for month in range(site.months.size):
        days = scatter_mwh[site.month_of_day == month]
        apart = np.abs(np.subtract.outer(np.arange(days.size), np.arange(days.size)))
        variances.append(days @ covariance[apart] @ days)
    # The reference's own level is known only as well as its days allow.
    level_variance = (2 * covariance.sum() - covariance[0]) * weights[0] / scatter.sum() ** 2
    return np.sqrt(np.maximum(np.array(variances) + level_variance * site.monthly(scatter_mwh) ** 2, 0))


def event_rows(
    site: Site, turbine: Turbine, losses: Losses, records: Columns, log: pl.DataFrame | None
) -> pl.DataFrame:
    """Each stretch of one cause, and each stretch of a lasting loss of power. `records` is `record_columns`."""
    rows = np.flatnonzero(losses.cause != NONE)
    rows = rows[np.argsort(losses.cause[rows], kind="stable")]
    cause, start_s, end_s = losses.cause[rows], turbine.start_s[rows], turbine.end_s[rows]
    begins = np.ones(rows.size, bool)
    begins[1:] = (cause[1:] != cause[:-1]) | (start_s[1:] - end_s[:-1] > EVENT_GAP_S)
    event = np.cumsum(begins) - 1
    events = pl.DataFrame(
        {
            "cause": CAUSE_NAMES.gather(cause[begins]),
            "time": as_time(start_s[begins]),
            "end_time": as_time(end_s[np.roll(begins, -1)]),
            "duration_h": sums(event, turbine.hours[rows], 0),
            "lost_mwh": sums(event, losses.lost_kwh[rows], 0) / 1000,
            "is_lasting": np.zeros(begins.sum(), bool),
            "is_farm_stop": 2 * sums(event, records["is_farm_stop"][rows], 0) >= np.bincount(event),
            "is_estimated": sums(event, records["is_estimated"][rows], 0) > 0,
        }
    )
    if log is not None:
        costs = pl.DataFrame({"event": event, "entry": losses.log_entry[rows], "kwh": losses.lost_kwh[rows]})
        dearest = (
            costs.filter(pl.col("entry") >= 0)
            .group_by("event", "entry")
            .agg(pl.col("kwh").sum())
            .sort("event", "kwh", "entry", descending=[False, True, False])
            .unique("event", keep="first")
        )
        entries = pl.Series([None] * events.height, dtype=pl.Int64).scatter(dearest["event"], dearest["entry"])
        events = events.with_columns(log[name].gather(entries) for name in ("code", "message"))
    if not losses.deficit.any():
        return events
    return pl.concat([events, _lasting_events(site, turbine, losses)], how="diagonal")


def lasting_stretches(turbine: Turbine, losses: Losses) -> list[tuple[int, int, float]]:
    """The first day, the day after the last, and the MWh of each lasting loss."""
    edges = np.flatnonzero(np.diff(np.pad(losses.deficit > 0, 1)))
    so_far_kwh = np.concatenate([[0], np.cumsum(losses.lasting_kwh)])[np.searchsorted(turbine.day, edges)]
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), (np.diff(so_far_kwh)[::2] / 1000).tolist(), strict=True))


def _lasting_events(site: Site, turbine: Turbine, losses: Losses) -> pl.DataFrame:
    *days, lost_mwh = zip(*lasting_stretches(turbine, losses), strict=True)
    start_s, end_s = np.minimum(site.start_s + np.array(days) * DAY_S, site.span_s[1])
    return pl.DataFrame(
        {"time": as_time(start_s), "end_time": as_time(end_s), "duration_h": (end_s - start_s) / HOUR_S}
    ).with_columns(
        lost_mwh=pl.Series(lost_mwh),
        cause=pl.lit(CAUSES[UNDERPERFORMANCE]),
        is_lasting=True,
        is_farm_stop=False,
        is_estimated=False,
    )


def logged_rows(turbine: Turbine, losses: Losses, log: pl.DataFrame) -> pl.DataFrame:
    """Each record that has a cause, with the log's entry for it. A stop counts only as long as it lasted."""
    rows = np.flatnonzero(losses.cause != NONE)
    entries = pl.Series("entry", losses.log_entry[rows]).replace(-1, None)
    overlap_s = pl.min_horizontal("end_s", pl.Series(turbine.end_s[rows]))
    overlap_s -= pl.max_horizontal("start_s", pl.Series(turbine.start_s[rows]))
    return log.select(pl.all().gather(entries)).select(
        "code", "message", "status", *CATEGORIES, "is_excused", "is_stop", entries,
        time=as_time(turbine.start_s[rows]),
        cause=CAUSE_NAMES.gather(losses.cause[rows]),
        duration_h=pl.when("halts").then(overlap_s / HOUR_S).otherwise(pl.Series(turbine.hours[rows])),
        lost_kwh=losses.lost_kwh[rows],
        is_stopped=losses.is_stopped[rows],
    )  # fmt: skip
