"""Train/test splits: measured data by time, simulations by whole case."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

TRAIN = "train"
TEST = "test"

_TRAINING_SHARE = 0.75
_MOST_TRAINING_MONTHS = 12
_SILENCE = timedelta(days=27)
_MOST_STRAY_STAMPS = 3

Fold = tuple[NDArray[np.int64], NDArray[np.int64]]
"""Row numbers to fit on, and row numbers to score on."""


def default_test_from(first: datetime, last: datetime) -> datetime:
    """The start of the test period for records that run from `first` to `last`.

    Three quarters of the span, rounded down to a month's start (to a day's start under four
    months of data, not at all under two days), and after at most twelve whole months.
    """
    if last < first:
        raise ValueError(f"The last time, {last}, lies before the first, {first}.")
    cut = first + (last - first) * _TRAINING_SHARE
    if last - first < timedelta(days=2):
        return cut.replace(microsecond=0)
    if last < _month_start(first, 4) + (first - _month_start(first)):
        return cut.replace(hour=0, minute=0, second=0, microsecond=0)
    partial_month = int(first > _month_start(first))
    return min(_month_start(cut), _month_start(first, partial_month + _MOST_TRAINING_MONTHS))


def _month_start(time: datetime, months_later: int = 0) -> datetime:
    year, month = divmod(time.year * 12 + time.month - 1 + months_later, 12)
    return datetime(year, month + 1, 1, tzinfo=time.tzinfo)


def span_without_strays(times: pl.Series, since: datetime | None = None, before: int = 0) -> tuple[datetime, datetime]:
    """The first and last time, leaving out the odd stamp that is far from all others, as after a clock's reset.

    The stamps may go on from earlier ones: `before` of them, which began at `since`.
    """
    stamps, latest_share = times.unique().sort(), min(0.01 * (1 + before / times.len()), 1)
    early, late = (times.quantile(share, "nearest") for share in (0.01, 1 - latest_share))
    assert isinstance(early, datetime) and isinstance(late, datetime)
    reach = max(late - (since or early), timedelta(days=1))
    stamps = stamps.filter(stamps.is_between(early - reach, late + reach))
    # A mistyped year need not lie that far out, but it stands alone beyond a long silence.
    stretch = (stamps.diff() > _SILENCE).fill_null(False).cum_sum()
    lengths = stretch.rle().struct.field("len").to_numpy()
    solid = np.flatnonzero(lengths > min(_MOST_STRAY_STAMPS, lengths.max() // 10))
    usual = stamps.filter(stretch.is_between(int(solid[0]), int(solid[-1])))
    return since or usual[0], usual[-1]


def split_by_time(test_from: datetime, time: str = "time") -> pl.Expr:
    """The `split` column: `train` before `test_from`, `test` from then on."""
    return _labels(pl.col(time) >= test_from)


def split_by_case(cases: pl.Series, test_share: float = 0.25, seed: int = 0) -> pl.Series:
    """The `split` column for rows labelled by `cases`; a case is never on both sides.

    The draw does not depend on row order. Each side gets at least one case.
    """
    if not 0 < test_share < 1:
        raise ValueError(f"test_share must lie between 0 and 1; got {test_share}.")
    position, count = _shuffled_cases(cases, seed)
    held_out = min(max(round(count * test_share), 1), count - 1)
    return pl.select(_labels(pl.lit(pl.Series(position < held_out)))).to_series()


def split_in_runs(cases: pl.Series, run: int, seed: int = 0) -> pl.Series:
    """The `split` column with one test case drawn from each `run` cases, in the order of their names.

    Cases that are added at the end move no earlier one, once there is a whole run.
    """
    rank, count = cases.rank("dense").to_numpy().astype(np.int64) - 1, cases.n_unique()
    drawn = (np.random.default_rng(seed).random(count // run + 1) * min(run, count)).astype(np.int64)
    return pl.select(_labels(pl.lit(pl.Series(rank % run == drawn[rank // run])))).to_series()


def case_folds(cases: pl.Series, folds: int = 5, seed: int = 0) -> list[Fold]:
    """Cross-validation by whole case; with fewer cases than folds, one case is left out each time."""
    position, count = _shuffled_cases(cases, seed)
    fold_of_row = position % folds
    return [
        (np.flatnonzero(fold_of_row != fold), np.flatnonzero(fold_of_row == fold)) for fold in range(min(folds, count))
    ]


def _shuffled_cases(cases: pl.Series, seed: int) -> tuple[NDArray[np.int64], int]:
    """Each row's case as its place in a seeded shuffle, and the number of cases."""
    count = cases.n_unique()
    if count < 2:
        raise ValueError(f"A split by case needs at least two cases; got {count}.")
    rank = cases.rank("dense").to_numpy().astype(np.int64) - 1
    return np.random.default_rng(seed).permutation(count)[rank], count


def _labels(is_test: pl.Expr) -> pl.Expr:
    return pl.when(is_test).then(pl.lit(TEST)).otherwise(pl.lit(TRAIN)).alias("split")
