"""Per-bin laws of mean wind speed and its standard deviation (Haghi et al., Energies 17, 346)."""

from collections.abc import Sequence
from typing import Literal, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.stats import weibull_min

from models.designs.space_filling import unit_points

Law = Literal["uniform_weibull", "uniform_uniform"]
Speed = TypeVar("Speed", float, NDArray[np.float64])

REFERENCE_INTENSITY = {"A": 0.16, "B": 0.14, "C": 0.12}
STATISTICS_COLUMNS = ("bin_ms", "records", "weibull_shape", "weibull_scale_ms", "min_ms", "max_ms")
FEWEST_RECORDS = 30


def normal_turbulence(wind_speed_ms: Speed, turbulence_class: str) -> Speed:
    """The wind's standard deviation in IEC 61400-1's normal turbulence model."""
    return REFERENCE_INTENSITY[turbulence_class] * (0.75 * wind_speed_ms + 5.6)


def bin_statistics(records: pl.DataFrame) -> pl.DataFrame:
    """The Weibull fit and extremes of `wind_speed_std_ms` in each 1 m/s bin with enough records."""
    usable = records.filter(
        pl.col("wind_speed_ms").is_finite(),
        pl.col("wind_speed_std_ms").is_finite(),
        pl.col("wind_speed_std_ms") > 0,
    )
    rows = []
    for (centre,), group in usable.group_by((pl.col("wind_speed_ms") + 0.5).floor().cast(int)):
        spread = np.sort(group["wind_speed_std_ms"].to_numpy())
        if len(spread) >= FEWEST_RECORDS and spread[-1] > spread[0]:
            shape, _, scale = weibull_min.fit(spread, floc=0)
            rows.append((centre, len(spread), *np.round([shape, scale, spread[0], spread[-1]], 4)))
    return pl.DataFrame(rows, schema=STATISTICS_COLUMNS, orient="row").sort("bin_ms")


def sample_bins(statistics: pl.DataFrame, bins_ms: Sequence[int], law: Law, per_bin: int, seed: str) -> pl.DataFrame:
    """`per_bin` Sobol points in each bin, with the columns `bin_ms` and `point`.

    A bin without statistics follows IEC 61400-1: the Weibull law of its class B, or a uniform
    law from the normal turbulence of class C to that of class A.
    """
    measured = {row["bin_ms"]: row for row in statistics.iter_rows(named=True)}
    parts = []
    for centre in bins_ms:
        speed, share = unit_points("sobol", per_bin, 2, f"{seed}/{centre}").T
        known = measured.get(centre) or _iec_statistics(centre)
        if law == "uniform_weibull":
            spread = known["weibull_scale_ms"] * (-np.log1p(-share)) ** (1 / known["weibull_shape"])
        else:
            spread = known["min_ms"] + share * (known["max_ms"] - known["min_ms"])
        inputs = {"wind_speed_ms": centre - 0.5 + speed, "wind_speed_std_ms": spread}
        parts.append(pl.DataFrame(inputs).with_row_index("point").with_columns(bin_ms=centre))
    # Round by round, so that a campaign that is partly run already covers every bin.
    return pl.concat(parts).sort("point", "bin_ms")


def _iec_statistics(centre_ms: float) -> dict[str, float]:
    return {
        "weibull_shape": 0.27 * centre_ms + 1.4,
        "weibull_scale_ms": REFERENCE_INTENSITY["B"] * (0.75 * centre_ms + 3.3),
        "min_ms": normal_turbulence(centre_ms, "C"),
        "max_ms": normal_turbulence(centre_ms, "A"),
    }
