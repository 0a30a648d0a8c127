"""A nacelle power curve and its annual energy, by the method of IEC 61400-12-1."""

from typing import Any

import numpy as np

from models.analysis.arrays import Columns, Floats, Ints, Mask, ratio, sums
from models.analysis.directions import sector_of
from models.analysis.reference import BINS, wind_bin
from models.analysis.site import Turbine
from models.bins import BIN_WIDTH_MS
from models.quality_rules import IDLE

HOURS_A_YEAR = 8760
MEAN_WINDS_MS = np.arange(4.0, 12.0)
COMPLETE_BIN_H = 0.5
COMPLETE_DATABASE_H = 180
COMPLETE_ENERGY_SHARE = 0.95
_ROUNDING_H = 1e-6

Sheet = tuple[Floats, Floats]
"""A data sheet's wind speeds and powers."""


def free_stream(
    turbine: Turbine, direction_deg: Floats, free_degrees: Mask | None, free_starts_s: Ints | None = None
) -> tuple[Mask, str]:
    """The valid records that no wake reaches; all of them, with the reason, if those cannot be told.

    The site model's `free_starts_s` decide where they are given, and else the turbine's own direction.
    """
    if free_degrees is None:
        return turbine.is_valid, "none: no layout"
    if free_starts_s is None:
        is_free = np.append(free_degrees, free_degrees.all())[sector_of(direction_deg, 360)]
    else:
        is_free = np.append(free_starts_s, -1)[np.searchsorted(free_starts_s, turbine.start_s)] == turbine.start_s
    if is_free[turbine.is_valid].all():
        return turbine.is_valid, "free stream"
    if not (is_free.any() or np.isfinite(direction_deg).any()):
        return turbine.is_valid, "none: no direction"
    rows = turbine.is_valid & is_free
    if turbine.hours[rows].sum() < min(COMPLETE_DATABASE_H, 0.05 * turbine.hours[turbine.is_valid].sum()):
        return turbine.is_valid, "none: too little free stream"
    return rows, "free stream"


def rayleigh_energy_mwh(wind_ms: Floats, power_kw: Floats) -> Floats:
    """Annual energy at each of `MEAN_WINDS_MS`; the curve starts at zero one bin below its first point."""
    speeds, powers = np.append(max(wind_ms[0] - BIN_WIDTH_MS, 0), wind_ms), np.append(0.0, power_kw)
    below = 1 - np.exp(-np.pi / 4 * (speeds / MEAN_WINDS_MS[:, None]) ** 2)
    return np.asarray(HOURS_A_YEAR * np.diff(below) @ (powers[1:] + powers[:-1]) / 2 / 1000)


def measure(
    turbine: Turbine, wind_ms: Floats, rows: Mask, sheet: Sheet | None, cut_out_ms: float
) -> tuple[Columns, Columns]:
    """The binned curve of the rows, and its annual energy; no energy if no bin is complete."""
    bins, hours = wind_bin(wind_ms[rows]), turbine.hours[rows]
    bin_h = sums(bins, hours, BINS)
    speed, power, square = (
        ratio(sums(bins, values * hours, BINS), bin_h)
        for values in (wind_ms[rows], turbine.power_kw[rows], turbine.power_kw[rows] ** 2)
    )
    complete, filled = bin_h >= COMPLETE_BIN_H - _ROUNDING_H, bin_h > 0
    curve: Columns = {
        "bin_ms": np.arange(BINS) * BIN_WIDTH_MS,
        "wind_speed_ms": speed,
        "power_kw": power,
        "power_std_kw": np.sqrt(np.maximum(square - power**2, 0)),
        "duration_h": bin_h,
        "is_complete": complete,
        "data_sheet_kw": np.interp(speed, *sheet, left=0, right=0) if sheet else np.full(BINS, np.nan),
    }
    curve = {name: values[filled] for name, values in curve.items()}
    used = _unbroken(complete)
    if used.size == 0:
        return curve, {}
    speed, power = speed[used], power[used]
    measured = rayleigh_energy_mwh(speed, power)
    extrapolated = rayleigh_energy_mwh(np.append(speed, max(cut_out_ms, speed[-1])), np.append(power, power[-1]))
    from_sheet = np.full(MEAN_WINDS_MS.size, np.nan)
    if sheet:
        grid = np.arange(BIN_WIDTH_MS, cut_out_ms + 0.01, BIN_WIDTH_MS)
        from_sheet = rayleigh_energy_mwh(grid, np.interp(grid, *sheet, left=0))
    energy: dict[str, Any] = {
        "mean_wind_speed_ms": MEAN_WINDS_MS,
        "measured_mwh": measured,
        "extrapolated_mwh": extrapolated,
        "data_sheet_mwh": from_sheet,
        "data_sheet_ratio": ratio(extrapolated, from_sheet),
        "is_complete": (measured >= COMPLETE_ENERGY_SHARE * extrapolated) & (power.max() >= 0.85 * turbine.rated_kw),
        "database_is_complete": _covers_range(speed, power, turbine.rated_kw) and hours.sum() >= COMPLETE_DATABASE_H,
        "duration_h": hours.sum(),
    }
    return curve, {name: np.broadcast_to(values, MEAN_WINDS_MS.shape) for name, values in energy.items()}


def _unbroken(complete: Mask) -> Ints:
    """The longest stretch of complete bins, in which the standard lets one be interpolated."""
    bins = np.flatnonzero(complete)
    # A stretch from one bin to another has as many holes as bin numbers outrun their count.
    holes = bins - np.arange(bins.size)
    lengths = np.searchsorted(holes, holes + 1, side="right") - np.arange(bins.size)
    first = int(lengths.argmax()) if bins.size else 0
    return bins[first : first + lengths.max(initial=0)]


def _covers_range(wind_ms: Floats, power_kw: Floats, rated_kw: float) -> bool:
    """From 1 m/s below cut-in to 1.5 times the speed at 85 % of rated power."""
    rising = np.maximum.accumulate(power_kw)
    if rising[-1] < 0.85 * rated_kw:
        return False
    cut_in_ms, high_ms = np.interp([IDLE * rated_kw, 0.85 * rated_kw], rising, wind_ms)
    slack_ms = BIN_WIDTH_MS / 2
    return bool(wind_ms[0] - slack_ms <= cut_in_ms - 1 and wind_ms[-1] + slack_ms >= 1.5 * high_ms)
