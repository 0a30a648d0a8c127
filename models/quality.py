"""Quality flags, validity and derived columns of a site's SCADA records."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

import numpy as np
import polars as pl

from models import air
from models import quality_rules as rules
from models.bins import Floats, Mask
from models.splits import span_without_strays

ValidRanges = Mapping[str, tuple[float | None, float | None]]
Value = TypeVar("Value")

FLAGS = (
    "missing", "out_of_range", "frozen", "downtime", "curtailed", "outlier", "averaged_direction", "unusable_wind",
    "unusable_power", "stray_time",
)  # fmt: skip
_INVALIDATING = ("unusable_wind", "unusable_power", "downtime", "curtailed", "stray_time")
_SLOW_SENSORS = ("air_temperature_c", "wind_direction_deg")
_POWER_LIMITS = (-0.1, 1.25)
"""What a turbine can draw and deliver, as shares of a declared rating."""
_RATING_QUANTILE = 0.999
_RISING_CORRELATION = 0.3
_DENSITY_DECIMALS = 5  # a hundredth of a kelvin moves the fifth


@dataclass
class Learnt:
    """What a site's records have shown, as JSON values. Later records are judged by it, without the training rows."""

    first_time: str | None = None
    stamps: int = 0
    by_turbine: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Turbine:
    """One turbine's usable measurements (else NaN); the first `trained` rows are training."""

    values: dict[str, Floats]
    rows: pl.DataFrame
    trained: int
    out_of_range: Mask
    known: dict[str, Any]  # its part of `Learnt`

    def column(self, name: str) -> Floats:
        return self.values[name] if name in self.values else np.full(self.rows.height, np.nan)

    def training(self, name: str) -> Floats:
        values = self.column(name)[: self.trained]
        return values[np.isfinite(values)]

    def learnt(self, what: str, learn: Callable[[], Value]) -> Value:
        """What earlier records have shown, or else what these do."""
        if what not in self.known:
            self.known[what] = learn()
        value: Value = self.known[what]
        return value

    def telling_run(self, name: str) -> int:
        return self.learnt(f"run of {name}", lambda: rules.telling_run(self.column(name)[: self.trained]))

    def filled(self, name: str, default: float) -> Floats | float:
        """The column with gaps filled by its training median, or else by `default`."""
        usual = self.learnt(f"usual {name}", lambda: _median(self.training(name)))
        usual = default if usual is None else usual
        return np.where(np.isnan(self.values[name]), usual, self.values[name]) if name in self.values else usual


def assess(
    records: pl.DataFrame,
    turbines: pl.DataFrame,
    test_from: datetime,
    valid_ranges: ValidRanges,
    learnt: Learnt | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Flag one site's records, sorted by turbine and time, and complete its turbine table.

    The records gain a Boolean `flag_<name>` for each of `FLAGS`, and `is_valid`; gaps in air
    density and turbulence intensity are derived. The turbines gain `rated_power_is_estimated`
    and `air_density_source`. Stored measurements are never altered. `learnt` is used as far as it goes, and filled in.
    """
    learnt, added = learnt or Learnt(), []
    described = {row["turbine"]: row for row in turbines.iter_rows(named=True)}
    is_stray = _is_stray(records, learnt)
    for name, rows in each_turbine(records):
        facts, known = described.get(name, {}), learnt.by_turbine.setdefault(name, {})
        declared = facts.get("rated_power_kw")
        turbine = _usable_values(rows, test_from, valid_ranges, declared, known)
        rating_kw, never_ran, _ = turbine.learnt("rating", partial(_rating, turbine, declared))
        # The few kW that a standing turbine's meter shows are no production.
        flags = _flags(turbine, rating_kw or (rules.ANY_RATING_KW if never_ran else 0.0))
        density, known["density source"] = _density(turbine, facts.get("elevation_m"), facts.get("hub_height_m"))
        added.append(pl.DataFrame({**flags, "stray_time": rows.select(is_stray).to_series(), "density": density}))
    no_rows = pl.DataFrame(schema={**dict.fromkeys(FLAGS, pl.Boolean), "density": pl.Float64})
    results = pl.concat([no_rows, *added], rechunk=True)
    return _with_results(records, results, valid_ranges), _with_ratings(turbines, learnt)


def each_turbine(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each turbine's name and rows, without copying; `rows` must be grouped by turbine."""
    start = 0
    for length, name in rows["turbine"].rle().struct.unnest().iter_rows():
        yield name, rows.slice(start, length)
        start += length


def null_outside_range(column: str, valid_ranges: ValidRanges) -> pl.Expr:
    """The column, with null for each value outside its valid range."""
    usable = pl.col(column).is_between(*_limits(column, valid_ranges))
    return pl.when(usable).then(pl.col(column)).alias(column)


def derived_turbulence(valid_ranges: ValidRanges) -> pl.Expr:
    """Turbulence intensity from the standard deviation of wind speed; null in a calm."""
    wind = pl.col("wind_speed_ms")
    return pl.when(wind >= rules.CALM_MS).then(null_outside_range("wind_speed_std_ms", valid_ranges) / wind)


def _is_stray(records: pl.DataFrame, learnt: Learnt) -> pl.Expr:
    """Whether a stamp lies far from all the site's others. Rows without stamps of their own are not judged."""
    is_nominal = pl.col("flag_nominal_time").fill_null(False) if "flag_nominal_time" in records else pl.lit(False)
    stamped = records.select(pl.col("time").filter(~is_nominal & pl.col("time").is_not_null())).to_series()
    if stamped.is_empty():
        return pl.col("time").is_null()
    since = datetime.fromisoformat(learnt.first_time) if learnt.first_time else None
    first, last = span_without_strays(stamped, since, learnt.stamps)
    learnt.first_time, learnt.stamps = first.isoformat(), learnt.stamps + stamped.len()
    return ~pl.col("time").is_between(first, last) & ~is_nominal


def _limits(column: str, valid_ranges: ValidRanges) -> tuple[float, float]:
    low, high = valid_ranges.get(column, (None, None))
    largest = float(np.finfo(np.float32).max)
    return -largest if low is None else low, largest if high is None else high


def _usable_values(
    rows: pl.DataFrame, test_from: datetime, valid_ranges: ValidRanges, declared_kw: float | None, known: dict[str, Any]
) -> _Turbine:
    values, out_of_range = {}, np.zeros(rows.height, bool)
    for name, dtype in rows.schema.items():
        if not dtype.is_float() or rows[name].null_count() == rows.height:
            continue
        low, high = _limits(name, valid_ranges)
        if name == "power_kw" and declared_kw:
            low, high = (share * declared_kw for share in _POWER_LIMITS)
        column = rows[name].to_numpy()
        outside = (column < low) | (column > high)
        values[name] = np.where(outside, np.nan, column) if outside.any() else column
        out_of_range |= outside
    trained = int((rows["time"] < test_from).sum())
    if not declared_kw and values.keys() >= {"wind_speed_ms", "power_kw"}:
        wind, power = values["wind_speed_ms"], values["power_kw"]
        known["top"] = max(known.get("top", []), rules.curve_top(wind, power))
        spikes = rules.spikes(wind, power, trained, known["top"])
        values["power_kw"] = np.where(spikes, np.nan, power)
        out_of_range |= spikes
    return _Turbine(values, rows, trained, out_of_range, known)


def _never_ran(turbine: _Turbine) -> bool:
    """Power stays at an idle meter's few kW in training, and does not rise with a wind that should turn a rotor."""
    wind, power = (turbine.column(name)[: turbine.trained] for name in ("wind_speed_ms", "power_kw"))
    known = np.isfinite(wind + power)
    wind, power = wind[known], power[known]
    if not (wind > rules.DEFAULT_START_SPEED_MS).any() or power.max() > rules.IDLE * rules.ANY_RATING_KW:
        return False
    return np.ptp(power) == 0 or np.ptp(wind) == 0 or bool(np.corrcoef(wind, power)[0, 1] < _RISING_CORRELATION)


def _rating(turbine: _Turbine, declared_kw: float | None) -> tuple[float | None, bool, bool]:
    """The declared or estimated rating, whether the turbine never ran, and whether its wind was too light to tell."""
    if declared_kw:
        return declared_kw, False, False
    power, never_ran = turbine.training("power_kw"), _never_ran(turbine)
    top = np.quantile(power, _RATING_QUANTILE, method="lower") if power.size else 0.0
    is_too_low = np.count_nonzero(turbine.training("wind_speed_ms") >= rules.RATED_WIND_MS) < 3
    return float(f"{top:.3g}") if top > 0 and not never_ran else None, bool(never_ran), bool(is_too_low)


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else None


def _flags(turbine: _Turbine, rated_kw: float) -> dict[str, Mask]:
    trained = turbine.trained
    wind, power = turbine.column("wind_speed_ms"), turbine.column("power_kw")
    seconds = turbine.rows["time"].dt.epoch("s").to_numpy()
    step_s = turbine.learnt("step", lambda: _median(np.diff(seconds[: min(trained or 200, 200)]).astype(float)))
    rows_per_hour = 6.0 if step_s is None else 3600 / max(step_s, 1.0)

    frozen = rules.frozen_wind(wind, power, trained, rated_kw, rows_per_hour, turbine.telling_run("wind_speed_ms"))
    wind = np.where(frozen, np.nan, wind)
    binned = turbine.learnt("curve", lambda: rules.binned_curve(wind[:trained], power[:trained], rated_kw))
    reference = rules.reference_at(wind, binned, rated_kw)
    stuck_meter = rules.frozen_power(power, reference)
    power = np.where(stuck_meter, np.nan, power)
    frozen |= stuck_meter
    for name in turbine.values.keys() & _SLOW_SENSORS:
        fewest_rows = max(12, round(6 * rows_per_hour), turbine.telling_run(name))
        frozen |= rules.repeats(turbine.values[name], trained, fewest_rows)

    downtime = rules.stopped(power, reference)
    window = int(np.clip(rows_per_hour * 2 / 3, 4, 40))
    curtailed = rules.capped(power, seconds, reference, window)
    if (pitch := turbine.values.get("pitch_deg")) is not None:
        usual = turbine.learnt("pitch", lambda: rules.usual_pitch(pitch, power, trained, reference))
        excess = rules.excess_pitch(pitch, power, usual, reference)
        downtime |= (excess > rules.FEATHERED_DEG) & ~curtailed
        curtailed |= (excess > rules.PITCHED_OUT_DEG) & ~downtime
    absent = turbine.rows["wind_speed_ms"].is_null() | turbine.rows["power_kw"].is_null()
    return {
        "missing": absent.to_numpy(),
        "out_of_range": turbine.out_of_range,
        "frozen": frozen,
        "downtime": downtime,
        "curtailed": curtailed,
        "outlier": rules.outliers(power, reference) & ~downtime & ~curtailed,
        "averaged_direction": rules.averaged_across_north(turbine.column("wind_direction_deg")),
        "unusable_wind": np.isnan(wind),
        "unusable_power": np.isnan(power),
    }


def _density(turbine: _Turbine, elevation_m: float | None, hub_height_m: float | None) -> tuple[Floats, str]:
    """Air density for every row, and the best source that the turbine has."""
    altitude_m = 0.0 if elevation_m is None else elevation_m + (hub_height_m or 0.0)
    measured = {name for name, values in turbine.values.items() if np.isfinite(values).any()}
    has = turbine.known["measured"] = sorted(measured.union(turbine.known.get("measured", [])))
    derived = air.air_density(
        turbine.filled("air_temperature_c", air.STANDARD_TEMPERATURE_C),
        turbine.filled("air_pressure_pa", air.pressure_at(altitude_m)),
        # With no temperature either, the air is the standard's, which is dry.
        turbine.filled("relative_humidity_pct", air.USUAL_HUMIDITY_PCT * ("air_temperature_c" in has)),
    )
    if "air_density_kgm3" in has:  # gaps keep the level of the measurements around them
        ratios = (turbine.column("air_density_kgm3") / derived)[: turbine.trained]
        derived = derived * (turbine.learnt("density ratio", lambda: _median(ratios)) or 1)
        source = "measured"
    elif "air_temperature_c" not in has:
        source = "assumed"
    elif "air_pressure_pa" in has:
        source = "pressure"
    else:
        source = "assumed_pressure" if elevation_m is None else "elevation"
    return np.broadcast_to(derived, turbine.rows.height).round(_DENSITY_DECIMALS), source


def _with_results(records: pl.DataFrame, results: pl.DataFrame, valid_ranges: ValidRanges) -> pl.DataFrame:
    flags = []
    for name in FLAGS:
        flag = results[name].alias(f"flag_{name}")
        from_reader = records.get_column(flag.name, default=None)
        flags.append(flag if from_reader is None else flag | from_reader.fill_null(False))
    turbulence = pl.when(~pl.col("flag_unusable_wind")).then(derived_turbulence(valid_ranges))
    return records.with_columns(flags).with_columns(
        air_density_kgm3=pl.coalesce("air_density_kgm3", results["density"]),
        turbulence_intensity=pl.coalesce("turbulence_intensity", turbulence),
        is_valid=~pl.any_horizontal(f"flag_{name}" for name in _INVALIDATING),
    )


def _with_ratings(turbines: pl.DataFrame, learnt: Learnt) -> pl.DataFrame:
    found = [
        (name, own["rating"][0], own["density source"], own["rating"][2]) for name, own in learnt.by_turbine.items()
    ]
    schema = {"turbine": pl.String, "rating": pl.Float64, "air_density_source": pl.String, "is_too_low": pl.Boolean}
    rating, is_too_low = pl.col("rating"), pl.col("is_too_low")
    # Turbines that met only light wind share the highest power that any of them has shown.
    shared = pl.when(is_too_low & rating.is_not_null()).then(rating.filter(is_too_low).max()).otherwise(rating)
    results = pl.DataFrame(found, schema=schema, orient="row").with_columns(rating=shared).drop("is_too_low")
    declared = pl.col("rated_power_kw").cast(pl.Float64)
    return (
        turbines.with_columns(pl.col("turbine").cast(pl.String))
        .join(results, on="turbine", how="full", coalesce=True, maintain_order="left_right")
        .with_columns(
            rated_power_kw=pl.coalesce(declared, "rating"),
            rated_power_is_estimated=declared.is_null() & pl.col("rating").is_not_null(),
        )
        .drop("rating")
    )
