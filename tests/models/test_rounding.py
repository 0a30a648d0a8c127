import polars as pl
import pytest

from models.rounding import rounded


@pytest.mark.parametrize(
    ("size", "expected"),
    [(50_000, [12346, -0.0, None]), (7, [12345.678, -0.012, None]), (0, [12345.6784, -0.0123, None])],
)
def test_the_size_sets_one_decimal_place_for_all_values(size, expected):
    frame = pl.DataFrame({"load": [12345.6784, -0.0123, None]})
    assert frame.select(rounded(pl.col("load"), size, 4))["load"].to_list() == expected
