"""Forecasts that any model must beat."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import polars as pl

from models.forecast.windows import AZIMUTH, STEPS, Array, Forecaster, stacked, with_azimuth_unrolled

HARMONICS = 3
_STEPS_FOR_SPEED = 3
_PENALTIES = 10.0 ** np.arange(-5, 1.1, 0.5)
_CHUNK_WINDOWS = 8192


class Persistence(Forecaster):
    """The last value, held."""

    def __init__(self, targets: Sequence[str]) -> None:
        self.targets = targets

    def fit(self, X: pl.DataFrame, y: Any = None) -> Self:
        self.is_fitted_ = True
        return self

    def predict(self, X: pl.DataFrame) -> Any:
        return stacked(X, self.targets)[..., -1:].repeat(STEPS, axis=-1)


class WindowMean(Persistence):
    """The mean of the last 40 steps, held."""

    def predict(self, X: pl.DataFrame) -> Any:
        return stacked(X, self.targets).mean(axis=-1, keepdims=True).repeat(STEPS, axis=-1)


class AzimuthHarmonics(Persistence):
    """A mean and three harmonics of the azimuth, fitted to the window and carried on at the rotor's last speed."""

    channels = (AZIMUTH,)

    def predict(self, X: pl.DataFrame) -> Any:
        coefficients, ahead = fit_harmonics(stacked(X, [AZIMUTH])[:, 0], stacked(X, self.targets))
        return coefficients @ harmonics_of(ahead).transpose(0, 2, 1)


def harmonics_of(angle: Array) -> Array:
    """1, then each harmonic's cosine, then each one's sine, on a new last axis."""
    turns = angle[..., None] * np.arange(1, HARMONICS + 1, dtype=np.float32)
    return np.concatenate([np.ones_like(turns[..., :1]), np.cos(turns), np.sin(turns)], axis=-1)


def fit_harmonics(azimuth_deg: Array, values: Array) -> tuple[Array, Array]:
    """Coefficients by window, signal and harmonic; and the azimuth of the coming steps, in radians."""
    angle = np.unwrap(np.radians(azimuth_deg), axis=-1).astype(np.float32)
    speed = (angle[:, -1:] - angle[:, -1 - _STEPS_FOR_SPEED, None]) / _STEPS_FOR_SPEED
    terms, level = harmonics_of(angle), values.mean(axis=-1, keepdims=True)
    # A rotor that stands still shows no harmonics, and must not invent large ones.
    gram = terms.transpose(0, 2, 1) @ terms + 0.02 * np.eye(terms.shape[-1], dtype=np.float32)
    coefficients = np.linalg.solve(gram, ((values - level) @ terms).transpose(0, 2, 1)).transpose(0, 2, 1)
    coefficients[..., :1] += level
    return coefficients, (angle[:, -1:] + speed * np.arange(1, STEPS + 1)).astype(np.float32)


class Ridge(Forecaster):
    """Linear in every step of every channel. Each target and lead time gets the penalty that validates best."""

    def __init__(self, targets: Sequence[str], channels: Sequence[str] = (), previews: Sequence[str] = ()) -> None:
        self.targets = targets
        self.channels = channels
        self.previews = previews

    def fit(self, X: pl.DataFrame, y: Any) -> Self:
        values, truth = with_azimuth_unrolled(X, self.columns), self.truth(X).reshape(X.height, -1)
        self.centre_ = values.mean(axis=(0, 2), dtype=np.float64)[:, None].astype(np.float32)
        self.scale_ = np.maximum(values.std(axis=(0, 2), dtype=np.float64), 1e-6)[:, None].astype(np.float32)
        self.level_, inputs = truth.mean(axis=0), self.standardised(X)
        gram = moment = np.zeros(())
        for start in range(0, X.height, _CHUNK_WINDOWS):
            rows = inputs[start : start + _CHUNK_WINDOWS].astype(np.float64)
            gram, moment = gram + rows.T @ rows, moment + rows.T @ (truth[start : start + _CHUNK_WINDOWS] - self.level_)
        strengths, axes = np.linalg.eigh(gram / X.height)
        along = axes.T @ moment / X.height
        choices = np.array([axes @ (along / (strengths[:, None] + penalty)) for penalty in _PENALTIES], np.float32)
        unseen, wanted = self.standardised(y), self.truth(y).reshape(y.height, -1) - self.level_
        best = np.argmin([((unseen @ weights - wanted) ** 2).mean(axis=0) for weights in choices], axis=0)
        self.weights_ = np.ascontiguousarray(choices[best, :, np.arange(len(best))].T)
        return self

    def predict(self, X: pl.DataFrame) -> Any:
        return (self.standardised(X) @ self.weights_ + self.level_).reshape(X.height, -1, STEPS)

    def standardised(self, X: pl.DataFrame) -> Array:
        """A row of inputs per window."""
        return ((with_azimuth_unrolled(X, self.columns) - self.centre_) / self.scale_).reshape(X.height, -1)
