"""The numerics of lifetime and extreme loads, with a known effect put in, and with none."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from models.fatigue.damage import miner_sum
from models.fatigue.rainflow import Cycles
from models.loads import lifetime
from models.loads.details import BAND_EDGES_HZ, band_densities
from models.loads.extrapolation import TooFewSeeds, wind_bins
from models.loads.load_cases import wind_groups
from models.loads.site_wind import measured_distribution
from resources import load_case_names
from resources.readers.simulation.channel_units import common_unit, conversion
from tests import synthetic_seeds as synthetic

UNIFORM = lifetime.measured_wind([0, 40], [0, 1])


@pytest.mark.parametrize(
    ("path", "dlc"),
    [
        ("DLC1.1_0_NREL5MW_OC3_spar_0.outb", "1.1"),
        ("dlc12/ws10_s3.outb", "1.2"),
        ("DLC_6_4/dlc2p3_run.out", "2.3"),
        ("DLC 1.3b-14.5.outb", "1.3"),
        ("run_1.2.outb", None),
        ("dlc_2024/run.outb", None),
    ],
)
def test_a_name_gives_the_load_case(path, dlc):
    assert load_case_names.in_path(path) == dlc


def test_units_are_converted_only_within_a_quantity():
    assert [conversion(unit, "kN-m") for unit in ("N*m", "kN·m", "MNm", "kN", "N/m")] == [1e-3, 1, 1e3, None, None]
    assert common_unit({"N-m": 5, "kN-m": 1, "m": 2}) == "kN-m"


def test_the_case_of_a_unit_matters_only_where_it_tells_mega_from_milli():
    assert [conversion(unit, "kW") for unit in ("KW", "kw", "MW", "mW")] == [1, 1, 1e3, None]
    assert conversion("RPM", "rpm") == 1


@pytest.mark.parametrize(
    ("winds", "is_measured", "groups"),
    [
        ([7.7, 8.3, 8.0, 9.8, 10.2], True, [8, 8, 8, 10, 10]),
        ([4, 4.5, 5, 5.5], True, [4, 4.5, 5, 5.5]),
        ([8, 8.2, 8.4], False, [8, 8.2, 8.4]),
    ],
)
def test_measured_seeds_are_grouped_and_stated_speeds_are_not(winds, is_measured, groups):
    cases = pl.DataFrame({"wind_speed_ms": pl.Series(winds, dtype=float, strict=False), "is_measured": is_measured})
    assert wind_groups(cases.with_columns(dlc=pl.lit(None, pl.String))).to_list() == groups


def test_parked_cases_take_the_time_that_production_leaves():
    rows = [("a", "1.2", 10.0), ("b", None, 20.0), ("c", "6.4", 10.0), ("d", "6.4", 30.0), ("e", "1.3", 14.0)]
    cases = pl.DataFrame(rows, ["case_id", "dlc", "wind_group_ms"], orient="row").with_columns(analysed_s=600.0)
    exposed = lifetime.exposure(cases, lifetime.Life(20, UNIFORM, availability=0.8))
    expected = {"a": 0.2, "b": 0.2, "c": 0.5 - 0.8 * 15 / 40, "d": 0.5 - 0.8 * 5 / 40}
    assert dict(exposed["case_id", "time_share"].rows()) == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"3 counts for 6\.4"):
        lifetime.exposure(cases, lifetime.Life(20, UNIFORM, events_per_year={"6.4": [1, 2, 3]}))


def test_a_knee_and_a_cutoff_spare_small_ranges():
    knee = 100 * (2e6 / 1e7) ** (1 / 3)
    cycles = Cycles(np.array([200.0, knee / 2]), np.zeros(2), np.array([1e3, 1e6]))
    assert miner_sum(cycles, 3, 100, 2e6, knee_cycles=1e7) == pytest.approx(1e3 * 8 / 2e6 + 1e6 / 32e7)
    assert miner_sum(cycles, 3, 100, 2e6, knee_cycles=1e7, cutoff_cycles=1e8) == pytest.approx(1e3 * 8 / 2e6)


def test_a_sine_puts_its_variance_into_its_band():
    time_s = np.arange(12_001) * 0.05
    variances = band_densities(time_s, 10 * np.sin(2 * np.pi * 0.325 * time_s)[None])[0] * np.diff(BAND_EDGES_HZ)
    assert BAND_EDGES_HZ[variances.argmax()] == 0.32 and variances.max() == pytest.approx(50, rel=0.01)


def test_a_season_that_was_measured_twice_counts_once():
    times = pl.datetime_range(datetime(2023, 1, 1), datetime(2024, 1, 31), "6h", eager=True)
    records = pl.DataFrame({"time": times, "interval_s": 600})
    found = measured_distribution(
        records.lazy().with_columns(wind_speed_ms=5.05 + 10 * (pl.col("time").dt.month() == 1))
    )
    assert found["wind_months"] == 12
    assert_allclose(found["mean_wind_ms"], 5.05 + 10 * 31 / 365)


def test_lifetime_intervals_hold_the_truth():
    assert 0.85 < synthetic.lifetime_coverage(6, 4, 400) < 0.95


def test_the_fifty_year_load_is_found_and_its_interval_holds_it():
    held, error = synthetic.fifty_year_trials(6, 200)
    assert 0.82 < held < 0.97 and abs(error) < 0.02


@pytest.mark.parametrize(
    ("seeds", "change", "reason"),
    [
        (3, {}, "6 seeds"),
        (6, {"analysed_s": 60.0}, "300 s or more"),
        (6, {"turbulence_intensity": 0.0}, "steady"),
        (6, {"yaw_error_deg": pl.int_range(pl.len()) % 3 * 25 - 25}, "yaw"),
    ],
)
def test_too_little_is_not_extrapolated(seeds, change, reason):
    with pytest.raises(TooFewSeeds, match=reason):
        wind_bins(synthetic.seeded_cases(seeds).with_columns(**change), UNIFORM)


@pytest.mark.parametrize("is_paired", [False, True])
def test_other_seeds_confirm_no_change_and_a_real_one_is_confirmed(is_paired):
    placebo, changed = (synthetic.changes(6, 40, factor, is_paired) for factor in (1.0, 1.3))
    assert "confirmed" not in placebo["verdict"] and 0.02 < (placebo["verdict"] == "suspected").mean() < 0.2
    assert set(changed.filter(wohler_exponent=4)["verdict"]) == {"confirmed"}
    assert changed["change_pct"].median() == pytest.approx(30, abs=2)


def test_one_seed_gives_a_change_but_no_interval():
    changes = synthetic.changes(1, 3, 1.3)
    assert changes["change_low_pct"].count() == 0 and set(changes["verdict"]) == {"not_distinguishable"}
