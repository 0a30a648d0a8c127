"""Small array helpers that the analyses share."""

import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from models.bins import Floats, Mask, bin_quantiles

Ints = NDArray[np.int64]
Columns = dict[str, NDArray[Any]]
Map = Callable[[Callable[..., Any], Iterable[Any]], Iterable[Any]]
"""Like the built-in `map`. The work shares memory, so a parallel one must use threads."""

MAD_TO_STD = 1.4826
MEAN_ABSOLUTE_TO_STD = 1.25
Z_90 = 1.645


def sums(groups: Ints, values: Floats | Mask, size: int) -> Floats:
    """The sum of `values` in each of the groups 0 to `size` - 1."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """`top` over `bottom` where that is positive."""
    return np.divide(top, bottom, out=np.full(np.shape(top), float(otherwise)), where=bottom > 0)


def quantiles(groups: Ints, values: Floats, size: int, share: float, fewest: int) -> Floats:
    """A quantile of finite `values` in each of `size` groups; NaN in too small a group."""
    found = bin_quantiles(groups, values, [share])[0]
    padded = np.pad(found, (0, size - found.size), constant_values=np.nan)
    return np.where(np.bincount(groups, minlength=size) >= fewest, padded, np.nan)


def fill_between(values: Floats, otherwise: float) -> Floats:
    """`values` with each NaN interpolated, or all `otherwise` if none is known."""
    known = np.flatnonzero(np.isfinite(values))
    if known.size == 0:
        return np.full(values.size, otherwise)
    return np.interp(np.arange(values.size), known, values[known])


def moving_sum(values: Floats, reach: int) -> Floats:
    """The sum over each element and those within `reach` of it."""
    return np.convolve(values, np.ones(2 * reach + 1))[reach : reach + values.size]


def wrap(degrees: Floats) -> Floats:
    """Angles brought into -180 to 180."""
    return degrees - 360 * np.rint(degrees / 360)


def circular_median(degrees: Floats) -> float:
    """The median of angles, taken around their mean direction; NaN if there is none."""
    known = degrees[np.isfinite(degrees)]
    if known.size == 0:
        return np.nan
    radians = np.radians(known)
    centre = np.degrees(np.arctan2(np.sin(radians).sum(), np.cos(radians).sum()))
    return float(wrap(centre + np.median(wrap(known - centre))))


def column_medians(rows: Floats) -> Floats:
    """The median of each column's finite values; NaN where it has none."""
    ordered = np.sort(rows, axis=0)
    counts = np.isfinite(rows).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return np.asarray((ordered[(counts - 1) // 2, columns] + ordered[counts // 2, columns]) / 2)


def running_median(values: Floats, reach: int) -> Floats:
    """The median of the known values within `reach` of each place. It keeps steps sharp."""
    padded = np.pad(values, reach, constant_values=np.nan)
    return fill_between(column_medians(sliding_window_view(padded, values.size)), 0.0)


def robust_std(values: Floats) -> float:
    """The standard deviation around zero that the median size of `values` implies."""
    middle = values.size // 2
    return MAD_TO_STD * float(np.partition(np.abs(values), middle)[middle]) if values.size else np.nan


def filled(values: Floats) -> Floats:
    """`values` with their mean for each unknown one."""
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, values[known].mean() if known.any() else 0)


def standardised(values: Floats) -> Floats:
    """With mean 0 and standard deviation 1; an unknown value becomes 0."""
    values = filled(values)
    return (values - values.mean()) / max(float(values.std()), 1e-9)


def checksum(arrays: Iterable[NDArray[Any]]) -> int:
    """Changes with any value. It reads several gigabytes a second, where a cryptographic digest would be felt."""
    total = 0
    for values in arrays:
        total = zlib.crc32(np.ascontiguousarray(values).view(np.uint8).data, total)
    return total
