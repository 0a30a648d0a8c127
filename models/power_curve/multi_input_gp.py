"""A power curve on every weather input that proves its worth."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from models.bins import bin_means, merged_bins
from models.estimator import FloatArray
from models.gp.sparse import SparseGP
from models.power_curve.base import PowerCurve, optional_column
from models.power_curve.features import DERIVED, INPUTS, PERIODS

_SMALLEST_GAIN_PCT = 0.15
_TRIAL_POINTS = 150
_TRIAL_ROWS = 6000
_LARGEST_SCORE = 6.0
_DUPLICATE_CORRELATION = 0.98


class MultiInputGP(PowerCurve):
    """A binned curve, plus a sparse GP on its residual divided by the spread at that wind speed.

    Dividing makes the noise depend on wind speed, and far from all training rows the model falls
    back on the binned curve. An input is kept only if it lowers the error on the last quarter of
    the training rows when fitted on the rest. `importance_` gives, for each candidate, the
    percentage by which that error is higher without it; `inputs_` lists those kept.
    """

    def __init__(
        self,
        rated_power_kw: float | None = None,
        cut_out_ms: float | None = None,
        inducing_points: int = 500,
        seed: int = 0,
    ) -> None:
        super().__init__(rated_power_kw, cut_out_ms)
        self.inducing_points = inducing_points
        self.seed = seed

    def _fit_mean(self, X: pl.DataFrame, speed: FloatArray, power: FloatArray, blocks: list[slice]) -> FloatArray:
        self.curve_ = _prior_curve(speed, power, self.limits_[1])
        prior = np.interp(speed, *self.curve_)
        self.prior_spread_ = self._spread_by_speed(speed, power - prior)
        spread = np.interp(speed, *self.prior_spread_)
        scores = np.clip((power - prior) / spread, -_LARGEST_SCORE, _LARGEST_SCORE)

        candidates = _candidates(X)
        encoded = _encode(X, speed, candidates)
        probe = SparseGP(1, placement_rounds=0, keep_covariance=False, seed=self.seed)
        kernel = probe.fit(encoded, scores, attention=spread).kernel_
        error = self._validation_error(encoded, scores, spread, blocks[-1].start, kernel)
        self.inputs_, self.importance_ = _choose(candidates, error)
        self._note_ranges(X, [name for name in self.inputs_ if name not in (*PERIODS, *DERIVED)])

        self.gp_ = SparseGP(self.inducing_points, kernel, keep_covariance=False, seed=self.seed)
        return prior + spread * self.gp_.cross_fit(encoded.select(_columns(self.inputs_)), scores, blocks, spread)

    def _mean(self, X: pl.DataFrame, speed: FloatArray) -> FloatArray:
        scores = self.gp_.predict(_encode(X, speed, self.inputs_))
        return np.interp(speed, *self.curve_) + np.interp(speed, *self.prior_spread_) * scores + 0 * speed

    def _validation_error(
        self,
        encoded: pl.DataFrame,
        scores: FloatArray,
        spread: FloatArray,
        split: int,
        kernel: dict[str, Any],
    ) -> Callable[[tuple[str, ...]], float]:
        """A function from a choice of inputs to a small GP's RMSE on the rows from `split` on."""
        early = np.arange(0, split, -(-split // _TRIAL_ROWS))
        late = np.arange(split, len(scores), -(-(len(scores) - split) // _TRIAL_ROWS))
        fitting, checking = encoded[early], encoded[late]
        trial = SparseGP(_TRIAL_POINTS, kernel, placement_rounds=0, keep_covariance=False, seed=self.seed)

        @cache
        def error(inputs: tuple[str, ...]) -> float:
            trial.fit(fitting.select(_columns(inputs)), scores[early], attention=spread[early])
            misses = spread[late] * (scores[late] - trial.predict(checking))
            return max(float(np.sqrt(np.mean(misses**2))), 1e-9)

        return error


def _choose(candidates: list[str], error: Callable[[tuple[str, ...]], float]) -> tuple[list[str], dict[str, float]]:
    """Drop the least useful inputs first, each unless the error rises without it."""

    def gain_pct(name: str, chosen: Sequence[str]) -> float:
        with_it = tuple(other for other in candidates if other in chosen or other == name)
        without = tuple(other for other in with_it if other != name)
        return 100 * (error(without) / error(with_it) - 1)

    chosen = list(candidates)
    for name in sorted(candidates, key=lambda name: gain_pct(name, candidates)):
        if gain_pct(name, chosen) < _SMALLEST_GAIN_PCT:
            chosen.remove(name)
    return chosen, {name: gain_pct(name, chosen) for name in candidates}


def _candidates(X: pl.DataFrame) -> list[str]:
    """The inputs besides wind speed that most rows have, that vary, and that repeat no other."""
    values = {name: optional_column(X, name) for name in INPUTS if name != "wind_speed_ms"}
    names = [name for name, column in values.items() if np.isfinite(column).mean() > 0.5 and np.nanstd(column) > 1e-9]
    if {"wind_direction_deg", "nacelle_direction_deg"} <= set(names):
        names.remove("nacelle_direction_deg")
    if {"air_density_kgm3", "air_temperature_c"} <= set(names):
        correlation = X.select(pl.corr("air_density_kgm3", "air_temperature_c")).item() or 0
        if abs(correlation) > _DUPLICATE_CORRELATION:
            names.remove("air_density_kgm3")
    return names


def _columns(inputs: Sequence[str]) -> list[str]:
    parts = ([f"{name}_sin", f"{name}_cos"] if name in PERIODS else [name] for name in inputs)
    return ["speed", *(column for part in parts for column in part)]


def _encode(X: pl.DataFrame, speed: FloatArray, inputs: Sequence[str]) -> pl.DataFrame:
    arrays = [speed]
    for name in inputs:
        values = optional_column(X, name)
        if name in PERIODS:
            angle = values * (2 * np.pi / PERIODS[name])
            arrays += [np.sin(angle), np.cos(angle)]
        else:
            arrays.append(values)
    return pl.DataFrame(dict(zip(_columns(inputs), arrays, strict=True)))


def _prior_curve(speed: FloatArray, power: FloatArray, highest_kw: float) -> FloatArray:
    """Speeds and mean power by bin. Where training ends on the slope, the slope goes on to the top."""
    groups = merged_bins(speed, int(np.clip(len(speed) // 30, 3, 8)))
    speeds, powers = bin_means(groups, speed), bin_means(groups, power)
    slope = (powers[-1] - np.interp(speeds[-1] - 2, speeds, powers)) / np.clip(np.ptp(speeds), 1e-6, 2)
    if powers[-1] < 0.95 * highest_kw and slope > 0.02 * highest_kw:
        speeds = np.append(speeds, speeds[-1] + (highest_kw - powers[-1]) / slope)
        powers = np.append(powers, highest_kw)
    return np.array([speeds, powers])
