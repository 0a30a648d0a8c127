"""The physics checks of a campaign: which channels they read, and what they know of its turbine."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from assets.sim.rows import case_schema
from models.bins import Floats
from models.physics import checks, diagnostics
from models.physics.power import SteadyCurve
from models.physics.run import Run
from resources.frames import conform
from resources.readers.simulation.channel_units import conversion
from resources.readers.simulation.openfast import Output
from resources.simulators.openfast import steady_state
from resources.simulators.openfast.own_deck import DeckFacts
from resources.simulators.openfast.turbines import TURBINES
from sql.catalogue.sim import DIAGNOSTICS

HUB_WIND_CHANNELS = ("Wind1VelX", "WindVxi", "uWind", "HorWindV")

_ANY_UNIT = None
_SIGNALS: Mapping[str, tuple[tuple[str, ...], str | None]] = {
    # signal: its channels, best first, and the unit that it is converted to
    "hub_wind_ms": (HUB_WIND_CHANNELS, "m/s"),
    "rotor_wind_ms": (("RtVAvgxh",), "m/s"),
    "rotor_area_m2": (("RtArea",), "m^2"),
    "tip_speed_ratio": (("RtTSR", "TipSpdRat", "TSR"), _ANY_UNIT),
    "power_coefficient": (("RtAeroCp", "RtFldCp"), _ANY_UNIT),
    "power_kw": (("GenPwr", "RotPwr", "LSShftPwr", "RtAeroPwr", "RtFldPwr"), "kW"),
    "rotor_speed_rpm": (("RotSpeed", "RtSpeed", "LSSTipVxa"), "rpm"),
    "fore_aft_moment": (("TwrBsMyt",), _ANY_UNIT),
    "side_side_moment": (("TwrBsMxt",), _ANY_UNIT),
    "wave_elevation_m": (("Wave1Elev", "WaveElev"), _ANY_UNIT),
    "platform_surge_m": (("PtfmSurge", "PtfmTDxi"), "m"),
    "platform_pitch_deg": (("PtfmPitch", "PtfmRDyi"), "deg"),
}
_TEETER = ("TeetDefl", "TeetPya", "RotTeetP")


def diagnose(output: Output) -> pl.DataFrame:
    """The row of diagnostics of an output whose start has been skipped."""
    places = {name.lower(): place for place, name in enumerate(output.channels)}

    def signal(names: tuple[str, ...], unit: str | None) -> Floats | None:
        for place in (places[name.lower()] for name in names if name.lower() in places):
            factor = 1.0 if unit is None else conversion(output.units[place], unit)
            if factor and np.isfinite(values := output.signal(output.channels[place]) * factor).all():
                return values
        return None

    signals = {name: signal(*source) for name, source in _SIGNALS.items()}
    if signals["hub_wind_ms"] is not None and (across := signal(("Wind1VelY", "WindVyi"), "m/s")) is not None:
        # The channels are fixed to the ground, and the mean wind need not blow along the first.
        heading = math.atan2(across.mean(), signals["hub_wind_ms"].mean())
        signals["hub_wind_ms"] = signals["hub_wind_ms"] * math.cos(heading) + across * math.sin(heading)
    pitches = [signal((f"BldPitch{blade}", f"PtchPMzc{blade}"), "deg") for blade in (1, 2, 3)]
    teeter = signal(_TEETER, _ANY_UNIT)
    run = Run(
        output.time_s,
        pitches_deg=tuple(pitch for pitch in pitches if pitch is not None),
        blades=2 if teeter is not None and np.ptp(teeter) > 0 else 3,
        **signals,
    )
    return pl.from_dicts([diagnostics.measure(run)], case_schema(DIAGNOSTICS))


def betz_objection(output: Output, skip_s: float, air_density_kgm3: float | None) -> str | None:
    """Why a run fails: it beats Betz's limit for the wind over its rotor. Wind at one point proves too little."""
    measured = diagnose(output.after(skip_s)).with_columns(air_density_kgm3=pl.lit(air_density_kgm3, pl.Float64))
    if measured["rotor_wind_ms"].item() is None:
        return None
    warning = checks.betz_warning(measured.select(checks.power_coefficient()).item())
    return warning and f"{warning} Look at the deck's induction model, and at whether skip_s covers the start."


def from_statistics(cases: pl.DataFrame, statistics: pl.DataFrame, turbine: str, duration_s: float) -> pl.DataFrame:
    """Diagnostics of a reference turbine's shipped cases that came without any."""

    def of(channel: str, statistic: str) -> pl.Expr:
        values = dict(statistics.filter(channel=channel)["case_id", statistic].rows())
        return pl.col("case_id").replace_strict(values, default=None, return_dtype=pl.Float64)

    known = cases.select(
        "case_id",
        "wave_height_m",
        "wave_period_s",
        duration_s=float(duration_s),
        hub_wind_ms=of("Wind1VelX", "mean").fill_null(pl.col("wind_speed_ms")),
        hub_wind_std_ms=of("Wind1VelX", "std").fill_null(pl.col("wind_speed_std_ms")),
        mean_power_kw=of("GenPwr", "mean"),
        rotor_speed_rpm=of("RotSpeed", "mean"),
        rotor_speed_std_rpm=of("RotSpeed", "std"),
    )
    found = diagnostics.from_statistics(known, TURBINES[turbine].rotor_radius_m, TURBINES[turbine].is_floating)
    return conform(found.select(name for name in found.columns if name in DIAGNOSTICS.column_names), DIAGNOSTICS)


def with_warnings(cases: pl.DataFrame, measured: pl.DataFrame, turbine: str | None, deck: DeckFacts) -> pl.DataFrame:
    """`sim.cases` with what the checks make of the diagnostics."""
    curve = tower_frequency_hz = None
    if turbine:
        curve = SteadyCurve(*steady_state.simulated(turbine)["wind_speed_ms", "GenPwr"].to_numpy().T)
        tower_frequency_hz = TURBINES[turbine].tower_frequency_hz
    is_of_deck = pl.col("design").is_not_null() & (pl.col("status") == "succeeded")
    density = pl.col("air_density_kgm3").fill_null(pl.when(is_of_deck).then(pl.lit(deck.air_density_kgm3, pl.Float64)))
    rows = cases.select("case_id", "yaw_error_deg", density).join(measured, "case_id", "left", maintain_order="left")
    cases = cases.with_columns(checks.judge(rows, curve, tower_frequency_hz))
    if not deck.warning:
        return cases
    return cases.with_columns(
        pl.when(is_of_deck).then(pl.col(name).list.concat(pl.lit([text]))).otherwise(name)
        for name, text in {"failed_checks": checks.DYNAMIC_INFLOW, "warnings": deck.warning}.items()
    )
