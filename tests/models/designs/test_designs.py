import numpy as np
import polars as pl
import pytest

from models.designs.space_filling import fill_ranges, measure_envelope
from models.designs.wind_bins import bin_statistics, normal_turbulence, sample_bins

RANGES = {"wind": (3.0, 25.0), "waves": (0.0, 8.0)}


@pytest.mark.parametrize("kind", ["sobol", "halton"])
def test_more_cases_only_append_and_seeds_differ(kind):
    few, many = (fill_ranges(kind, count, RANGES, "a") for count in (5, 300))
    assert many.head(5).equals(few)
    assert not fill_ranges(kind, 5, RANGES, "b").equals(few)
    assert np.histogram(many["wind"], 10, RANGES["wind"])[0] == pytest.approx([30] * 10, abs=3)


def test_sobol_points_keep_their_balance():
    assert sorted(fill_ranges("sobol", 8, RANGES, "a")["waves"].floor()) == list(range(8))


def test_cases_fill_a_joint_envelope_and_stay_inside():
    random = np.random.default_rng(0)
    wind = random.uniform(3, 25, 5000)
    records = pl.DataFrame({"wind": wind, "waves": wind / 4 + random.uniform(0, 1, 5000)})
    envelope = measure_envelope(records, [("waves", "wind", 1.0)])
    design = fill_ranges("halton", 200, RANGES, "a", envelope)
    assert (design["waves"] - design["wind"] / 4).is_between(-0.25, 1.25).all()
    assert np.histogram(design["wind"], 4, RANGES["wind"])[0].min() > 40
    assert fill_ranges("halton", 20, RANGES, "a", envelope).equals(design.head(20))


def test_bins_follow_the_site_and_fall_back_to_iec():
    random = np.random.default_rng(0)
    spread = 1.2 * random.weibull(3, 4005)
    statistics = bin_statistics(pl.DataFrame({"wind_speed_ms": [8.2] * 4000 + [20.0] * 5, "wind_speed_std_ms": spread}))
    assert statistics.select("bin_ms", "weibull_shape", "weibull_scale_ms").rows() == [
        pytest.approx((8, 3, 1.2), rel=0.03)
    ]
    weibull = sample_bins(statistics, [8], "uniform_weibull", 256, "a")
    assert weibull["wind_speed_ms"].is_between(7.5, 8.5).all()
    assert weibull["wind_speed_std_ms"].mean() == pytest.approx(spread.mean(), rel=0.01)
    uniform = sample_bins(statistics, [20], "uniform_uniform", 256, "a")["wind_speed_std_ms"]
    assert (uniform.min(), uniform.max()) == pytest.approx([normal_turbulence(20, kind) for kind in "CA"], rel=0.01)
