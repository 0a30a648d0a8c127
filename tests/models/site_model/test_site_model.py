import numpy as np
import polars as pl
import pytest

from tests.site_model_support import site_model_of
from tests.synthetic_farm import changed, day, during, farm_records, layout

NACELLE = pl.col("nacelle_direction_deg")
RECORDS = farm_records(days=120)
TRUE_DEG = RECORDS.filter(turbine="A").select((NACELLE + pl.col("yaw_error_deg")) % 360).to_series().to_numpy()


def direction_errors(model):
    return (model.wind["wind_direction_deg"].to_numpy() - TRUE_DEG + 180) % 360 - 180


def test_a_north_error_is_taken_out_and_given_for_each_sensor():
    records = changed(RECORDS, during("ABCD", 0), nacelle_direction_deg=(NACELLE + 15) % 360)
    _, model = site_model_of(changed(records, during("B", 70), nacelle_direction_deg=(NACELLE + 40) % 360))
    assert np.nanquantile(np.abs(direction_errors(model)), 0.95) < 2  # across north as well
    offsets = dict(model.north_offsets["turbine", "sensor_offset_deg"].unique().rows())
    assert offsets == pytest.approx({"A": 15, "B": 55, "C": 15, "D": 15}, abs=2)


def test_a_turn_that_all_sensors_share_is_followed_and_none_is_made_up():
    _, model = site_model_of(changed(RECORDS, during("ABCD", 70), nacelle_direction_deg=(NACELLE + 8) % 360))
    before, after = np.split(direction_errors(model), [70 * 144])
    assert abs(np.nanmedian(before)) <= 2 and abs(np.nanmedian(after)) <= 2
    assert model.north_offsets["sensor_offset_deg"].mean() == pytest.approx(8, abs=2)
    untouched = site_model_of(RECORDS)[1].north_offsets
    assert (untouched["correction_deg"] - untouched["north_offset_deg"]).abs().max() < 1e-9


def test_the_free_wind_ignores_waked_anemometers():
    _, model = site_model_of(RECORDS)
    westerly = model.wind.filter((pl.col("wind_direction_deg") - 270).abs() < 3).join(RECORDS, "time", suffix="_own")
    shares = dict(westerly.group_by("turbine").agg(pl.sum("wind_speed_ms_own") / pl.sum("wind_speed_ms")).rows())
    assert shares["A"] == pytest.approx(1, abs=0.01) and shares["B"] < 0.85
    assert not model.turbulence["is_turbulence_measured"].any()


def test_a_stopped_turbine_makes_no_wake():
    _, model = site_model_of(changed(RECORDS, during("A", 40, 80), power_kw=0.0, pitch_deg=90.0))
    behind = model.states.filter((pl.col("wind_direction_deg") - 270).abs() < 5, turbine="B")
    behind = behind.join(RECORDS, ["turbine", "time"]).filter(pl.col("wind_speed_ms").is_between(7, 8))
    stood, ran = (behind.filter(during("B", 40, 80) == is_stop) for is_stop in (True, False))
    assert stood["is_wake_absent"].all() and not stood["is_upwind_normal"].any()
    assert not ran["is_wake_absent"].any() and not behind["is_free_stream"].any()
    assert stood["wind_speed_std_ms"].max() < 0.7 * ran["wind_speed_std_ms"].min()


def test_measured_turbulence_is_that_of_the_training_period():
    records = RECORDS.with_columns(turbulence_intensity=pl.when(pl.col("time") < day(80)).then(0.08).otherwise(0.2))
    turbulence = site_model_of(records)[1].turbulence
    assert turbulence["is_turbulence_measured"].all() and set(turbulence["turbulence_intensity"]) == {0.08}


@pytest.mark.parametrize(
    "records",
    [
        RECORDS.head(1),
        RECORDS.filter(during("A", 0, 3)),
        RECORDS.filter(during("AB", 0, 3)).drop("nacelle_direction_deg", "yaw_error_deg"),
        RECORDS.filter(during("AB", 0, 3)).with_columns(power_kw=0.0),
        RECORDS.filter(during("A", 0, 3) | during("B", 5, 8)),
        pl.concat([RECORDS.filter(during("A", 0, 3)), farm_records("B", 3, interval_s=3600)]),
    ],
    ids=["one record", "one turbine", "no direction", "all stopped", "never together", "two intervals"],
)
def test_an_odd_site_has_a_state_for_each_record_and_claims_no_north(records):
    rows, model = site_model_of(records, layout("AB"))
    assert model.states["turbine", "time"].equals(rows["turbine", "time"])
    assert not model.north_offsets["is_north_known"].any()
    assert model.north_offsets["sensor_offset_deg"].null_count() == model.north_offsets.height
