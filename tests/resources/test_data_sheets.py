import numpy as np
import polars as pl
import pytest

from resources.data_sheets import find_data_sheet, packaged_files
from resources.errors import UsageError

NO_CURVES = pl.DataFrame()


def folder_curve(name, points=((3, 0), (4, 50), (6, 300), (9, 900), (13, 1000), (25, 1000))):
    return (
        pl.DataFrame(points, ["wind_speed_ms", "power_kw"], orient="row")
        .cast(pl.Float64)
        .with_columns(curve=pl.lit(name))
    )


def test_every_packaged_sheet_gives_a_rising_curve_at_the_wanted_rating():
    names = packaged_files()
    assert len(names) > 70
    for name in names:
        sheet = find_data_sheet(name, NO_CURVES, 2000)
        assert (np.diff(sheet.wind_speed_ms) > 0).all(), name
        assert sheet.power_kw[-1] > 0, name
        # Small turbines are rated at 11 m/s, well below their peak.
        assert 1900 < sheet.power_kw.max() < 3500, name


def test_a_stand_in_is_scaled_and_says_so():
    own, stand_in = (find_data_sheet("doe_ge_1.5mw_77", NO_CURVES, rating) for rating in (1530, 3000))
    assert (own.power_kw.max(), own.cut_out_ms, own.scale) == (1512, 25, 1)
    assert stand_in.power_kw.max() == 3024
    assert "multiplied by 2 " in stand_in.description


@pytest.mark.parametrize("name", [None, "a.csv", "A", "sheets/a.csv"])
def test_the_curve_of_the_folder_is_found(name):
    sheet = find_data_sheet(name, folder_curve("sheets/a.csv"), None)
    assert (sheet.name, sheet.cut_out_ms, sheet.power_kw[-1]) == ("sheets/a.csv", None, 1000)


def test_with_no_name_there_is_no_guess_between_curves():
    two = pl.concat([folder_curve("old/a.csv"), folder_curve("new/a.csv")])
    assert find_data_sheet(None, two, None) is None
    assert find_data_sheet(None, NO_CURVES, None) is None
    assert find_data_sheet("old/a.csv", two, None).name == "old/a.csv"
    with pytest.raises(UsageError, match=r"new/a\.csv, old/a\.csv"):
        find_data_sheet("a.csv", two, None)


@pytest.mark.parametrize("stop", [(20, 0), (20.5, 0)])
def test_a_drop_to_zero_is_the_cut_out(stop):
    sheet = find_data_sheet(None, folder_curve("a", [(4, 50), (6, 300), (13, 1000), (20, 1000), stop, (30, 0)]), None)
    assert (sheet.cut_out_ms, sheet.wind_speed_ms[-1], sheet.power_kw[-1]) == (20, 20, 1000)


@pytest.mark.parametrize(
    ("name", "curves", "remedy"),
    [
        ("GE_1.5MW_77", NO_CURVES, "nearest names are DOE_GE_1.5MW_77"),
        ("IEC_Class2_Normalized_Industry_Composite", NO_CURVES, "Set rated_power_kw"),
        (None, folder_curve("a", [(3, 0), (13, 1000)]), "from cut-in to rated power"),
    ],
)
def test_mistakes_name_their_remedy(name, curves, remedy):
    with pytest.raises(UsageError, match=remedy):
        find_data_sheet(name, curves, None)
