"""One turbine's energy accounts: per record, per month, per event and per status code."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.analysis.arrays import MEAN_ABSOLUTE_TO_STD, Z_90, Floats, Ints, Mask, ratio, sums
from models.analysis.causes import CAUSES, DOWNTIME, NONE, UNDERPERFORMANCE, Losses
from models.analysis.expected import Expectation
from models.analysis.site import DAY_S, HOUR_S, Site, Turbine

# Losses of one cause that are at most this far apart are one event.
EVENT_GAP_S = HOUR_S
FEWEST_DAYS_FOR_CORRELATION = 20
CORRELATION_DAYS = 60
# An assumed allowance for what no reference period shows, such as anemometers that all drift alike.
DRIFT_SHARE = 0.01
_CAUSE_NAMES = pl.Series([*CAUSES, None])  # NONE, being -1, picks the last


def as_time(seconds: Ints) -> NDArray[np.datetime64]:
    """Seconds since 1970 as timestamps."""
    return (seconds * 1_000_000).view("datetime64[us]")


def record_columns(turbine: Turbine, expectation: Expectation, losses: Losses) -> pl.DataFrame:
    """Every record's expected power and loss."""
    cause = np.where(losses.lasting_kwh > 0, UNDERPERFORMANCE, losses.cause)
    is_known = np.isfinite(turbine.power_kw + expectation.expected_kw)
    return pl.DataFrame(
        {
            "time": as_time(turbine.start_s),
            "expected_kw": pl.Series(expectation.expected_kw, nan_to_null=True),
            "is_from_neighbours": expectation.is_from_neighbours,
            "cause": _CAUSE_NAMES.gather(cause),
            "lost_kwh": pl.Series(np.where(is_known, losses.lost_kwh + losses.lasting_kwh, np.nan), nan_to_null=True),
        }
    )


def daily_losses_mwh(site: Site, turbine: Turbine, losses: Losses) -> Floats:
    """Lost energy as `[cause, day]`."""
    rows = np.flatnonzero(losses.cause != NONE)
    cells = losses.cause[rows].astype(np.int64) * site.days + turbine.day[rows]
    lost_kwh = sums(cells, losses.lost_kwh[rows], len(CAUSES) * site.days).reshape(len(CAUSES), -1)
    lost_kwh[UNDERPERFORMANCE] += sums(turbine.day, losses.lasting_kwh, site.days)
    return lost_kwh / 1000


def monthly_columns(
    site: Site, turbine: Turbine, expectation: Expectation, losses: Losses, lost_mwh: Floats
) -> dict[str, Floats]:
    """The columns of the monthly tables, with one value for every month of the site."""
    firsts = np.searchsorted(turbine.day, np.searchsorted(site.month_of_day, np.arange(site.months.size + 1)))

    def total(values: Floats, rows: Mask) -> Floats:
        padded = np.zeros(values.size + 1)
        np.copyto(padded[:-1], values, where=rows)
        return np.add.reduceat(padded, firsts[:-1]) * (np.diff(firsts) > 0)

    hours, has_power = turbine.hours, np.isfinite(turbine.power_kw)
    compared = has_power & np.isfinite(expectation.expected_kw)
    actual, expected = turbine.power_kw * hours / 1000, expectation.expected_kw * hours / 1000
    compared_h, known_h = total(hours, compared), total(hours, has_power)
    produced_mwh = np.where(known_h > 0, total(actual, has_power), np.nan)
    actual_mwh = np.where(compared_h > 0, total(actual, compared), produced_mwh)
    expected_mwh = np.where(compared_h > 0, total(expected, compared), np.nan)
    running = compared & turbine.is_valid & (losses.cause == NONE)
    scatter_mwh = site.daily(turbine, (expectation.scatter_kw * hours)[compared] / 1000, compared)
    half_width_mwh = Z_90 * np.hypot(_monthly_std(site, expectation, scatter_mwh), DRIFT_SHARE * expected_mwh)
    stopped_h, excluded_h = total(hours, losses.is_stopped), total(hours, turbine.is_excluded)
    made_mwh = np.where(compared_h > 0, np.maximum(actual_mwh, 0), np.nan)
    stopped_mwh = total(losses.lost_kwh / 1000, losses.is_stopped | (losses.cause == DOWNTIME))
    lost = {
        cause: np.where(compared_h > 0, site.monthly(daily), np.nan)
        for cause, daily in zip(CAUSES, lost_mwh, strict=True)
    }
    return {
        "produced_mwh": produced_mwh,
        "actual_mwh": actual_mwh,
        "expected_mwh": expected_mwh,
        "expected_p05_mwh": expected_mwh - half_width_mwh,
        "expected_p95_mwh": expected_mwh + half_width_mwh,
        "performance_ratio": ratio(actual_mwh, expected_mwh),
        "running_ratio": ratio(total(actual, running), total(expected, running)),
        "unexplained_mwh": expected_mwh - actual_mwh - sum(lost.values()),
        "compared_h": compared_h,
        "time_based": 1 - ratio(stopped_h, known_h),
        "energy_based": ratio(made_mwh, made_mwh + stopped_mwh),
        "known_h": known_h,
        "stopped_h": stopped_h,
        "excluded_h": excluded_h,
        "unknown_h": np.maximum(_calendar_hours(site) - known_h - excluded_h, 0).round(6),
        **lost,
    }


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


def event_rows(site: Site, turbine: Turbine, losses: Losses, log: pl.DataFrame | None) -> pl.DataFrame:
    """Each stretch of one cause, and each stretch of a lasting loss of power."""
    rows = np.flatnonzero(losses.cause != NONE)
    rows = rows[np.argsort(losses.cause[rows], kind="stable")]
    cause, start_s, end_s = losses.cause[rows], turbine.start_s[rows], turbine.end_s[rows]
    begins = np.ones(rows.size, bool)
    begins[1:] = (cause[1:] != cause[:-1]) | (start_s[1:] - end_s[:-1] > EVENT_GAP_S)
    event = np.cumsum(begins) - 1
    events = pl.DataFrame(
        {
            "cause": _CAUSE_NAMES.gather(cause[begins]),
            "time": as_time(start_s[begins]),
            "end_time": as_time(end_s[np.roll(begins, -1)]),
            "duration_h": sums(event, turbine.hours[rows], 0),
            "lost_mwh": sums(event, losses.lost_kwh[rows], 0) / 1000,
            "is_lasting": np.zeros(begins.sum(), bool),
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


def _lasting_events(site: Site, turbine: Turbine, losses: Losses) -> pl.DataFrame:
    edges = np.flatnonzero(np.diff(np.pad(losses.deficit > 0, 1)))
    edges_s = np.minimum(site.dates[0].astype("datetime64[s]").astype(np.int64) + edges * DAY_S, site.span_s[1])
    so_far_kwh = np.concatenate([[0], np.cumsum(losses.lasting_kwh)])[np.searchsorted(turbine.day, edges)]
    return pl.DataFrame(
        {
            "time": as_time(edges_s[::2]),
            "end_time": as_time(edges_s[1::2]),
            "duration_h": np.diff(edges_s)[::2] / HOUR_S,
            "lost_mwh": np.diff(so_far_kwh)[::2] / 1000,
        }
    ).with_columns(cause=pl.lit(CAUSES[UNDERPERFORMANCE]), is_lasting=True)


def status_rows(site: Site, turbine: Turbine, losses: Losses, log: pl.DataFrame) -> pl.DataFrame:
    """Lost energy per month, cause and status code. Loss that no entry explains has no code."""
    rows = np.flatnonzero(losses.cause != NONE)
    entries = pl.Series("entry", losses.log_entry[rows]).replace(-1, None)
    said = ("code", "message", "status", "iec_category")
    return (
        pl.DataFrame(
            {
                "month": site.months[site.month_of_day[turbine.day[rows]]],
                "cause": _CAUSE_NAMES.gather(losses.cause[rows]),
                "duration_h": turbine.hours[rows],
                "lost_mwh": losses.lost_kwh[rows] / 1000,
                "entry": entries,
                **{name: log[name].gather(entries) for name in said},
            }
        )
        .group_by("month", "cause", *said, maintain_order=True)
        .agg(pl.col("duration_h", "lost_mwh").sum(), occurrences=pl.col("entry").drop_nulls().n_unique())
    )
