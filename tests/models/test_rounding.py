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


def test_a_rounded_value_is_the_number_that_its_digits_write():
    values = pl.DataFrame({"value": [-8.1328125, 27.67578125] * 8})
    assert set(values.select(rounded(pl.col("value"), 30, 5))["value"]) == {-8.133, 27.676}
