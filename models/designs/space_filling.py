"""Sobol and Halton designs over ranges, optionally kept inside a site's joint envelope.

Asking for more cases only appends, and no random number generator is involved, so a design is
the same on every machine and can be extended without changing a case that has been run.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.stats import qmc

Kind = Literal["sobol", "halton"]

ENVELOPE_COLUMNS = ("input", "given", "given_from", "given_to", "low", "high")
_BITS = 30
_MOST_CANDIDATES = 2**20


def stable_integer(*parts: object) -> int:
    """A number below 2**30 that depends on the parts' text alone."""
    digest = hashlib.sha256("/".join(map(str, parts)).encode()).digest()
    return int.from_bytes(digest[:4]) >> (32 - _BITS)


def unit_points(kind: Kind, count: int, dimensions: int, seed: str) -> NDArray[np.float64]:
    """The first `count` points of a shifted low-discrepancy sequence in the unit cube."""
    shift = np.array([stable_integer(seed, axis) for axis in range(dimensions)])
    if kind == "halton":
        points = qmc.Halton(dimensions, scramble=False).random(count)
        return np.asarray((points + shift / 2**_BITS) % 1)
    points = qmc.Sobol(dimensions, scramble=False).random_base2((count - 1).bit_length())[:count]
    # A digital shift keeps Sobol's balance: 2**k points still fill 2**k equal slices once each.
    return np.asarray((((points * 2**_BITS).astype(np.int64) ^ shift) + 0.5) / 2**_BITS)


def fill_ranges(
    kind: Kind,
    count: int,
    ranges: Mapping[str, tuple[float, float]],
    seed: str,
    envelope: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """`count` rows spread evenly over the ranges, or over the part inside `envelope`."""
    names = sorted(ranges)  # so that reordering the settings moves no case
    low, high = np.array([ranges[name] for name in names]).T
    candidates = count
    while candidates <= _MOST_CANDIDATES:
        points = low + (high - low) * unit_points(kind, candidates, len(names), seed)
        design = pl.DataFrame(points, schema=names, orient="row")
        if envelope is not None:
            design = design.filter(inside(design, envelope))
        if len(design) >= count:
            return design.head(count)
        candidates *= 4
    raise ValueError("almost nothing of the ranges lies inside the envelope")


def inside(rows: pl.DataFrame, envelope: pl.DataFrame) -> NDArray[np.bool_]:
    """Whether each row keeps, for every pair of inputs, the limits of one band of the envelope."""
    keep = np.ones(len(rows), dtype=bool)
    for (name, given), bands in envelope.group_by("input", "given"):
        if absent := {name, given} - set(rows.columns):
            raise ValueError(f"the envelope limits {', '.join(sorted(absent))}, which has no range")
        value, condition = (rows[column].to_numpy()[:, None] for column in (name, given))
        start, stop, low, high = bands.select(ENVELOPE_COLUMNS[2:]).to_numpy().T
        keep &= ((condition >= start) & (condition < stop) & (value >= low) & (value <= high)).any(1)
    return keep


def measure_envelope(
    records: pl.DataFrame, pairs: Sequence[tuple[str, str, float]], tail: float = 0.005
) -> pl.DataFrame:
    """Limits of each `(input, given, band width)`, leaving `tail` of a band's records each side."""
    limits = [
        records.drop_nulls([name, given])
        .group_by(given_from=(pl.col(given) / width).floor() * width)
        .agg(
            low=pl.col(name).quantile(tail, "lower"),
            high=pl.col(name).quantile(1 - tail, "higher"),
        )
        .with_columns(input=pl.lit(name), given=pl.lit(given), given_to=pl.col("given_from") + width)
        .sort("given_from")
        for name, given, width in pairs
    ]
    return pl.concat(limits).select(ENVELOPE_COLUMNS)
