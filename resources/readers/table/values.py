"""Makes a column of numbers a catalogue quantity: finds its unit, converts it, and empties missing codes."""

import math
import re
from dataclasses import replace

import polars as pl

from resources.errors import RefusedFile
from resources.readers.refusals import Guess, listing, refusal
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import BY_FORMAT, BY_SETTING, BY_WORDS, Match
from resources.readers.table.layout import is_unknown_unit
from resources.readers.table.numbers import Numbers
from resources.readers.table.units import Unit, catalogue_unit, find_unit, fits, symbols_for
from resources.settings.reading import ReadOptions
from sql.catalogue.schema import Column

NOMINAL_RATING_KW = 1000.0
_CODES: tuple[float, ...] = (-999, -999.9, -999.99, -999.25, -9999, -9999.9, -9999.99, -99999, -999999, -32768, -32767)
_CODES += (999.9, 9998, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 65535)
_LARGEST_READING = 1e30  # Loggers write the largest 32-bit float for a missing value.
# Without a stated unit, the size of the median tells these apart: their ranges do not overlap.
UNITS_BY_SIZE: dict[str, dict[str, tuple[float, float]]] = {
    "air_pressure_pa": {"bar": (0.5, 1.15), "kPa": (50, 115), "hPa": (500, 1150)},
    "air_temperature_c": {"K": (200, 340)},
    "relative_humidity_pct": {"fraction": (0.01, 1.05)},
    "turbulence_intensity": {"%": (2, 100)},
}
ENERGY_WORD = re.compile(r"energy|^\W*production", re.IGNORECASE)
_UNIT_WORD = re.compile(r"unit|uom|einheit", re.IGNORECASE)
_SMALLEST_TURBINE_KW, _LARGEST_TURBINE_KW = 25, 30_000
_CALM_MS, _WORKING_WIND_MS, _STRONG_WIND_MS, _HURRICANE_MS = 2.5, 5, 15, 38
_ABOVE_HALF_POWER_MS, _FEWEST_ROWS_AT_HALF_POWER = 13, 12
_HALF_POWER_WINDS = {"knots": 15.5, "mph": 18, "km/h": 29}


def stated_unit(grid: Grid, match: Match, numbers: Numbers, options: ReadOptions) -> Unit | None:
    """The unit that the file states for a column, else the one in the settings."""
    name, header = match.column.name, grid.headers[match.index]
    in_file = {unit for unit in (match.unit, find_unit(grid.layout.units[match.index]), numbers.unit) if unit}
    in_settings = find_unit(options.units.get(name, ""))
    below = grid.layout.units[match.index]
    odd = below if is_unknown_unit(below) else words_of(header).odd_unit
    if odd and (target := catalogue_unit(name)) and not (in_file or in_settings):
        cause = f"Column {header!r} is in {listing([odd])}, which is no known unit"
        if (
            name in ("wind_speed_ms", "power_kw")
            and match.rank != BY_FORMAT
            and (odd == below or match.rank > BY_FORMAT)
        ):
            raise _needs_unit(f"{cause}.", name, target.symbol, is_example=True)
        grid.note(f"{cause}; it is read as if it stated none. The setting units.{name} changes that.")
    if catalogue_unit(name) is None or not in_file:
        return in_settings
    unit = in_file.pop()
    if in_file or not fits(unit, name):
        if in_settings:
            return in_settings
        symbols = " and in ".join(sorted(other.symbol for other in (unit, *in_file)))
        raise _needs_unit(f"Column {header!r}, read as {name}, is said to be in {symbols}.", name, is_example=True)
    if in_settings in (None, unit):
        return unit
    # The setting is the whole site's, and this file may be the one that differs, or be labelled wrongly.
    is_likely = [_is_likely(numbers.values, choice or unit, match.column) for choice in (unit, in_settings)]
    if is_likely[1] and (match.rank == BY_SETTING or not is_likely[0]):
        grid.note(f"{header!r} states {unit.symbol}, but is read by the setting units.{name}.")
        return in_settings
    grid.note(f"{header!r} states {unit.symbol}, so the setting units.{name} does not apply to it.")
    return unit


def _is_likely(values: pl.Series, unit: Unit, column: Column) -> bool:
    """Whether values in this unit have a size that the quantity can have."""
    high, target = values.quantile(0.9), catalogue_unit(column.name)
    if not isinstance(high, float) or target is None or unit.quantity != target.quantity:
        return True
    is_power = target.quantity == "power"
    low, top = (_SMALLEST_TURBINE_KW, _LARGEST_TURBINE_KW) if is_power else column.valid or (-math.inf, math.inf)
    return high <= 0 or low <= (high * unit.factor + unit.offset) / target.factor <= top


def without_codes(grid: Grid, match: Match, values: pl.Series, unit: Unit | None, options: ReadOptions) -> pl.Series:
    """Empties the numbers that stand for a missing value. One that could be a reading (9999 W) is kept."""
    low, high = values.min(), values.max()
    if not isinstance(low, float) or not isinstance(high, float):
        return values
    has_range = match.column.valid is not None
    codes = [float(code) for code in (*options.missing_values, *_CODES * has_range) if low <= code <= high]
    if not codes and max(-low, high) < _LARGEST_READING:
        return values
    is_code = values.is_in(codes) | (values.abs() >= _LARGEST_READING)
    if not is_code.any():
        return values
    others = values.filter(~is_code)
    found = [
        code
        for code in values.filter(is_code).unique().sort()
        if code in options.missing_values or not _could_be_reading(code, others, match.column, unit)
    ]
    if not found:
        return values
    is_missing = values.is_in(found)
    shown = ", ".join(f"{code:g}" for code in found[:5])
    grid.note(f"{is_missing.sum():,} cells of {grid.headers[match.index]!r} hold {shown} and count as missing.")
    return values.set(is_missing.fill_null(False), None)


def _could_be_reading(code: float, others: pl.Series, column: Column, unit: Unit | None) -> bool:
    if column.name == "air_pressure_pa" and others.is_empty():
        return code == 99_999
    if unit and unit.symbol in ("W", "Wh") and code < 0:
        return bool(others.is_between(2 * code, code / 2).any())
    return bool(((others - code).abs() <= abs(code) / 10).any())


def convert(grid: Grid, match: Match, values: pl.Series, unit: Unit | None, options: ReadOptions) -> pl.Series:
    """The values in the catalogue's unit. Energy comes out as kWh, for the caller who knows the interval."""
    name, header = match.column.name, grid.headers[match.index]
    target = catalogue_unit(name)
    if target is None:
        return values
    unit = unit or _unit_by_size(grid, match, values) or target
    if unit.quantity == "ratio" and target.quantity == "power":
        rating = options.rated_power_kw or NOMINAL_RATING_KW
        if options.rated_power_kw is None:
            grid.note(
                f"{header!r} is a share of rated power, and a nominal rating of {rating:,.0f} kW is assumed. "
                "Set rated_power_kw for true kW and MWh."
            )
        unit = replace(unit, factor=unit.factor * rating)
    factor = unit.factor / target.factor
    if factor == 1 and not unit.offset:
        return values
    # Rounding takes off the noise of the conversion, so that 1.001 MW is exactly 1001 kW.
    return (values * factor + unit.offset).round(10)


def _unit_by_size(grid: Grid, match: Match, values: pl.Series) -> Unit | None:
    sizes = UNITS_BY_SIZE.get(match.column.name, {})
    median = values.median() if sizes else None
    for symbol, (low, high) in sizes.items():
        if isinstance(median, float) and low <= median <= high:
            grid.note(f"{grid.headers[match.index]!r} states no unit; by its size it is in {symbol}.")
            return find_unit(symbol)
    return None


def check_power_unit(grid: Grid, match: Match, power: pl.Series, wind: pl.Series | None, options: ReadOptions) -> None:
    """Power without a unit is taken as kW only where its size is that of a turbine in kW."""
    name, header = match.column.name, grid.headers[match.index]
    _check_no_unit_column(grid, match)
    if ENERGY_WORD.search(header):
        raise _needs_unit(f"Column {header!r} states no unit, so it may be power or energy.", name, "kWh")
    working = (power if wind is None else power.filter(wind >= _WORKING_WIND_MS)).drop_nulls()
    peak, typical = power.quantile(0.99, "higher"), working.median()
    if not isinstance(peak, float):
        return
    is_share = name == "power_kw" and 0.9 < peak < 1.05
    if is_share and wind is not None and (wind < _CALM_MS).all():  # The wind is a share of its rated value, too.
        typical = power.median()
    rating = options.rated_power_kw if name == "power_kw" else None
    too_large = peak > (rating * 5 if rating else _LARGEST_TURBINE_KW)
    too_small = (
        peak <= (rating / 100 if rating else _SMALLEST_TURBINE_KW) and isinstance(typical, float) and typical > 0
    )
    if too_large or too_small:
        other = "W" if too_large else "fraction" if is_share else "MW"
        cause = f"Column {header!r} states no unit and reaches {peak:,.6g}, which may be kW or {other}."
        raise _needs_unit(cause, name, other)
    grid.note(f"{header!r} states no unit; by its size it is in kW.")


def in_kilowatts(grid: Grid, rows: pl.DataFrame, name: str, header: str) -> pl.DataFrame:
    """For a data sheet, whose header may say kW above values in W."""
    peak = rows[name].max()
    if not isinstance(peak, float) or peak <= _LARGEST_TURBINE_KW:
        return rows
    if peak / 1000 > _LARGEST_TURBINE_KW:
        raise refusal(f"Column {header!r} reaches {peak:,.0f} kW, which no turbine has.", "Check its unit.")
    grid.note(f"{header!r} reaches {peak:,.0f}, too much for a turbine in kW, so it is read as W.")
    return rows.with_columns(pl.col(name) / 1000)


def check_wind_unit(grid: Grid, match: Match, wind: pl.Series) -> None:
    _check_no_unit_column(grid, match)
    typical, high = wind.median(), wind.quantile(0.98)
    if isinstance(typical, float) and isinstance(high, float) and typical > _STRONG_WIND_MS and high > _HURRICANE_MS:
        cause = f"Column {grid.headers[match.index]!r} states no unit and often exceeds {high:.0f}, too much for m/s."
        raise _needs_unit(cause, match.column.name, "km/h")


def check_wind_against_power(grid: Grid, match: Match, wind: pl.Series, power: pl.Series) -> None:
    """Turbines give half their power at 7 to 11 m/s. Curtailment only adds rows at higher winds."""
    peak = power.quantile(0.99)
    if not isinstance(peak, float) or peak <= 0:
        return
    at_half = wind.filter(power.is_between(0.4 * peak, 0.6 * peak)).drop_nulls()
    lowest = at_half.quantile(0.1)
    if len(at_half) < _FEWEST_ROWS_AT_HALF_POWER or not isinstance(lowest, float) or lowest < _ABOVE_HALF_POWER_MS:
        return
    cause = (
        f"Column {grid.headers[match.index]!r} states no unit, and half of the power takes {lowest:.0f} or more, "
        "too much for m/s."
    )
    if match.rank == BY_WORDS:
        likeliest = min(_HALF_POWER_WINDS, key=lambda symbol: abs(_HALF_POWER_WINDS[symbol] - lowest))
        raise _needs_unit(cause, match.column.name, likeliest)
    grid.note(f"{cause} It is read as m/s; the setting units.{match.column.name} changes that.")


def note_scaled_wind(grid: Grid, match: Match, wind: pl.Series, power: pl.Series) -> None:
    """Published data may give wind as a share of the rated wind."""
    fastest = wind.max()
    if isinstance(fastest, float) and 0 < fastest < _CALM_MS and (power > _SMALLEST_TURBINE_KW).sum() > len(power) / 2:
        grid.note(
            f"{grid.headers[match.index]!r} never exceeds {fastest:.2g} while the turbine generates. "
            "It is read as m/s, but may be a share of the rated wind."
        )


def _check_no_unit_column(grid: Grid, match: Match) -> None:
    """A column of units does not say which values it describes."""
    name = match.column.name
    for index, header in enumerate(grid.headers):
        for unit in map(find_unit, grid.layout.column_sample(index) if _UNIT_WORD.search(header) else []):
            if unit and fits(unit, name) and unit.quantity != "ratio" and unit != catalogue_unit(name):
                cause = f"Column {grid.headers[match.index]!r} states no unit, and {header!r} says {unit.symbol}."
                raise _needs_unit(cause, name, unit.symbol)


def check_not_a_counter(header: str, energy: pl.Series) -> None:
    steps = energy.drop_nulls().diff().drop_nulls()
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    size, step = energy.median(), steps.abs().median()
    if rising > 20 + 20 * falling and isinstance(size, float) and isinstance(step, float) and size > 10 * step:
        raise refusal(
            f"Column {header!r} only ever rises, so it is a meter's running total.",
            "Export power, or the energy of each interval.",
        )


def _needs_unit(cause: str, name: str, likeliest: str = "", is_example: bool = False) -> RefusedFile:
    symbols = symbols_for(name)
    guess = Guess(likeliest or symbols[0], "the column's unit" * is_example, is_example)
    remedy = f"Set units.{name} in the folder's settings to one of {', '.join(symbols)}."
    return refusal(cause, remedy, guesses={f"units.{name}": guess})
