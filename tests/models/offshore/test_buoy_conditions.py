import math
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from models.air import humidity_from_dew_point
from models.offshore.baselines import SpeedBins
from models.offshore.conditions import as_simulated, conditions, onto_intervals
from models.offshore.energy import monthly_energy, predict_power
from models.offshore.hub_wind import hub_wind
from resources.frames import conform
from resources.settings.buoy import BuoyDefaults
from sql.catalogue.buoy import BUOY_METOCEAN, BUOY_WIND

START, HOUR = datetime(2024, 2, 1), timedelta(hours=1)


def at(minutes):
    return START + timedelta(minutes=minutes)


def hub(*rows, **columns):
    """From rows of minutes, height and speed."""
    wind = pl.DataFrame([(at(row[0]), *row[1:]) for row in rows], ["time", "height_m", "wind_speed_ms"], orient="row")
    return hub_wind(conform(wind.with_columns(**{"interval_s": 600} | columns), BUOY_WIND), 150, 0.0002, 0.11)


def joined(wind, minutes=(), **columns):
    metocean = conform(pl.DataFrame({"time": list(map(at, minutes)), **columns}), BUOY_METOCEAN)
    return conditions(wind, metocean, 150, HOUR, BuoyDefaults().model_dump())


@pytest.mark.parametrize(
    ("speeds", "source", "expected"),
    [
        ({100: 8.0, 150: 9.0, 200: 12.0}, "measured", 9),
        ({40: 1.0, 100: 8.0, 225: 10.0, 4: 3.0}, "interpolated", 9),
        ({20: 1.0, **{h: 10 * (h / 150) ** 0.2 for h in (60, 80, 100)}}, "profile", 10),
        ({50: 4.0, 100: 8.0}, "profile", 8 * 1.5**0.4),
        ({100: 8.0, 200: None, 4: 3.0}, "one_height", 8 * 1.5**0.11),
        ({4: 8.0, 100: None}, "near_surface", 8 * math.log(3e5) / math.log(2e4) * 2.5**0.11),
    ],
)
def test_hub_wind_takes_the_best_way_that_the_heights_allow(speeds, source, expected):
    found = hub(*((0, height, speed) for height, speed in speeds.items()))
    assert found["wind_source", "wind_speed_ms"].rows() == [(source, pytest.approx(expected))]


def test_no_time_is_counted_twice():
    rows = (0, 150, 9.0), (10, 4, 5.0), (60, 4, 5.0), (70, 150, 9.0), (80, 150, 9.0), (90, 150, None)
    found = hub(*rows, interval_s=pl.Series([3600, 600, 600, 3600, 600, 600]))
    assert found["time", "interval_s"].rows() == [(at(0), 3600), (at(60), 600), (at(70), 600), (at(80), 600)]


def test_directions_are_averaged_as_angles():
    observed = pl.DataFrame({"time": [at(0), at(30)], "wave_direction_deg": [359.0, 1.0]})
    hour = pl.DataFrame({"time": [START], "interval_s": 3600})
    assert onto_intervals(hour, observed, "wave_direction_deg", HOUR).to_list() == [0]


def test_waves_are_joined_within_the_tolerance_and_taken_relative_to_the_wind():
    wind = hub((0, 150, 9.0), (100, 150, 9.0), (110, 150, 9.0), wind_direction_deg=10.0)
    rows = joined(wind, [10, 40], wave_height_m=[None, 3.0], wave_direction_deg=[None, 340.0])
    assert rows["wave_height_m", "wave_direction_deg", "flag_default_wave_height_m"].rows() == [
        (3, 30, False),
        (3, 30, False),
        (1.1, 0, True),
    ]
    assert rows["flag_default_wave_period_s"].all()
    assert as_simulated(rows, has_regular_waves=True)["wave_height_m"][0] == pytest.approx(2.1213, abs=1e-4)


def test_yaw_is_the_spread_of_direction_where_there_is_one():
    rows = joined(hub((0, 150, 9.0), (10, 150, 9.0), wind_direction_std_deg=pl.Series([12.0, None])))
    assert rows["yaw_error_deg", "flag_default_yaw_error_deg"].rows() == [(12, False), (5, True)]


def test_density_is_that_of_moist_air_at_the_hub():
    weather = {"air_temperature_c": [15.0, 15.0], "air_pressure_pa": [101_325.0] * 2}
    wind = hub((0, 150, 9.0), (10, 150, 9.0))
    dry, saturated = joined(wind, [0, 10], relative_humidity_pct=[0.0, None], dew_point_c=[None, 15.0], **weather)[
        "air_density_kgm3"
    ]
    assert dry == pytest.approx(1.2075, abs=2e-4)  # the standard atmosphere at 150 m
    assert dry - saturated == pytest.approx(0.007, abs=5e-4)
    assert humidity_from_dew_point(20, 9.3) == pytest.approx(50, abs=0.3)


def test_power_is_zero_outside_operation_and_turbulence_rounds_the_corner():
    speeds = pl.DataFrame({"wind_speed_ms": np.arange(0, 30, 0.5)})
    curve = SpeedBins().fit(speeds, np.minimum(speeds["wind_speed_ms"], 10) * 100)
    rows = pl.DataFrame({"wind_speed_ms": [2.9, 6, 10, 25.1, None]})
    assert predict_power(curve, curve, rows, (3, 25))["mean_kw", "std_kw"].rows() == [
        (value, value) for value in (0, 600, 1000, 0, None)
    ]
    smoothed = predict_power(curve, None, rows, (3, 25), np.ones(5))["mean_kw"]
    assert smoothed.to_list()[:4] == pytest.approx([0, 600, 1000 - 100 / math.sqrt(2 * math.pi), 0], abs=0.5)


def test_energy_follows_the_true_step_and_gaps_lower_only_the_coverage():
    rows = pl.DataFrame(
        {"time": [at(0), at(600)], "interval_s": [600, 3600], "mean_kw": [6000.0, 2500.0], "wind_speed_ms": 7.0}
    )
    (month,) = monthly_energy(rows.with_columns(model=pl.lit("m")), 15_000).to_dicts()
    assert (month["energy_mwh"], month["capacity_factor"]) == pytest.approx((3.5, 0.2))
    assert month["coverage"] == pytest.approx(7 / 6 / (29 * 24))
