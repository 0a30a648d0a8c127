import polars as pl
import pytest

from models.air import air_density, corrected_speed, pressure_at


def test_the_standard_atmosphere():
    assert air_density(15.0, pressure_at(0.0)) == pytest.approx(1.225, abs=1e-4)
    assert pressure_at(1000.0) == pytest.approx(89_875, abs=1)


def test_moist_air_is_lighter_and_expressions_work_too():
    saturated = pl.select(air_density(pl.lit(20.0), 101_325.0, 100.0)).item()
    assert saturated == pytest.approx(1.1936, abs=1e-3)


def test_corrected_speed_keeps_the_power_in_the_wind():
    assert 1.225 * corrected_speed(8.0, 1.1) ** 3 == pytest.approx(1.1 * 8.0**3)
