from datetime import datetime

import numpy as np
import polars as pl
import pytest

from models.splits import case_folds, default_test_from, split_by_case, split_by_time, split_in_runs


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2014-01-01 00:00", "2015-12-31 23:50", "2015-01-01 00:00"),
        ("2014-01-15 00:00", "2019-12-31 23:50", "2015-02-01 00:00"),
        ("2020-01-01 00:00", "2020-09-01 23:50", "2020-07-01 00:00"),
        ("2020-01-31 00:00", "2020-05-20 00:00", "2020-04-22 00:00"),
        ("2020-01-01 00:00", "2020-01-04 00:00", "2020-01-03 00:00"),
        ("2020-01-01 00:00", "2020-01-01 20:00", "2020-01-01 15:00"),
        ("2020-01-01 00:00", "2020-01-01 00:00", "2020-01-01 00:00"),
    ],
)
def test_default_test_from(first, last, expected):
    first, last, expected = map(datetime.fromisoformat, (first, last, expected))
    assert default_test_from(first, last) == expected


def test_the_test_period_includes_its_first_moment():
    rows = pl.DataFrame({"time": [datetime(2020, 1, day) for day in (1, 2, 3)]})
    split = rows.select(split_by_time(datetime(2020, 1, 2)))["split"]
    assert split.to_list() == ["train", "test", "test"]


def test_a_case_stays_on_one_side_whatever_the_row_order():
    rows = pl.DataFrame({"case": [f"c{row % 8}" for row in range(80)]})
    shuffled = rows.sample(fraction=1, shuffle=True, seed=1)
    sides = [frame.with_columns(split_by_case(frame["case"])).unique().sort("case") for frame in (rows, shuffled)]
    assert sides[0].equals(sides[1])
    assert sorted(sides[0]["split"]) == ["test"] * 2 + ["train"] * 6


def test_folds_hold_out_every_row_once_and_share_no_case():
    cases = pl.Series([row % 3 for row in range(12)])
    folds = case_folds(cases, folds=5)
    assert sorted(np.concatenate([held_out for _, held_out in folds])) == list(range(12))
    assert all(not set(cases[fit]) & set(cases[held_out]) for fit, held_out in folds)


def test_one_case_cannot_be_split():
    with pytest.raises(ValueError, match="at least two cases"):
        split_by_case(pl.Series(["a", "a"]))


@pytest.mark.parametrize("seed", range(5))
def test_a_split_in_runs_keeps_its_test_cases_as_a_campaign_grows(seed):
    cases = pl.Series([f"case_{number:03d}" for number in range(200)])
    whole = split_in_runs(cases, 5, seed)
    assert (whole == "test").sum() == 40 and ((whole == "test").arg_true() % 5).n_unique() == 5
    assert split_in_runs(cases.head(63), 5, seed).equals(whole.head(63))
    assert split_in_runs(cases.reverse(), 5, seed).equals(whole.reverse())
    assert (split_in_runs(cases.head(3), 5, seed) == "test").sum() == 1
