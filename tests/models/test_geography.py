import polars as pl
import pytest

from models.geography import with_local_positions


@pytest.mark.parametrize("west", [5.0, 179.995])
def test_a_hundredth_of_a_degree_has_its_tabulated_length(west):
    """At 45° a degree is 78.847 km of longitude and 111.132 km of latitude (WGS 84)."""
    east = (west + 0.01 + 180) % 360 - 180
    turbines = pl.DataFrame({"latitude_deg": [44.995, 45.005], "longitude_deg": [west, east], "x_m": None, "y_m": None})
    steps = with_local_positions(turbines).select(pl.col("x_m", "y_m").diff()).row(1)
    assert steps == pytest.approx((788.47, 1111.32), abs=0.01)
