"""Which signals go with which loads, as in the thesis's chapter 4."""

import warnings
from collections.abc import Sequence

import numpy as np
import polars as pl

from models.estimator import FloatArray, Map
from models.forecast.windows import WIND

INPUTS = (
    *(WIND, "OoPDefl1", "IPDefl1", "BldPitch1", "RtTSR", "RotThrust", "B1N1Theta", "B1N2Theta", "B1N3Theta"),
    *("YawBrTAxp", "YawBrTAyp", "YawBrTAzp", "YawBrRAxp", "YawBrRAyp", "YawBrRAzp"),
)
OUTPUTS = (
    *("B1N1Alpha", "B1N2Alpha", "B1N3Alpha", "RootMxc1", "RootMyc1", "RootMzc1", "RootMxb1", "RootMyb1"),
    *("TwrBsMxt", "TwrBsMyt", "TwrBsMzt", "YawBrMxn", "YawBrMyn", "YawBrMzn"),
)
THRESHOLD = 0.7
STRONG_SHARE = 0.75
ADF_LEVEL = 0.05
ADF_CASES = 9


def peak_correlations(inputs: FloatArray, outputs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each pair of columns, the largest size of their cross-correlation, and the steps that the output lags."""
    count = len(inputs)
    first, second = (
        np.fft.rfft((x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-12), 2 * count, axis=0)
        for x in (inputs, outputs)
    )
    sizes = np.abs(np.fft.irfft(first.conj()[:, :, None] * second[:, None, :], axis=0)) / count
    return sizes.max(axis=0), (sizes.argmax(axis=0) + count) % (2 * count) - count


def select_features(series: pl.DataFrame, step_s: float, map: Map = map) -> pl.DataFrame:
    """A row per input and output. A pair is selected where it reaches the threshold in three quarters of the cases."""
    inputs, outputs = ([name for name in names if name in series.columns] for names in (INPUTS, OUTPUTS))
    cases = [case.drop_nulls() for case in series.select("case_id", *inputs, *outputs).partition_by("case_id")]
    cases = [case for case in cases if case.height > 1]
    if not inputs or not cases:
        return pl.DataFrame()
    sizes, lags = np.stack([peak_correlations(*(c.select(n).to_numpy() for n in (inputs, outputs))) for c in cases], 1)
    tested, names = cases[:: -(-len(cases) // ADF_CASES)], [*inputs, *outputs]
    shares = map(_stationary_share, [[case[name].to_numpy() for case in tested] for name in names])
    stationary = dict(zip(names, shares, strict=True))
    pairs = pl.DataFrame({"input": inputs}).join(
        pl.DataFrame({"target": outputs}), how="cross", maintain_order="left_right"
    )
    return pairs.with_columns(
        correlation=np.median(sizes, axis=0).ravel(),
        lag_s=np.median(lags, axis=0).ravel() * step_s,
        strong_share=(sizes >= THRESHOLD).mean(axis=0).ravel(),
        input_stationary_share=pl.col("input").replace_strict(stationary, return_dtype=pl.Float64),
        target_stationary_share=pl.col("target").replace_strict(stationary, return_dtype=pl.Float64),
    ).with_columns(is_selected=pl.col("strong_share") >= STRONG_SHARE)


def strongest_signal(pairs: pl.DataFrame, target: str) -> list[str]:
    """The turbine's own signal that goes best with the target, where there is any."""
    own = pairs.filter(pl.col("input") != WIND, target=target) if pairs.height else pairs
    return [own.sort("is_selected", "correlation")["input"][-1]] if own.height else []


def _stationary_share(signals: Sequence[FloatArray]) -> float:
    """By the augmented Dickey-Fuller test with constant and trend. A constant series counts as stationary."""
    from statsmodels.tsa.stattools import adfuller

    def is_stationary(values: FloatArray) -> bool:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a pitch that rests at its limit makes the regression singular
            return np.ptp(values) == 0 or adfuller(values, regression="ct", autolag="AIC")[1] < ADF_LEVEL

    return float(np.mean([is_stationary(signal) for signal in signals]))
